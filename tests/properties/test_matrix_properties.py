"""Random matrices and repairs, on awkward input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import outcome, stack
from strategies import laid_out, orders, quick, scales, seeds, sizes

import exactmc
from helpers import assert_moments

pytestmark = pytest.mark.native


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
