"""Each variable's skewness and kurtosis: exact_moments, and the same targets for impose_moments."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import ConvergenceError, InfeasibleError
from helpers import assert_moments, has_law, has_mean, peak_memory, random_cov

MEAN, COV = np.arange(4.0), random_cov(4)
SHAPES = {"marginal_skewness": [-1, 0, 0.5, 2], "excess_kurtosis": [4, -0.8, 1, 20]}
HISTORY = np.random.default_rng(0).standard_t(5, (600, 4)) @ random_cov(4, seed=1)
# Correlation, skewness, raw kurtosis, variables and rows.
HARD = [
    (0.4, -0.5, 5, 20, 25),
    (0.4, 2, 6, 5, 200),
    (0.7, 0, 1.5, 5, 200),
    (0.8, [1.5, -1], [7, 5], 2, 200),
    (0.3, [-8, 0], [286, 3], 2, 1000),
]


def shapes_of(x):
    return {"marginal_skewness": stats.skew(x), "excess_kurtosis": stats.kurtosis(x)}


def assert_shapes(x, marginal_skewness=None, excess_kurtosis=None, bias=True):
    table = pd.DataFrame(x)
    skewness, excess = shapes_of(x).values() if bias else (table.skew(), table.kurt())
    if marginal_skewness is not None:
        assert np.all(np.abs(skewness - marginal_skewness) <= 1e-10)
    if excess_kurtosis is not None:
        assert np.all(np.abs(excess - excess_kurtosis) <= 1e-10 * np.add(excess_kurtosis, 3))


@pytest.mark.parametrize(("bias", "ddof"), [(True, 1), (False, 0)])
@pytest.mark.parametrize("m", [60, 5001])
def test_four_moments_are_exact(backend, m, bias, ddof):
    scales = np.array([1e-80, 1, 1e3, 1e60])
    mean, cov = MEAN * scales, COV * np.outer(scales, scales)
    x = exactmc.exact_moments(mean, cov, m, **SHAPES, bias=bias, ddof=ddof, rng=0)
    assert_moments(x, mean, cov, ddof)
    assert_shapes(x / scales, **SHAPES, bias=bias)


@pytest.mark.parametrize(("rho", "skewness", "kurtosis", "n", "m"), HARD)
def test_hard_targets_from_20_seeds(rho, skewness, kurtosis, n, m):
    corr = rho + (1 - rho) * np.eye(n)
    shapes = {"marginal_skewness": skewness, "excess_kurtosis": np.subtract(kurtosis, 3)}
    for seed in range(20):
        x = exactmc.exact_moments(0, corr, m, **shapes, rng=seed)
        assert_moments(x, 0, corr)
        assert_shapes(x, **shapes)


@pytest.fixture(params=["stocks", "industries"])
def real_table(request, data, stock_returns):
    if request.param == "stocks":
        return stock_returns.to_numpy()
    lines = (data / "french_49_industry.csv").read_text().splitlines()
    months = np.array([line.split(",")[1:] for line in lines if line.strip()[:6].isdigit()], float)
    return months[(months > -99).all(axis=1)]


def test_real_targets_from_20_seeds(real_table):
    mean, cov, shapes = real_table.mean(axis=0), np.cov(real_table.T), shapes_of(real_table)
    for seed in range(20):
        days = np.random.default_rng(seed).choice(real_table, 200)
        drawn = exactmc.exact_moments(mean, cov, 200, **shapes, rng=seed)
        for x in (drawn, exactmc.impose_moments(days, mean, cov, **shapes)):
            assert_moments(x, mean, cov)
            assert_shapes(x, **shapes)


@pytest.mark.any_simd
def test_a_normals_moments_give_a_normal_sample(backend):
    x = exactmc.exact_moments(0, COV, 20_000, marginal_skewness=0, excess_kurtosis=0, rng=0)
    assert has_law(np.sum(x @ np.linalg.inv(COV) * x, axis=1), stats.chi2(4))


def test_the_kurtosis_is_in_the_whole_tail_and_no_row_is_special():
    x = exactmc.exact_moments(0, COV, 50_000, marginal_skewness=0, excess_kurtosis=6, rng=0)
    fourth_powers = np.sort(stats.zscore(x) ** 4, axis=0)
    assert np.all(fourth_powers[-1] < 0.15 * fourth_powers.sum(axis=0))
    first_rows = exactmc.exact_moments(
        0, 1, 12, marginal_skewness=1, excess_kurtosis=1, ddof=0, size=100, rng=0
    )[:, 0]
    assert has_mean(first_rows ** [1, 2, 3], [0, 1, 1])


@pytest.mark.native
@pytest.mark.parametrize(("m", "n"), [(200, 1), (5001, 5), (1000, 201)])
def test_the_backends_agree(on_both_backends, m, n):
    shapes = {"marginal_skewness": np.cos(np.arange(n)), "excess_kurtosis": 3}
    cov = random_cov(n)
    native, fallback = on_both_backends(lambda: exactmc.exact_moments(0, cov, m, **shapes, rng=5))
    assert np.abs(native - fallback).max() < 1e-9
    assert_shapes(native, **shapes)


@pytest.mark.native
def test_threads_and_size_change_no_bit():
    one = exactmc.exact_moments(MEAN, COV, 30_001, **SHAPES, rng=0, workers=1)
    batch = exactmc.exact_moments(MEAN, COV, 30_001, **SHAPES, rng=0, workers=3, size=2)
    assert np.array_equal(one, batch[0])
    assert abs(np.corrcoef(batch[:, :, 0])[0, 1]) < 0.03


@pytest.mark.parametrize(
    "extra",
    [HISTORY[:, 0], -2 * HISTORY[:, 1], HISTORY.sum(axis=1), HISTORY.sum(axis=1).round(5)],
    ids=["a copy", "a multiple", "a sum", "nearly a sum"],
)
def test_a_singular_covariance_whose_targets_agree(backend, extra):
    history = np.column_stack([extra, HISTORY])
    cov, shapes = np.cov(history.T), shapes_of(history)
    drawn = exactmc.exact_moments(0, cov, 300, **shapes, rng=0)
    for x in (drawn, exactmc.impose_moments(history[:300], 0, cov, **shapes)):
        assert_moments(x, 0, cov)
        assert_shapes(x, **shapes)


@pytest.mark.parametrize("variance", [0, 1e-36])
def test_a_constants_targets_are_not_read(backend, variance):
    shapes = {"marginal_skewness": [1, np.nan], "excess_kurtosis": [2, -9]}
    x = exactmc.exact_moments([0, 1e-4], np.diag([1, variance]), 100, **shapes, rng=0)
    assert_shapes(x[:, :1], 1, 2)
    assert np.allclose(x[:, 1], 1e-4, rtol=1e-12, atol=0)
    assert np.all(exactmc.exact_moments(3, 0, 5, marginal_skewness=0, excess_kurtosis=0) == 3)


def test_pandas_in_and_out():
    history = pd.DataFrame(HISTORY, columns=list("abcd"), index=range(5, 605))
    shapes = {"marginal_skewness": history.skew()[::-1], "excess_kurtosis": history.kurt()[::-1]}
    drawn = exactmc.exact_moments(history.mean(), history.cov(), 100, **shapes, bias=False, rng=0)
    moved = exactmc.impose_moments(history[:100], **shapes, bias=False)
    assert moved.index.equals(history.index[:100])
    for x in (drawn, moved):
        assert np.allclose(x.skew(), history.skew(), rtol=0, atol=1e-10)
        assert np.allclose(x.kurt(), history.kurt(), rtol=1e-10, atol=0)


@pytest.mark.parametrize("names", [["marginal_skewness"], ["excess_kurtosis"], list(SHAPES)])
def test_a_sample_is_moved_onto_either_target_or_both(backend, names):
    shapes, given = {name: SHAPES[name] for name in names}, HISTORY.copy()
    x = exactmc.impose_moments(given, **shapes)
    assert_moments(x, HISTORY.mean(axis=0), np.cov(HISTORY.T))
    assert_shapes(x, **shapes)
    assert np.array_equal(given, HISTORY)
    assert np.diag(np.corrcoef(x.T, HISTORY.T), 4).min() > 0.85


def test_a_sample_on_target_stays_put_and_one_near_it_moves_little(backend):
    shapes = shapes_of(HISTORY)
    assert np.abs(exactmc.impose_moments(HISTORY, **shapes) - HISTORY).max() < 1e-12
    nudged = exactmc.impose_moments(HISTORY, marginal_skewness=shapes["marginal_skewness"] + 1e-3)
    assert np.sqrt(np.mean((nudged - HISTORY) ** 2)) < 1e-3


@pytest.mark.parametrize(("skewness", "excess"), [(0, 50), (-3, 30), (0, -1.2)])
def test_a_far_target_keeps_the_order_of_the_rows(skewness, excess):
    z = np.random.default_rng(0).standard_normal(10_000)
    x = exactmc.impose_moments(z, marginal_skewness=skewness, excess_kurtosis=excess)
    assert_shapes(x, skewness, excess)
    assert stats.spearmanr(z, x)[0] > 0.98


def test_at_most_one_working_copy(backend):
    x = np.empty((200_000, 4))
    assert (
        peak_memory(lambda: exactmc.exact_moments(0, COV, len(x), **SHAPES, rng=0, out=x))
        < 1.5 * x.nbytes
    )
    assert (
        peak_memory(lambda: exactmc.impose_moments(x, excess_kurtosis=[4, -0.7, 1, 19]))
        < 1.5 * x.nbytes
    )


@pytest.mark.parametrize(
    ("skewness", "excess", "bias", "message"),
    [
        (2, 1.9, True, r"excess_kurtosis\['b'\] must be above 2, .* skewness of 2, got 1.9"),
        (0, -2, True, "above -2,"),
        (0, 47.1, True, "at most 47, the most that 100 rows can have"),
        (-10, 97, True, r"marginal_skewness\['b'\] must be at most 9.84937 in size"),
        (10.1, 97, False, "at most 10 in size"),
        (0, -2.05, False, "above -2.04124,"),
    ],
)
def test_a_target_beyond_its_bounds(skewness, excess, bias, message):
    shapes = {
        "marginal_skewness": [0, skewness],
        "excess_kurtosis": pd.Series({"a": 0, "b": excess}),
    }
    with pytest.raises(InfeasibleError, match=message):
        exactmc.exact_moments(0, np.eye(2), 100, **shapes, bias=bias)
    with pytest.raises(InfeasibleError, match=message):
        exactmc.impose_moments(HISTORY[:100, :2], **shapes, bias=bias)


@pytest.mark.parametrize(("skewness", "excess"), [(0, 46.5), (2, 2.05), (0, -1.98), (9, 84)])
def test_the_bounds_are_sharp(skewness, excess):
    x = exactmc.exact_moments(0, 1, 100, marginal_skewness=skewness, excess_kurtosis=excess, rng=0)
    assert_shapes(x, skewness, excess)


@pytest.mark.parametrize("outliers", [[100, -30], [200]])
def test_a_kurtosis_that_a_few_rows_carry(outliers):
    shapes = shapes_of(
        np.r_[outliers, np.random.default_rng(0).standard_normal(1000)[len(outliers) :]]
    )
    for x in exactmc.exact_moments(0, 1, 1000, **shapes, size=3, rng=0):
        assert_shapes(x, **shapes)


def test_a_lone_kurtosis_has_the_bound_of_any_skewness():
    with pytest.raises(
        InfeasibleError, match=r"at most 95\.0101, the most that 100 rows can have, "
    ):
        exactmc.impose_moments(HISTORY[:100, 0], excess_kurtosis=96)
    assert_shapes(exactmc.impose_moments(HISTORY[:100, 0], excess_kurtosis=80), excess_kurtosis=80)


@pytest.mark.any_simd
@pytest.mark.parametrize("rho", [0.99, 1])
def test_targets_that_do_not_go_together_leave_out_untouched(backend, rho):
    out, shapes = np.zeros((50, 2)), {"marginal_skewness": [2, -2], "excess_kurtosis": 6}
    with pytest.raises(ConvergenceError, match="singular cov" if rho == 1 else "correlations"):
        exactmc.exact_moments(0, [[1, rho], [rho, 1]], 50, **shapes, rng=0, out=out)
    assert not out.any()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"skewness": 0, "excess_kurtosis": 1}, ValueError, "together with excess_kurtosis"),
        ({"bias": False}, ValueError, "bias=False needs"),
        ({"excess_kurtosis": 1, "bias": "no"}, TypeError, "bias must be True or False"),
        ({"excess_kurtosis": [1, np.nan, 1, 1]}, ValueError, r"excess_kurtosis\[1\] is nan"),
        ({"marginal_skewness": [1, 1]}, ValueError, r"marginal_skewness must have shape \(4,\)"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        exactmc.impose_moments(HISTORY, **options)


def test_too_few_rows_for_the_measure():
    with pytest.raises(InfeasibleError, match="at least 4 rows"):
        exactmc.exact_moments(0, 1, 3, marginal_skewness=0, excess_kurtosis=0, bias=False)
    x = exactmc.exact_moments(0, 1, 3, marginal_skewness=0.3, excess_kurtosis=-1.5, rng=0)
    assert_shapes(x, 0.3, -1.5)
