"""Columns of text beside a matrix."""

from itertools import count, takewhile

from ...messages import listed, say
from ..formats.records import Record, trimmed
from ..layout.rows import Row
from ..values.cells import DATE, NUMBER, TEXT, folded, kinds_of


def _up_to_remarks(row: Row) -> list[str]:
    """The cells as far as the last number."""
    after = row.kinds[::-1].index(NUMBER) if NUMBER in row.kinds else 0
    return row.record.cells[: len(row.record.cells) - after]


class _Columns:
    def __init__(self, header: list[str], block: list[Record]) -> None:
        self._block, self._names = block, set(map(folded, header))

    def labels(self, k: int) -> set[str]:
        return set(map(folded, self._cells(k)))

    def _cells(self, k: int) -> list[str]:
        return [cell for record in self._block for cell in record.cells[k : k + 1] if cell]

    def numbers(self, k: int) -> int:
        return kinds_of(self._cells(k), frozenset()).count(NUMBER)

    def is_text(self, k: int) -> bool:
        kinds = kinds_of(self._cells(k), frozenset())
        return kinds.count(TEXT) + kinds.count(DATE) > kinds.count(NUMBER)

    def repeats_the_header(self, k: int) -> bool:
        return len(self.labels(k) & self._names) == len(self._block)


def without_remarks(header: list[str], block: list[Record]) -> tuple[list[str], list[Record]]:
    """Less the columns of text on either side of the entries, other than the labels."""
    columns = _Columns(header, block)
    texts_on_the_left = list(takewhile(columns.is_text, count()))
    labels = [*filter(columns.repeats_the_header, [*texts_on_the_left, 0]), *texts_on_the_left]
    remarks, first_entry, names = set(), 0, header
    if labels:
        first_entry = next(k for k in count(labels[0] + 1) if not columns.is_text(k))
        remarks = set(range(first_entry)) - {labels[0]}
        if header and folded(header[0]) in columns.labels(labels[0]):
            names = ["", *header]  # R leaves out the name above the labels.

    # In a lower triangle, an empty column with a name may be all that shows a missing row.
    end = first_entry + len(block)
    has_upper_triangle = columns.numbers(end - 1) > 1
    for k in reversed(range(end, max(len(names), *(len(record.cells) for record in block)))):
        is_spare = not columns.numbers(k) and (has_upper_triangle or not any(names[k : k + 1]))
        if not (columns.is_text(k) or is_spare):
            break
        remarks.add(k)

    def others(cells: list[str]) -> list[str]:
        return trimmed([cell for k, cell in enumerate(cells) if k not in remarks])

    if not remarks:
        return header, block
    spelt = {k: "".join(names[k : k + 1]) for k in sorted(remarks)}
    shown = [name or f"column {k + 1}" for k, name in spelt.items() if name or columns.is_text(k)]
    say(f"Not part of the matrix: {listed(shown)}")
    return others(names), [record._replace(cells=others(record.cells)) for record in block]
