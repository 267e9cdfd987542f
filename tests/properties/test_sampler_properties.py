"""The samplers of rows, on awkward input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import outcome, stack
from strategies import quick, roots, seeds, sizes, tables, targets

import exactmc
from helpers import assert_moments

pytestmark = pytest.mark.native


@quick
@given(
    targets(),
    st.integers(0, 60),
    st.sampled_from(["auto", "gram", "wedderburn", "hadamard"]),
    st.integers(0, 1),
    sizes,
    seeds,
)
def test_normal(target, m, method, ddof, size, seed):
    mean, cov, sd = target
    checked = exactmc.factor(cov)
    assert np.all(np.abs(checked.cov - cov) <= 1e-5 * np.outer(sd, sd))
    x = outcome(
        lambda: exactmc.exact_normal(mean, cov, m, ddof=ddof, method=method, size=size, rng=seed),
        sd,
    )
    assert (x is None) == (m <= checked.rank)
    for sample in stack(x):
        assert_moments(sample, mean, checked.cov, ddof)
    plain = outcome(lambda: exactmc.multivariate_normal(mean, cov, m, rng=seed), sd)
    pieces = exactmc.stream.multivariate_normal(mean, cov, m, chunk=7, rng=seed)
    assert np.all(np.abs(np.concatenate([plain[:0], *pieces]) - plain) <= 1e-12 * sd)


@quick
@given(targets(), st.integers(0, 60), st.sampled_from([2.01, 4, 1e9]), sizes, seeds)
def test_student(target, m, df, size, seed):
    mean, cov, sd = target
    x = outcome(lambda: exactmc.exact_t(mean, cov, df, m, size=size, rng=seed), sd)
    assert (x is None) == (m <= exactmc.factor(cov).rank)
    for sample in stack(x):
        assert_moments(sample, mean, exactmc.factor(cov).cov)


@quick
@given(tables(), st.integers(0, 60), st.sampled_from([0, 0.2, 1]), sizes, seeds)
def test_bootstrap(history, m, smooth, size, seed):
    values = np.array(history, float)
    x = outcome(
        lambda: exactmc.exact_bootstrap(history, m, smooth=smooth, size=size, rng=seed),
        np.abs(values).max(axis=0),
    )
    assert x is not None or smooth == 0 or m <= 2 * values.shape[1] or len(values) == 1
    for sample in stack(x):
        assert_moments(sample, values.mean(axis=0), np.cov(values.T))


@quick
@given(
    targets(),
    st.integers(3, 30),
    st.sampled_from(["haar", "hessenberg", None]),
    roots,
    st.booleans(),
    sizes,
    seeds,
)
def test_rom(target, more, rotation, root, solved, size, seed):
    mean, cov, sd = target
    m, n = len(sd) + more, len(sd)
    l_matrix = (
        outcome(lambda: exactmc.hpsw_complete(np.zeros((m, n)), 0.3))
        if solved
        else exactmc.ledermann_matrix(m, n)
    )
    x = outcome(
        lambda: exactmc.rom(mean, cov, l_matrix, rotation=rotation, root=root, size=size, rng=seed),
        sd,
    )
    for sample in stack(x):
        assert_moments(sample, mean, exactmc.factor(cov).cov)
