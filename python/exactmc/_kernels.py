"""What a backend provides, declared here alone.

mypy holds the package `_numpy` to it, and the tests hold the extension `_native` to it.

Kernels take checked, C-contiguous arrays and fill the last ones. Leading axes of an output are
items of a batch, numbered from `first`, or else from 0, in the stream of `key`. A covariance is
given by a `root` of shape (rank, n), with ``root.T @ root == cov``.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from ._types import Array, Indices, Words

FillLaw: TypeAlias = Array | Callable[[Array], Array] | None
"""HPSW's arbitrary values: a table of shape (1 or n, rows), a quantile function, or normals."""
Failure: TypeAlias = tuple[int, int, int] | None
"""Where HPSW stopped: the block's rows, the column from 0, and the condition of Theorem 1."""


MARGIN = 0.8  # the share of the first column's spread that the others may take


class Bend(NamedTuple):
    """How a column z gets its skewness. With a = asinh((z - centre) scale), it becomes

        s = up exp(tail (a - top)) - down exp(tail (bottom - a)) - shift,

    which has mean 0 and variance 1.
    """

    centre: float = 0
    scale: float = 1
    tail: float = 1
    top: float = 0
    bottom: float = 0
    up: float = 0
    down: float = 0
    shift: float = 0
    skewness: float = 0
    spread: float = 0  # the variance of s^2 - skewness s


def bent_columns(columns: int) -> int:
    """Bent rows have a column for u, unless s is their only one."""
    return columns + 1 if columns > 1 else columns


class Normals(NamedTuple):
    """Independent standard normals."""

    columns: int
    key: int


class Student(NamedTuple):
    """Student t rows of unit scale: normals over the root of their row's own chi-square."""

    columns: int
    df: float
    key: int


class ExpSeries(NamedTuple):
    """The exponential of a Chebyshev series in z / limit. A larger z counts as the limit."""

    limit: float
    coefficients: Array


class Sobol(NamedTuple):
    """The normal scores of scrambled Sobol points. Columns beyond the points' are as in `Normals`.

    `directions` has a row of binary fractions for each coordinate, and serves 2^(its columns) rows.
    With `mixing`, one coordinate goes before the columns', and its score gives the row a scale.
    """

    columns: int
    directions: Words
    mixing: ExpSeries | None
    key: int


class Crowding(NamedTuple):
    """Each share of the rows covers the lowest so much of a law, with straight lines between."""

    row_shares: Array
    probabilities: Array


class Strata(NamedTuple):
    """One for each of m rows, from the lowest up. Mirrored ones crowd the other end."""

    crowding: Crowding
    m: int
    is_mirrored: bool = False


class Stratified(NamedTuple):
    """A first column with the quantile at each stratum's middle, and then `others`.

    The two rows of `ends` replace the first column's lowest and highest values. With `df`, a
    quantile is the normal one times `t_ratio` of it, and the others are times
    sqrt((df + first^2) / (df + 1)). That makes the whole a t row, if they are t rows with df + 1
    degrees of freedom.
    """

    strata: Strata
    ends: Array
    df: float | None
    t_ratio: ExpSeries | None
    others: "Source"

    @property
    def columns(self) -> int:
        return 1 + self.others.columns


class Volatile(NamedTuple):
    """Another source's rows, each over sqrt(m p) for its stratum's probability p."""

    strata: Strata
    raw: "Source"

    @property
    def columns(self) -> int:
        return self.raw.columns


class Resampled(NamedTuple):
    """Rows picked at random from `table`, each plus normals times its entry of `noise`."""

    table: Array
    noise: Array
    key: int

    @property
    def columns(self) -> int:
        return int(self.table.shape[1])


class Allotment(NamedTuple):
    """How the m places of a sample go to a table's rows, which are listed in `order`.

    The first `fixed` get `copies` places each. The others share the rest evenly, from a random
    start.
    """

    order: Indices
    fixed: int
    copies: int
    m: int


class Balanced(NamedTuple):
    """As `Resampled`, but the rows take the allotted places, in a random order."""

    table: Array
    noise: Array
    allotment: Allotment
    key: int

    @property
    def columns(self) -> int:
        return int(self.table.shape[1])


class ArrayRows(NamedTuple):
    """The rows of `data`, less `centre`. Every item of a batch has the same ones."""

    data: Array
    centre: Array | None = None

    @property
    def columns(self) -> int:
        return int(self.data.shape[1])


class Bent(NamedTuple):
    """Another source's rows, as [u, s, the later columns]. u is s^2 - skewness s, standardised."""

    raw: "Source"
    bend: Bend

    @property
    def columns(self) -> int:
        return bent_columns(self.raw.columns)


class Mapped(NamedTuple):
    """Another source's rows z, as ``z @ weights + shift``."""

    raw: "Source"
    weights: Array
    shift: Array

    @property
    def columns(self) -> int:
        return len(self.shift)


class Powers(NamedTuple):
    """Another source's first ``len(root)`` columns y, as [y, x^2, x^3] for ``x = y @ root``."""

    raw: "Source"
    root: Array

    @property
    def columns(self) -> int:
        return len(self.root) + 2 * int(self.root.shape[1])


Source: TypeAlias = (
    Normals
    | Student
    | Sobol
    | Stratified
    | Volatile
    | Resampled
    | Balanced
    | ArrayRows
    | Bent
    | Mapped
    | Powers
)
"""Where the raw rows of a tall sample come from. Each kind is plain data, and has `columns`.

The last three give their columns only all together, so they cannot be bent.
"""

SCORE_LIMIT, CELLS, CELL_SPLIT = 8, 64, 8


class QuantileTable(NamedTuple):
    """A quantile function of the normal score. cpp/include/exactmc/norta.hpp has its layout."""

    data: Array
    rows: int
    guides: int
    low: float
    high: float


KNEE_TERMS = 24


class KneePolynomial(NamedTuple):
    """For x up to `limit`, a polynomial in x / (x + knee), which is scaled to [-1, 1]."""

    limit: float
    knee: float
    coefficients: Array  # KNEE_TERMS of them, from the constant term up


class NormalScore(NamedTuple):
    """The normal score with the probability of a Student t score.

    Within its limit it is t body(t^2). Beyond, its size is sqrt(y) tail(y), for
    y = df log(1 + t^2 / df) or else that limit.
    """

    df: float
    body: KneePolynomial
    tail: KneePolynomial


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

    # Whole samples from any source, and then their steps for a sample in pieces.
    # cpp/src/scenarios/exactness.hpp describes them.
    def map_rows(
        self,
        source: Source,
        first_row: int,
        weights: Array,
        shift: Array,
        workers: int,
        out: Array,
        /,
    ) -> None: ...
    def exact_covariance(
        self,
        source: Source,
        mean: Array,
        root: Array,
        ddof: int,
        probabilities: Array | None,
        workers: int,
        out: Array,
        /,
    ) -> None: ...
    def exact_skewness(
        self,
        source: Source,
        mean: Array,
        root: Array,
        p: Array,
        ddof: int,
        workers: int,
        out: Array,
        /,
    ) -> bool: ...
    def sum_rows(
        self,
        source: Source,
        first_row: int,
        count: int,
        probabilities: Array | None,
        workers: int,
        sums: Array,
        cross: Array,
        /,
    ) -> None: ...
    def plan_step(
        self, sums: Array, cross: Array, m: int, mean: Array, root: Array, steps_taken: int, /
    ) -> tuple[Array, Array, bool]: ...
    def find_bend(
        self, source: Source, m: int, p: Array, margin: float, workers: int, /
    ) -> Sequence[float] | None: ...
    def bent_root(self, bend: Bend, p: Array, root: Array, out: Array, /) -> None: ...

    # cpp/src/scenarios/strata.hpp and risk.hpp describe these two.
    def stratum_probabilities(
        self, strata: Strata, first_row: int, workers: int, out: Array, /
    ) -> None: ...
    def lower_tails(
        self,
        profits: Array,
        probabilities: Array | None,
        tail: float,
        tie: float,
        workers: int,
        quantiles: Array,
        means: Array | None,
        /,
    ) -> None: ...

    # Standardises each column of x, and bends it roughly to its skewness and raw kurtosis. A column
    # whose kurtosis is NaN stays as it is.
    def bend_marginals(
        self, skewness: Array, kurtosis: Array, workers: int, x: Array, /
    ) -> None: ...

    # Samples from the source's first `rank` columns. Returns the flat indices of the entries
    # that their tables leave as scores. With `to_normal`, the coloured rows are Student t scores.
    def norta(
        self,
        source: Source,
        first_item: int,
        first_row: int,
        root: Array,
        to_normal: NormalScore | None,
        tables: Sequence[QuantileTable],
        workers: int,
        out: Array,
        /,
    ) -> Indices: ...

    # Reordering, on arrays with a column of the sample in each row. cpp/src/norta/arrangement.hpp
    # and swaps.hpp describe these. `shift_scores` writes ``scores + weights.T @ x``.
    def arrange(
        self, values: Array, scores: Array, workers: int, order: Indices, x: Array, /
    ) -> None: ...
    def column_products(self, x: Array, workers: int, out: Array, /) -> None: ...
    def shift_scores(
        self, scores: Array, weights: Array, x: Array, workers: int, out: Array, /
    ) -> None: ...
    def swap_rows(
        self,
        key: int,
        sweep: int,
        pool: int,
        toll: float,
        values: Array,
        workers: int,
        order: Indices,
        x: Array,
        misses: Array,
        /,
    ) -> int: ...
    def stratum_uniforms(self, key: int, out: Array, /) -> None: ...

    def wedderburn(
        self, key: int, first: int, mean: Array, root: Array, ddof: int, workers: int, out: Array, /
    ) -> None: ...

    # cpp/src/scenarios/hadamard.hpp and factors.hpp describe these two.
    def hadamard(
        self,
        key: int,
        m: int,
        first_row: int,
        mean: Array,
        root: Array,
        specific_sd: Array | None,
        ddof: int,
        probabilities: Array | None,
        workers: int,
        out: Array,
        /,
    ) -> None: ...
    def factor_rows(
        self,
        factors: Source,
        key: int,
        first_row: int,
        mean: Array,
        root: Array,
        specific_sd: Array | None,
        left_out: Array | None,
        workers: int,
        out: Array,
        /,
    ) -> None: ...

    # Skewness, in the coordinates S. cpp/include/exactmc/kollo.hpp describes them.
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
