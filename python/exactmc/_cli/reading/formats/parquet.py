"""A Parquet file as a sheet, with pandas's index in its first columns."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from ...._input.tables import is_stored_index_name
from ...messages import clipped
from ..values.date_spellings import is_date_name
from .text import MOST_BYTES, Text, require_few_columns
from .typed_column import TypedColumn
from .typed_sheet import TypedSheet

_MOST_CELLS = 250_000_000  # A column that repeats itself takes almost no room in the file.
_YEARS = range(1800, 2200)


def parquet_sheet(path: Path, data: Text, decimal: str) -> TypedSheet:
    _register_pandas_types()
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(pa.py_buffer(data)))
        _check_size(path, file.metadata)
        return _sheet_of(file.read(), decimal)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise ValueError(clipped(f"{path} cannot be read as Parquet: {error}")) from None


def _register_pandas_types() -> None:
    """Arrow takes periods for integers, until pandas has once converted some for it."""
    pa.array(pd.array([], dtype="period[D]"))


def _check_size(path: Path, metadata: pyarrow.parquet.FileMetaData) -> None:
    """Refuse a large file before it is unpacked."""
    require_few_columns(str(path), metadata.num_columns)
    if metadata.num_rows * metadata.num_columns > _MOST_CELLS:
        raise ValueError(f"{path} has more than the limit of {_MOST_CELLS:,} cells")
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    if sum(group.total_byte_size for group in groups) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of 1 GiB, once it is unpacked")


def _sheet_of(table: pa.Table, decimal: str) -> TypedSheet:
    pandas_metadata = table.schema.pandas_metadata or {}
    declared_index = pandas_metadata.get("index_columns", [])
    index = _telling_ranges(declared_index, len(table))
    others = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        if is_stored_index_name(name):
            index.append(("", column))
        elif name in declared_index:
            index.append((name, column))
        else:
            others.append((name, column))

    name_lines = [[name for name, _ in others]]
    if len(pandas_metadata.get("column_indexes", [])) > 1:
        name_lines = _levels_of_names(table.schema, len(others)) or name_lines
    names = [[""] * len(index) + line for line in name_lines[:-1]]
    names.append([name for name, _ in index] + name_lines[-1])

    duration_columns = max(len(index), 1)  # Further right, a span of time dates no row.
    columns = [
        _typed(column, may_be_durations=k < duration_columns)
        for k, (_, column) in enumerate(index + others)
    ]
    header_line = 1 if len(names) == 1 else None
    return TypedSheet(names, columns, decimal, header_line, index_width=len(index))


def _telling_ranges(declared_index: list[Any], rows: int) -> list[tuple[str, pa.ChunkedArray]]:
    """The name and the numbers of an index that is a range, for which pandas stores no column.

    It must be of years, or be named as dates are. Any other may be the rows' old numbers, and a
    table that was turned round on purpose would be turned back.
    """
    found = []
    for level in declared_index:
        if not isinstance(level, dict):
            continue
        numbers = range(level["start"], level["stop"], level["step"])
        if len(numbers) != rows or rows == 0:  # Another program has changed the rows since.
            continue
        name = "" if level["name"] is None else str(level["name"])
        if is_date_name(name) or (numbers[0] in _YEARS and numbers[-1] in _YEARS):
            column = np.arange(numbers.start, numbers.stop, numbers.step)
            found.append((name, pa.chunked_array([column])))
    return found


def _levels_of_names(schema: pa.Schema, count: int) -> list[list[str]] | None:
    """A line for each level of pandas's names, unless they no longer fit the columns."""
    try:
        labels = schema.empty_table().to_pandas().columns
    except (ValueError, SyntaxError):
        return None
    if len(labels) != count:
        return None
    return [list(map(str, labels.get_level_values(k))) for k in range(labels.nlevels)]


def _typed(column: pa.ChunkedArray, may_be_durations: bool) -> TypedColumn:
    dtype = column.type
    if dtype == pa.float64():
        return TypedColumn(len(column), numbers=column)
    if pa.types.is_dictionary(dtype):
        return _typed(column.cast(dtype.value_type), may_be_durations)
    if pa.types.is_integer(dtype) or pa.types.is_floating(dtype) or pa.types.is_null(dtype):
        return TypedColumn(len(column), numbers=column.cast(pa.float64(), safe=False))
    if pa.types.is_decimal(dtype):  # Only from its digits does Arrow round it to the nearest float.
        return TypedColumn(len(column), numbers=column.cast(pa.string()).cast(pa.float64()))

    is_period = getattr(dtype, "extension_name", None) == "pandas.period"
    is_date = pa.types.is_date(dtype) or pa.types.is_timestamp(dtype) or is_period
    if is_date or (may_be_durations and pa.types.is_duration(dtype)):
        return TypedColumn(len(column), times=pd.Index(column.to_pandas(date_as_object=False)))
    return TypedColumn(len(column), texts=_as_texts(column))


def _as_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Some programs store their strings as bare bytes."""
    if not pa.types.is_duration(column.type):  # Arrow would spell it as a number.
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return column.cast(pa.string())
    cells = [None if cell is None else str(cell) for cell in column.to_pylist()]
    return pa.chunked_array([cells], pa.string())
