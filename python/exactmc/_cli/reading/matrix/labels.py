"""A matrix's labels: above its columns, beside its rows, both or neither."""

from ...escaping import unescaped
from ...messages import listed, quoted
from ..layout.rows import Row
from ..values.cells import NUMBER, folded


def labels_and_entries(
    header: list[str], block: list[Row]
) -> tuple[list[list[str]], list[list[str]]]:
    """The rows' and the columns' labels, if there are any, and the cells of the entries."""
    d, cells, line = len(block), [row.record.cells for row in block], block[0].record.line
    spellings = {folded(name): name for name in header}
    firsts = [row.cell(0) for row in block]
    firsts = [cell if cell in header else spellings.get(folded(cell), cell) for cell in firsts]
    across = header[-d:] if len(header) in (d, d + 1) and all(header[-d:]) else []
    sides_agree = sorted(firsts) == sorted(across)

    if sides_agree or _start_with_text(block) or (not header and _ones_follow_labels(cells)):
        is_a_title = not sides_agree and len(header) == d and header[0] not in firsts
        if is_a_title or not across:
            _refuse_other_labels(header, firsts, line)
            across = firsts
        down, cells = firsts, [row[1:] for row in cells]
    elif across:
        down = across
        if _are_row_numbers(firsts) and max(map(len, cells)) > d:
            cells = [row[1:] for row in cells]
    elif len(header) > max(2, d - 2):
        raise ValueError(f"the header has {len(header)} names, but lines {line} on have {d} rows")
    else:
        return [], cells

    for row, name in zip(block, down, strict=True):
        if down.count(name) > 1 or name not in across:
            fault = "is there twice" if name in across else "is not in the header"
            raise ValueError(f"the label {quoted(name)} of line {row.record.line} {fault}")
    return [[unescaped(name) for name in names] for names in (down, across)], cells


def _start_with_text(block: list[Row]) -> bool:
    return 2 * sum(row.kind(0) > NUMBER for row in block) > len(block)


def _ones_follow_labels(cells: list[list[str]]) -> bool:
    """The diagonal is one place to the right, so the first column holds labels."""
    return all(list(map(folded, row[k : k + 1])) == ["1.0"] for k, row in enumerate(cells, 1))


def _are_row_numbers(cells: list[str]) -> bool:
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _refuse_other_labels(header: list[str], labels: list[str], line: int) -> None:
    """A line that has some of the rows' labels is no title, but a header that does not fit."""
    if len(set(header) & set(labels)) > 1:
        unmatched = [
            name for name in [*header[1:], *labels] if (name in header) != (name in labels)
        ]
        raise ValueError(
            f"the header and the {len(labels)} rows from line {line} must have the same labels, "
            f"each once. They differ in {listed(list(map(quoted, unmatched))) or 'their number'}."
        )
