"""exact_t: its moments, its law, and its refusals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc._contract.sources import Student
from exactmc._runtime.backend import kernels
from helpers import (
    assert_moments,
    assert_three_moments,
    has_law,
    may_bend_tails,
    peak_memory,
    random_cov,
)

MEAN, COV, TAU = np.arange(4.0), random_cov(4), [3, -1, 0, 1]


@may_bend_tails
@pytest.mark.parametrize("df", [2 + 1e-9, 3, 7.5, 1e308])
@pytest.mark.parametrize(("m", "n"), [(2, 1), (10, 9), (1001, 13)])
def test_two_moments_are_exact(backend, df, m, n):
    mean, cov = np.arange(n), random_cov(n)
    for x in exactmc.exact_t(mean, cov, df, m, ddof=0, size=3, rng=0):
        assert_moments(x, mean, cov, ddof=0)


@may_bend_tails
@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize(("df", "m"), [(2.01, 5000), (4, 50), (5, 5000)])
def test_three_moments_are_exact(backend, df, m, root):
    x = exactmc.exact_t(MEAN, COV, df, m, skewness=TAU, root=root, rng=1)
    assert_three_moments(x, MEAN, COV, TAU, root)


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [2.01, 4, 300])
def test_the_raw_radii_have_the_f_law(backend, df):
    rows = np.empty((20_000, 5))
    kernels().map_rows(Student(5, df, 3), 0, np.eye(5), np.zeros(5), 1, rows)
    assert has_law(np.mean(rows**2, axis=1), stats.f(5, df))
    assert has_law(rows, stats.t(df))


@pytest.mark.any_simd
def test_the_radii_have_the_f_law_after_whitening(backend):
    df, m = 8, 50_000

    def has_f_radii(x):
        white = np.linalg.solve(np.linalg.cholesky(COV * (df - 2) / df), (x - MEAN).T)
        return has_law(np.mean(white**2, axis=0), stats.f(4, df))

    assert has_f_radii(exactmc.exact_t(MEAN, COV, df, m, rng=0))
    a_chi_square_for_each_entry = np.random.default_rng(0).standard_t(df, (m, 4))
    assert not has_f_radii(exactmc.impose_moments(a_chi_square_for_each_entry, MEAN, COV))
    assert not has_f_radii(exactmc.exact_t(MEAN, COV, 1.5 * df, m, rng=0))


@pytest.mark.any_simd
def test_a_small_skewness_keeps_the_tails(backend):
    x = exactmc.exact_t(0, np.eye(3), 8, 50_000, skewness=0.05, rng=0)
    assert has_law(x, stats.t(8, scale=np.sqrt(6 / 8)))


@may_bend_tails
def test_rows_and_items_have_their_own_mixing(backend):
    x = exactmc.exact_t(0, np.eye(30), 3, 4000, size=2, rng=0)
    first, second = np.log(np.sum(x**2, axis=2))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.08
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.08


def test_a_huge_df_gives_the_normal_sample(backend):
    normal = exactmc.exact_normal(MEAN, COV, 500, method="gram", rng=2)
    assert np.allclose(exactmc.exact_t(MEAN, COV, 1e30, 500, rng=2), normal, rtol=0, atol=1e-12)


@may_bend_tails
@pytest.mark.native
@pytest.mark.parametrize(("m", "n", "tau"), [(5001, 7, None), (5001, 4, TAU), (1300, 601, None)])
def test_the_backends_agree(on_both_backends, m, n, tau):
    cov = random_cov(n)
    native, fallback = on_both_backends(lambda: exactmc.exact_t(0, cov, 4, m, skewness=tau, rng=5))
    assert np.abs(native - fallback).max() < 1e-10


@pytest.mark.native
def test_threads_change_no_bit():
    one, three = (exactmc.exact_t(MEAN, COV, 4, 100_001, rng=0, workers=k) for k in (1, 3))
    assert np.array_equal(one, three)


def test_singular_covariances(backend):
    cov = np.array([[1, 2, 0], [2, 4, 0], [0, 0, 0]])
    x = exactmc.exact_t([0, 0, 7], cov, 4, 100, rng=0)
    assert_moments(x, [0, 0, 7], cov)
    assert np.allclose(x[:, 1], 2 * x[:, 0], rtol=1e-14, atol=0)
    assert np.all(exactmc.exact_t(3, 0, 4, 5) == 3)


def test_labels_and_out():
    cov = pd.DataFrame(COV, index=list("abcd"), columns=list("abcd"))
    mean, tau = (pd.Series(v, cov.index)[::-1] for v in (MEAN, TAU))
    x = exactmc.exact_t(mean, cov, 5, 300, skewness=tau, rng=0)
    assert list(x.columns) == list("abcd")
    out = np.empty((300, 4))
    assert exactmc.exact_t(MEAN, COV, 5, 300, skewness=TAU, rng=0, out=out) is out
    assert np.array_equal(out, x)


@pytest.mark.any_simd
@pytest.mark.parametrize("tau", [None, TAU])
def test_pieces_give_the_sample(backend, tau):
    arguments, options = (MEAN, COV, 5, 2000), {"skewness": tau, "rng": 3}
    x = exactmc.exact_t(*arguments, **options)
    streamed = np.vstack(list(exactmc.stream.exact_t(*arguments, **options, chunk=333)))
    assert np.abs(streamed - x).max() < 1e-11
    assert (
        np.abs(exactmc.dask.exact_t(*arguments, **options, chunk=900).compute() - x).max() < 1e-11
    )


@pytest.mark.any_simd
def test_no_second_array_is_made(backend):
    out = np.empty((250_000, 4))
    assert peak_memory(lambda: exactmc.exact_t(MEAN, COV, 5, len(out), out=out)) < out.nbytes / 2


@pytest.mark.parametrize(
    "df", [2, 1.5, 0, -4, np.nan, np.inf, 2**1024, np.array(2.0), None, "5", True]
)
@pytest.mark.parametrize("module", [exactmc, exactmc.stream, exactmc.dask])
def test_a_bad_df(module, df):
    with pytest.raises((TypeError, ValueError), match="df must be"):
        module.exact_t(MEAN, COV, df, 100)


def test_too_few_rows():
    with pytest.raises(exactmc.InfeasibleError, match="m must be at least 5"):
        exactmc.exact_t(MEAN, COV, 5, 4)
    with pytest.raises(exactmc.InfeasibleError, match=r"n \+ 2 = 6"):
        exactmc.exact_t(MEAN, COV, 5, 5, skewness=0)
