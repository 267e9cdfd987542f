"""A NORTA sample with a value from each of m equal strata, reordered to the model's target."""

import numpy as np
from scipy import special

from .._contract.sources import ArrayRows
from .._errors import RepairWarning, warn_caller
from .._reordering.target_order import CorrelationTarget, matching_rows
from .._runtime.backend import kernels
from .._tall.designs import source_for
from .._tall.exactness import Coloured
from .._types import Array
from .quantiles import Quantiles

_TABLE_ERROR = 5e-9  # the most by which a tabled quantile misses its probability


def stratified_sample(
    quantiles: Quantiles, target: CorrelationTarget, key: int, workers: int, out: Array
) -> None:
    """Fill `out`. The search starts in the order of the model's plain sample with this key."""
    (m, d), root = out.shape, quantiles.root
    Coloured(np.zeros(d), root).fill(
        source_for("random", m, len(root), quantiles.df)(key), workers, out
    )
    scores = out.T.copy()

    quantiles.of_normal_scores().fill(ArrayRows(_stratum_scores(key, m, d)), workers, out)
    outcomes = out.T.copy()
    columns = [
        law.ranked_by(column) for law, column in zip(quantiles.marginals, outcomes, strict=True)
    ]
    _warn_of_constant(outcomes, quantiles, target)
    rows = matching_rows(columns, target, scores, key, workers)
    for k in range(d):
        out[:, k] = outcomes[k, rows[k]]


def _stratum_scores(key: int, m: int, d: int) -> Array:
    """Normal scores, row i's in stratum i, and clear of its neighbours by the tables' error."""
    u, margin = np.empty((d, m)), min(_TABLE_ERROR * m, 0.25)
    kernels().stratum_uniforms(key, u)
    np.maximum(u[:, 1:], margin, out=u[:, 1:])
    np.minimum(u[:, :-1], 1 - margin, out=u[:, :-1])
    probabilities = np.minimum((np.arange(m) + u) / m, np.nextafter(1, 0))
    return np.ascontiguousarray(special.ndtri(probabilities).T)


def _warn_of_constant(columns: Array, quantiles: Quantiles, target: CorrelationTarget) -> None:
    """Of a variable that has a target, but is too rare an event for this sample."""
    has_target = np.array([not law.is_constant for law in quantiles.marginals])
    lost = has_target & (columns.min(axis=1) == columns.max(axis=1))
    if lost.any() and has_target.sum() > 1:
        warn_caller(
            f"the target was missed: {target.names[int(lost.argmax())]} has only one value in "
            f"m = {columns.shape[1]} rows, and so no correlations. More rows would give it others.",
            RepairWarning,
        )
