"""The NORTA model."""

from collections.abc import Mapping
from functools import partial
from typing import Any, SupportsIndex

import numpy as np

from .._covariance.dense import DenseCovariance
from .._input import scalars
from .._input.arrays import table
from .._input.distributions import is_distribution
from .._input.labels import (
    as_labels,
    is_pandas,
    labelled,
    matching_order,
    shaped_like,
    unique_labels,
    variable_name,
)
from .._kernels import ArrayRows, Normals
from .._nearest.norms import NORMS
from .._runtime.workers import worker_count
from .._scenarios.tall import TallSample
from .._types import Array, Labelled, Labels, Seed
from .marginals import marginals_of
from .matching import KINDS, Matching
from .quantiles import Quantiles
from .scores import checked_target, scores_for


class Norta:
    """A model of any marginals with a target correlation: NORmal To Anything.

    Each variable is its marginal's quantile function of a normal score, and the scores'
    correlations are matched to the target (Cario and Nelson 1997). If the matched matrix is
    indefinite it is repaired, as Ghosh and Henderson (2003) propose. Rows are independent, so a
    sample's own moments have the usual sampling error.

    Quantiles are within ``1e-8 * max(abs(x), scale)`` of SciPy's. Scores beyond 8 in size, of which
    there is one in 1e15, may count as 8. The model is immutable, and can be shared between threads.

    Parameters
    ----------
    marginals : list or dict
        Each a SciPy distribution, classic or new, continuous or discrete; or a vector of
        observations, which is resampled. A dict's keys are matched with `corr`'s labels.
    corr : (d, d) array_like or DataFrame
        A valid correlation matrix. With labels, results are DataFrames in its order.
    kind : {"pearson", "spearman", "kendall"}
        Pearson's needs finite variances. Spearman's uses mid-ranks where there are atoms or ties,
        and Kendall's refuses those. Observations without ties count as continuous, so a few of
        them, once resampled, fall short of a rank target: by 0.01 for ten.
    repair : {"fro", "l1", "max", None}
        The norm of `nearest_correlation`, or None to raise instead.

    Raises
    ------
    InfeasibleError
        If a pair's target is outside `correlation_bounds`, or a repair is needed and refused.

    Warns
    -----
    RepairWarning
        With the largest change to the target.

    Examples
    --------
    >>> from scipy import stats
    >>> model = exactmc.Norta([stats.gamma(2), stats.poisson(3)], [[1, 0.5], [0.5, 1]])
    >>> x = model.sample(1_000_000, rng=0)
    >>> float(np.corrcoef(x.T)[0, 1].round(2)), model.repaired
    (0.5, False)
    """

    __slots__ = ("_keys", "_labels", "_quantiles", "_scores")

    def __init__(
        self, marginals: Any, corr: Any, *, kind: str = "pearson", repair: str | None = "fro"
    ) -> None:
        self._build("marginals", marginals, corr, kind, repair)

    def _build(self, name: str, marginals: Any, corr: Any, kind: str, repair: str | None) -> None:
        scalars.choice("kind", kind, KINDS)
        if repair is not None:
            scalars.choice("repair", repair, tuple(NORMS))
        target = checked_target(corr)
        keys, values, self._labels = _in_order(marginals, target.labels)
        self._keys = keys if isinstance(marginals, Mapping) else None
        if len(values) != len(target.values):
            raise ValueError(
                f"marginals must have {len(target.values)} entries to match corr, got {len(values)}"
            )
        names = [f"{name}[{key!r}]" if name == "marginals" else f"column {key!r}" for key in keys]
        laws = marginals_of(zip(names, values, strict=True))
        self._scores = scores_for(target, Matching(laws, names, kind), names, repair, strict=True)
        self._quantiles = Quantiles(DenseCovariance(self._scores.normal).cholesky(), laws)

    @classmethod
    def from_data(cls, x: Any, *, kind: str = "spearman") -> "Norta":
        """Fit a model to a table: its columns as the marginals, and its own correlations.

        Samples hold only values that were observed. The dependence is Gaussian, so joint extremes
        are rarer than in most financial data.

        Parameters
        ----------
        x : (m, d) array_like or DataFrame
        kind : {"spearman", "pearson", "kendall"}
            The correlations to match.

        Examples
        --------
        >>> history = np.random.default_rng(0).standard_t(4, (500, 2))
        >>> model = exactmc.Norta.from_data(history)
        >>> model.sample(10_000, rng=0).shape
        (10000, 2)
        """
        values, labels, _ = table("x", x)
        corr = _correlations(values, labels, scalars.choice("kind", kind, KINDS))
        model = cls.__new__(cls)
        model._build("x", list(values.T), labelled(corr, labels, labels), kind, "fro")
        return model

    @property
    def normal_corr(self) -> Labelled:
        """The correlations of the normal scores."""
        return labelled(self._scores.normal.copy(), self._labels, self._labels)

    @property
    def achieved_corr(self) -> Labelled:
        """The model's correlations, of the target's kind. They differ from it only if repaired."""
        return labelled(self._scores.achieved.copy(), self._labels, self._labels)

    @property
    def repaired(self) -> bool:
        """Whether the target had to change."""
        return self._scores.repaired

    def __repr__(self) -> str:
        state = ", repaired" if self.repaired else ""
        return f"<exactmc.Norta of {self._quantiles.variables} variables{state}>"

    def sample(
        self,
        m: SupportsIndex,
        *,
        rng: Seed = None,
        workers: SupportsIndex | None = None,
        out: Array | None = None,
    ) -> Labelled:
        """Draw independent rows. The cost is O(m d^2), and no second m x d array is made.

        Parameters
        ----------
        m : int
            The number of rows. A longer sample starts with the rows of a shorter one.
        rng, workers, out
            As for `exact_normal`.

        Returns
        -------
        (m, d) ndarray or DataFrame
        """
        return checked_norta(self, m).in_memory(None, rng, workers, out)

    def transform(self, normals: Any) -> Labelled:
        """Turn the caller's independent standard normals, such as a Sobol sequence's, into rows.

        Parameters
        ----------
        normals : (m, d) array_like or DataFrame
            They are given `normal_corr` here. If that has a rank below d, the last columns go
            unused.

        Returns
        -------
        (m, d) ndarray or DataFrame
        """
        labels = self._labels
        if labels is None and self._keys is not None and is_pandas(normals):
            labels = as_labels(self._keys)
        z, labels, _ = table("normals", normals, "the model", labels)
        d = self._quantiles.variables
        if z.shape[1] != d:
            raise ValueError(f"normals must have shape (m, {d}), got {np.shape(normals)}")
        x = np.empty(z.shape)
        self._quantiles.fill(ArrayRows(z), worker_count(None, x.size), x)
        return shaped_like(normals, x, labels)


def checked_norta(model: Norta, m: SupportsIndex) -> TallSample:
    if not isinstance(model, Norta):
        raise TypeError(f"model must be an exactmc.Norta, got {type(model).__name__}")
    quantiles, rows = model._quantiles, scalars.integer("m", m, 0)
    return TallSample(
        partial(Normals, quantiles.rank), quantiles, (rows, quantiles.variables), model._labels
    )


def _in_order(marginals: Any, labels: Labels) -> tuple[list[Any], list[Any], Labels]:
    """The marginals' keys and values in the order of `corr`'s labels, and the results' labels."""
    if isinstance(marginals, Mapping) or is_pandas(marginals):
        given_keys = marginals.keys()
        if is_pandas(marginals):
            labels = unique_labels("marginals", given_keys) if labels is None else labels
        elif labels is not None:
            given_keys = as_labels(list(given_keys))
        if labels is not None:
            matching_order("marginals", given_keys, "corr", labels)
        keys = list(given_keys) if labels is None else labels.tolist()
        return keys, [marginals[key] for key in keys], labels
    objects = isinstance(marginals, np.ndarray) and marginals.dtype == object
    if (
        isinstance(marginals, str)
        or is_distribution(marginals)
        or not np.iterable(marginals)
        or (isinstance(marginals, np.ndarray) and not objects)
    ):
        raise TypeError(
            "marginals must be a list or a dict, with one entry a variable, got "
            f"{type(marginals).__name__}. Norta.from_data takes a table of observations."
        )
    values = list(marginals)
    return list(range(len(values))) if labels is None else labels.tolist(), values, labels


def _correlations(x: Array, labels: Labels, kind: str) -> Array:
    from scipy import stats

    if (constant := x.min(axis=0) == x.max(axis=0)).any():
        column = variable_name(labels, int(constant.argmax()))
        raise ValueError(f"x must have columns that vary, but column {column} is constant")
    if kind == "kendall":
        corr = np.eye(x.shape[1])
        for i, j in zip(*np.triu_indices(len(corr), 1), strict=True):
            corr[i, j] = corr[j, i] = stats.kendalltau(x[:, i], x[:, j]).statistic
        return corr
    scaled = stats.rankdata(x, axis=0) if kind == "spearman" else x / np.abs(x).max(axis=0)
    return np.atleast_2d(np.corrcoef(scaled, rowvar=False))
