"""Awkward input, on which a public function keeps its promise or raises a documented error."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)

seeds = st.integers(0, 2**32)
orders = st.integers(1, 9)
roots = st.sampled_from(["symmetric", "cholesky"])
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
