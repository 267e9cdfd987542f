"""The moments of what is written, by NumPy alone."""

import numpy as np

from .._types import Array
from .history import History, Shapes
from .models import Model


class Tally:
    def __init__(self, history: History, model: Model, rows: int) -> None:
        self._history, self._model, self._rows, n = history, model, rows, len(history.mean)
        self._sums, self._cross, self._third = np.zeros(n), np.zeros((n, n)), np.zeros(n)
        self._shapes = Shapes(history.scales)
        if model.meets_kollo:
            _, sizes, vectors = np.linalg.svd(np.linalg.cholesky(history.cov * (1 - 1 / rows)).T)
            self._whitening = vectors.T / sizes @ vectors

    def add(self, x: Array) -> None:
        centred = x - self._history.mean
        self._sums += centred.sum(axis=0)
        self._cross += centred.T @ centred
        if self._model.meets_kollo:
            y = centred @ self._whitening
            self._third += y.sum(axis=1) ** 2 @ y
        if self._model.meets_shapes:
            self._shapes.add(centred)

    def cov(self) -> Array:
        return (self._cross - np.outer(self._sums, self._sums) / self._rows) / (self._rows - 1)

    def errors(self) -> str:
        history, sd = self._history, self._history.scales
        errors = [
            f"mean {_largest(self._sums / self._rows / sd)} sd",
            f"covariance {_largest((self.cov() - history.cov) / np.outer(sd, sd))} sd*sd",
        ]
        if self._model.meets_kollo:
            errors += [
                f"Kollo skewness {_largest(self._third / self._rows - history.kollo_skewness)}"
            ]
        if self._model.meets_shapes:
            ours, theirs = self._shapes, history.shapes
            errors += [
                f"skewness {_largest(ours.skewness - theirs.skewness)}",
                f"kurtosis {_largest(ours.excess_kurtosis - theirs.excess_kurtosis)}",
            ]
        return ", ".join(errors)


def _largest(errors: Array) -> str:
    return f"{np.abs(errors).max(initial=0):.1e}"
