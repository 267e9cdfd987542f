"""A call's result on both backends, and checks of it that are safe at any scale."""

import numpy as np

import exactmc
from helpers import EPS, on_both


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
