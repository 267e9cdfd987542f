"""Awkward input, on which a public function keeps its promise or raises a documented error."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)

seeds = st.integers(0, 2**32)
orders = st.integers(1, 9)
roots = st.sampled_from(["symmetric", "cholesky"])
designs = st.sampled_from(["random", "sobol"])
degrees_of_freedom = st.sampled_from([2.01, 4, 1e9])
sizes = st.sampled_from([None, 0, 1, 3, (2, 2)])


def laid_out(draw, values):
    """The same values, as people might hold them."""
    layout = draw(st.sampled_from(["plain", "list", "fortran", "strided", "read-only", "swapped"]))
    if layout == "list" and values.dtype != np.float32:  # A list would not say how precise it is.
        return values.tolist()
    if layout == "strided":
        return np.repeat(values[::-1], 2, axis=-1)[::-1][..., ::2]
    held = np.array(values, order="F" if layout == "fortran" else "C")
    held.flags.writeable = layout != "read-only"
    return held.astype(held.dtype.newbyteorder()) if layout == "swapped" else held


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


@st.composite
def histories(draw, n):
    """Fat-tailed rows of full rank, in any units."""
    rng = np.random.default_rng(draw(seeds))
    x = rng.standard_t(5, (draw(st.integers(n + 20, 90)), n)) + draw(st.sampled_from([0, 10]))
    return laid_out(draw, x * scales(draw, rng, n))


@st.composite
def probabilities(draw, m):
    """From nearly equal to very uneven, and perhaps with zeros."""
    rng = np.random.default_rng(draw(seeds))
    p = rng.random(m) ** draw(st.sampled_from([0, 0.1, 1, 8]))
    p[1:] *= rng.random(m - 1) >= draw(st.sampled_from([0, 0.3]))
    return laid_out(draw, p / p.sum())


@st.composite
def factor_models(draw):
    """(the arguments of `factor_model`, their covariance, its rank)."""
    n, k = draw(st.one_of(orders, st.just(90))), draw(st.integers(1, 4))
    rng = np.random.default_rng(draw(seeds))
    sd = scales(draw, rng, n)
    loadings = sd[:, None] * rng.standard_normal((n, k))
    factor_rank = draw(st.integers(1, k))
    root = np.linalg.qr(rng.standard_normal((k, factor_rank)))[0] * rng.uniform(1, 3, factor_rank)
    is_bare = rng.random(n) < draw(st.sampled_from([0, 0.5, 1]))
    specific = np.where(is_bare, 0, sd * sd * rng.uniform(0.01, 1, n))
    cov = loadings @ root @ (loadings @ root).T + np.diag(specific)
    rank = np.sum(~is_bare) + min(np.sum(is_bare), factor_rank)
    return [laid_out(draw, part) for part in (loadings, root @ root.T, specific)], cov, rank
