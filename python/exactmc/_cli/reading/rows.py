"""Records, with what each of their cells holds."""

from typing import NamedTuple

from .cells import EMPTY, TEXT, kinds_of
from .text import Record


class Row(NamedTuple):
    record: Record
    kinds: list[int]

    def cell(self, k: int) -> str:
        return self.record.cells[k] if k < len(self.kinds) else ""

    def kind(self, k: int) -> int:
        return self.kinds[k] if k < len(self.kinds) else EMPTY

    def texts(self) -> list[int]:
        return [k for k, kind in enumerate(self.kinds) if kind == TEXT]


def classified(records: list[Record], codes: frozenset[str]) -> list[Row]:
    kinds = iter(kinds_of([cell for record in records for cell in record.cells], codes))
    return [Row(record, [next(kinds) for _ in record.cells]) for record in records]
