"""From a path to a sheet, whatever holds it. A file's first bytes say what that is."""

import gzip
import io
import mmap
import zipfile
import zlib
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO

from ...messages import clipped, listed
from .parquet import parquet_sheet
from .sheet import Sheet
from .text import MOST_BYTES, Text, as_text
from .text_sheet import TextSheet
from .workbook import workbook_sheet

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_TAR_SIGNATURES = (b"ustar\0", b"ustar ")
_TAR_SIGNATURE_BYTES = slice(257, 263)
_BLOCK_BYTES = 1 << 20
_SAMPLED_BYTES = 100
_UNREADABLE_FORMATS = {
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
_UNPACKING_ERRORS: tuple[type[Exception], ...] = (
    zipfile.BadZipFile,
    OSError,
    EOFError,
    zlib.error,
    RuntimeError,
)
with suppress(ImportError):  # Python is often built without it.
    import lzma

    _UNPACKING_ERRORS += (lzma.LZMAError,)


def open_sheet(options: Namespace) -> Sheet:
    path = options.file
    data = _unpacked(path, _read_bytes(path))
    is_parquet = _is_parquet(data)
    if not (is_parquet or _is_workbook(path, data)):
        _refuse_other_formats(path, data)
        return TextSheet(as_text(path, data, options.encoding), options)

    if options.delimiter or options.encoding:
        raise ValueError(f"--delimiter and --encoding are for text, which {path} is not")
    typed_sheet = parquet_sheet if is_parquet else workbook_sheet
    sheet = typed_sheet(path, data, options.decimal or ".")
    if options.header is not None:
        sheet.header_line = options.header
    return sheet


def _is_parquet(data: Text) -> bool:
    """Text might start with PAR1 too, but it has no zero bytes."""
    return data[:4] == _PARQUET and b"\0" in data[:_SAMPLED_BYTES]


def _too_large(path: Path, when: str = "") -> ValueError:
    return ValueError(f"{path} is larger than the limit of 1 GiB{when}")


def _read_bytes(path: Path) -> Text:
    """A large file is not copied. A pipe has no size until it is read."""
    size = path.stat().st_size
    if size > MOST_BYTES:
        raise _too_large(path)
    with path.open("rb") as file:
        if size > _BLOCK_BYTES:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return _joined(path, _blocks(file))


def _blocks(file: IO[bytes] | gzip.GzipFile) -> Iterable[bytes]:
    while block := file.read(_BLOCK_BYTES):
        yield block


def _joined(path: Path, pieces: Iterable[bytes]) -> bytes:
    """Join the pieces, but stop at the limit, whatever size the file claims."""
    whole = io.BytesIO()
    for piece in pieces:
        if whole.tell() + len(piece) > MOST_BYTES:
            raise _too_large(path, ", once it is unpacked")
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
    except _UNPACKING_ERRORS as error:
        raise _damaged(path, error) from None
    return data


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(clipped(f"{path} cannot be unpacked: {error}"))


def _only_member(path: Path, archive: zipfile.ZipFile) -> str:
    """The name of the archive's one file, not counting the hidden ones that macOS adds."""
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
    """Whether this is an .xlsx file. Any archive that is too large is refused here.

    The stated sizes can be trusted, since zipfile reads no more of a member than that.
    """
    if data[:4] != _ZIP:
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except _UNPACKING_ERRORS as error:
        raise _damaged(path, error) from None
    if sum(sizes.values()) > MOST_BYTES:
        raise _too_large(path, ", once it is unpacked")
    return "[Content_Types].xml" in sizes and "xl/workbook.bin" not in sizes


def _refuse_other_formats(path: Path, data: Text) -> None:
    description = _unreadable_format(data)
    if description is not None:
        raise ValueError(f"{path} is {description}. Save the table as CSV text, .xlsx or Parquet.")


def _unreadable_format(data: Text) -> str | None:
    for signature, description in _UNREADABLE_FORMATS.items():
        if data[: len(signature)] == signature:
            return description
    if data[_TAR_SIGNATURE_BYTES] in _TAR_SIGNATURES:
        return "a tar archive"
    return None
