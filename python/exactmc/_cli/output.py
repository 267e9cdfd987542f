"""Writing tables so that a failure leaves what was there before."""

import csv
import io
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from .._types import Array
from .escaping import escaped

TABLES, PICTURES = (".csv", ".parquet", ".npy"), (".png", ".svg", ".pdf")


@contextmanager
def outputs(source: Path, table: Path, picture: Path | None) -> Iterator[list[BinaryIO]]:
    """Temporary files, which take these names once the block has ended well and all are on disk."""
    wanted = [("-o", table, TABLES), *([("--plot", picture, PICTURES)] if picture else [])]
    for flag, path, suffixes in wanted:
        if path.suffix.lower() not in suffixes:
            raise ValueError(f"{flag} must end in {', '.join(suffixes)}, got {path}")
        if not path.parent.is_dir():
            raise ValueError(f"{flag} is in the folder {path.parent}, which does not exist")
        if path.exists() and (not path.is_file() or path.samefile(source)):
            raise ValueError(f"{flag} must not be the input, a folder or a device, got {path}")

    targets = [path.resolve() for _, path, _ in wanted]
    drafts = [path.with_name(f".exactmc-{uuid.uuid4().hex[:12]}.tmp") for path in targets]
    try:
        with ExitStack() as stack:
            files: list[BinaryIO] = [stack.enter_context(draft.open("xb")) for draft in drafts]
            for draft, target in zip(drafts, targets, strict=True):
                if target.exists():
                    shutil.copymode(target, draft)
            yield files
            for file in files:
                file.flush()
                os.fsync(file.fileno())
        for draft, target in reversed(list(zip(drafts, targets, strict=True))):
            draft.replace(target)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def write_rows(
    file: BinaryIO, suffix: str, names: Sequence[str], rows: int, pieces: Iterable[Array]
) -> None:
    if suffix == ".npy":
        header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": (rows, len(names))}
        np.lib.format.write_array_header_1_0(file, header)
        for piece in pieces:
            file.write(np.ascontiguousarray(piece).data)
        return
    schema = pa.schema([(name, pa.float64()) for name in names])
    if suffix == ".csv":
        file.write(_csv([[escaped(name) for name in names]]))
        options = pyarrow.csv.WriteOptions(include_header=False)
        with pyarrow.csv.CSVWriter(file, schema, write_options=options) as writer:
            for piece in pieces:
                writer.write_table(pa.table(list(np.ascontiguousarray(piece.T)), schema=schema))
        return
    # Each group spans the whole range of a random column, so its statistics would help no reader.
    settings = {"use_dictionary": False, "write_statistics": False}
    with pyarrow.parquet.ParquetWriter(file, schema, **settings) as writer:
        for columns in _regrouped(pieces, len(names), _rows_in_a_group(rows, len(names))):
            writer.write_table(pa.table(list(columns), schema=schema), columns.shape[1])


def _rows_in_a_group(rows: int, n: int) -> int:
    """The writer holds one group, and about 1 kB for each column of every group before it.

    Groups that grow as the root of the rows keep the two in balance.
    """
    of_64_megabytes = min(8_000_000 // n, 1 << 20)
    return min(rows, max(of_64_megabytes, 16 * math.isqrt(rows)))


def _regrouped(pieces: Iterable[Array], n: int, rows: int) -> Iterator[Array]:
    """The columns of so many rows at a time, in one buffer that each group overwrites."""
    columns, filled = np.empty((n, rows)), 0
    for piece in pieces:
        while len(piece):
            part, piece = piece[: rows - filled], piece[rows - filled :]
            columns[:, filled : filled + len(part)] = part.T
            filled += len(part)
            if filled == rows:
                yield columns
                filled = 0
    if filled:
        yield columns[:, :filled]


def write_matrix(file: BinaryIO, suffix: str, matrix: Any) -> None:
    """With its labels on both sides, if it has any and the format holds them."""
    values, labelled = np.asarray(matrix), hasattr(matrix, "columns")
    if suffix == ".parquet" and labelled:
        matrix.to_parquet(file)
    elif suffix != ".csv":
        write_rows(file, suffix, [str(k) for k in range(len(values))], len(values), [values])
    else:
        names = [escaped(name) for name in matrix.columns] if labelled else []
        if labelled:
            file.write(_csv([["", *names]]))
        for k, row in enumerate(values):
            file.write(_csv([names[k : k + 1] + row.tolist()]))


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
