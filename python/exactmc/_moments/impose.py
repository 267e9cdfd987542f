"""Moving the caller's sample onto exact moments."""

import math
from collections.abc import Collection
from typing import Any, SupportsIndex

import numpy as np

from .._covariance.roots import ROOT_NAMES
from .._input import scalars
from .._input.arrays import table
from .._input.labels import shaped_like
from .._input.probabilities import checked_probabilities
from .._runtime.linear_algebra import product
from .._runtime.workers import worker_count
from .._tall.retargeting import Retargeting
from .._tall.skewness import SkewTarget, helmert_coordinates, require_rows_for_skewness
from .._tall.standardise import MeasuredSample
from .._tall.target import Target
from .._types import Array, Labelled
from .gauss_newton import GaussNewton, padded
from .impose_bias import thinning_report
from .impose_skewness import with_skewness
from .marginal_targets import MarginalTarget


def impose_moments(
    samples: Any,
    mean: Any = None,
    cov: Any = None,
    skewness: Any = None,
    *,
    marginal_skewness: Any = None,
    excess_kurtosis: Any = None,
    bias: bool = True,
    probabilities: Any = None,
    root: str = "symmetric",
    ddof: int = 1,
    workers: SupportsIndex | None = None,
) -> Labelled:
    """Move a sample onto an exact mean, covariance and higher moments, keeping its character.

    Use it on history itself, on another model's draws or on a Sobol sequence. Row i of the result
    is row i of `samples`, moved; a sample that already meets the targets comes back as it is, to
    rounding. The constructions and the accuracy are those of `exact_kollo` and `exact_moments`. The
    cost is O(m n^2).

    Parameters
    ----------
    samples : (m, n) array_like or DataFrame
        It is not changed. A vector is one variable.
    mean, cov : optional
        As for `exact_normal`. None keeps the sample's own. Without a skewness, `cov` may be
        singular, and so may the sample if its rank is no lower. Where the sample's column is
        constant, an sd within 1e-11 of the mean's size counts as zero.
    skewness : optional
        As for `exact_kollo`. With no higher targets the change is affine, and at full rank leaves
        the sample's Kollo skewness as it was.
    marginal_skewness, excess_kurtosis, bias : optional
        As for `exact_moments`. Give either or both, in place of `skewness`. None leaves one free.
    probabilities : (m,) array_like or Series, optional
        Of the rows, as from `tail_sample`. The weighted mean and covariance are then the exact
        ones, as ``numpy.cov(aweights=probabilities, ddof=0)`` measures it: `ddof` plays no part.
        They do not go with higher targets.
    root : {"symmetric", "cholesky"}
        As for `kollo_skewness`.
    ddof, workers
        As for `exact_normal`.

    Returns
    -------
    (m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError
        If the sample has too few rows, or too low a rank, for the targets, or if no variable
        can meet its marginal ones.
    ConvergenceError
        If its rows cannot be moved to the higher targets.

    Warns
    -----
    TailWarning
        If `cov` has thinned the variables' tails, in a sample with at most 50 rows
        for each variable. The sample's law is unknown, so this is measured on the result.

    Examples
    --------
    >>> draws = np.random.default_rng(0).standard_t(4, (1000, 2))
    >>> x = exactmc.impose_moments(draws, [0, 1], [[2, 1], [1, 2]], [-1, 0.5])
    >>> exactmc.kollo_skewness(x).round(9)
    array([-1. ,  0.5])
    """
    ddof = scalars.checked_ddof(ddof)
    scalars.choice("root", root, ROOT_NAMES)
    marginal_arguments = {}
    if marginal_skewness is not None:
        marginal_arguments["marginal_skewness"] = marginal_skewness
    if excess_kurtosis is not None:
        marginal_arguments["excess_kurtosis"] = excess_kurtosis
    has_marginals = bool(marginal_arguments)
    is_weighted = probabilities is not None
    _require_compatible(marginal_arguments, skewness is not None, is_weighted, bias)

    observed = table("samples", samples)
    threads = worker_count(workers, observed.values.size)
    m = len(observed.values)
    if is_weighted:
        probabilities, _ = checked_probabilities(probabilities, "samples", samples, 0, m)
    is_strict = has_marginals or is_weighted
    retargeting = Retargeting.of("samples", observed, mean, cov, is_strict, threads, probabilities)
    sample = retargeting.sample
    target = retargeting.target
    # Colouring is for the divisor m, which the sample's own covariance has already.
    ddof_scale = 1 if cov is None or is_weighted else math.sqrt((m - ddof) / m)

    if skewness is not None:
        sample.require_full_rank("samples", "a Kollo skewness")
        target, rotated_root, p = SkewTarget.of(target, skewness, root, helmert_coordinates)
        require_rows_for_skewness("the number of rows", m, p)
        result = with_skewness(sample, root, target.mean, ddof_scale * rotated_root, p, threads)
    elif has_marginals:
        targets = MarginalTarget.of(target, marginal_arguments, bias, m, "samples")
        target = targets.target
        result = _with_marginals(retargeting, targets, root, ddof_scale, threads)
    elif cov is not None:
        rotated_root = product(retargeting.rotation(root), target.covariance.cholesky())
        result = sample.recoloured(target.mean, ddof_scale * rotated_root)
    elif mean is not None:
        result = (sample.x - sample.centre) + (target.mean - sample.offset)
    else:
        result = sample.x.copy()
    if cov is not None and not has_marginals:
        _warn_if_thinned(sample, result, target)
    return shaped_like(samples, result, target.labels)


def _require_compatible(
    marginal_names: Collection[str], has_kollo_skewness: bool, is_weighted: bool, bias: bool
) -> None:
    """Refuse arguments that do not go together."""
    if marginal_names and has_kollo_skewness:
        raise ValueError(
            "skewness, which is Kollo's, cannot be given together with "
            f"{' and '.join(marginal_names)}. "
            "For each variable's own skewness, give marginal_skewness in its place."
        )
    if is_weighted and (marginal_names or has_kollo_skewness):
        higher_targets = "skewness" if has_kollo_skewness else " and ".join(marginal_names)
        raise ValueError(
            f"probabilities cannot be given together with {higher_targets}: "
            "with them, only the mean and the covariance can be made exact"
        )
    if not marginal_names and not scalars.flag("bias", bias):
        raise ValueError(
            "bias=False needs marginal_skewness or excess_kurtosis, since it says how those are "
            "measured"
        )


def _with_marginals(
    retargeting: Retargeting,
    targets: MarginalTarget,
    root_name: str,
    ddof_scale: float,
    workers: int,
) -> Array:
    m, n = retargeting.sample.x.shape
    mean = targets.target.mean
    covariance = targets.target.covariance
    if covariance.rank == 0:
        return np.tile(mean, (m, 1))
    rotation = padded(retargeting.rotation(root_name), n)
    x = retargeting.sample.roughly_recoloured(np.zeros(n), rotation)
    residuals = GaussNewton(targets, workers).solve(x, mean, ddof_scale * covariance.cholesky())
    if residuals is not None:
        raise targets.convergence_error(residuals, m)
    return x


def _warn_if_thinned(sample: MeasuredSample, result: Array, target: Target) -> None:
    varying = np.flatnonzero((sample.covariance.variances() > 0) & ~target.is_constant())
    report = thinning_report(sample.x, result, varying, sample.probabilities)
    if report is not None:
        report.warn()
