"""The tails of a caller's own sample. Its law is unknown, so they are measured before and after."""

import math

import numpy as np

from .._errors import TailReport
from .._measures.risk import expected_shortfall
from .._tail_bias.bias import ORDINARY_TOLERANCE, TAIL_PROBABILITY, roughly
from .._tail_bias.mixture import student_mixture
from .._types import Array, Indices

_LEAST_VARIABLES_PER_ROW = 0.02  # Below it, whitening hardly changes a row.
_LEAST_ROWS = 100  # Fewer have no 99% shortfall.
_MOST_MEASURED_VARIABLES = 16
_TYPICAL_DF = 5  # of fat-tailed data, for plain Monte Carlo's error


def _standard_shortfall(x: Array, variables: Indices, probabilities: Array | None) -> float:
    """The expected shortfall in standard deviations, with these variables and both tails pooled."""
    weights = np.full(len(x), 1 / len(x)) if probabilities is None else probabilities
    # In place, each variable becomes minus its distance from its mean, in standard deviations.
    z = x.T[variables]
    means = np.einsum("ji,i->j", z, weights)
    z -= means[:, None]
    np.abs(z, out=z)
    sds = np.sqrt(np.einsum("ji,ji,i->j", z, z, weights))
    z /= -sds[:, None]

    pooled_probabilities = None
    if probabilities is not None:
        pooled_probabilities = np.tile(probabilities / len(variables), len(variables))
    level = 1 - 2 * TAIL_PROBABILITY
    return float(expected_shortfall(z.ravel(), level, probabilities=pooled_probabilities))


def thinning_report(
    before: Array, after: Array, varying: Indices, probabilities: Array | None
) -> TailReport | None:
    """A report if moving the sample has thinned its tails enough to matter.

    `varying` lists the variables that are constant in neither sample.
    """
    m = len(before)
    if m < _LEAST_ROWS or len(varying) < _LEAST_VARIABLES_PER_ROW * m:
        return None
    spacing = math.ceil(len(varying) / _MOST_MEASURED_VARIABLES)
    measured = varying[::spacing]
    shortfall_before = _standard_shortfall(before, measured, probabilities)
    shortfall_after = _standard_shortfall(after, measured, probabilities)
    # Whitening thins tails. A skewness that was asked for may well fatten them.
    thinning = max(1 - shortfall_after / shortfall_before, 0)
    plain_error = student_mixture(_TYPICAL_DF).plain_errors(m).shortfall
    if not ORDINARY_TOLERANCE.is_exceeded(thinning, plain_error):
        return None
    return TailReport(
        f"moving {m:,} rows of {len(varying):,} variables onto cov has thinned their tails: in "
        f"standard deviations, a variable's 99% expected shortfall fell by {roughly(thinning)}.",
        "impose_moments with cov=None keeps them. For a t with right tails and an exact "
        "covariance, use tail_sample(mean, cov, m, portfolio=None, df=df), and for a history, "
        'exact_bootstrap with design="balanced".',
        None,
    )
