"""Columns put in the order of scores. cpp/src/reordering/arrangement.hpp describes it."""

import numpy as np

from ..._types import Array, Indices


def arrange(values: Array, scores: Array, workers: int, order: Indices, x: Array) -> None:
    for j, column in enumerate(scores):
        order[j] = np.argsort(column)
        ascending = column[order[j]]
        has_ties = (ascending[:-1] == ascending[1:]).any()
        if has_ties:  # Only then, because a stable sort is several times as slow.
            order[j] = np.argsort(column, kind="stable")
        x[j, order[j]] = values[j]


def column_products(x: Array, workers: int, out: Array) -> None:
    np.matmul(x, x.T, out=out)


def shift_scores(scores: Array, weights: Array, x: Array, workers: int, out: Array) -> None:
    np.add(scores, weights.T @ x, out=out)
