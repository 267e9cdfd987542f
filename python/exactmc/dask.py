"""The samplers as lazy Dask arrays. Needs the extra ``dask``.

Each function takes the arguments of its namesake in `exactmc`, less `out` and, for rows, less
`size` and `method`. It also takes `chunk`: the rows, or matrices, in a block. By default a block
has about 32 MB. `workers` is the threads of one task; at 1, the default, the task also holds BLAS
to one.

The array is the in-memory result for the same `rng`, to rounding, without labels. Tasks are pure,
so a lost one is simply run again.
"""

import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, SupportsIndex

import numpy as np

from ._matrices.correlation import Onion
from ._norta import Norta
from ._runtime import recipes as _recipes
from ._runtime.blas_limit import one_blas_thread
from ._runtime.extras import imported
from ._runtime.recipes import Exact, Recipe, cuts
from ._types import Array, Seed, Size

_array = imported("dask.array", "exactmc.dask", "dask")
_delayed = imported("dask", "exactmc.dask", "dask").delayed

__all__ = [
    "exact_kollo",
    "exact_normal",
    "multivariate_normal",
    "norta",
    "random_correlation",
    "random_orthogonal",
]

_ENTRIES = 1 << 22


def _limited(recipe: Recipe) -> AbstractContextManager[None]:
    return one_blas_thread() if recipe.workers == 1 else nullcontext()


def _cut(recipe: Recipe, block_id: tuple[int, ...]) -> tuple[int, int]:
    first = block_id[0] * recipe.step
    return first, min(recipe.step, recipe.shape[0] - first)


def _piece(recipe: Recipe, block_id: tuple[int, ...]) -> Array:
    with _limited(recipe):
        return recipe.piece(*_cut(recipe, block_id))


def _moments(recipe: Exact, block_id: tuple[int, ...]) -> Array:
    with _limited(recipe):
        return recipe.moments(*_cut(recipe, block_id))[None]


def _prepared(recipe: Exact, total: Array) -> Exact:
    with _limited(recipe):
        recipe = recipe.stepped(np.ascontiguousarray(total))
        while not recipe.prepared:  # Only a nearly square sample, which is small, needs more.
            recipe = recipe.passed()
        return recipe


def _blocks(task: Callable[..., Array], plan: Any, counts: list[int], *rest: int) -> Any:
    chunks = (tuple(counts), *((length,) for length in rest))
    return _array.map_blocks(task, plan, chunks=chunks, meta=np.empty((0,) * len(chunks)))


def _lazy(recipe: Recipe) -> Any:
    counts = [count for _, count in cuts(recipe.shape[0], recipe.step)] or [0]
    plan = _delayed(recipe, name=f"exactmc-{uuid.uuid4().hex}", traverse=False)
    if isinstance(recipe, Exact) and not recipe.prepared:
        plan = _delayed(Exact.bent)(plan)
        parts = _blocks(_moments, plan, [1] * len(counts), recipe.width + 1, recipe.width)
        plan = _delayed(_prepared)(plan, parts.sum(axis=0, split_every=8))
    return _blocks(_piece, plan, counts, *recipe.shape[1:])


def exact_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    ddof: int = 1,
    chunk: SupportsIndex | None = None,
    rng: Seed = None,
    workers: SupportsIndex | None = 1,
) -> Any:
    """`exactmc.exact_normal` with ``method="gram"``, lazily. The moments are exact over the whole.

    Computing any part of it takes a pass over all the rows, which keeps only their moments.

    Examples
    --------
    >>> x = exactmc.dask.exact_normal(0, np.eye(2), 1000, chunk=400, rng=0)
    >>> x.chunks, np.allclose((x.T @ x).compute() / 999, np.eye(2))
    (((400, 400, 200), (2,)), True)
    """
    return _lazy(
        _recipes.exact_normal(mean, cov, m, ddof, _recipes.Drawing(chunk, _ENTRIES, rng, workers))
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
    rng: Seed = None,
    workers: SupportsIndex | None = 1,
) -> Any:
    """`exactmc.exact_kollo`, lazily. One task first searches one column for its bend."""
    return _lazy(
        _recipes.exact_kollo(
            mean, cov, skewness, m, root, ddof, _recipes.Drawing(chunk, _ENTRIES, rng, workers)
        )
    )


def multivariate_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    chunk: SupportsIndex | None = None,
    rng: Seed = None,
    workers: SupportsIndex | None = 1,
) -> Any:
    """`exactmc.multivariate_normal`, lazily."""
    return _lazy(
        _recipes.multivariate_normal(mean, cov, m, _recipes.Drawing(chunk, _ENTRIES, rng, workers))
    )


def norta(
    model: Norta,
    m: SupportsIndex,
    *,
    chunk: SupportsIndex | None = None,
    rng: Seed = None,
    workers: SupportsIndex | None = 1,
) -> Any:
    """`exactmc.Norta.sample`, lazily."""
    return _lazy(_recipes.norta(model, m, _recipes.Drawing(chunk, _ENTRIES, rng, workers)))


def random_orthogonal(
    n: SupportsIndex,
    columns: SupportsIndex | None = None,
    *,
    special: bool = False,
    method: str = "auto",
    size: Size = None,
    chunk: SupportsIndex | None = None,
    rng: Seed = None,
    workers: SupportsIndex | None = 1,
) -> Any:
    """`exactmc.random_orthogonal`, lazily."""
    return _lazy(
        _recipes.random_orthogonal(
            n, columns, special, method, size, _recipes.Drawing(chunk, _ENTRIES, rng, workers)
        )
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
    rng: Seed = None,
    workers: SupportsIndex | None = 1,
) -> Any:
    """`exactmc.random_correlation`, lazily."""
    return _lazy(
        _recipes.random_correlation(
            Onion.of(d, eta, diagonal, cholesky, accept, radius),
            size,
            _recipes.Drawing(chunk, _ENTRIES, rng, workers),
        )
    )
