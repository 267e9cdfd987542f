"""A call's result on both backends, and checks of it that are safe at any scale."""

import numpy as np

import exactmc
from helpers import EPS, on_both


def agreed(call, scale=1, tolerance=1e-9):
    """The result that both backends agree on. A refusal fails the test."""
    native, fallback = on_both(lambda: np.asarray(call()))
    _assert_agreement(native, fallback, tolerance * scale)
    return native


def agreed_or_refused(call, scale=1, tolerance=1e-9):
    """As `agreed`, or None if both refuse. The caller must assert that a refusal was due."""

    def attempt():
        try:
            return np.asarray(call())
        except (exactmc.InfeasibleError, exactmc.ConvergenceError):
            return None

    native, fallback = on_both(attempt)
    assert (native is None) == (fallback is None)
    if native is not None:
        _assert_agreement(native, fallback, tolerance * scale)
    return native


def _assert_agreement(native, fallback, allowed):
    assert native.dtype == np.float64
    assert native.flags.c_contiguous
    assert np.all(np.abs(native - fallback) <= allowed)


def stack(x):
    """The samples of a batch, one by one. A refusal has none."""
    if x is None or not x.size:
        return []
    return x.reshape(-1, *x.shape[-2:])


def standard(x):
    """Cholesky's whitening, the only one that is safe to do in NumPy at any scale."""
    centred = x - x.mean(axis=0)
    q, r = np.linalg.qr(centred / np.abs(centred).max(axis=0))
    return np.sqrt(len(x)) * q * np.sign(np.diag(r))


def assert_skewness(x, tau, cov, sd, root):
    """The symmetric root is checked only where the variables' scales are alike."""
    if root == "cholesky":
        y, condition = standard(x), np.linalg.cond(cov / sd / sd[:, None])
    elif sd.max() < 1e3 * sd.min():
        u, _, vt = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
        y, condition = np.sqrt(len(x)) * u @ vt, np.linalg.cond(cov)
    else:
        return
    allowed = max(1e-9, 10 * len(sd) * EPS * condition)
    assert np.abs(y.sum(axis=1) ** 2 @ y / len(y) - tau).max() <= allowed


def skewed_tolerance(cov, sd):
    """How far backends may differ. Rounding turns the symmetric root by eps times the condition."""
    return 1e-7 + 10 * len(sd) * EPS * np.linalg.cond(cov / sd / sd[:, None])


def whole_and_joined(name, arguments, options, chunk, sd, tolerance):
    """A sampler's result in memory and as a stream, which must agree. Neither if both refuse."""

    def joined():
        pieces = list(getattr(exactmc.stream, name)(*arguments, **options, chunk=chunk))
        assert all(len(piece) == chunk for piece in pieces[:-1])
        return np.concatenate(pieces)

    whole = agreed_or_refused(lambda: getattr(exactmc, name)(*arguments, **options), sd, tolerance)
    streamed = agreed_or_refused(joined, sd, tolerance)
    assert (streamed is None) == (whole is None)
    if whole is None:
        return []
    assert np.all(np.abs(streamed - whole) <= 1e-9 * sd)
    return [whole, streamed]
