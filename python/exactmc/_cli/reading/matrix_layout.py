"""Where a matrix is in a file, and which of its cells are labels, remarks and entries."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..messages import quoted, say
from ..output import unescaped
from .cells import EMPTY, MISSING, NUMBER, folded, kinds_of
from .header import lines_to, names_or_data
from .layout import SUMMARY
from .remarks import without_remarks
from .rows import Row, classified
from .text import Record

_EDGE = 4  # A row's first cells and its last show what it is.


class MatrixLayout(NamedTuple):
    labels: list[list[str]]  # the rows' and the columns', if there are any
    entries: list[list[str]]
    lines: list[int]


def find_matrix(records: list[Record], header_line: int | None, covariance: bool) -> MatrixLayout:
    rows = _classified_by_ends(records)
    above = lines_to(header_line, rows)
    start = next((i for i in range(above, len(rows)) if _has_entries(rows[i])), None)
    if start is None:
        raise ValueError("no rows of numbers were found. --delimiter gives the mark between cells.")
    first_line = _FirstLine(rows[start], rows[start + 1 :], covariance)
    if header_line is None and first_line.below and any(sign(first_line) for sign in _SIGNS):
        start += 1
    if start > max(above, 1) and _is_bare_label(rows[start - 1], rows[start - 2].record.cells):
        start -= 1
    if header_line is None:
        above = start
    header = rows[above - 1].record.cells if above else []

    header, block = without_remarks(header, records[start : _end(rows, start, header)])
    labels, entries = _labels(header, _classified_by_ends(block))
    return MatrixLayout(labels, entries, [record.line for record in block])


def _classified_by_ends(records: list[Record]) -> list[Row]:
    """To be quick, a long row has only the kinds of its first and last cells."""

    def ends(cells: list[str]) -> list[str]:
        return cells if len(cells) <= 2 * _EDGE else [*cells[:_EDGE], *cells[-_EDGE:]]

    short = classified([r._replace(cells=ends(r.cells)) for r in records], frozenset())
    return [Row(record, row.kinds) for record, row in zip(records, short, strict=True)]


def _has_entries(row: Row) -> bool:
    return NUMBER in row.kinds[1:] or (row.kind(0), row.kind(1)) == (NUMBER, EMPTY)


def _is_bare_label(row: Row, header: list[str]) -> bool:
    """As in a triangle without its diagonal. A remark may follow."""
    names = set(header) - {""}
    return NUMBER not in row.kinds[1:] and row.cell(0) in names and row.cell(1) not in names


def _up_to_remarks(row: Row) -> list[str]:
    """The cells as far as the last number."""
    after = row.kinds[::-1].index(NUMBER) if NUMBER in row.kinds else 0
    return row.record.cells[: len(row.record.cells) - after]


class _FirstLine(NamedTuple):
    """What a rule may look at: the first row with numbers in it, and those below."""

    top: Row
    below: list[Row]
    covariance: bool

    def label_the_rows(self, names: list[str]) -> bool:
        labels = {folded(row.cell(0)) for row in self.below[: len(names)]}
        return len(labels) == len(names) > 1 and labels == set(map(folded, names))


def _only_its_corner_is_empty(line: _FirstLine) -> bool:
    """A bare matrix has all of its diagonal, or none."""
    rows = enumerate(line.below[: len(line.top.record.cells) - 1], 1)
    diagonal = [cell for k, row in rows for cell in row.record.cells[k : k + 1]]
    return line.top.kind(0) <= MISSING and 2 * kinds_of(diagonal, frozenset()).count(NUMBER) > len(
        diagonal
    )


def _labels_repeat_it(line: _FirstLine) -> bool:
    """A bare matrix's first column repeats its first row too. Its corner tells them apart."""
    top = line.top
    lengths = range(len(_up_to_remarks(top)), len(top.record.cells) + 1)  # Words may be names.
    names = next(filter(line.label_the_rows, (top.record.cells[1:end] for end in lengths)), None)
    if names is None:
        return False
    are_whole = all(map(str.isdecimal, names))
    if top.kind(0) == NUMBER:
        return are_whole and not line.covariance and max(map(int, names)) > 1
    if top.kind(0) > MISSING or are_whole:
        return True
    if _rise_to_one_or_more(names):  # The whole diagonal is empty, so the corner tells nothing.
        raise names_or_data(top.record.line)
    return False


def _rise_to_one_or_more(names: list[str]) -> bool:
    """As maturities do, and correlations hardly ever."""
    try:
        values = [float(name.replace(",", ".")) for name in names]
    except ValueError:
        return False
    return values[-1] >= 1 and all(a < b for a, b in pairwise(values))


def _leaves_a_square(line: _FirstLine) -> bool:
    """It has a name for each row below it, and none above their labels, if they have any."""
    names = line.top.record.cells
    rows = [row for row in line.below[: len(names) + 1] if NUMBER in row.kinds]
    if not len(rows) == len(names) == len(set(names)) > 1:
        return False
    *steps, last_step = (b.record.line - a.record.line for a, b in pairwise([line.top, *rows]))
    if last_step > max(steps):  # The last row is a footer.
        return False
    return all(len(row.record.cells) <= len(names) for row in rows) or line.label_the_rows(names)


# Each shows that the first line with numbers in it holds names.
_SIGNS: list[Callable[[_FirstLine], bool]] = [
    _only_its_corner_is_empty,
    _labels_repeat_it,
    _leaves_a_square,
]


def _end(rows: list[Row], start: int, header: list[str]) -> int:
    """Before a footer, a row of totals or, once the matrix is square, a blank line."""
    end, widest = start + 1, 0
    while end < len(rows) and (NUMBER in rows[end].kinds or _is_bare_label(rows[end], header)):
        widest = max(widest, len(_up_to_remarks(rows[end - 1])))
        after_a_blank = rows[end].record.line > rows[end - 1].record.line + 1
        if after_a_blank and end - start >= widest > 1 and len(_up_to_remarks(rows[end])) <= widest:
            break
        end += 1
    while end > start + 1 and _is_summary(rows[end - 1], header):
        end -= 1
    if end < len(rows):
        say(f"Read only the first table: it ends before line {rows[end].record.line}")
    return end


def _is_summary(row: Row, header: list[str]) -> bool:
    return bool(SUMMARY.fullmatch(row.cell(0))) and row.cell(0) not in header


def _labels(header: list[str], block: list[Row]) -> tuple[list[list[str]], list[list[str]]]:
    """The rows' and the columns' labels, if there are any, and the cells of the entries."""
    d, cells = len(block), [row.record.cells for row in block]
    spellings = {folded(name): name for name in header}
    firsts = [
        row.cell(0) if row.cell(0) in header else spellings.get(folded(row.cell(0)), row.cell(0))
        for row in block
    ]
    across = header[-d:] if len(header) in (d, d + 1) and all(header[-d:]) else []
    texts = sum(row.kind(0) > NUMBER for row in block)
    if 2 * texts > d or (across and sorted(firsts) == sorted(across)):
        if (
            across
            and sorted(firsts) != sorted(across)
            and len(header) == d
            and header[0] not in firsts
        ):
            across = []  # It was a title.
        if not across and len(named := [name for name in header if name in firsts]) > 1:
            raise ValueError(
                f"line {block[0].record.line} starts {d} rows, but the header names {len(named)} "
                "of them"
            )
        labels, cells = [firsts, across or firsts], [row[1:] for row in cells]
    elif across:
        if (
            firsts in ([str(k + first) for k in range(d)] for first in (0, 1))
            and max(map(len, cells)) > d
        ):
            cells = [row[1:] for row in cells]  # The rows are numbered.
        labels = [across, across]
    elif len(header) > max(2, d - 2):
        raise ValueError(
            f"the header has {len(header)} names, but lines {block[0].record.line} on have {d} rows"
        )
    else:
        return [], cells
    for row, name in zip(block, labels[0], strict=True):
        if labels[0].count(name) > 1 or name not in labels[1]:
            fault = "is there twice" if name in labels[1] else "is not in the header"
            raise ValueError(f"the label {quoted(name)} of line {row.record.line} {fault}")
    return [[unescaped(name) for name in names] for names in labels], cells
