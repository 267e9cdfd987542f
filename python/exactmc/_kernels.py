"""What a backend provides. The extension `_native` and the package `_numpy` both do.

Kernels take checked, C-contiguous arrays and fill the last ones. Leading axes of an output are
items of a batch, numbered from `first` in the stream of `key`. A covariance is given by a `root`
of shape (rank, n), with ``root.T @ root == cov``.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from ._types import Array, Indices, Words

Bend: TypeAlias = Sequence[float]
"""How a first column gets its skewness. `_numpy.bend` names the fields; the last is the spread."""
FillLaw: TypeAlias = Array | Callable[[Array], Array] | None
"""HPSW's arbitrary values: a table of shape (1 or n, rows), a quantile function, or normals."""
Failure: TypeAlias = tuple[int, int, int] | None
"""Where HPSW stopped: the block's rows, the column from 0, and the condition of Theorem 1."""


MARGIN = 0.8  # the share of the first column's spread that the others may take


class Piece(NamedTuple):
    """Some rows of a tall sample: `data` less `centre`, or `key`'s normals from row `first` on.

    With a `bend`, the first column becomes s, and where there are others u goes before it.
    """

    rows: int
    columns: int
    data: Array | None = None
    centre: Array | None = None
    key: int = 0
    first: int = 0
    bend: Bend | None = None

    @property
    def width(self) -> int:
        return self.columns + (self.bend is not None and self.columns > 1)


SCORE_LIMIT, CELLS, CELL_SPLIT = 8, 64, 8


class QuantileTable(NamedTuple):
    """A quantile function of the normal score. cpp/include/exactmc/norta.hpp has its layout."""

    data: Array
    rows: int
    guides: int
    low: float
    high: float


class Kernels(Protocol):
    def simd(self) -> str | None: ...

    # Values from position `first` on, of the sequence that starts at the counter (low, high).
    def random_bits(self, key: int, low: int, high: int, first: int, out: Words, /) -> None: ...
    def random_normals(self, key: int, low: int, high: int, first: int, out: Array, /) -> None: ...

    def random_orthogonal(
        self, key: int, first: int, special: bool, method: str, workers: int, out: Array, /
    ) -> None: ...
    def givens_angles(self, q: Array, workers: int, angles: Array, signs: Array, /) -> None: ...
    def from_givens_angles(
        self, angles: Array, signs: Array, workers: int, q: Array, /
    ) -> None: ...

    # The onion method. `draws` names the matrices, as ``proposal << 40 | item``, in place of
    # `first`. `radii`, of shape (count, d - 1), takes the place of eta's law. Each matrix also has
    # uniforms of its own: one to accept it by, then one a layer.
    def random_correlation(
        self,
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
    def onion_uniforms(self, key: int, draws: Words, out: Array, /) -> None: ...

    # The upper Cholesky factor, if `cov` is exactly symmetric and its correlation matrix's least
    # eigenvalue is estimated to exceed `least`. Otherwise False, with `root` unspecified.
    def clear_root(self, cov: Array, least: float, root: Array, /) -> bool: ...
    def multivariate_normal(
        self, key: int, first: int, mean: Array, root: Array, workers: int, out: Array, /
    ) -> None: ...
    def exact_normal(
        self,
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

    # Returns the flat indices of the entries that their tables leave as scores.
    def norta(
        self,
        normals: Piece,
        root: Array,
        tables: Sequence[QuantileTable],
        workers: int,
        out: Array,
        /,
    ) -> Indices: ...

    # The steps of the Gram route, one at a time. cpp/include/exactmc/passes.hpp describes them.
    def piece_moments(self, piece: Piece, workers: int, sums: Array, cross: Array, /) -> None: ...
    def plan_step(
        self, sums: Array, cross: Array, m: int, mean: Array, root: Array, spent: int, /
    ) -> tuple[Array, Array, bool]: ...
    def map_piece(
        self, piece: Piece, weights: Array, shift: Array, workers: int, out: Array, /
    ) -> None: ...
    def find_bend(self, whole: Piece, p: Array, margin: float, workers: int, /) -> Bend | None: ...
    def bent_root(self, bend: Bend, p: Array, root: Array, out: Array, /) -> None: ...

    # Skewness, in the coordinates S. cpp/include/exactmc/kollo.hpp describes them.
    def exact_kollo(
        self,
        key: int,
        first: int,
        mean: Array,
        root: Array,
        p: Array,
        ddof: int,
        workers: int,
        out: Array,
        /,
    ) -> bool: ...
    def hpsw(
        self,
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
    def hpsw_complete(self, p: Array, s: Array, /) -> Failure: ...
    def rom(
        self,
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
    def row_moments(self, y: Array, workers: int, kollo: Array, /) -> float: ...
    def third_moments(self, y: Array, first: int, workers: int, out: Array, /) -> None: ...
