"""From a path to a table's text, whatever holds it. A file's first bytes say what that is."""

import gzip
import io
import mmap
import zipfile
import zlib
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from ...messages import listed
from .parquet import parquet_as_csv
from .text import MOST_BYTES, Text, as_text
from .workbook import workbook_as_csv

_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"
_BLOCK = 1 << 20
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or a locked workbook",
    b"\x93NUMPY": "a NumPy file",
    b"ARROW1": "an Arrow file",
    b"BZh91AY": "packed by bzip2",
    b"\xfd7zXZ": "packed by xz",
    b"\x28\xb5\x2f\xfd": "packed by zstd",
    b"7z\xbc\xaf": "packed by 7-Zip",
    b"PK\x05\x06": "an empty archive",
    _GZIP: "packed more than once",
    _ZIP: "packed more than once",
}
# A locked member of an archive raises RuntimeError, and so does an unknown method of packing.
_DAMAGE: tuple[type[Exception], ...] = (
    zipfile.BadZipFile,
    OSError,
    EOFError,
    zlib.error,
    RuntimeError,
)
with suppress(ImportError):  # Python is often built without it.
    import lzma

    _DAMAGE += (lzma.LZMAError,)


class Source(NamedTuple):
    """The text, and what the user or the format says of it. None is left to be found."""

    data: Text
    delimiter: str | None
    decimal: str | None
    header: int | None


def open_source(options: Namespace) -> Source:
    path = options.file
    data = _unpacked(path, _read_bytes(path))
    is_parquet = data[:4] == _PARQUET and b"\0" in data[:100]  # Text might start with PAR1.
    if not (is_parquet or _is_workbook(path, data)):
        _refuse_other_formats(path, data)
        text = as_text(path, data, options.encoding)
        return Source(text, options.delimiter, options.decimal, options.header)

    if options.delimiter or options.encoding:
        raise ValueError(f"--delimiter and --encoding are for text, which {path} is not")
    decimal = options.decimal or "."  # It is for numbers that were stored as text.
    if is_parquet:
        header, pieces = parquet_as_csv(path, data, decimal)
    else:
        header, pieces = None, workbook_as_csv(path, data, decimal)
    header = header if options.header is None else options.header
    return Source(_joined(path, pieces), ",", decimal, header)


def _too_large(path: Path, when: str = "") -> ValueError:
    return ValueError(f"{path} is larger than the limit of 1 GiB{when}")


def _read_bytes(path: Path) -> Text:
    """A large file is not copied. A pipe has no size until it is read."""
    if (size := path.stat().st_size) > MOST_BYTES:
        raise _too_large(path)
    with path.open("rb") as file:
        if size > _BLOCK:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return _joined(path, _blocks(file))


def _blocks(file: IO[bytes] | gzip.GzipFile) -> Iterable[bytes]:
    return iter(partial(file.read, _BLOCK), b"")


def _joined(path: Path, pieces: Iterable[bytes]) -> bytes:
    """It stops at the limit, whatever size the file claims."""
    whole = io.BytesIO()
    for piece in pieces:
        if whole.tell() + len(piece) > MOST_BYTES:
            raise _too_large(path, ", once it is unpacked to text")
        whole.write(piece)
    return whole.getvalue()


def _unpacked(path: Path, data: Text) -> Text:
    try:
        if data[:2] == _GZIP:
            with gzip.open(io.BytesIO(data)) as file:
                return _joined(path, _blocks(file))
        if data[:4] == _ZIP and not _is_workbook(path, data):
            archive = zipfile.ZipFile(io.BytesIO(data))
            with archive, archive.open(_only_member(path, archive)) as member:
                return _joined(path, _blocks(member))
    except _DAMAGE as error:
        raise _damaged(path, error) from None
    return data


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(f"{path} cannot be unpacked: {error}"[:300])


def _only_member(path: Path, archive: zipfile.ZipFile) -> str:
    """Not counting the hidden files that macOS adds."""
    names = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise ValueError(f"{path} is a workbook of another kind. Save it as .xlsx or as CSV text.")
    if len(names) != 1:
        raise ValueError(
            f"{path} must hold one file, but it has {listed(names) or 'none'}. Unpack the table."
        )
    return names[0]


def _is_workbook(path: Path, data: Text) -> bool:
    """One that is too large raises. zipfile reads no more of a member than its stated size."""
    if data[:4] != _ZIP:
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except _DAMAGE as error:
        raise _damaged(path, error) from None
    if sum(sizes.values()) > MOST_BYTES:
        raise _too_large(path, ", once it is unpacked")
    return "[Content_Types].xml" in sizes and "xl/workbook.bin" not in sizes


def _refuse_other_formats(path: Path, data: Text) -> None:
    kinds = [kind for start, kind in _UNREADABLE.items() if data[:8].startswith(start)]
    if data[257:263] in (b"ustar\0", b"ustar "):
        kinds.append("a tar archive")
    if kinds:
        raise ValueError(f"{path} is {kinds[0]}. Save the table as CSV text, .xlsx or Parquet.")
