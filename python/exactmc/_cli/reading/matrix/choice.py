"""The part of a matrix that --columns names."""

from itertools import pairwise

from ...escaping import unescaped
from ..formats.records import Record, cell_of
from ..layout.choice import match_names, named_positions, require_distinct
from ..values.cells import NUMBER, folded, kinds_of
from .header import columns_of

_MOST_LABEL_COLUMNS = 4


def without_other_columns(
    header: list[str], records: list[Record], words: list[str]
) -> tuple[list[str], list[Record]]:
    """Keep only the named columns and their rows, if the header shows which those are.

    The rest may then be anything, such as means and volatilities beside the matrix or below it.
    """
    names = [unescaped(cell) for cell in header]
    chosen, unknown = match_names(words, names)
    widths = [len(record.cells) for record in records]
    is_left_aligned_triangle = all(upper > lower for upper, lower in pairwise(widths))
    if unknown or is_left_aligned_triangle:  # Its entries do not stand under their names.
        return header, records
    require_distinct(chosen, names)
    chosen.sort()
    wanted = {folded(header[k]) for k in chosen}

    for k in range(_MOST_LABEL_COLUMNS):
        labels = [folded(cell_of(record.cells, k)) for record in records]
        if wanted <= set(labels):
            if folded(header[0]) in labels or _has_numbers_beyond(header, records):
                # R leaves out the name above the labels.
                header = ["", *header]
                chosen = [position + 1 for position in chosen]
            rows = [row for row, label in zip(records, labels, strict=True) if label in wanted]
            return columns_of(header, rows, [k, *chosen])
    if len(chosen) == len(records):
        return columns_of(header, records, chosen)
    return header, records


def _has_numbers_beyond(header: list[str], records: list[Record]) -> bool:
    return NUMBER in kinds_of([cell_of(record.cells, len(header)) for record in records])


def chosen_variables(labels: list[str] | None, d: int, words: list[str]) -> list[int]:
    """The positions of those that these words name. Without labels, they are numbered from 1."""
    names = [str(k + 1) for k in range(d)] if labels is None else labels
    return named_positions(words, names)
