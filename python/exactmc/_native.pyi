# The C++ backend. `_kernels.Kernels` describes these functions.

from collections.abc import Sequence

from ._kernels import Bend, Failure, FillLaw, Piece, QuantileTable
from ._types import Array, Indices, Words

def simd() -> str: ...
def random_bits(key: int, low: int, high: int, first: int, out: Words, /) -> None: ...
def random_normals(key: int, low: int, high: int, first: int, out: Array, /) -> None: ...
def random_orthogonal(
    key: int, first: int, special: bool, method: str, workers: int, out: Array, /
) -> None: ...
def givens_angles(q: Array, workers: int, angles: Array, signs: Array, /) -> None: ...
def from_givens_angles(angles: Array, signs: Array, workers: int, q: Array, /) -> None: ...
def random_correlation(
    key: int,
    first: int,
    draws: Words | None,
    eta: float,
    radii: Array | None,
    cholesky: bool,
    workers: int,
    out: Array,
    /,
) -> None: ...
def onion_uniforms(key: int, draws: Words, out: Array, /) -> None: ...
def clear_root(cov: Array, least: float, root: Array, /) -> bool: ...
def multivariate_normal(
    key: int, first: int, mean: Array, root: Array, workers: int, out: Array, /
) -> None: ...
def exact_normal(
    key: int,
    first: int,
    mean: Array,
    root: Array,
    ddof: int,
    method: str,
    workers: int,
    out: Array,
    /,
) -> None: ...
def norta(
    normals: Piece, root: Array, tables: Sequence[QuantileTable], workers: int, out: Array, /
) -> Indices: ...
def piece_moments(piece: Piece, workers: int, sums: Array, cross: Array, /) -> None: ...
def plan_step(
    sums: Array, cross: Array, m: int, mean: Array, root: Array, spent: int, /
) -> tuple[Array, Array, bool]: ...
def map_piece(piece: Piece, weights: Array, shift: Array, workers: int, out: Array, /) -> None: ...
def find_bend(whole: Piece, p: Array, margin: float, workers: int, /) -> Bend | None: ...
def bent_root(bend: Bend, p: Array, root: Array, out: Array, /) -> None: ...
def exact_kollo(
    key: int, first: int, mean: Array, root: Array, p: Array, ddof: int, workers: int, out: Array, /
) -> bool: ...
def hpsw(
    key: int,
    first: int,
    mean: Array,
    root: Array,
    p: Array,
    edges: Indices,
    scale: float,
    law: FillLaw,
    permute: bool,
    ddof: int,
    workers: int,
    out: Array,
    /,
) -> Failure: ...
def hpsw_complete(p: Array, s: Array, /) -> Failure: ...
def rom(
    key: int,
    first: int,
    mean: Array,
    root: Array,
    l_matrix: Array,
    rotation: str | None,
    permute: bool,
    ddof: int,
    workers: int,
    out: Array,
    /,
) -> None: ...
def row_moments(y: Array, workers: int, kollo: Array, /) -> float: ...
def third_moments(y: Array, first: int, workers: int, out: Array, /) -> None: ...
