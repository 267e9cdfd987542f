"""Random matrices and repairs, on awkward input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import agreed, stack
from strategies import laid_out, orders, quick, scales, seeds, sizes

import exactmc
from helpers import assert_moments

pytestmark = pytest.mark.native
norms = st.sampled_from(["fro", "l1", "max"])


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
    q = agreed(
        lambda: exactmc.random_orthogonal(
            n, columns, special=special, method=method, size=size, rng=seed
        )
    )
    assert np.all(np.abs(q.swapaxes(-1, -2) @ q - np.eye(columns)) <= 1e-13)
    if columns == n and q.size:
        assert not special or np.all(np.linalg.det(q) > 0)
        angles, signs = exactmc.givens_angles(laid_out(data.draw, q))
        assert np.allclose(agreed(lambda: exactmc.from_givens_angles(angles, signs)), q, 0, 1e-13)


@quick
@given(st.data(), st.integers(1, 40), st.one_of(st.floats(-300, 8), st.floats(-2, 2)), sizes, seeds)
def test_correlation(data, d, power, size, seed):
    sd = scales(data.draw, np.random.default_rng(seed), d)
    diagonal = laid_out(data.draw, sd * sd)
    r = agreed(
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
    norms,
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
def rough_correlations(draw):
    """Symmetric with a unit diagonal, and seldom valid."""
    d, rng = draw(orders), np.random.default_rng(draw(seeds))
    a = np.triu(draw(st.sampled_from([0.3, 1, 1, 3])) * rng.uniform(-1, 1, (d, d)), 1)
    return a + a.T + np.eye(d)


def weighted_size(changes, norm):
    upper = np.abs(np.triu(changes, 1))
    return {"fro": np.linalg.norm(changes), "l1": upper.sum(), "max": upper.max()}[norm]


@quick
@given(rough_correlations(), st.data(), norms, st.sampled_from([0, 0, 0.2]), seeds)
@pytest.mark.any_simd
def test_weighted_repair(a, data, norm, floor, seed):
    rng, d = np.random.default_rng(seed), len(a)
    unit, spread = data.draw(st.sampled_from([1e-30, 1, 1e30])), data.draw(st.sampled_from([0, 1]))
    upper = np.triu(unit * 10 ** rng.uniform(-spread, spread, (d, d)), 1)
    upper *= rng.random((d, d)) >= data.draw(st.sampled_from([0, 0.3, 0.8]))
    weights = upper + upper.T + unit * np.eye(d)
    with_gaps = np.where((weights == 0) & (rng.random((d, d)) < 0.8), np.nan, a)
    options = {"norm": norm, "min_eigenvalue": floor}
    result = exactmc.nearest_correlation(
        laid_out(data.draw, with_gaps),
        weights=laid_out(data.draw, data.draw(st.sampled_from([weights, upper]))),
        **options,
    )
    x = result.matrix
    assert np.array_equal(x, x.T)
    assert np.all(np.diag(x) == 1)
    assert np.linalg.eigvalsh(x)[0] >= floor - 1e-12
    assert result.distance == pytest.approx(weighted_size(weights * (x - a), norm), 1e-9, 0)
    assert result.lower_bound <= result.distance <= 1.002 * result.lower_bound + 1e-11 * unit
    rival = exactmc.nearest_correlation(a, **options).matrix
    assert result.lower_bound <= weighted_size(weights * (rival - a), norm) + 1e-11 * unit


@quick
@given(rough_correlations(), st.data(), norms, seeds)
@pytest.mark.any_simd
def test_a_covariances_repair_is_that_of_its_correlations(corr, data, norm, seed):
    rng = np.random.default_rng(seed)
    sd = scales(data.draw, rng, len(corr))
    is_constant = rng.random(len(corr)) < data.draw(st.sampled_from([0, 0, 0.3]))
    units = np.outer(sd, sd)
    corr = np.where(is_constant | is_constant[:, None], np.eye(len(corr)), corr)
    cov = corr * units * ~is_constant
    result = exactmc.nearest_covariance(laid_out(data.draw, cov), norm=norm)
    x = result.matrix
    assert np.array_equal(x, x.T)
    assert np.array_equal(np.diag(x), np.diag(cov))
    assert not x[is_constant].any()
    assert np.linalg.eigvalsh(x / units)[0] >= -1e-12
    size = weighted_size((x - cov) / units, norm)
    assert size == pytest.approx(result.distance, abs=1e-12)
    assert size <= 1.003 * exactmc.nearest_correlation(corr, norm=norm).lower_bound + 1e-12
    assert np.linalg.eigvalsh(corr)[0] < 1e-9 or np.array_equal(x, cov)
    assert_moments(exactmc.exact_normal(0, x, len(x) + 1, rng=seed), 0, x, tolerance=1e-10)
