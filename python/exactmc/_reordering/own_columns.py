"""A checked table's columns in their own types, and a table of those columns in new orders."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.labels import is_index, is_pandas
from .._input.tables import is_arrow_table, is_polars_table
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
    may_outdo_float64 = numbers.dtype.kind in "iuf" and numbers.itemsize >= 8
    return np.ascontiguousarray(numbers if may_outdo_float64 else rounded)


def table_of_rows(like: Any, columns: Sequence[Any], rows: Indices, labels: Labels) -> Any:
    """A table whose column k is ``columns[k][rows[k]]``.

    It is a DataFrame if the labels are pandas's, and otherwise of the same type as `like`.
    """
    columns_and_rows = list(zip(columns, rows, strict=True))
    if is_index(labels):
        return _data_frame(columns_and_rows, labels)
    if is_pandas(like) and like.ndim == 2:
        return _data_frame(columns_and_rows, like.columns)
    if is_arrow_table(like):
        reordered = [column.take(indices) for column, indices in columns_and_rows]
        return like.from_arrays(reordered, schema=like.schema)
    if is_polars_table(like):
        return type(like)([column[indices] for column, indices in columns_and_rows])
    result = np.empty(rows.T.shape, columns[0].dtype)
    for k, (column, indices) in enumerate(columns_and_rows):
        result[:, k] = column[indices]
    return result


def _data_frame(columns_and_rows: Sequence[tuple[Any, Indices]], labels: Labels) -> Any:
    import pandas

    reordered = [
        _as_series(column).take(indices).reset_index(drop=True)
        for column, indices in columns_and_rows
    ]
    table = pandas.concat(reordered, axis=1, ignore_index=True)
    return table.set_axis(labels.copy(), axis=1)


def _as_series(column: Any) -> Any:
    import pandas

    if is_pandas(column):
        return column
    return column.to_pandas() if hasattr(column, "to_pandas") else pandas.Series(column)
