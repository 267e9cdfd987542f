"""Every public function, on awkward input: it keeps its promise, or raises a documented error."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import exactmc
from helpers import EPS, assert_moments, on_both

pytestmark = pytest.mark.native
quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)

seeds, orders, roots = (
    st.integers(0, 2**32),
    st.integers(1, 9),
    st.sampled_from(["symmetric", "cholesky"]),
)
sizes = st.sampled_from([None, 0, 1, 3, (2, 2)])


def laid_out(draw, values):
    """The same values, as people might hold them."""
    way = draw(st.sampled_from(["plain", "list", "fortran", "strided", "read-only", "swapped"]))
    if way == "list" and values.dtype != np.float32:  # A list would not say how precise it is.
        return values.tolist()
    if way == "strided":
        return np.repeat(values[::-1], 2, axis=-1)[::-1][..., ::2]
    held = np.array(values, order="F" if way == "fortran" else "C")
    held.flags.writeable = way != "read-only"
    return held.astype(held.dtype.newbyteorder()) if way == "swapped" else held


def scales(draw, rng, n):
    low, high = draw(st.sampled_from([(0, 0), (-3, 3), (-100, -99), (99, 100), (-100, 100)]))
    return 10.0 ** rng.uniform(low, high, n)


@st.composite
def targets(draw):
    """(mean, cov, sd), from well-conditioned to singular."""
    n, rng = draw(orders), np.random.default_rng(draw(seeds))
    a = rng.standard_normal((n, draw(st.integers(1, 2 * n))))
    corr = a @ a.T + draw(st.sampled_from([1, 1, 1e-4, 1e-9, 1e-14, 0])) * np.eye(n)
    sd = scales(draw, rng, n) / np.sqrt(np.diag(corr))
    cov = corr * np.outer(sd, sd)
    if cov.max() < 1e30 and cov.diagonal().min() > 1e-30 and draw(st.booleans()):
        cov = cov.astype(np.float32)
    sd = np.sqrt(np.diag(cov), dtype=float)
    return laid_out(draw, sd * rng.standard_normal(n)), laid_out(draw, cov), sd


@st.composite
def tables(draw):
    n, rng = draw(st.integers(1, 5)), np.random.default_rng(draw(seeds))
    x = rng.standard_t(5, (draw(st.integers(1, 70)), n)) + draw(st.sampled_from([0, 10]))
    x = (
        x * scales(draw, rng, n)
        if draw(st.booleans())
        else x.round().astype(draw(st.sampled_from(["i4", "f4"])))
    )
    return laid_out(draw, x)


def outcome(call, scale=1, tolerance=1e-9):
    """The result that both backends agree on, or None if both refuse."""

    def attempt():
        try:
            return np.asarray(call())
        except (exactmc.InfeasibleError, exactmc.ConvergenceError):
            return None

    native, fallback = on_both(attempt)
    assert (native is None) == (fallback is None)
    if native is not None:
        assert native.dtype == np.float64
        assert native.flags.c_contiguous
        assert np.all(np.abs(native - fallback) <= tolerance * scale)
    return native


def stack(x):
    return [] if x is None else x.reshape(-1, *x.shape[-2:]) if x.size else []


def standard(x, root):
    """Only Cholesky's whitening is safe to do in NumPy at any scale."""
    centred = x - x.mean(axis=0)
    q, r = np.linalg.qr(centred / np.abs(centred).max(axis=0))
    return np.sqrt(len(x)) * q * np.sign(np.diag(r)) if root == "cholesky" else None


def assert_skewness(x, tau, cov, sd, root):
    if (y := standard(x, root)) is not None:
        allowed = max(1e-9, 10 * len(sd) * EPS * np.linalg.cond(cov / sd / sd[:, None]))
        assert np.abs(y.sum(axis=1) ** 2 @ y / len(y) - tau).max() <= allowed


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
@given(targets(), st.integers(30, 90), st.floats(-1, 1), st.floats(0, 4), seeds)
def test_marginal_moments(target, m, skewness, excess, seed):
    mean, cov, sd = target
    checked, shapes = (
        exactmc.factor(cov),
        {"marginal_skewness": skewness, "excess_kurtosis": excess},
    )
    try:
        x = exactmc.exact_moments(mean, cov, m, **shapes, rng=seed)
    except exactmc.ConvergenceError:
        assert np.linalg.cond(checked.cov / sd / sd[:, None]) > 20
        return
    assert_moments(x, mean, checked.cov)
    assert np.abs(stats.skew(x / sd) - skewness).max() <= 1e-10
    assert np.abs(stats.kurtosis(x / sd) - excess).max() <= 1e-10 * (excess + 3)


@quick
@given(
    targets(),
    st.sampled_from(["exact_kollo", "hpsw", "impose_moments"]),
    st.integers(1, 90),
    st.floats(-3, 3),
    roots,
    seeds,
)
def test_skewness(target, name, m, size, root, seed):
    mean, cov, sd = target
    tau, met = size * np.cos(np.arange(len(sd))), exactmc.factor(cov).cov
    draws = np.random.default_rng(seed).standard_t(6, (m, len(sd)))
    calls = {
        "exact_kollo": lambda: exactmc.exact_kollo(mean, cov, tau, m, root=root, rng=seed),
        "hpsw": lambda: exactmc.hpsw(mean, cov, tau / 3, m, root=root, rng=seed),
        "impose_moments": lambda: exactmc.impose_moments(draws, mean, cov, tau, root=root),
    }
    for x in stack(outcome(calls[name], sd, 1e-7)):
        assert_moments(x, mean, met, tolerance=1e-11 if name == "hpsw" else 1e-12)
        assert_skewness(x, tau / 3 if name == "hpsw" else tau, met, sd, root)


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


@quick
@given(tables(), roots)
def test_measures(x, root):
    l_matrix = outcome(lambda: exactmc.data_l_matrix(x))
    tau = outcome(lambda: exactmc.kollo_skewness(x, root=root))
    assert (tau is None) == (l_matrix is None)
    if tau is not None:
        y = standard(np.array(x, dtype=float), "cholesky")
        assert np.allclose(l_matrix * np.sqrt(len(y)), y, rtol=0, atol=1e-8)
        assert np.allclose(outcome(lambda: exactmc.coskewness(x, root=root)).sum(axis=(0, 1)), tau)
        assert np.isclose(exactmc.mardia_skewness(x), np.mean((y @ y.T) ** 3))
        assert np.isclose(exactmc.mardia_kurtosis(x), np.mean(np.sum(y * y, axis=1) ** 2))


@quick
@given(
    st.data(),
    st.integers(1, 40),
    st.sampled_from(["auto", "givens", "householder", "qr"]),
    st.booleans(),
    sizes,
    seeds,
)
def test_orthogonal(data, n, method, special, size, seed):
    columns = data.draw(st.one_of(st.just(n), st.integers(0, n)))
    q = outcome(
        lambda: exactmc.random_orthogonal(
            n, columns, special=special, method=method, size=size, rng=seed
        )
    )
    assert np.all(np.abs(q.swapaxes(-1, -2) @ q - np.eye(columns)) <= 1e-13)
    if columns == n and q.size:
        assert not special or np.all(np.linalg.det(q) > 0)
        angles, signs = exactmc.givens_angles(laid_out(data.draw, q))
        assert np.allclose(outcome(lambda: exactmc.from_givens_angles(angles, signs)), q, 0, 1e-13)


@quick
@given(st.data(), st.integers(1, 40), st.one_of(st.floats(-300, 8), st.floats(-2, 2)), sizes, seeds)
def test_correlation(data, d, power, size, seed):
    sd = scales(data.draw, np.random.default_rng(seed), d)
    diagonal = laid_out(data.draw, sd * sd)
    r = outcome(
        lambda: exactmc.random_correlation(
            d, eta=10**power, diagonal=diagonal, size=size, rng=seed
        ),
        np.outer(sd, sd),
    )
    for cov in stack(r):
        assert np.array_equal(cov, cov.T)
        assert np.array_equal(np.diag(cov), diagonal)
        assert_moments(exactmc.exact_normal(0, cov, d + 1, rng=seed), 0, cov)


@quick
@given(
    st.data(),
    orders,
    st.sampled_from([1e-100, 0.3, 1, 30, 1e99]),
    st.sampled_from(["fro", "l1", "max"]),
    st.sampled_from([0, 0, 0.2]),
    seeds,
)
@pytest.mark.any_simd
def test_nearest(data, d, scale, norm, floor, seed):
    rng = np.random.default_rng(seed)
    a = np.triu(scale * rng.uniform(-1, 1, (d, d)), 1)
    a += a.T + np.eye(d)
    fixed = rng.random((d, d)) < data.draw(st.sampled_from([0, 0, 0.2]))
    # Far outside [-1, 1], the max norm can take thousands of iterations.
    hard = fixed.any() or (norm == "max" and scale == 30)
    budget = 2000 if hard else None
    try:
        result = exactmc.nearest_correlation(
            laid_out(data.draw, a), norm=norm, fixed=fixed, min_eigenvalue=floor, max_iter=budget
        )
    except exactmc.InfeasibleError:
        assert fixed.any()
        return
    except exactmc.ConvergenceError:
        assert hard
        return
    assert np.linalg.eigvalsh(result.matrix)[0] >= floor - 1e-12
    assert np.all(np.diag(result.matrix) == 1)
    assert np.array_equal(result.matrix[fixed], a[fixed])
    assert result.lower_bound <= result.distance <= 1.002 * result.lower_bound + 1e-12


@st.composite
def marginals(draw):
    scale, shape = 10.0 ** draw(st.sampled_from([-100, 0, 100])), draw(st.floats(0.2, 20))
    continuous = [
        stats.gamma(shape, 0, scale),
        stats.t(2 + shape, scale, scale),
        stats.beta(shape, 0.5, 0, scale),
    ]
    return draw(
        st.sampled_from([*continuous, stats.poisson(shape), scale * np.array([-1, 0, 0, shape])])
    )


@quick
@given(
    st.lists(marginals(), min_size=1, max_size=4),
    st.sampled_from(["pearson", "spearman"]),
    st.sampled_from([1e-9, 1, 20]),
    seeds,
)
@pytest.mark.any_simd
def test_norta(laws, kind, eta, seed):
    corr = exactmc.random_correlation(len(laws), eta=eta, rng=seed)
    bounds = np.array(
        [[exactmc.correlation_bounds(a, b, kind=kind) for a in laws[:2]] for b in laws[:2]]
    )
    try:
        with warnings.catch_warnings(action="ignore", category=exactmc.RepairWarning):
            model = exactmc.Norta(laws, corr, kind=kind)
    except exactmc.InfeasibleError:
        assert len(laws) > 2 or not bounds[0, 1, 0] <= corr[0, 1] <= bounds[0, 1, 1]
        return
    assert model.repaired or np.abs(model.achieved_corr - corr).max() < 1e-6
    assert np.all(
        np.abs(model.achieved_corr[:2, :2] - bounds.mean(axis=2))
        <= np.ptp(bounds, axis=2) / 2 + 1e-7
    )
    x = outcome(lambda: model.sample(50, rng=seed), np.abs(model.sample(99, rng=0)).max(axis=0))
    for law, column in zip(laws, x.T, strict=True):
        low, high = law.support() if hasattr(law, "support") else law[[0, -1]]
        assert low <= column.min() <= column.max() <= high


@quick
@given(tables(), st.sampled_from([1e-9, 1]), seeds)
@pytest.mark.any_simd
def test_reordering(x, eta, seed):
    corr = exactmc.random_correlation(np.shape(x)[1], eta=eta, rng=seed)
    with warnings.catch_warnings(action="ignore", category=exactmc.RepairWarning):
        y = outcome(lambda: exactmc.iman_conover(x, corr, rng=seed), tolerance=0)
    assert (
        np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
        if y is not None
        else len(x) <= len(corr)
    )


@quick
@given(tables(), st.sampled_from([1e-9, 1]), st.sampled_from(["spearman", "pearson"]), seeds)
@pytest.mark.any_simd
def test_a_match_is_met_or_reported(x, eta, kind, seed):
    corr = exactmc.random_correlation(np.shape(x)[1], eta=eta, rng=seed)
    with warnings.catch_warnings(
        record=True, action="always", category=exactmc.RepairWarning
    ) as caught:
        y = exactmc.match_correlation(x, corr, kind=kind, rng=seed)
    assert np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
    varying = y.min(axis=0) < y.max(axis=0)
    if varying.any():
        y = y[:, varying].astype(float)
        scaled = stats.rankdata(y, axis=0) if kind == "spearman" else (y - y[0]) / np.ptp(y, axis=0)
        miss = np.abs(np.corrcoef(scaled.T) - corr[np.ix_(varying, varying)]).max()
        assert bool(caught) == (miss > 1 / len(y)) or abs(miss - 1 / len(y)) < 1e-9
