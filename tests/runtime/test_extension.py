"""No call into the extension, however wrong its shapes, may crash the process."""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest

from exactmc._kernels import Kernels, Piece, QuantileTable
from helpers import ROOT, printed

pytestmark = pytest.mark.native


def good_calls():
    mean, root, p, x = (
        np.zeros(3),
        np.eye(3),
        np.full(3, 0.1),
        np.random.default_rng(0).normal(size=(9, 3)),
    )
    piece, bend = Piece(9, 3, x, mean), (0, 1, 1, 0, 0, 0.5, 0.5, 0, 0, 2)
    draws, out, two = np.arange(2, dtype=np.uint64), np.zeros((2, 9, 3)), np.zeros((2, 3, 3))
    tables = [
        QuantileTable(np.zeros(512), 64, 0, 0, 1),
        *[QuantileTable(np.ones(6), 2, 2, 0, 1)] * 2,
    ]
    return {
        "simd": (),
        "random_bits": (1, 2, 3, 4, draws),
        "random_normals": (1, 2, 3, 4, x),
        "random_orthogonal": (1, 0, True, "householder", 2, out),
        "givens_angles": (two, 2, np.zeros((2, 3)), np.zeros((2, 3))),
        "from_givens_angles": (np.zeros((2, 3)), np.ones((2, 3)), 2, two),
        "random_correlation": (1, 0, draws, 1.0, np.zeros((2, 2)), False, 2, two),
        "onion_uniforms": (1, draws, np.zeros((2, 3))),
        "clear_root": (root, 1e-9, two[0]),
        "multivariate_normal": (1, 0, mean, root, 2, out),
        "exact_normal": (1, 0, mean, root, 1, "wedderburn", 2, out),
        "norta": (piece, root, tables, 2, out[0]),
        "piece_moments": (piece._replace(bend=bend), 2, np.zeros(4), np.zeros((4, 4))),
        "plan_step": (mean, root, 9, mean, root, 0),
        "map_piece": (Piece(9, 3), root, mean, 2, out[0]),
        "find_bend": (piece, p, 0.8, 2),
        "bent_root": (bend, p, root, np.zeros((4, 3))),
        "exact_kollo": (1, 0, mean, root, p, 1, 2, out),
        "hpsw": (1, 0, mean, root, p, np.array([0, 9]), 0.5, x.T.copy(), True, 1, 2, out),
        "hpsw_complete": (p, x / 9),
        "rom": (1, 0, mean, root, x, "haar", True, 1, 2, out),
        "row_moments": (x, 2, np.zeros(3)),
        "third_moments": (x, 1, 2, two),
    }


def spoilt(value):
    """Wrong versions of one argument."""
    if isinstance(value, np.ndarray):
        for axis, change in itertools.product(range(value.ndim), (-1, 1, 1000, -value.size)):
            shape = [max(length + change * (k == axis), 0) for k, length in enumerate(value.shape)]
            yield np.resize(value, shape)
        yield from (value[None], value[0], value[::-1], value.astype("f4"), None)
        for filling in (np.nan, np.inf, -1e300) if value.dtype == float else (2**62,):
            yield np.full_like(value, filling)
    elif isinstance(value, tuple | list):
        remade = getattr(type(value), "_make", type(value))
        for k, part in enumerate(value):
            yield from (remade([*value[:k], other, *value[k + 1 :]]) for other in spoilt(part))
        yield value[:-1]
    else:
        yield from (-1, 0, 5, 2**31 - 1, 2**63 - 1, -(2**63), np.nan, "?", None)


def resized(value, old, new):
    """Every length `old` becomes `new`, so that the shapes still agree with each other."""
    if isinstance(value, np.ndarray):
        return np.resize(value, [new if length == old else length for length in value.shape])
    if isinstance(value, tuple | list):
        return getattr(type(value), "_make", type(value))([resized(v, old, new) for v in value])
    return new if type(value) is int and value == old else value


def make_wrong_calls():
    from exactmc import _native

    refused = 0
    for name, good in good_calls().items():
        getattr(_native, name)(*resized(good, 0, 0))
        agreeing = [resized(good, old, new) for old in (2, 3, 9) for new in (0, 1, 2, 4, 40)]
        for arguments in itertools.chain(agreeing, spoilt(good)):
            try:
                getattr(_native, name)(*arguments)
            except (TypeError, ValueError, MemoryError):
                refused += 1
    return refused


def test_every_kernel_is_covered():
    assert set(good_calls()) == {name for name in vars(Kernels) if not name.startswith("_")}


def test_wrong_calls_raise_or_return():
    code = "import test_extension; print(test_extension.make_wrong_calls())"
    assert (
        int(
            printed(
                code,
                PYTHONPATH=os.pathsep.join(map(str, [ROOT / "tests", Path(__file__).parent])),
                MALLOC_CHECK_="3",
            )
        )
        > 1000
    )
