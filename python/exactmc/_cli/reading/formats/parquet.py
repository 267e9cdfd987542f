"""A Parquet file as CSV text, laid out as pandas would write it, with numbers that round-trip."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ..threads import in_threads
from .text import MOST_BYTES, MOST_COLUMNS, Text

_BATCH = 1 << 21  # cells


def parquet_as_csv(path: Path, data: Text, decimal: str) -> tuple[int | None, Iterator[bytes]]:
    """The line of the names, unless they take several, and the text."""
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(pa.py_buffer(data)))
        _check_size(path, file.metadata)
        schema = file.schema_arrow
        saved = (schema.pandas_metadata or {}).get("index_columns", [])
        index = [name for name in saved if name in schema.names]  # A range has no column.
        frame = schema.empty_table().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None
    names = frame.to_csv(index=bool(index), lineterminator="\n").encode()
    order = [*map(schema.names.index, index)]
    order += [k for k, name in enumerate(schema.names) if name not in index]
    return 1 if frame.columns.nlevels == 1 else None, _lines(path, file, names, order, decimal)


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(f"{path} cannot be read as Parquet: {error}"[:300])


def _check_size(path: Path, metadata: Any) -> None:
    """Before anything is unpacked. As text, a cell takes a byte at the least."""
    if metadata.num_columns > MOST_COLUMNS + 1:
        raise ValueError(f"{path} has more than the limit of {MOST_COLUMNS:,} columns")
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    size = max(metadata.num_rows * metadata.num_columns, sum(g.total_byte_size for g in groups))
    if size > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of 1 GiB, once it is unpacked")


def _lines(path: Path, file: Any, names: bytes, order: list[int], decimal: str) -> Iterator[bytes]:
    yield names
    try:
        for batch in file.iter_batches(_BATCH // max(len(order), 1)):
            columns = [_as_cells(batch.column(k), decimal) for k in order]
            table = pa.table(columns, names=[str(k) for k in order])
            step = len(table) // pa.cpu_count() + 1
            yield from in_threads(_csv, (table.slice(i, step) for i in range(0, len(table), step)))
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None


def _csv(table: Any) -> bytes:
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
    return bytes(sink.getvalue())


def _as_cells(column: Any, decimal: str) -> Any:
    """Numbers, or text on one line."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _as_cells(column.dictionary_decode(), decimal)
    if pa.types.is_integer(kind) or pa.types.is_date(kind) or pa.types.is_null(kind):
        return column
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        if pa.types.is_floating(kind) and kind != pa.float64():
            column = pa.array(column.to_numpy(zero_copy_only=False).astype(float))
        if decimal == ".":
            return column
        return pc.replace_substring(column.cast(pa.string()), ".", decimal)
    if kind not in (pa.string(), pa.large_string()):  # pandas spells times, periods and the rest.
        series = column.to_pandas()
        spelt = series.map(str) if series.dtype == object else series.astype(str)
        column = pa.array(spelt.mask(series.isna(), "").tolist(), pa.string())
    return pc.replace_substring_regex(column, "[\r\n\\x00]", " ")
