"""Samples larger than memory, as iterators over pieces.

Each function takes the arguments of its namesake in `exactmc`, less `out` and, for rows, less
`size` and `method`. It also takes these:

chunk : int, optional
    Rows, or matrices, in a piece. By default a piece has about 8 MB.
progress : bool
    Show a tqdm bar over all passes.

The pieces, joined along their first axis, are the in-memory result for the same `rng`, to rounding.
Each is a new array, or a DataFrame that numbers its rows within the whole. Arguments are checked
and `rng` is used at the call; the work is done as you iterate. Memory is O(chunk n + n^2).
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, SupportsIndex

from ._input import scalars as _checks
from ._input.labels import labelled
from ._matrices.correlation import Onion
from ._norta import Norta
from ._runtime import recipes as _recipes
from ._runtime.extras import imported
from ._runtime.recipes import Exact, Recipe, cuts
from ._types import Array, Labelled, Seed, Size

__all__ = [
    "exact_kollo",
    "exact_normal",
    "multivariate_normal",
    "norta",
    "random_correlation",
    "random_orthogonal",
]

_ENTRIES = 1 << 20


def _pieces(recipe: Recipe, tqdm: Any) -> Iterator[Labelled]:
    length, unit = recipe.shape[0], " rows" if len(recipe.shape) == 2 else " matrices"
    with ExitStack() as stack:
        bar = tqdm and stack.enter_context(tqdm(total=length, unit=unit, unit_scale=True))
        done = bar.update if tqdm else lambda count: None
        if isinstance(recipe, Exact):
            exact = recipe.bent()
            while not exact.prepared:  # The kernel raises once its few steps are spent.
                if tqdm:
                    bar.total += length
                exact = exact.passed(done)
            recipe = exact
        for first, count in cuts(length, recipe.step):
            yield labelled(recipe.piece(first, count), recipe.labels, range(first, first + count))
            done(count)


def _bar(progress: bool) -> Any:
    """tqdm's class, if a bar is wanted."""
    return (
        imported("tqdm.auto", "progress=True", "cli").tqdm
        if _checks.flag("progress", progress)
        else None
    )


def exact_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    ddof: int = 1,
    chunk: SupportsIndex | None = None,
    progress: bool = False,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Iterator[Labelled]:
    """Stream `exactmc.exact_normal` with ``method="gram"``. The moments are exact over the whole.

    The first piece comes after a pass over all the rows, which keeps only their moments.

    Examples
    --------
    >>> pieces = list(exactmc.stream.exact_normal(0, np.eye(2), 1000, chunk=400, rng=0))
    >>> [len(x) for x in pieces], np.allclose(np.cov(np.vstack(pieces).T), np.eye(2))
    ([400, 400, 200], True)
    """
    bar = _bar(progress)
    return _pieces(
        _recipes.exact_normal(mean, cov, m, ddof, _recipes.Drawing(chunk, _ENTRIES, rng, workers)),
        bar,
    )


def exact_kollo(
    mean: Any,
    cov: Any,
    skewness: Any,
    m: SupportsIndex,
    *,
    root: str = "symmetric",
    ddof: int = 1,
    chunk: SupportsIndex | None = None,
    progress: bool = False,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Iterator[Labelled]:
    """Stream `exactmc.exact_kollo`. The moments are exact over the whole.

    The first piece comes after a search over one column and a pass over all the rows.
    """
    bar = _bar(progress)
    return _pieces(
        _recipes.exact_kollo(
            mean, cov, skewness, m, root, ddof, _recipes.Drawing(chunk, _ENTRIES, rng, workers)
        ),
        bar,
    )


def multivariate_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    chunk: SupportsIndex | None = None,
    progress: bool = False,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Iterator[Labelled]:
    """Stream `exactmc.multivariate_normal`."""
    bar = _bar(progress)
    return _pieces(
        _recipes.multivariate_normal(mean, cov, m, _recipes.Drawing(chunk, _ENTRIES, rng, workers)),
        bar,
    )


def norta(
    model: Norta,
    m: SupportsIndex,
    *,
    chunk: SupportsIndex | None = None,
    progress: bool = False,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Iterator[Labelled]:
    """Stream `exactmc.Norta.sample`."""
    bar = _bar(progress)
    return _pieces(_recipes.norta(model, m, _recipes.Drawing(chunk, _ENTRIES, rng, workers)), bar)


def random_orthogonal(
    n: SupportsIndex,
    columns: SupportsIndex | None = None,
    *,
    special: bool = False,
    method: str = "auto",
    size: Size = None,
    chunk: SupportsIndex | None = None,
    progress: bool = False,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Iterator[Labelled]:
    """Stream `exactmc.random_orthogonal`. The first axis of `size` is cut."""
    bar = _bar(progress)
    return _pieces(
        _recipes.random_orthogonal(
            n, columns, special, method, size, _recipes.Drawing(chunk, _ENTRIES, rng, workers)
        ),
        bar,
    )


def random_correlation(
    d: SupportsIndex,
    *,
    eta: float = 1.0,
    diagonal: Any = None,
    cholesky: bool = False,
    accept: Callable[[Array], Any] | None = None,
    radius: Callable[[int, Array], Any] | None = None,
    size: Size = None,
    chunk: SupportsIndex | None = None,
    progress: bool = False,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Iterator[Labelled]:
    """Stream `exactmc.random_correlation`. The first axis of `size` is cut."""
    bar = _bar(progress)
    return _pieces(
        _recipes.random_correlation(
            Onion.of(d, eta, diagonal, cholesky, accept, radius),
            size,
            _recipes.Drawing(chunk, _ENTRIES, rng, workers),
        ),
        bar,
    )
