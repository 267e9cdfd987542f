"""From a file's bytes to records of cells."""

import codecs
import mmap
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from ...messages import say
from ..threads import in_threads

Text: TypeAlias = bytes | mmap.mmap

MOST_BYTES, MOST_COLUMNS = 1 << 30, 10_000
_BLOCK = 1 << 20

_MARKS = {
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
    if data.find(b"\r") >= 0 and any(_by_block(data, _has_lone_return)):
        data = b"\n".join(data[:].replace(b"\r\r\n", b"\n").splitlines())
    if data[-1:] in (b"\x1a", b"\0"):  # DOS's end-of-file mark, and padding
        data = data[:].rstrip(b"\x1a\0")
    if (zero := data.find(b"\0")) >= 0:
        raise ValueError(f"{path} is not text: line {line_at(data, zero)} has a zero byte")
    return data


def line_at(data: Text, offset: int) -> int:
    return data[:offset].count(b"\n") + 1


def _by_block(data: Text, test: Callable[[Any], bool]) -> list[bool]:
    """Each block's bytes come with the first of the next."""
    codes = np.frombuffer(data, np.uint8)
    return in_threads(test, (codes[top : top + _BLOCK + 1] for top in range(0, len(data), _BLOCK)))


def _has_lone_return(codes: Any) -> bool:
    return bool(((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any())


def _is_utf8(data: Text) -> bool:
    """Most files are ASCII below their header, which is far quicker to check."""
    beyond_ascii = np.flatnonzero(_by_block(data, lambda codes: codes.max() > 127))
    end = min((beyond_ascii.max(initial=-1) + 1) * _BLOCK, len(data))
    buffers = [None, pa.py_buffer(np.array([0, end], np.int32)), pa.py_buffer(data)]
    try:
        pa.Array.from_buffers(pa.string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _as_utf8(path: Path, data: Text, encoding: str | None) -> Text:
    encoding = encoding or next(
        (_MARKS[mark] for mark in _MARKS if data[:4].startswith(mark)), None
    )
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and 4 * abs(even - odd) > len(data[:2000]):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        if encoding is not None:
            return str(data, encoding).encode()
        if _is_utf8(data):
            return data
        text = data[:].removeprefix(codecs.BOM_UTF8).decode("cp1252")
        say("The file is not UTF-8, so it was read as Windows-1252. --encoding names another.")
        return text.encode()
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known encoding of text") from None
    except UnicodeDecodeError as error:
        raise ValueError(
            f"line {line_at(data, error.start)} of {path} is not "
            f"{encoding or 'UTF-8 or Windows-1252'} "
            "text. --encoding names another encoding."
        ) from None
