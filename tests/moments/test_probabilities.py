"""impose_moments with probabilities."""

import numpy as np
import pandas as pd
import pytest

import exactmc
from helpers import assert_weighted_moments, random_cov

RNG = np.random.default_rng(0)
MEAN, COV = np.arange(4.0), random_cov(4)
X, P = RNG.standard_t(5, (1003, 4)) @ random_cov(4, seed=1) + 3, RNG.dirichlet(np.full(1003, 0.3))


@pytest.mark.parametrize("cov", [COV, random_cov(4, rank=2), np.zeros((4, 4))])
@pytest.mark.parametrize("mixing", [np.eye(4), 1 + 1e-5 * np.eye(4)])
def test_the_weighted_moments_are_exact(backend, mixing, cov):
    x = exactmc.impose_moments(X @ mixing, MEAN, cov, probabilities=P)
    assert_weighted_moments(x, P, MEAN, cov)
    assert np.array_equal(x, exactmc.impose_moments(X @ mixing, MEAN, cov, probabilities=P, ddof=0))


@pytest.mark.any_simd
@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize("targets", [{"mean": MEAN}, {"cov": COV}, {"mean": MEAN, "cov": COV}, {}])
def test_a_probability_is_as_good_as_repeating_the_row(backend, targets, root):
    counts = np.arange(len(X)) % 4
    x = exactmc.impose_moments(X, **targets, probabilities=counts / counts.sum(), root=root)
    repeated = exactmc.impose_moments(X.repeat(counts, axis=0), **targets, root=root, ddof=0)
    assert np.abs(x.repeat(counts, axis=0) - repeated).max() < 1e-11


@pytest.mark.any_simd
def test_unlikely_rows_may_be_most_rows_and_far_away(backend):
    x, p = np.vstack([X, 1e9 + RNG.normal(size=(5000, 4))]), np.r_[P, np.zeros(5000)]
    moved = exactmc.impose_moments(x, MEAN, COV, probabilities=p)[: len(X)]
    assert np.abs(moved - exactmc.impose_moments(X, MEAN, COV, probabilities=P)).max() < 1e-11


@pytest.mark.any_simd
def test_a_tail_sample_is_left_as_it_is(backend):
    x, p = exactmc.tail_sample(MEAN, COV, 2000, portfolio=1, df=4, rng=1)
    assert np.abs(exactmc.impose_moments(x, MEAN, COV, probabilities=p) - x).max() < 1e-11
    nearly = exactmc.impose_moments(x, MEAN, 2 * COV, probabilities=p * (1 + 9e-9))
    assert_weighted_moments(nearly, p, MEAN, 2 * COV)


def test_a_series_is_matched_with_the_rows():
    frame = pd.DataFrame(X, index=pd.date_range("2020", periods=len(X)), columns=list("abcd"))
    p = pd.Series(P, frame.index)
    x = exactmc.impose_moments(frame, MEAN, COV, probabilities=p[::-1])
    assert x.index.equals(frame.index)
    assert_weighted_moments(x, P, MEAN, COV)
    with pytest.raises(ValueError, match="probabilities must have the labels of samples"):
        exactmc.impose_moments(frame, MEAN, COV, probabilities=p.shift(1, freq="D"))


@pytest.mark.parametrize("name", ["skewness", "marginal_skewness", "excess_kurtosis"])
def test_higher_targets_are_refused(name):
    with pytest.raises(ValueError, match=f"probabilities cannot be given together with {name}"):
        exactmc.impose_moments(X, MEAN, COV, probabilities=P, **{name: 0})


def test_too_few_likely_rows_are_refused():
    with pytest.raises(exactmc.InfeasibleError, match="too few distinct rows with any probability"):
        exactmc.impose_moments(X, MEAN, COV, probabilities=np.r_[np.full(4, 0.25), np.zeros(999)])
    with pytest.raises(ValueError, match="probabilities must add up to 1"):
        exactmc.impose_moments(X, MEAN, COV, probabilities=2 * P)
