"""Random correlation matrices by the onion method (Ghosh and Henderson 2003)."""

from collections.abc import Callable
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .._contract.matrices import PROPOSAL_SHIFT
from .._errors import ConvergenceError
from .._input import scalars
from .._input.arrays import entry_name, first_true, real_array
from .._input.labels import labelled
from .._input.results import allocate_result, batch_shape
from .._input.seeds import draw_key
from .._input.vectors import vector
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Array, Labelled, Labels, Seed, Size, Words

_BATCH_ENTRIES = 1 << 19  # of the proposals that `accept` sees at once
_MOST_PROPOSALS = 1 << 24  # for one item: the stream has 24 bits for them

# `accept` may refuse proposals in a row until they have cost this much, within these two counts.
_REFUSAL_BUDGET = 2e9
_LOWEST_REFUSAL_LIMIT = 100
_HIGHEST_REFUSAL_LIMIT = 2_000_000


class Onion(NamedTuple):
    """The checked arguments of `random_correlation`."""

    d: int
    eta: float
    diagonal: Array | None
    labels: Labels
    cholesky: bool
    accept: Callable[[Array], Any] | None
    radius: Callable[[int, Array], Any] | None

    @classmethod
    def of(
        cls, d: SupportsIndex, eta: float, diagonal: Any, cholesky: bool, accept: Any, radius: Any
    ) -> "Onion":
        order = scalars.integer("d", d, 1)
        eta = scalars.positive("eta", eta)
        labels = None
        if diagonal is not None:
            diagonal, labels = vector("diagonal", diagonal, order, "d", None)
            if diagonal.min() <= 0:
                index = first_true(diagonal <= 0)
                where = entry_name("diagonal", index, (labels,))
                raise ValueError(f"diagonal must be positive, but {where} is {diagonal[index]}")
        for name, function in (("accept", accept), ("radius", radius)):
            if function is not None and not callable(function):
                raise TypeError(f"{name} must be a function or None, got {function!r}")
        if radius is not None and eta != 1:
            raise ValueError(f"eta must be left at 1 when radius replaces its law, got {eta}")
        cholesky = scalars.flag("cholesky", cholesky)
        return cls(order, eta, diagonal, labels, cholesky, accept, radius)

    @property
    def shape(self) -> tuple[int, int]:
        return self.d, self.d

    def fill(self, key: int, first: int, workers: int, out: Array) -> None:
        """Write the items from `first` on. The caller's functions all run before `out` changes."""
        if not out.size:
            return
        draws = None
        if self.accept is not None or self.radius is not None:
            count = out.size // self.d**2
            draws = np.arange(first, first + count, dtype=np.uint64)
            if self.accept is not None:
                draws = self._accepted_draws(self.accept, key, draws, workers)
        self._draw(key, first, draws, workers, out)

    def _draw(self, key: int, first: int, draws: Words | None, workers: int, out: Array) -> None:
        radii = None
        if self.radius is not None and draws is not None:
            radii = _radii(self.radius, key, draws, self.d)
        kernels().random_correlation(
            key, first, draws, self.eta, radii, self.cholesky, workers, out
        )
        if self.diagonal is None:
            return
        sd = np.sqrt(self.diagonal)
        if self.cholesky:
            out *= sd[:, None]
        else:
            out *= np.outer(sd, sd)
            indices = np.arange(self.d)
            out[..., indices, indices] = self.diagonal  # sd * sd may be off by a rounding.

    def _accepted_draws(
        self, accept: Callable[[Array], Any], key: int, items: Words, workers: int
    ) -> Words:
        """Each item's first accepted proposal, however many are tried at once."""
        chosen = items.copy()
        unfactored = self._replace(cholesky=False)
        most_at_once = max(1, _BATCH_ENTRIES // self.d**2)
        refusal_limit = _refusal_limit(self.d)
        refused = 0  # since the last round that accepted one
        for start in range(0, len(items), most_at_once):
            waiting = np.arange(start, min(start + most_at_once, len(items)))
            tried = 0  # proposals, by each waiting item
            while waiting.size:
                if refused >= refusal_limit or tried == _MOST_PROPOSALS:
                    raise ConvergenceError(
                        f"accept refused {max(refused, tried):,} proposals in a row. Scale it so "
                        "that its largest value is near 1, or choose an eta nearer to its density."
                    )
                # Each round tries half as many again as all before it, where there is room.
                room = min(most_at_once // len(waiting), _MOST_PROPOSALS - tried)
                tries = max(1, min(tried // 2, room))
                proposals = np.arange(tried, tried + tries, dtype=np.uint64)
                proposal_fields = proposals << np.uint64(PROPOSAL_SHIFT)
                draws = (items[waiting, None] | proposal_fields).ravel()

                accepted = unfactored._are_accepted(accept, key, draws, workers).reshape(-1, tries)
                done = accepted.any(axis=1)
                first_accepted = accepted[done].argmax(axis=1)
                chosen[waiting[done]] |= proposal_fields[first_accepted]

                refused = 0 if done.any() else refused + len(draws)
                waiting = waiting[~done]
                tried += tries
        return chosen

    def _are_accepted(
        self, accept: Callable[[Array], Any], key: int, draws: Words, workers: int
    ) -> NDArray[np.bool_]:
        """Whether each draw's own uniform is below the probability that `accept` gives it."""
        batch = np.empty((len(draws), self.d, self.d))
        self._draw(key, 0, draws, workers, batch)
        probabilities = _in_unit_range("accept(batch)", accept(batch), len(draws))
        return _uniforms(key, draws, 1)[:, 0] < probabilities


def _refusal_limit(d: int) -> int:
    """How many proposals in a row `accept` may refuse."""
    proposal_cost = d * d * (1 + d / 300)
    affordable = _REFUSAL_BUDGET / proposal_cost
    return int(min(max(affordable, _LOWEST_REFUSAL_LIMIT), _HIGHEST_REFUSAL_LIMIT))


def _radii(radius: Callable[[int, Array], Any], key: int, draws: Words, d: int) -> Array:
    """Each draw's radii for the layers 2, ..., d. Its first uniform is left for `accept`."""
    uniforms = _uniforms(key, draws, d)
    radii = np.empty((len(draws), d - 1))
    for layer in range(2, d + 1):
        values = radius(layer, uniforms[:, layer - 1].copy())
        radii[:, layer - 2] = _in_unit_range(f"radius({layer}, uniforms)", values, len(draws))
    return radii


def _uniforms(key: int, draws: Words, width: int) -> Array:
    u = np.empty((len(draws), width))
    kernels().onion_uniforms(key, draws, u)
    return u


def _in_unit_range(name: str, result: Any, count: int) -> Array:
    """What one of the caller's functions returned, checked to be `count` values in [0, 1]."""
    values = real_array(name, result).values
    if values.shape != (count,):
        raise ValueError(
            f"{name} must have shape ({count},), one value a matrix, got {values.shape}"
        )
    outside = (values < 0) | (values > 1)
    if outside.any():
        index = first_true(outside)
        raise ValueError(
            f"{name} must lie in [0, 1], but {entry_name(name, index)} is {values[index]}"
        )
    return values


def random_correlation(
    d: SupportsIndex,
    *,
    eta: float = 1.0,
    diagonal: Any = None,
    cholesky: bool = False,
    accept: Callable[[Array], Any] | None = None,
    radius: Callable[[int, Array], Any] | None = None,
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a correlation matrix uniformly, or from the LKJ law, by the onion method.

    Results are exactly symmetric, with an exact diagonal. With a small `eta` they are singular to
    rounding; every sampler accepts them. The cost is O(d^3), or O(d^2) for the Cholesky factor.

    Parameters
    ----------
    d : int
        The order.
    eta : float
        The density is proportional to ``det ** (eta - 1)``, so 1 is uniform. Each correlation has
        the variance ``1 / (2 * eta + d - 1)``.
    diagonal : (d,) array_like, Series or float, optional
        Positive variances, in place of the ones.
    cholesky : bool
        Return the lower Cholesky factor of the same matrix.
    accept : callable, optional
        Multiplies the density by a bounded function. ``accept(batch)`` gets proposals of shape
        (k, d, d), with their `diagonal` and never as factors, and returns k probabilities.
    radius : callable, optional
        Another radial law, in place of eta's. ``radius(k, uniforms)`` returns a radius in [0, 1]
        for each uniform, for the layer k = 2, ..., d: it is the law's quantile function.
    size, rng, workers, out
        As for `exact_normal`.

    Returns
    -------
    (*size, d, d) ndarray or DataFrame

    Raises
    ------
    ConvergenceError
        If `accept` refuses 2,000,000 proposals in a row, or fewer for d above 30. `out` is then
        untouched.

    Examples
    --------
    >>> positive = lambda batch: (batch > 0).all(axis=(1, 2))
    >>> r = exactmc.random_correlation(3, accept=positive, size=100, rng=0)
    >>> bool(r.min() > 0 and np.linalg.eigvalsh(r).min() > 0)
    True
    """
    onion = Onion.of(d, eta, diagonal, cholesky, accept, radius)
    result = allocate_result(out, batch_shape(size) + onion.shape)
    threads = worker_count(workers, result.size)
    onion.fill(draw_key(rng), 0, threads, result)
    if size is None and out is None:
        return labelled(result, onion.labels, onion.labels)
    return result
