"""A column whose cells have types of their own, as in Parquet and in workbooks."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._types import Array
from ..indexing import Mask
from ..values.cells import (
    DATE,
    EMPTY,
    MISSING,
    NUMBER,
    TEXT,
    Kind,
    kinds_of,
    numbers_of,
    string_array,
)

_LARGEST_WHOLE_NUMBER = 2.0**63


def _spelt_numbers(numbers: pa.ChunkedArray, decimal: str) -> pa.ChunkedArray:
    """With all their digits. A whole number has no exponent, since it may be a name or a date."""
    is_whole = pc.and_(
        pc.equal(numbers, pc.floor(numbers)), pc.less(pc.abs(numbers), _LARGEST_WHOLE_NUMBER)
    )
    integers = pc.if_else(is_whole, numbers, None).cast(pa.int64())
    others = pc.if_else(is_whole, None, numbers)
    cells = pc.coalesce(integers.cast(pa.string()), others.cast(pa.string()))
    return cells if decimal == "." else pc.replace_substring(cells, ".", decimal)


def classified_numbers(columns: list[pa.ChunkedArray], decimal: str) -> tuple[Any, Any]:
    """`TypedColumn.classified` for columns of numbers alone, as arrays with a row for each."""
    numbers = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
    cells = _spelt_numbers(numbers, decimal).fill_null("").to_numpy(zero_copy_only=False)
    values = numbers.to_numpy(zero_copy_only=False)
    kinds = np.full(len(values), NUMBER)
    kinds[np.isinf(values)] = TEXT
    kinds[np.isnan(values)] = MISSING
    kinds[cells == ""] = EMPTY
    return cells.reshape(len(columns), -1), kinds.reshape(len(columns), -1)


class TypedColumn(NamedTuple):
    """Each cell is null in all the parts but one at most. A part with no cells may be None."""

    length: int
    numbers: pa.ChunkedArray | None = None  # of float64
    times: Any = None  # pandas's index of dates, periods or spans of time
    texts: pa.ChunkedArray | None = None

    def rows(self, start: int, stop: int) -> "TypedColumn":
        parts = (self.numbers, self.times, self.texts)
        sliced = (None if part is None else part[start:stop] for part in parts)
        return TypedColumn(min(stop, self.length) - start, *sliced)

    def has_only_numbers(self) -> bool:
        return self.numbers is not None and self.times is None and self.texts is None

    def spelt(self, decimal: str) -> pa.ChunkedArray:
        """The cells as text, for names, messages and the rules that judge a layout."""
        parts = []
        if self.numbers is not None:
            parts.append(_spelt_numbers(self.numbers, decimal))
        if self.times is not None:
            # The assets of a long table share their dates, so each is spelt only once.
            codes, distinct = self.times.factorize()
            spellings = string_array(distinct.astype(str).tolist())
            parts.append(spellings.take(pa.array(codes, mask=codes < 0)))
        if self.texts is not None:
            parts.append(self.texts)
        return pc.coalesce(*parts, pa.chunked_array([pa.repeat("", self.length)]))

    def classified(
        self, decimal: str, missing_words: frozenset[str]
    ) -> tuple[list[str], list[Kind]]:
        """The trimmed cells, and what each holds. A date is one however it is spelt."""
        cells = [cell.strip() for cell in self.spelt(decimal).to_pylist()]
        if self.numbers is None and self.texts is None:
            return cells, [DATE if cell else EMPTY for cell in cells]
        kinds = np.array(kinds_of(cells, missing_words))
        if self.times is not None:
            kinds[self.times.notna()] = DATE
        return cells, kinds.tolist()

    def is_filled(self) -> Mask:
        is_filled = np.zeros(self.length, bool)
        if self.numbers is not None:
            is_filled |= self.numbers.is_valid().to_numpy()
        if self.times is not None:
            is_filled |= self.times.notna()
        if self.texts is not None:
            trimmed = pc.utf8_trim_whitespace(self.texts).fill_null("")
            is_filled |= pc.not_equal(trimmed, "").to_numpy()
        return is_filled

    def write_numbers(self, decimal: str, missing_words: frozenset[str], out: Array) -> None:
        """NaN for a missing value, and infinity for a date or for text that is no number."""
        if self.numbers is None:
            out[:] = np.nan
        else:
            chunks = [chunk.to_numpy(zero_copy_only=False) for chunk in self.numbers.chunks]
            np.concatenate(chunks, out=out)
        if self.times is not None:
            out[self.times.notna()] = np.inf
        if self.texts is not None:
            texts = self.texts.drop_null().combine_chunks()
            out[self.texts.is_valid().to_numpy()] = numbers_of(texts, decimal, missing_words)

    def seconds(self) -> Array | None:
        """The times since the first of them, unless other cells may hold dates too."""
        if self.times is None or self._replace(times=None).is_filled().any():
            return None
        times = self.times
        if hasattr(times, "asfreq"):
            ticks = times.asfreq("s", how="start").asi8
            ticks_a_second = 1.0
        else:
            ticks = times.asi8
            ticks_a_second = np.timedelta64(1, "s") / np.timedelta64(1, times.unit)
        is_missing = times.isna()
        # Nanoseconds since 1970 have more digits than a float holds.
        origin = ticks[is_missing.argmin()]
        seconds: Array = np.subtract(ticks, origin, out=np.empty(self.length))
        seconds /= ticks_a_second
        seconds[is_missing] = np.nan
        return seconds
