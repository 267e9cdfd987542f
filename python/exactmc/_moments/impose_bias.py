"""A caller's own sample, whose law is unknown. So its tails are measured, before and after."""

import math

import numpy as np

from .._errors import TailReport
from .._measures.risk import expected_shortfall
from .._tail_bias.bias import ORDINARY_TOLERANCE, TAIL_PROBABILITY, roughly
from .._tail_bias.mixture import student_mixture
from .._types import Array, Indices

_LEAST_WIDTH = 0.02  # variables over rows. Below it, whitening hardly changes a row.
_LEAST_ROWS = 100  # that have a 99% shortfall
_MOST_MEASURED = 16  # variables
_TYPICAL_DF = 5  # of fat-tailed data, for plain Monte Carlo's error


def _standard_shortfall(x: Array, variables: Indices, probabilities: Array | None) -> float:
    """In standard deviations, with these variables and their two tails pooled."""
    weights = np.full(len(x), 1 / len(x)) if probabilities is None else probabilities
    z = x.T[variables]
    z -= np.einsum("ji,i->j", z, weights)[:, None]
    np.abs(z, out=z)
    z /= -np.sqrt(np.einsum("ji,ji,i->j", z, z, weights))[:, None]
    pooled = None if probabilities is None else np.tile(probabilities / len(z), len(z))
    return float(expected_shortfall(z.ravel(), 1 - 2 * TAIL_PROBABILITY, probabilities=pooled))


def imposed_report(
    before: Array, after: Array, varying: Indices, probabilities: Array | None
) -> TailReport | None:
    """`varying` lists the variables that are constant in neither sample."""
    m = len(before)
    if m < _LEAST_ROWS or len(varying) < _LEAST_WIDTH * m:
        return None
    measured = varying[:: math.ceil(len(varying) / _MOST_MEASURED)]
    own, moved = (_standard_shortfall(x, measured, probabilities) for x in (before, after))
    # Whitening thins tails. A skewness that was asked for may well fatten them.
    thinning = max(1 - moved / own, 0)
    if not ORDINARY_TOLERANCE.is_exceeded(
        thinning, student_mixture(_TYPICAL_DF).plain_errors(m).shortfall
    ):
        return None
    return TailReport(
        f"moving {m:,} rows of {len(varying):,} variables onto cov has thinned their tails: in "
        f"standard deviations, a variable's 99% expected shortfall fell by {roughly(thinning)}.",
        "impose_moments with cov=None keeps them. For a t with right tails and an exact "
        "covariance, use tail_sample(mean, cov, m, portfolio=None, df=df), and for a history, "
        'exact_bootstrap with design="balanced".',
        None,
    )
