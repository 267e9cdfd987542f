import numpy as np
import pytest
from scipy import linalg, stats

import exactmc
from exactmc import ConvergenceError, InfeasibleError, hpsw, hpsw_complete
from helpers import LEVEL, assert_three_moments, has_law, has_mean, kollo, random_cov


def assert_met(x, mean, cov, tau, **options):
    assert_three_moments(x, mean, cov, tau, tolerance=1e-11, **options)


def coordinates(x):
    """S, for a sample with mean 0, covariance I and ddof 0."""
    return x @ linalg.helmert(x.shape[-1], full=True).T


@pytest.mark.parametrize("target", [1, 0, -1])
@pytest.mark.parametrize(
    ("n", "scale"), [(5, 0), (5, 0.5), (15, 0), (15, 0.5), (40, 0), (40, 0.5), (40, 0.95)]
)
def test_the_papers_cases(backend, n, scale, target):
    assert_met(
        hpsw(0, np.eye(n), target, 100, fill_scale=scale, ddof=0, rng=n),
        0,
        np.eye(n),
        target,
        ddof=0,
    )


@pytest.mark.parametrize("scale", [0, 0.5])
@pytest.mark.parametrize(
    ("n", "lengths"),
    [(5, [21] * 4 + [16]), (5, [7] * 13 + [9]), (15, [30, 30, 40]), (15, [17] * 4 + [32])],
)
def test_the_blocks_of_figures_one_and_two(backend, n, lengths, scale):
    x = hpsw(0, np.eye(n), 1, 100, fill_scale=scale, blocks=lengths, permute=False, ddof=0, rng=1)
    for block in (x, *np.split(x, np.cumsum(lengths)[:-1])):
        assert_met(block, 0, np.eye(n), 1, ddof=0)


@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize(("m", "n"), [(3, 1), (4, 2), (12, 10), (202, 200), (50_000, 6)])
def test_three_moments_are_exact(backend, root, m, n):
    mean, cov, tau, ddof = np.arange(n), random_cov(n), 0.3 * np.cos(np.arange(n)), n % 2
    assert_met(
        hpsw(mean, cov, tau, m, root=root, ddof=ddof, rng=m), mean, cov, tau, root=root, ddof=ddof
    )


def test_theorem_two(backend):
    parts = [
        hpsw(0, np.eye(3), tau, m, ddof=0, rng=m)
        for tau, m in [(1, 10), ([0, 2, -1], 25), (-1, 65)]
    ]
    assert np.allclose(kollo(np.vstack(parts)), [0.1 - 0.65, 0.1 + 0.5 - 0.65, 0.1 - 0.25 - 0.65])


def test_the_last_block_takes_the_rows_that_are_left(backend):
    by_count, by_length = (
        hpsw(0, np.eye(3), 1, 47, blocks=b, rng=2) for b in (4, [11, 11, 11, 14])
    )
    assert np.array_equal(by_count, by_length)
    with pytest.raises(InfeasibleError, match=r"47 // 10.*at least n \+ 2 = 5"):
        hpsw(0, np.eye(3), 1, 47, blocks=10)


def test_lemma_one_has_two_ninths(backend):
    """Any standardised column is its own witness that its last m - 3 entries are admissible."""
    refused_as_printed = 0
    for s in stats.zscore(np.random.default_rng(3).standard_normal((200, 8)), axis=1):
        found = np.sqrt(8) * hpsw_complete(s[:, None], np.mean(s**3))[:, 0]
        assert np.allclose(found, [*sorted(s[:3], reverse=True), *s[3:]], rtol=0, atol=1e-9)
        a, b, c = (np.sum(s[:3] ** power) for power in (1, 2, 3))
        refused_as_printed += (b - a * a / 3) ** 3 < 6 * (c - a * b + 9 / 2 * a**3) ** 2
    assert refused_as_printed > 100


def test_the_first_column_of_omega_is_a_unit_vector(backend):
    """With the printed sqrt(n), S's first column would need n times this skewness."""
    tau = np.array([3.0, -1, 2, 0])
    x = hpsw(0, np.eye(4), tau, 60, ddof=0, rng=3)
    s = x.sum(axis=1) / np.sqrt(4)
    assert np.allclose([np.mean(s**2), np.mean(s**3)], [1, tau.sum() / 4 / np.sqrt(4)])


def test_centring_is_what_makes_a_large_scale_admissible(backend):
    def admitted(w):
        try:
            return hpsw_complete(np.append(np.zeros(3), w)[:, None], 0) is not None
        except InfeasibleError:
            return False

    draws = 0.95 * np.random.default_rng(4).standard_normal((200, 997))
    assert np.mean([admitted(w) for w in draws]) < 0.25
    assert np.mean([admitted(w - w.mean()) for w in draws]) > 0.8
    s = coordinates(hpsw(0, np.eye(2), 0, 1000, fill_scale=0.95, permute=False, ddof=0, rng=4))
    assert abs(s[3:, 0].sum()) < 1e-10


@pytest.mark.parametrize(
    ("fill", "law"),
    [
        (None, stats.norm),
        (stats.uniform(5, 3), stats.uniform(-np.sqrt(3), np.sqrt(12))),
        (stats.expon, stats.expon(-1)),
        (stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000), stats.expon(-1)),
    ],
    ids=["normal", "frozen", "unfrozen", "table"],
)
def test_arbitrary_values_have_the_law_asked_for(backend, fill, law):
    x = hpsw(0, np.eye(2), 0, 20_000, fill=fill, fill_scale=0.4, permute=False, ddof=0, rng=5)
    assert_met(x, 0, np.eye(2), 0, ddof=0)
    values = coordinates(x)[4:] / 0.4
    assert has_law(values[:2000], law)
    assert has_mean(values[:, 0] * values[:, 1], 0)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy's new distributions")
def test_new_style_distributions(backend):
    new, old = (hpsw(0, np.eye(2), 1, 30, fill=f, rng=6) for f in (stats.Normal(mu=1), stats.norm))
    assert np.allclose(new, old)


def test_history_is_resampled_by_rows(backend):
    history = np.random.default_rng(7).standard_t(5, (40, 3)) @ random_cov(3)
    cov = np.cov(history, rowvar=False, ddof=0)
    x = hpsw(0, cov, 0, 5000, fill=history, permute=False, ddof=0, rng=7)
    distances = np.linalg.norm(x[5:, None] - 0.5 * (history - history.mean(axis=0)), axis=2)
    assert distances.min(axis=1).max() < 0.1
    assert stats.chisquare(np.bincount(distances.argmin(axis=1), minlength=40)).pvalue > LEVEL


def test_real_returns(backend, stock_returns):
    mean, cov, tau = stock_returns.mean(), stock_returns.cov(), kollo(stock_returns)
    for fill in (None, stock_returns.iloc[:, ::-1]):
        x = hpsw(mean, cov, tau, 10_000, fill=fill, rng=8)
        assert_met(x, mean, cov, tau)
        assert np.abs(stats.zscore(x.to_numpy())).max() > 30  # as the manual warns


def test_permuting_only_reorders_the_rows(backend):
    plain, mixed = (hpsw(0, np.eye(2), 1, 300, permute=p, rng=9) for p in (False, True))
    assert not np.array_equal(plain, mixed)
    assert sorted(plain.tolist()) == sorted(mixed.tolist())


def test_both_signs_of_the_null_vector_are_drawn(backend):
    s = coordinates(hpsw(0, np.eye(3), 0, 5, fill_scale=0, permute=False, ddof=0, size=400, rng=10))
    assert has_mean(np.sign(s[:, [3, 4], [1, 2]]), 0)


@pytest.mark.native
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"fill_scale": 0},
        {"fill_scale": 0.95},
        {"blocks": 2},
        {"fill": stats.t(5)},
        {"fill": [1, 2, 7]},
    ],
)
@pytest.mark.parametrize("n", [1, 5, 40])
def test_backends_agree(on_both_backends, n, options):
    native, fallback = on_both_backends(
        lambda: hpsw(1, random_cov(n), 1, 100, size=3, rng=11, **options)
    )
    assert np.abs(native - fallback).max() < 1e-9


@pytest.mark.native
@pytest.mark.parametrize("scale", [0, 0.5, 0.95])
def test_backends_agree_on_a_large_block(on_both_backends, scale):
    """Its columns are drawn ahead. At 0.95 some of them are refused."""
    native, fallback = on_both_backends(
        lambda: hpsw(1, random_cov(30), 1, 3500, fill_scale=scale, size=2, rng=11)
    )
    assert np.abs(native - fallback).max() < 1e-9
    assert_three_moments(native[1], 1, random_cov(30), 1, tolerance=1e-11)


@pytest.mark.native
def test_workers_and_size_do_not_change_a_bit():
    one, more = (
        hpsw(0, np.eye(5), 1, 30_000, blocks=301, size=3, rng=12, workers=w) for w in (1, 3)
    )
    assert np.array_equal(one, more)
    assert np.array_equal(one[0], hpsw(0, np.eye(5), 1, 30_000, blocks=301, rng=12))


@pytest.mark.any_simd
def test_a_spent_budget_says_what_to_change(backend):
    out = np.full((60_000, 2), 7.0)
    advice = r"column 1 .*Lemma 1.*smaller fill_scale"
    with pytest.raises(ConvergenceError, match=advice):
        hpsw(0, np.eye(2), 1, 60_000, fill_scale=1.1, blocks=2, out=out)
    assert np.all(out == 7)
    with pytest.raises(InfeasibleError, match=r"zeros are not.*column 1 .*100 rows in each block"):
        hpsw(0, 1, 3, 50, fill_scale=0)


def test_a_smaller_scale_is_not_advised_where_zeros_fail_too():
    with pytest.raises(ConvergenceError, match=r"column 2 .*Use 200 rows in each"):
        hpsw(0, np.eye(2), [8, -8], 100, rng=0)


def test_completion_keeps_the_callers_values(backend):
    arbitrary = 0.3 * np.random.default_rng(13).standard_normal((40, 4))
    solved = np.arange(40)[:, None] < np.arange(4) + 3
    arbitrary[solved] = np.nan
    tau, cov = [1, 0, -1, 2], random_cov(4)
    l_matrix = hpsw_complete(arbitrary, tau)
    assert np.allclose(coordinates(np.sqrt(40) * l_matrix)[~solved], arbitrary[~solved], 0, 1e-14)
    for root in ("symmetric", "cholesky"):
        assert_met(exactmc.rom(1, cov, l_matrix, rotation=None, root=root), 1, cov, tau, root=root)


def deficient(last):
    """The first column's head is constant, so that U has rank 2 where it should have 3."""
    return np.column_stack([[0, 0, 0, -1, -1, -1], [0, 0, 0, 0, 0.5, last]])


def test_a_rank_deficient_system(backend):
    l_matrix = hpsw_complete(deficient(-0.25), 0)
    assert_met(np.sqrt(6) * l_matrix, 0, np.eye(2), 0, ddof=0)
    expected = [-np.sqrt(5.625 / 6)] * 2 + [2 * np.sqrt(5.625 / 6), -0.25]
    assert np.allclose(coordinates(np.sqrt(6) * l_matrix)[:4, 1], expected)
    with pytest.raises(InfeasibleError, match=r"column 2 .*condition \(ii\)"):
        hpsw_complete(deficient(-0.25), [0.3, -0.3])


@pytest.mark.parametrize(
    ("arbitrary", "message"),
    [(np.ones((20, 2)), r"column 1 .*condition \(i\)"), (deficient(9), r"column 2 .*\(iii\)")],
)
def test_completion_names_the_column_and_condition(backend, arbitrary, message):
    with pytest.raises(InfeasibleError, match=message):
        hpsw_complete(arbitrary, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": [10, 10]}, "add up to m = 30, got 20"),
        ({"blocks": [27, 3]}, r"each length in blocks must be at least n \+ 2"),
        ({"blocks": 0}, "blocks must be at least 1"),
        ({"fill_scale": -1}, "fill_scale must be"),
        ({"fill_scale": np.nan}, "fill_scale must be"),
        ({"fill": stats.cauchy()}, "finite, positive standard deviation"),
        ({"fill": stats.t}, "given its parameters"),
        ({"fill": stats.norm([0, 1])}, "one distribution"),
        ({"fill": np.eye(9, 3)}, "2 columns or one"),
        ({"fill": np.ones(9)}, "constant"),
        ({"root": "eigen"}, "root must be one of"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hpsw(0, np.eye(2), 0, 30, **options)
