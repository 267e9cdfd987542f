"""The sums behind the measures of skewness and kurtosis, on standardised rows."""

import numpy as np

from ..._types import Array
from ..runtime.runs import runs


def row_moments(y: Array, workers: int, kollo: Array) -> float:
    kollo[...], fourth = 0, 0.0
    for rows in runs(*y.shape):
        part = y[rows]
        squares = np.einsum("ij,ij->i", part, part)
        kollo += part.sum(axis=1) ** 2 @ part / len(y)
        fourth += float(squares @ squares) / len(y)
    return fourth


def third_moments(y: Array, first: int, workers: int, out: Array) -> None:
    out[...] = 0
    for rows in runs(len(y), y.shape[1], least=256):
        for i, total in enumerate(out, first):
            part = y[rows, i:]
            total[i:, i:] += (part * part[:, :1]).T @ part
    out[...] = np.triu(out) / len(y)
