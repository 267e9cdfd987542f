"""A Parquet file as CSV text, laid out as pandas would write it, with numbers that round-trip."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ...messages import clipped
from ..threads import in_threads
from .text import MOST_BYTES, MOST_COLUMNS, Text

_BATCH_CELLS = 1 << 21


def parquet_as_csv(path: Path, data: Text, decimal: str) -> tuple[int | None, Iterator[bytes]]:
    """The line of the names, unless they take several, and the text."""
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(pa.py_buffer(data)))
        _check_size(path, file.metadata)
        schema = file.schema_arrow
        pandas_metadata = schema.pandas_metadata or {}
        # An index that is a range is listed too, but has no column.
        index_names = [
            name for name in pandas_metadata.get("index_columns", []) if name in schema.names
        ]
        no_rows = schema.empty_table().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None
    header = no_rows.to_csv(index=bool(index_names), lineterminator="\n").encode()
    header_line = 1 if no_rows.columns.nlevels == 1 else None
    column_order = [schema.names.index(name) for name in index_names]
    column_order += [k for k, name in enumerate(schema.names) if name not in index_names]
    return header_line, _csv_pieces(path, file, header, column_order, decimal)


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(clipped(f"{path} cannot be read as Parquet: {error}"))


def _check_size(path: Path, metadata: pyarrow.parquet.FileMetaData) -> None:
    """Refuse a large file before it is unpacked. As text, a cell takes a byte at the least."""
    if metadata.num_columns > MOST_COLUMNS + 1:
        raise ValueError(f"{path} has more than the limit of {MOST_COLUMNS:,} columns")
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    unpacked_bytes = sum(group.total_byte_size for group in groups)
    cell_count = metadata.num_rows * metadata.num_columns
    if max(cell_count, unpacked_bytes) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of 1 GiB, once it is unpacked")


def _csv_pieces(
    path: Path,
    file: pyarrow.parquet.ParquetFile,
    header: bytes,
    column_order: list[int],
    decimal: str,
) -> Iterator[bytes]:
    yield header
    batch_rows = _BATCH_CELLS // max(len(column_order), 1)
    try:
        for batch in file.iter_batches(batch_rows):
            columns = [_as_cells(batch.column(k), decimal) for k in column_order]
            table = pa.table(columns, names=[str(k) for k in column_order])
            rows_a_thread = len(table) // pa.cpu_count() + 1
            starts = range(0, len(table), rows_a_thread)
            yield from in_threads(_csv, (table.slice(start, rows_a_thread) for start in starts))
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None


def _csv(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
    return bytes(sink.getvalue())


def _as_cells(column: pa.Array, decimal: str) -> pa.Array:
    """The column as Arrow can write it to CSV: as numbers, or as text on one line."""
    dtype = column.type
    if pa.types.is_dictionary(dtype):
        return _as_cells(column.dictionary_decode(), decimal)
    if pa.types.is_integer(dtype) or pa.types.is_date(dtype) or pa.types.is_null(dtype):
        return column
    if pa.types.is_floating(dtype) or pa.types.is_decimal(dtype):
        if pa.types.is_floating(dtype) and dtype != pa.float64():
            column = pa.array(column.to_numpy(zero_copy_only=False).astype(float))
        if decimal == ".":
            return column
        return pc.replace_substring(column.cast(pa.string()), ".", decimal)
    if dtype not in (pa.string(), pa.large_string()):  # pandas spells times, periods and the rest.
        series = column.to_pandas()
        spelt = series.map(str) if series.dtype == object else series.astype(str)
        column = pa.array(spelt.mask(series.isna(), "").tolist(), pa.string())
    return pc.replace_substring_regex(column, "[\r\n\\x00]", " ")
