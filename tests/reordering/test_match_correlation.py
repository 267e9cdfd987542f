import itertools
import warnings

import numpy as np
import pytest
from scipy import linalg, stats

import exactmc
from exactmc import InfeasibleError, RepairWarning, match_correlation
from helpers import LI_HAMMOND

pytestmark = pytest.mark.any_simd

KINDS = ["spearman", "pearson"]


def correlations(x, kind):
    return np.corrcoef(stats.rankdata(x, axis=0) if kind == "spearman" else x, rowvar=False)


def misses(x, corr, kind="spearman", rng=1):
    """Each entry's, once the columns are known to be permutations."""
    y = match_correlation(x, corr, kind=kind, rng=rng)
    assert y.dtype == x.dtype
    assert np.array_equal(np.sort(x, axis=0), np.sort(y, axis=0))
    return np.abs(correlations(y, kind) - corr)


def even(d, corr):
    return corr + (1 - corr) * np.eye(d)


def events(m, *counts):
    return np.arange(m)[:, None] < np.array(counts)


def reachable_target(x, kind, seed):
    """The correlations of these columns in the order of a t copula."""
    scores = exactmc.exact_t(
        0, exactmc.random_correlation(x.shape[1], rng=seed), 3, len(x), rng=seed
    )
    ranks = scores.argsort(axis=0).argsort(axis=0)
    return correlations(np.take_along_axis(np.sort(x, axis=0), ranks, axis=0), kind)


@pytest.mark.parametrize(
    ("m", "d", "most"), [(10_000, 10, 1e-7), (10_000, 25, 2e-7), (1000, 10, 1e-5), (250, 25, 3e-4)]
)
def test_uniform_random_targets(backend, m, d, most):
    x = np.random.default_rng(m).lognormal(size=(m, d))
    for seed, corr in enumerate(exactmc.random_correlation(d, size=3, rng=d)):
        assert misses(x, corr, rng=seed).max() < most


def test_the_most_nearly_singular_of_many_targets(backend):
    targets = exactmc.random_correlation(10, size=300, rng=10)
    x = np.random.default_rng(0).random((1000, 10))
    for corr in targets[np.argsort(np.linalg.eigvalsh(targets)[:, 0])[:12]]:
        assert misses(x, corr).max() < 2.5e-5


@pytest.mark.parametrize("corr", [LI_HAMMOND, even(3, -0.5), np.outer([1, -1, 1], [1, -1, 1])])
def test_defective_and_singular_targets(backend, corr):
    assert misses(np.random.default_rng(0).random((10_000, 3)), corr).max() < 5e-6


@pytest.mark.parametrize("rank", [2, 3])
def test_targets_of_low_rank_need_a_copula_far_from_the_gaussian(backend, rank):
    rng = np.random.default_rng(rank)
    corr = np.corrcoef(rng.standard_normal((8, rank + 1)))
    assert misses(rng.random((3000, 8)), corr).max() < 5e-5


@pytest.mark.parametrize("m", [500, 10_000])
def test_pearson_with_counts_events_and_heavy_tails(backend, m):
    rng = np.random.default_rng(m)
    discrete = [rng.poisson(2, m), rng.random(m) < 0.3, rng.random(m) < 0.05]
    x = np.column_stack([*discrete, rng.lognormal(size=m), rng.standard_t(3, m), rng.random(m)])
    assert misses(x, reachable_target(x, "pearson", m), "pearson").max() < 0.1 / m


def test_one_heavy_tail_does_not_hold_back_a_defective_target_among_light_ones(backend):
    rng, corr = np.random.default_rng(0), linalg.block_diag(LI_HAMMOND, 1)
    x = np.column_stack([rng.random((5000, 3)), rng.lognormal(size=5000)])
    assert misses(x, corr, "pearson").max() < 1e-5


def test_ties_in_some_columns_leave_the_other_pairs_precise(backend):
    rng, m = np.random.default_rng(0), 4000
    tied = [rng.integers(5, size=m), rng.poisson(3, m), np.maximum(rng.standard_normal(m), 0)]
    missed = misses(np.column_stack([*tied, rng.random((m, 2))]), even(5, 0.4))
    assert missed.max() < 1 / m
    assert missed[3:].max() < 0.05 / m


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("m", "counts"), [(1000, (20, 20)), (1000, (7, 31)), (30_000, (3, 4))])
def test_two_rare_events_get_the_nearest_value_that_their_counts_allow(backend, kind, m, counts):
    a, b = counts
    allowed = (m * np.arange(a + 1) - a * b) / np.sqrt(a * (m - a) * b * (m - b))
    for seed, target in enumerate([0.3, 0.1, 0.44, -0.2, 0.9]):
        with pytest.warns(RepairWarning, match="column 0 and column 1 get .* as their values"):
            y = match_correlation(events(m, a, b), even(2, target), kind=kind, rng=seed)
        assert y.all(axis=1).sum() == np.abs(allowed - target).argmin()


@pytest.mark.parametrize("seed", range(8))
def test_many_rare_events_get_all_their_overlaps(backend, seed):
    x = events(1000, *range(14, 30, 2))
    assert misses(x, reachable_target(x, "pearson", seed), "pearson", seed).max() < 1e-12


def test_a_target_can_be_met_without_any_rounding(backend):
    for seed in range(12):
        assert misses(events(16, *[8] * 7), np.eye(7), "pearson", seed).max() < 1e-15


def test_a_continuous_column_finds_the_few_rows_of_an_event(backend):
    x = np.column_stack([events(30_000, 3), np.random.default_rng(0).standard_normal((30_000, 2))])
    assert misses(x, [[1, 0.02, -0.01], [0.02, 1, 0], [-0.01, 0, 1]], "pearson").max() < 1e-5


def test_a_pair_out_of_range_goes_to_its_bound_and_spares_the_others(backend):
    x = np.random.default_rng(0).exponential(size=(2000, 3))
    least = np.corrcoef(np.sort(x[:, 0]), np.sort(x[:, 1])[::-1])[0, 1]
    corr = np.array([[1, -0.9, 0.1], [-0.9, 1, -0.1], [0.1, -0.1, 1]])
    reason = f"column 0 and column 1 get .* for -0.9, as .* only correlations from {least:.6g} to"
    with pytest.warns(RepairWarning, match=reason):
        missed = misses(x, corr, "pearson")
    assert missed[0, 1] == pytest.approx(least + 0.9, abs=1e-4)
    assert missed[2].max() < 1e-4


def test_a_reason_is_given_only_if_it_explains_the_miss(backend):
    x = np.column_stack([events(1000, 100, 100), np.arange(1000)])
    with pytest.warns(RepairWarning, match="no nearer order was found"):  # 0.5196 is in range
        match_correlation(x, [[1, 0, 0.52], [0, 1, 0.52], [0.52, 0.52, 1]], rng=0)


def test_a_target_that_only_the_whole_matrix_rules_out(backend):
    """Three events that each happen half the time cannot all avoid each other."""
    with pytest.warns(RepairWarning, match=r"by up to 0\.1\d+: .* no nearer order was found"):
        assert misses(events(600, 300, 300, 300), even(3, -0.5)).max() < 1 / 6 + 0.01


def test_fewer_rows_than_columns(backend):
    rng = np.random.default_rng(0)
    x = rng.random((40, 60))
    assert misses(x, np.corrcoef(rng.standard_normal((60, 4)))).max() < 1 / 40
    with pytest.warns(RepairWarning, match="40 rows allow a rank of 39 at most, .* is 60"):
        missed = misses(x, np.eye(60))
    assert np.linalg.norm(missed) < 1.01 * np.sqrt(60**2 / 39 - 60)  # the least for that rank


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("m", [2, 3, 6])
def test_the_shortest_samples_against_every_order(backend, kind, m):
    x = np.random.default_rng(m).exponential(size=(m, 2))
    orders = itertools.permutations(x[:, 1])
    possible = np.array([correlations(np.c_[x[:, 0], y], kind)[0, 1] for y in orders])
    for target in (-0.7, 0.1, 0.5):
        with warnings.catch_warnings(action="ignore", category=RepairWarning):
            miss = misses(x, even(2, target), kind).max()
        assert miss <= max(np.abs(possible - target).min() + 1e-12, 1 / m)


@pytest.mark.parametrize("kind", KINDS)
def test_constants_pass_through(backend, kind):
    x = np.random.default_rng(0).random((500, 4))
    x[:, 1] = 7
    corr = even(4, 0.5)
    corr[1] = corr[:, 1] = np.nan
    y = match_correlation(x, corr, kind=kind, rng=1)
    assert np.all(y[:, 1] == 7)
    assert np.abs(correlations(y[:, [0, 2, 3]], kind) - even(3, 0.5)).max() < 1e-4
    assert np.array_equal(match_correlation(x[:1], corr, kind=kind, rng=1), x[:1])
    assert np.array_equal(np.sort(match_correlation(x[:, 0], 1, rng=1)[:, 0]), np.sort(x[:, 0]))


@pytest.mark.parametrize(("scale", "shift"), [(1e-310, 0), (1e308, 0), (1, 1e12), (-3, 5)])
def test_units_do_not_matter(backend, scale, shift):
    x = np.random.default_rng(0).integers(-1000, 1000, (1000, 2)) / 1024
    y = match_correlation(x * scale + shift, even(2, 0.5), kind="pearson", rng=1)
    assert correlations((y - shift) / scale, "pearson")[0, 1] == pytest.approx(0.5, abs=1e-6)


def test_the_result_depends_on_the_seed_but_not_on_workers_or_the_given_order(backend):
    x, corr = np.random.default_rng(0).random((20_000, 6)), exactmc.random_correlation(6, rng=1)
    y = match_correlation(x, corr, rng=2, workers=1)
    assert np.array_equal(y, match_correlation(x[::-1], corr, rng=2, workers=3))
    other = match_correlation(x, corr, rng=3)
    assert np.abs(np.corrcoef(y.T, other.T)[:6, 6:]).max() < 5 / np.sqrt(len(x))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"kind": "kendall"}, ValueError, "kind must be one of 'spearman', 'pearson'"),
        ({"samples": [[1, np.nan], [2, 3]]}, ValueError, r"samples\[0, 1\] is nan"),
        ({"samples": np.zeros((0, 2))}, ValueError, "non-empty"),
        ({"corr": np.eye(3)}, ValueError, "must have 3 columns"),
        ({"corr": 2 * np.eye(2)}, InfeasibleError, "ones on its diagonal"),
        ({"corr": even(2, np.nan)}, ValueError, "corr must be finite"),
        ({"samples": np.eye(3), "corr": even(3, -0.9)}, InfeasibleError, "semi-definite"),
        ({"workers": 0}, ValueError, "workers must be"),
    ],
)
def test_refusals_leave_the_generator_as_it_was(options, error, message):
    rng = np.random.default_rng(1)
    with pytest.raises(error, match=message):
        match_correlation(**{"samples": np.eye(2), "corr": np.eye(2), **options}, rng=rng)
    assert rng.random() == np.random.default_rng(1).random()
