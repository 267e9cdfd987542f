"""A workbook's sheet as CSV text, with a line for each of its rows."""

import datetime
import io
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from ...._runtime.extras import imported
from ...escaping import csv_line
from ...messages import clipped, listed, quoted, say
from .text import Text

_LINE_ENDS = re.compile("[\r\n\0]+")
_SAMPLED_ROWS = 100
_NUMBERS_THAT_SHOW_A_TABLE = 9  # more than a cover page has


def workbook_as_csv(path: Path, data: Text, decimal: str) -> Iterator[bytes]:
    """The first visible sheet with a table of numbers. A formula gives its saved value."""
    openpyxl = imported("openpyxl", "reading a workbook", "cli")
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheet = max(sheets, key=_table_score)
            unread = [other.title for other in sheets if other is not sheet]
            if unread:
                say(
                    f"Read only the sheet {quoted(sheet.title)}, not {listed(unread)}. To read "
                    "another, move it to the front."
                )
            for row in _rows(sheet):
                yield csv_line(_cell(value, decimal) for value in row)
    except MemoryError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise ValueError(clipped(f"{path} cannot be read as a workbook: {error}")) from None


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state too few rows.
    return sheet.iter_rows(values_only=True)


def _table_score(sheet: Any) -> int:
    """The count of numbers near the sheet's top. It is capped, so that the first table wins."""
    count = 0
    for row in islice(_rows(sheet), _SAMPLED_ROWS):
        count += len([value for value in row if type(value) in (int, float)])
    return min(count, _NUMBERS_THAT_SHOW_A_TABLE)


def _cell(value: object, decimal: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return _LINE_ENDS.sub(" ", str(value))
