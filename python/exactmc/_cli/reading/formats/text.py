"""From a file's bytes to UTF-8 text with plain line ends."""

import codecs
import mmap
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...messages import say
from ..threads import in_threads

Text: TypeAlias = bytes | mmap.mmap

MOST_BYTES = 1 << 30
MOST_COLUMNS = 10_000
_BLOCK_BYTES = 1 << 20
_SAMPLED_BYTES = 2000
_DOS_END_OF_FILE = b"\x1a"

# UTF-32 is first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_text(path: Path, data: Text, encoding: str | None) -> Text:
    """UTF-8 with no byte-order mark, whose lines end in a line feed. A clean file is not copied."""
    data = _as_utf8(path, data, encoding)
    while data[:3] == codecs.BOM_UTF8:
        data = data[3:]
    if data.find(b"\r") >= 0 and any(_test_blocks(data, _has_lone_carriage_return)):
        data = b"\n".join(data[:].replace(b"\r\r\n", b"\n").splitlines())
    if data[-1:] in (_DOS_END_OF_FILE, b"\0"):  # Zeros at the end are padding.
        data = data[:].rstrip(_DOS_END_OF_FILE + b"\0")
    first_zero = data.find(b"\0")
    if first_zero >= 0:
        raise ValueError(f"{path} is not text: line {line_at(data, first_zero)} has a zero byte")
    return data


def require_few_columns(subject: str, count: int) -> None:
    """One column beyond the limit may hold the dates or the labels."""
    if count > MOST_COLUMNS + 1:
        raise ValueError(f"{subject} has more than the limit of {MOST_COLUMNS:,} columns")


def line_at(text: Text, offset: int) -> int:
    return text[:offset].count(b"\n") + 1


def end_of_line(text: Text, offset: int) -> int:
    """The offset just after the next line feed, or else the end of the text."""
    line_feed = text.find(b"\n", offset)
    return len(text) if line_feed < 0 else line_feed + 1


def _test_blocks(data: Text, test: Callable[[NDArray[np.uint8]], bool]) -> list[bool]:
    """Each block comes with the first byte of the next, so that no pair of bytes is parted."""
    octets = np.frombuffer(data, np.uint8)
    starts = range(0, len(data), _BLOCK_BYTES)
    return in_threads(test, (octets[start : start + _BLOCK_BYTES + 1] for start in starts))


def _has_lone_carriage_return(octets: NDArray[np.uint8]) -> bool:
    return bool(((octets[:-1] == ord("\r")) & (octets[1:] != ord("\n"))).any())


def _is_beyond_ascii(octets: NDArray[np.uint8]) -> bool:
    return bool(octets.max() > 127)


def _is_utf8(data: Text) -> bool:
    """Most files are ASCII below their header, which is far quicker to check."""
    blocks_beyond_ascii = np.flatnonzero(_test_blocks(data, _is_beyond_ascii))
    blocks_to_validate = blocks_beyond_ascii.max(initial=-1) + 1
    end = min(blocks_to_validate * _BLOCK_BYTES, len(data))
    offsets = pa.py_buffer(np.array([0, end], np.int32))
    try:
        one_string = pa.Array.from_buffers(pa.string(), 1, [None, offsets, pa.py_buffer(data)])
        one_string.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _wide_encoding(data: Text) -> str | None:
    """UTF-16 or UTF-32, if the first bytes show it."""
    head = data[:_SAMPLED_BYTES]
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # In UTF-16, every other byte of ASCII text is zero.
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _as_utf8(path: Path, data: Text, encoding: str | None) -> Text:
    encoding = encoding or _wide_encoding(data)
    try:
        if encoding is not None:
            return str(data, encoding).encode()
        if _is_utf8(data):
            return data
        decoded = data[:].removeprefix(codecs.BOM_UTF8).decode("cp1252")
        say("The file is not UTF-8, so it was read as Windows-1252. --encoding names another.")
        return decoded.encode()
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known encoding of text") from None
    except UnicodeDecodeError as error:
        tried = encoding or "UTF-8 or Windows-1252"
        raise ValueError(
            f"line {line_at(data, error.start)} of {path} is not {tried} text. --encoding names "
            "another encoding."
        ) from None
