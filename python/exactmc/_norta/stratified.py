"""A NORTA sample with a value from each of m equal strata, reordered to the model's target."""

import numpy as np
from scipy import special

from .._contract.sources import ArrayRows
from .._errors import RepairWarning, warn_caller
from .._reordering.target_order import CorrelationTarget, rows_for_target
from .._runtime.backend import kernels
from .._tall.designs import source_for
from .._tall.exactness import Coloured
from .._types import Array
from .quantiles import Quantiles

_TABLE_ERROR = 5e-9  # the most by which a tabled quantile misses its probability
_MOST_MARGIN = 0.25  # of a stratum, at either end


def stratified_sample(
    quantiles: Quantiles, target: CorrelationTarget, key: int, workers: int, out: Array
) -> None:
    """Fill `out`. The search starts in the order of the model's plain sample with this key."""
    m, d = out.shape
    root = quantiles.root
    # Until the last step, `out` is scratch space. The copies have a row for each variable.
    source_for_key = source_for("random", m, len(root), quantiles.df)
    Coloured(np.zeros(d), root).fill(source_for_key(key), workers, out)
    starting_scores = out.T.copy()

    quantiles.of_normal_scores().fill(ArrayRows(_stratum_scores(key, m, d)), workers, out)
    outcomes = out.T.copy()
    columns = [
        marginal.values_of(column)
        for marginal, column in zip(quantiles.marginals, outcomes, strict=True)
    ]
    _warn_of_constant(outcomes, quantiles, target)
    rows = rows_for_target(columns, target, starting_scores, key, workers)
    for k in range(d):
        out[:, k] = outcomes[k, rows[k]]


def _stratum_scores(key: int, m: int, d: int) -> Array:
    """Normal scores, row i's in stratum i, and clear of its neighbours by the tables' error."""
    uniforms = np.empty((d, m))
    kernels().stratum_uniforms(key, uniforms)
    margin = min(_TABLE_ERROR * m, _MOST_MARGIN)
    with_lower_neighbour = uniforms[:, 1:]
    with_upper_neighbour = uniforms[:, :-1]
    np.maximum(with_lower_neighbour, margin, out=with_lower_neighbour)
    np.minimum(with_upper_neighbour, 1 - margin, out=with_upper_neighbour)
    probabilities = np.minimum((np.arange(m) + uniforms) / m, np.nextafter(1, 0))
    return np.ascontiguousarray(special.ndtri(probabilities).T)


def _warn_of_constant(columns: Array, quantiles: Quantiles, target: CorrelationTarget) -> None:
    """Warn of a variable that has a target, but is too rare an event for this sample."""
    has_target = np.array([not marginal.is_constant for marginal in quantiles.marginals])
    came_out_constant = has_target & (columns.min(axis=1) == columns.max(axis=1))
    if came_out_constant.any() and has_target.sum() > 1:
        name = target.names[int(came_out_constant.argmax())]
        warn_caller(
            f"the target was missed: {name} has only one value in "
            f"m = {columns.shape[1]} rows, and so no correlations. More rows would give it others.",
            RepairWarning,
        )
