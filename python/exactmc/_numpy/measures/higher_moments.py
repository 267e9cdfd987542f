"""The sums behind the measures of skewness and kurtosis, on standardised rows."""

import numpy as np

from ..._types import Array
from ..runtime.runs import runs

_LEAST_RUN_ROWS = 256  # whose third moments are added up in one product


def row_moments(y: Array, workers: int, kollo: Array) -> float:
    m, n = y.shape
    kollo[...] = 0
    kurtosis = 0.0
    for rows in runs(m, n):
        part = y[rows]
        squared_lengths = np.einsum("ij,ij->i", part, part)
        squared_sums = part.sum(axis=1) ** 2
        kollo += squared_sums @ part / m
        kurtosis += float(squared_lengths @ squared_lengths) / m
    return kurtosis


def third_moments(y: Array, first: int, workers: int, out: Array) -> None:
    m, n = y.shape
    out[...] = 0
    for rows in runs(m, n, least=_LEAST_RUN_ROWS):
        for i, total in enumerate(out, first):
            part = y[rows, i:]
            column_i = part[:, :1]
            total[i:, i:] += (part * column_i).T @ part
    out[...] = np.triu(out) / m
