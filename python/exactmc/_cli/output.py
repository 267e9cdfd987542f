"""Writing tables so that a failure leaves what was there before."""

import math
import os
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from .._types import Array, Labelled
from .escaping import csv_line, escaped

_TABLE_SUFFIXES = (".csv", ".parquet", ".npy")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

_GROUP_ENTRIES = 8_000_000  # 64 MB
_MOST_ROWS_IN_A_NARROW_GROUP = 1 << 20
_GROUP_ROWS_A_SQUARE_ROOT = 16


class Draft(NamedTuple):
    """A temporary file, open for writing."""

    file: BinaryIO
    suffix: str  # in lower case, of the name that it will take


class Drafts(NamedTuple):
    table: Draft
    picture: Draft | None = None


@contextmanager
def outputs(input_path: Path, table_path: Path, picture_path: Path | None) -> Iterator[Drafts]:
    """Temporary files, which take these names once the block has ended well and all are on disk."""
    _check_output("-o", table_path, _TABLE_SUFFIXES, input_path)
    paths = [table_path]
    if picture_path is not None:
        _check_output("--plot", picture_path, _PICTURE_SUFFIXES, input_path)
        paths.append(picture_path)

    destinations = [path.resolve() for path in paths]
    temporaries = [path.with_name(f".exactmc-{uuid.uuid4().hex[:12]}.tmp") for path in destinations]
    moves = list(zip(temporaries, destinations, strict=True))
    _require_replaceable(destinations)
    try:
        with ExitStack() as stack:
            drafts = [
                Draft(stack.enter_context(temporary.open("xb")), path.suffix.lower())
                for temporary, path in zip(temporaries, paths, strict=True)
            ]
            for temporary, destination in moves:
                if destination.exists():
                    shutil.copymode(destination, temporary)
            yield Drafts(*drafts)
            for draft in drafts:
                draft.file.flush()
                os.fsync(draft.file.fileno())
        _require_replaceable(destinations)  # again, so that neither is replaced without the other
        for temporary, destination in reversed(moves):
            temporary.replace(destination)
    except OSError as error:
        for temporary, path in zip(temporaries, paths, strict=True):
            if error.filename == str(temporary):  # The user knows nothing of the drafts.
                error.filename = str(path)
        raise
    finally:
        for temporary in temporaries:
            temporary.unlink(missing_ok=True)


def _require_replaceable(paths: list[Path]) -> None:
    """Windows replaces no file that is open or read-only. Nor does it rename an open one."""
    for path in paths:
        if not path.exists():
            continue
        if sys.platform == "win32" and not os.access(path, os.W_OK):
            raise ValueError(f"{path} is read-only, so it cannot be replaced. Give another name.")
        try:
            path.replace(path)  # This changes nothing.
        except PermissionError:
            raise ValueError(
                f"{path} cannot be replaced. If another program has it open, close it there, or "
                "give another name."
            ) from None


def _check_output(flag: str, path: Path, suffixes: Sequence[str], input_path: Path) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} must end in {', '.join(suffixes)}, got {path}")
    if not path.parent.is_dir():
        raise ValueError(f"{flag} is in the folder {path.parent}, which does not exist")
    if path.exists() and (not path.is_file() or path.samefile(input_path)):
        raise ValueError(f"{flag} must not be the input, a folder or a device, got {path}")


def write_figure(file: BinaryIO, suffix: str, figure: Any) -> None:
    figure.savefig(file, format=suffix.removeprefix("."))


def write_rows(
    file: BinaryIO, suffix: str, names: Sequence[str], rows: int, pieces: Iterable[Array]
) -> None:
    if suffix == ".npy":
        _write_npy(file, (rows, len(names)), pieces)
    elif suffix == ".csv":
        _write_csv(file, names, pieces)
    else:
        _write_parquet(file, names, rows, pieces)


def _write_npy(file: BinaryIO, shape: tuple[int, int], pieces: Iterable[Array]) -> None:
    header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    for piece in pieces:
        file.write(np.ascontiguousarray(piece).data)


def _schema(names: Sequence[str]) -> pa.Schema:
    return pa.schema([(name, pa.float64()) for name in names])


def _write_csv(file: BinaryIO, names: Sequence[str], pieces: Iterable[Array]) -> None:
    schema = _schema(names)
    file.write(csv_line([escaped(name) for name in names]))
    options = pyarrow.csv.WriteOptions(include_header=False)
    with pyarrow.csv.CSVWriter(file, schema, write_options=options) as writer:
        for piece in pieces:
            writer.write_table(pa.table(list(np.ascontiguousarray(piece.T)), schema=schema))


def _write_parquet(
    file: BinaryIO, names: Sequence[str], rows: int, pieces: Iterable[Array]
) -> None:
    schema = _schema(names)
    n = len(names)
    # Each group spans the whole range of a random column, so its statistics would help no reader.
    with pyarrow.parquet.ParquetWriter(
        file, schema, use_dictionary=False, write_statistics=False
    ) as writer:
        for columns in _regrouped(pieces, n, _rows_in_a_group(rows, n)):
            group = pa.table(list(columns), schema=schema)
            writer.write_table(group, row_group_size=len(group))


def _rows_in_a_group(rows: int, n: int) -> int:
    """The writer holds one group, and about 1 kB for each column of every group before it.

    Groups that grow as the square root of the rows keep the two in balance.
    """
    usual_rows = min(_GROUP_ENTRIES // n, _MOST_ROWS_IN_A_NARROW_GROUP)
    balanced_rows = _GROUP_ROWS_A_SQUARE_ROOT * math.isqrt(rows)
    return min(rows, max(usual_rows, balanced_rows))


def _regrouped(pieces: Iterable[Array], n: int, group_rows: int) -> Iterator[Array]:
    """The columns of so many rows at a time, in one buffer that each group overwrites."""
    columns = np.empty((n, group_rows))
    filled = 0
    for piece in pieces:
        taken = 0
        while taken < len(piece):
            count = min(group_rows - filled, len(piece) - taken)
            columns[:, filled : filled + count] = piece[taken : taken + count].T
            taken += count
            filled += count
            if filled == group_rows:
                yield columns
                filled = 0
    if filled > 0:
        yield columns[:, :filled]


def write_matrix(file: BinaryIO, suffix: str, matrix: Labelled) -> None:
    """Write it with its labels on both sides, if it has any and the format holds them."""
    values = np.asarray(matrix)
    has_labels = hasattr(matrix, "columns")
    if suffix == ".parquet" and has_labels:
        matrix.to_parquet(file)
    elif suffix == ".csv" and has_labels:
        names = [escaped(name) for name in matrix.columns]
        file.write(csv_line(["", *names]))
        for name, row in zip(names, values, strict=True):
            file.write(csv_line([name, *row.tolist()]))
    elif suffix == ".csv":
        for row in values:
            file.write(csv_line(row.tolist()))
    else:
        d = len(values)
        write_rows(file, suffix, names=[str(k) for k in range(d)], rows=d, pieces=[values])
