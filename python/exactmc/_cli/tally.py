"""The moments of what is written, by NumPy alone."""

import numpy as np

from .._types import Array
from .history import History, MarginalMoments
from .models import Model

ERROR_UNITS = (
    "An sd is the variable's standard deviation. sd*sd is the product of a pair's, which turns a "
    "covariance into a correlation."
)


class Tally:
    """Running sums over the scenarios, centred on the history's mean."""

    def __init__(self, history: History, model: Model, rows: int) -> None:
        n = len(history.mean)
        self._history = history
        self._model = model
        self._rows = rows
        self._sums = np.zeros(n)
        self._cross_products = np.zeros((n, n))
        self._kollo_sums = np.zeros(n)
        self._marginal_moments = MarginalMoments(history.scales)
        if model.meets_kollo_skewness:
            population_cov = history.cov * (1 - 1 / rows)
            self._whitening = _symmetric_whitening(population_cov)

    def add(self, x: Array) -> None:
        centred = x - self._history.mean
        self._sums += centred.sum(axis=0)
        self._cross_products += centred.T @ centred
        if self._model.meets_kollo_skewness:
            whitened = centred @ self._whitening
            squared_row_sums = whitened.sum(axis=1) ** 2
            self._kollo_sums += squared_row_sums @ whitened
        if self._model.meets_marginal_moments:
            self._marginal_moments.add(centred)

    def cov(self) -> Array:
        mean_correction = np.outer(self._sums, self._sums) / self._rows
        return (self._cross_products - mean_correction) / (self._rows - 1)

    def largest_errors(self) -> str:
        """The largest difference from the history, in each moment that the model aims at."""
        history = self._history
        sd = history.scales
        mean_errors = self._sums / self._rows / sd
        cov_errors = (self.cov() - history.cov) / np.outer(sd, sd)
        phrases = [f"mean {_largest(mean_errors)} sd", f"covariance {_largest(cov_errors)} sd*sd"]
        if self._model.meets_kollo_skewness:
            kollo_errors = self._kollo_sums / self._rows - history.kollo_skewness
            phrases.append(f"Kollo skewness {_largest(kollo_errors)}")
        if self._model.meets_marginal_moments:
            achieved = self._marginal_moments
            wanted = history.marginal_moments
            phrases.append(f"skewness {_largest(achieved.skewness - wanted.skewness)}")
            phrases.append(
                f"kurtosis {_largest(achieved.excess_kurtosis - wanted.excess_kurtosis)}"
            )
        return ", ".join(phrases)


def _symmetric_whitening(cov: Array) -> Array:
    """cov^(-1/2), from the singular value decomposition of its root."""
    root = np.linalg.cholesky(cov).T
    _u, singular_values, vt = np.linalg.svd(root)
    whitening: Array = (vt.T / singular_values) @ vt
    return whitening


def _largest(errors: Array) -> str:
    return f"{np.abs(errors).max(initial=0):.1e}"
