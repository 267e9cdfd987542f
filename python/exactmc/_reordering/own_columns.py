"""A checked table's columns in their own types, and a table of those columns in new orders."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.labels import is_arrow_table, is_index, is_pandas, is_polars_table
from .._types import Array, Indices, Labels


def own_columns(table: Any) -> list[Any]:
    if is_pandas(table) and table.ndim == 2:
        return [column for _, column in table.items()]
    if is_arrow_table(table):
        return list(table.columns)
    if is_polars_table(table):
        return list(table.get_columns())
    array = np.asarray(table)
    return list(array.reshape(len(array), -1).T)


def exact_numbers(column: Any, rounded: Array) -> Any:
    """A column of numbers as a vector that tells all its values apart, as float64 may not."""
    numbers = np.asarray(column)
    is_wider = numbers.dtype.kind in "iuf" and numbers.itemsize >= 8
    return np.ascontiguousarray(numbers if is_wider else rounded)


def table_of_rows(like: Any, columns: Sequence[Any], rows: Indices, labels: Labels) -> Any:
    """Each column's `rows`: a DataFrame if the labels are pandas's, or else a table `like` this."""
    pairs = list(zip(columns, rows, strict=True))
    if is_index(labels) or (is_pandas(like) and like.ndim == 2):
        import pandas

        taken = [_as_series(column).take(at).reset_index(drop=True) for column, at in pairs]
        frame = pandas.concat(taken, axis=1, ignore_index=True)
        return frame.set_axis((labels if is_index(labels) else like.columns).copy(), axis=1)
    if is_arrow_table(like):
        return like.from_arrays([column.take(at) for column, at in pairs], schema=like.schema)
    if is_polars_table(like):
        return type(like)([column[at] for column, at in pairs])
    result = np.empty(rows.T.shape, columns[0].dtype)
    for k, (column, at) in enumerate(pairs):
        result[:, k] = column[at]
    return result


def _as_series(column: Any) -> Any:
    import pandas

    if is_pandas(column):
        return column
    return column.to_pandas() if hasattr(column, "to_pandas") else pandas.Series(column)
