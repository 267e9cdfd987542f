"""What a worksheet's XML says and calamine does not tell.

It gives an error value, and a formula that was never calculated, as an empty cell. It also knows
nothing of hidden rows and columns. Rows and columns are counted from 0 here.
"""

import io
import posixpath
import string
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..values.cells import UNSAVED_FORMULA
from .text import Text

_TRUE = ("1", "true")
_LAST_COLUMN = 16_384
# A worksheet with none of these has nothing to tell, and is not parsed a second time.
_SIGNS = [b"<f", b":f>", b":f "] + [
    f"{attribute}={quote}{value}{quote}".encode()
    for attribute, value in [("t", "e"), ("hidden", "1"), ("hidden", "true")]
    for quote in "\"'"
]


class Markup(NamedTuple):
    lost_cells: dict[tuple[int, int], str]  # by row and column
    hidden_rows: set[int]
    hidden_columns: set[int]


class WorkbookParts:
    def __init__(self, data: Text) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {name.lower(): name for name in self._archive.namelist()}
        book = ElementTree.fromstring(self._read("xl/workbook.xml"))
        relationships = ElementTree.fromstring(self._read("xl/_rels/workbook.xml.rels"))
        targets = {each.get("Id"): each.get("Target", "") for each in relationships}
        self._paths = {
            sheet.get("name"): posixpath.join("/xl", targets[relationship])
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for attribute, relationship in sheet.items()
            if _local_name(attribute) == "id"
        }
        self._asks_for_calculation = any(
            each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr")
        )

    def markup(self, title: str) -> Markup:
        markup = Markup({}, set(), set())
        xml = self._read(self._paths[title])
        if not any(sign in xml for sign in _SIGNS):
            return markup

        formula_values: dict[tuple[int, int], str] = {}
        for place, cell in _cells(xml, markup):
            value = cell.findtext("{*}v", "")
            if cell.get("t") == "e":
                markup.lost_cells[place] = value or "#VALUE!"
            if _has_formula(cell) and cell.get("t") not in ("str", "inlineStr"):
                formula_values[place] = value

        # XlsxWriter gives a formula the value 0, and leaves it to Excel to calculate the true one.
        calculated = {k for (_, k), value in formula_values.items() if value not in ("", "0")}
        for (i, k), value in formula_values.items():
            is_placeholder = self._asks_for_calculation and k not in calculated
            if is_placeholder or not value:
                markup.lost_cells[i, k] = UNSAVED_FORMULA
        return markup

    def _read(self, path: str) -> bytes:
        member = posixpath.normpath(path).lstrip("/").lower()
        return self._archive.read(self._members.get(member, member))


def _cells(xml: bytes, markup: Markup) -> Iterator[tuple[tuple[int, int], Element]]:
    """Each cell that has a formula or an error, and its place. What is hidden goes in `markup`."""
    i = -1
    for _event, element in ElementTree.iterparse(io.BytesIO(xml)):
        is_row = element.tag.endswith("}row")
        if is_row:
            i = int(element.get("r", i + 2)) - 1
            if element.get("hidden") in _TRUE:
                markup.hidden_rows.add(i)
            yield from (((i, k), cell) for k, cell in _cells_of_row(element))
            element.clear()
        elif element.tag.endswith("}col") and element.get("hidden") in _TRUE:
            first = int(element.get("min", 1))
            last = min(int(element.get("max", first)), _LAST_COLUMN)
            markup.hidden_columns.update(range(first - 1, last))


def _cells_of_row(row: Element) -> Iterator[tuple[int, Element]]:
    """A cell that does not state its place follows the one before it."""
    last_stated = "A"
    cells_since = -1
    for cell in row:
        cells_since += 1
        if reference := cell.get("r"):
            last_stated = reference
            cells_since = 0
        if _has_formula(cell) or cell.get("t") == "e":
            yield _column_number(last_stated) + cells_since, cell


def _has_formula(cell: Element) -> bool:
    """The format puts a formula first in its cell."""
    return len(cell) > 0 and cell[0].tag.endswith("}f")


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _column_number(reference: str) -> int:
    """That of a cell such as AB12."""
    number = 0
    for letter in reference.rstrip(string.digits).upper():
        number = 26 * number + string.ascii_uppercase.index(letter) + 1
    return number - 1


def column_letters(k: int) -> str:
    before, last = divmod(k, 26)
    prefix = column_letters(before - 1) if before > 0 else ""
    return prefix + string.ascii_uppercase[last]
