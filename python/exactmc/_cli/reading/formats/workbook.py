"""A workbook's sheet as CSV text, with a line for each of its rows."""

import csv
import datetime
import io
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from ...._runtime.extras import imported
from ...messages import listed, quoted, say
from .text import Text

_LINE_ENDS = re.compile("[\r\n\0]+")


def workbook_as_csv(path: Path, data: Text, decimal: str) -> Iterator[bytes]:
    """The first visible sheet with a table of numbers. A formula gives its saved value."""
    openpyxl = imported("openpyxl", "reading a workbook", "cli")
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheet = max(sheets, key=_numbers_on)
            if others := [other.title for other in sheets if other is not sheet]:
                say(
                    f"Read only the sheet {quoted(sheet.title)}, not {listed(others)}. To read "
                    "another, move it to the front."
                )
            for row in _rows(sheet):
                line = io.StringIO()
                csv.writer(line, lineterminator="\n").writerow(_cell(v, decimal) for v in row)
                yield line.getvalue().encode()
    except MemoryError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise ValueError(f"{path} cannot be read as a workbook: {error}"[:300]) from None


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state too few rows.
    return sheet.iter_rows(values_only=True)


def _numbers_on(sheet: Any) -> int:
    """Near its top, and up to a count that is more than a cover page's."""
    top = islice(_rows(sheet), 100)
    return min(sum(type(value) in (int, float) for row in top for value in row), 9)


def _cell(value: object, decimal: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return _LINE_ENDS.sub(" ", str(value))
