"""Where the raw rows of a tall sample come from, as plain data that either backend reads."""

from typing import NamedTuple, TypeAlias

from .._types import Array, Indices, Words

# The other columns get their skewness by explaining part of a bend's residual variance. They may
# explain this share of it, so that some of their own variance stays free.
MOST_EXPLAINED_SHARE = 0.8


class Bend(NamedTuple):
    """How a column z gets its skewness. With a = asinh((z - centre) scale), it becomes

        s = up exp(tail_weight (a - top)) - down exp(tail_weight (bottom - a)) - shift,

    which has mean 0 and variance 1. `top` and `bottom` are 0 or, where the exponentials might
    overflow, the extreme values of a.
    """

    centre: float = 0
    scale: float = 1
    tail_weight: float = 1
    top: float = 0
    bottom: float = 0
    up: float = 0
    down: float = 0
    shift: float = 0
    skewness: float = 0
    residual_variance: float = 0  # of s^2 after its regression on s, which leaves s^2 - skewness s


def bent_columns(columns: int) -> int:
    """The number of columns in `Bent` rows. They gain one for u, unless s is their only one."""
    return columns + 1 if columns > 1 else columns


class Normals(NamedTuple):
    """Independent standard normals."""

    columns: int
    key: int


class Student(NamedTuple):
    """Student t rows of unit scale: normals over sqrt(chi-square / df), drawn once a row."""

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
    """The share ``row_shares[k]`` of the rows covers the lowest ``probabilities[k]`` of a law.

    Straight lines join these knots. Both arrays rise from 0 to 1.
    """

    row_shares: Array
    probabilities: Array


class Strata(NamedTuple):
    """A stratum of a law for each of m rows, from the lowest up.

    Mirrored strata crowd the upper end as `crowding` does the lower.
    """

    crowding: Crowding
    m: int
    is_mirrored: bool = False


class Stratified(NamedTuple):
    """A first column with the quantile at each stratum's middle, and then `others`.

    The two rows of `ends` replace the first column's lowest and highest values. With `df`, a
    quantile is the normal one times `t_ratio` of it, and the others are multiplied by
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

    The first `fixed_rows` get `copies` places each. The others share the rest evenly, from a random
    start.
    """

    order: Indices
    fixed_rows: int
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
    """Another source's rows, as [u, s, the later columns].

    s is the first column after the bend, and u is s^2 - skewness s, standardised.
    """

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

`Bent`, `Mapped` and `Powers` give their columns only all together, so they cannot be bent.
"""
