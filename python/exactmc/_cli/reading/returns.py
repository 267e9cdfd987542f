"""From a file to a clean table of returns, saying on the way what was done to it."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Array
from ..messages import listed, quoted, say
from .body import Body
from .cells import NUMBER, decimal_mark, kinds_of
from .dates import Reading
from .layout import SUMMARY, find_layout, may_have_decimal_commas
from .order import dating, row_order
from .roles import Column, Role
from .rows import classified
from .text import find_delimiter, first_records, line_at, read_text
from .threads import in_threads

_DECLARATION = re.compile(r"missing|\bn/?a\b|not available|no data|fehlend|manquant", re.IGNORECASE)
_CODE = re.compile(r"(?<![\w.])(-\d+(?:[.,]\d+)?|9{3,}(?:[.,]9+)?)(?![\w-])")
_USUAL_CODES = [-99.99, -99.9, -99, -999, -999.99, -9999, -99999]


def read_returns(options: Namespace) -> pd.DataFrame:
    data = read_text(options.file, options.encoding)
    delimiter = options.delimiter or find_delimiter(data)
    words, codes = _given_codes(options.na)
    head = classified(first_records(data, delimiter), words)
    guessed_comma = delimiter == "," and options.delimiter is None
    if guessed_comma and (odd := may_have_decimal_commas(head)):
        raise ValueError(
            f"line {odd.record.line} is {quoted(','.join(odd.record.cells))}, which may be one "
            "number or two. Give --delimiter ';' for decimal commas, or --delimiter , for two "
            "columns."
        )
    first, columns = find_layout(head, options.header)
    body = Body(data, first, delimiter, len(columns))
    chosen = _chosen(columns, options.columns, first.line)
    names = [columns[k].name for k in chosen]

    decimal = options.decimal or decimal_mark(
        body.parts(chosen),
        delimiter,
        lambda cell: line_at(data, data.find(cell.encode(), first.start)),
    )
    kept = [k for k, column in enumerate(columns) if column.role in (Role.DATE, Role.COUNT)]
    values, texts = body.read(chosen, kept, decimal, words)
    dated, ways = dating(texts, columns, chosen, options.dates)
    rows, end = _table_rows(body, values, chosen, names, ways, dated, decimal)

    footer = [body.line(row) for row in range(end, min(end + 20, body.rows))]
    for line in (*data[: first.start].decode().split("\n"), *footer):
        if _DECLARATION.search(line):
            codes += [
                float(code.replace(",", ".")) for code in _CODE.findall(line.replace("\u2212", "-"))
            ]
    values = _taken(values, rows)
    _mask_codes(values, codes, bool(codes) and data.find(b"%") >= 0, lambda i: rows[i] + first.line)

    complete = _complete(values, names, options.prices)
    if not complete.all():
        rows, values = rows[complete], _taken(values, np.flatnonzero(complete))
    order = row_order(body, ways, rows, dated, options.prices)
    rows, values = rows[order], values[order]
    span = f", from {body.cell(rows[0], dated)} to {body.cell(rows[-1], dated)}" if ways else ""
    say(
        f"Read {options.file}: {len(rows):,} rows used, {np.count_nonzero(~complete):,} dropped as "
        f"incomplete{span}"
    )
    say(f"Columns ({len(names):,}): {listed(names, 60)}")
    if options.prices:
        values = _simple_returns(values, names, rows + first.line)
    elif _look_like_prices(values[:300]):
        say("Warning: the table looks like prices, not returns. If it is, add --prices.")
    return pd.DataFrame(values, columns=names, copy=False)


def _taken(values: Array, rows: Any) -> Array:
    """Ascending rows of a table that is stored by columns, moved up in place."""
    if len(rows) and rows[-1] >= len(rows):
        in_threads(lambda column: np.copyto(column[: len(rows)], column.take(rows)), values.T)
    return values[: len(rows)]


def _given_codes(given: list[str]) -> tuple[frozenset[str], list[float]]:
    """--na's words, and its numbers."""
    words, numbers = set(), []
    for text in given:
        for code in [text] if re.fullmatch(r"-?\d+,\d{1,2}", text) else text.split(","):
            try:
                numbers.append(float(code.replace(",", ".")))
            except ValueError:
                words.add(code.strip().lower())
    return frozenset(words), numbers


def _chosen(columns: list[Column], asked: str | None, line: int) -> list[int]:
    names = [column.name for column in columns]
    if asked is None:
        chosen = [k for k, column in enumerate(columns) if column.role is Role.VARIABLE]
        for k, (name, role, example) in enumerate(columns):
            if k and role is Role.TEXT and any(map(str.isdigit, example)):
                raise ValueError(
                    f"column {quoted(name)} holds text, such as {quoted(example)} near line "
                    f"{line}. "
                    "Leave it out with --columns, or name a missing value with --na."
                )
        if left := [c.name for c in columns if c.role in (Role.COUNT, Role.TEXT, Role.EXTRA)]:
            say(f"Not used as variables: {listed(left)}")
    else:
        chosen, parts = [], asked.split(",")
        while parts:  # A name may have commas in it: the longest that fits is meant.
            joined = [
                " ".join(",".join(parts[:count]).split()) for count in range(len(parts), 0, -1)
            ]
            name = next((name for name in joined if name in names), joined[-1])
            if name not in names:
                raise ValueError(
                    f"--columns has {quoted(name)}, but the file has {listed(names, 60)}"
                )
            if columns[names.index(name)].role is Role.DATE:
                raise ValueError(f"--columns has {quoted(name)}, which holds dates")
            chosen.append(names.index(name))
            parts = parts[name.count(",") + 1 :]
    if not chosen:
        raise ValueError(f"no column from line {line} on holds a variable")
    counts, picked = Counter(names), Counter(chosen)
    if twice := [names[k] for k in picked if counts[names[k]] > 1 or picked[k] > 1]:
        raise ValueError(
            f"the name {quoted(twice[0])} is there twice. Rename one, or choose with --columns."
        )
    return chosen


def _table_rows(
    body: Body,
    values: Array,
    chosen: list[int],
    names: list[str],
    ways: list[Reading],
    dated: int,
    decimal: str,
) -> tuple[Any, int]:
    """The first table's rows, and where it ends. Whatever is out of place inside it raises."""
    doubtful = np.flatnonzero(~np.isfinite(values).all(axis=1))
    texts, numbers = np.zeros(body.rows, bool), np.ones(body.rows, bool)
    texts[doubtful], numbers[doubtful] = (
        test(values[doubtful]).any(axis=1) for test in (np.isinf, np.isfinite)
    )
    blank = body.is_blank(~(texts | numbers))
    undated = np.isnan(ways[0].keys) if ways else np.zeros(body.rows, bool)
    if dated >= 0 and not ways:  # The rows have labels.
        for row in range(max(body.rows - 10, 0), body.rows):
            undated[row] = bool(SUMMARY.fullmatch(body.cell(row, dated))) or not numbers[row]
    strange = (texts | undated) & ~blank
    strange[list(body.too_long)] = True
    if not strange.any():
        return np.flatnonzero(~blank), body.rows

    end = int(strange.argmax())
    line, apart, more = (
        body.first_line + end,
        end > 0 and blank[end - 1],
        (numbers & ~strange)[end:].any(),
    )
    label = body.cell(end, dated) if dated >= 0 else ""
    if ways:  # A mistyped date still starts with a digit.
        is_data = not undated[end] or (numbers[end] and label[:1].isdigit() and not apart)
    else:
        is_data = numbers[end] and not undated[end] and (not apart or end not in body.too_long)
    heads = (np.isinf(values[end : end + 4]).sum(axis=1) >= max(2, len(chosen) / 2)).any()
    if end and not is_data and (apart or heads or not more):
        what = "a second table" if numbers[end + 1 :].sum() > 1 and (apart or heads) else "a footer"
        say(
            f"Read only the first table: {what} starts at line {line}, with "
            f"{quoted(body.line(end))}"
        )
        return np.flatnonzero(~blank[:end]), end

    if end in body.too_long:
        raise ValueError(
            f"line {line} has {body.too_long[end]} cells, more than the table has columns. A "
            "number with a comma in it needs quotation marks."
        )
    if undated[end]:
        raise ValueError(f"line {line} has {quoted(label)} where a date like the others should be")
    k = int(np.isinf(values[end]).argmax())
    cell = body.cell(end, chosen[k])
    remedy = "Correct it, or give it to --na if it means a missing value."
    if kinds_of([cell], frozenset()) == [NUMBER] and re.search("[.,]", cell):
        remedy = f"The decimal mark was taken to be '{decimal}'; --decimal sets it."
    raise ValueError(
        f"line {line}, column {quoted(names[k])}: {quoted(cell)} is not a number. {remedy}"
    )


def _mask_codes(
    values: Array, codes: list[float], percents: bool, line_of: Callable[[int], int]
) -> None:
    if codes:
        say(f"Taken as missing: {listed([f'{code:g}' for code in dict.fromkeys(codes)])}")
    for code in codes + [float(f"{code:f}e-2") for code in codes if percents and code < -9]:
        values[values == code] = np.nan
    low = np.flatnonzero(values <= -99) if (values <= -99).any() else np.zeros(0, np.intp)
    if (suspects := low[np.isin(values.flat[low], _USUAL_CODES)]).size:
        code, line = values.flat[suspects[0]], line_of(suspects[0] // values.shape[1])
        say(
            f"Warning: {code:g} on line {line} was read as a number. If it means missing, add --na "
            f"{code:g}"
        )


def _complete(values: Array, names: list[str], prices: bool) -> Any:
    missing = np.isnan(values)
    complete = ~missing.any(axis=1)
    count, first_price_row = np.count_nonzero(complete), 1 if prices else 0
    least = 2 + first_price_row
    # Rows that were never there leave a singular covariance, which is allowed. Dropped ones do not.
    if not complete.all():
        least = min(len(names) + 1 + first_price_row, max(len(values) // 2, least))
    if count < least:
        gaps = missing.sum(axis=0)
        blamed = [f"{names[k]} ({gaps[k]:,})" for k in np.argsort(-gaps, kind="stable") if gaps[k]]
        cause = ""
        if blamed:
            cause = f" Most are missing from {listed(blamed, 8)}. Leave those out with --columns."
        raise ValueError(
            f"only {count} of {len(values):,} rows are complete, which is too few.{cause}"
        )
    return complete


def _simple_returns(prices: Array, names: list[str], lines: Any) -> Array:
    if (prices <= 0).any():
        row, k = np.argwhere(prices <= 0)[0]
        raise ValueError(
            f"line {lines[row]}, column {quoted(names[k])}: {prices[row, k]:g} is not a price. "
            "Leave out --prices for a file of returns, or name a missing value with --na."
        )
    say(f"Took {len(prices) - 1:,} simple returns")
    return prices[1:] / prices[:-1] - 1


def _look_like_prices(values: Array) -> bool:
    """Most columns are positive, and move little from row to row against their size."""
    with np.errstate(over="ignore"):
        steps = np.median(np.abs(np.diff(values, axis=0)), axis=0)
    return bool(
        np.mean((values.min(axis=0) > 0) & (steps < 0.25 * np.median(values, axis=0))) > 0.5
    )
