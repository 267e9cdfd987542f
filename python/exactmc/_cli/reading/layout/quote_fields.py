"""The fields of a quote, as vendors name them. One asset is one variable, not five."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from enum import Enum
from typing import NamedTuple


class Field(Enum):
    """Each is a pattern for a name in lower case, with its words run together."""

    ADJUSTED = r"adj(usted)?(clos(e|ing)(price)?|price|last)?|(close|price)adj(usted)?"
    CLOSE = (
        r"(unadj(usted)?)?clos(e|ing)(last|price)?|closeunadj|lastclose|pxlast|pxclose|"
        r"settle(ment)?(price)?|trdprc1|schluss(kurs)?|cl[oô]ture|cierre"
    )
    PRICE = r"last(price)?|price|nav|prc|kurs|zuletzt|dernier|último"
    RETURN = r"(daily|log|simple)?returns?|ret"
    PERCENT_CHANGE = r"(pct|percent)(change|chg)|(change|chg)(pct|percent)"
    RANGE = (
        r"(adj(usted)?|px)?(open(ing)?|high|low)(price)?|openprc|high1|low1|askhi|bidlo|"
        r"erster|eröffnung|hoch|tief|ouverture|apertura"
    )
    VOLUME = r"(adj(usted)?|px|total)?volume(n|from|to)?|acvoluns|stücke|shares(traded|outstanding)"
    OTHER = (
        r"vol|shrout|turnover|vwap|(no|num(ber)?)?(of)?trades|transactions|openint(erest)?|marketcap|"
        r"(px)?(bid|ask)|(pct|percent|net)?(change|chg)(pct|percent|overtime)?|prev(ious)?close|"
        r"(ex)?dividends?(amount)?|divcash|(stock)?splits?(factor|ratio|coefficient)?|capitalgains"
    )


_FIELDS = re.compile("|".join(f"(?P<{field.name}>{field.value})" for field in Field))
_NUMBERING = re.compile(r"^\d+[a-z]?\. ")  # as in "4. close"
_WORD = re.compile(r"[^\W_]+")
_MOST_WORDS_IN_A_FIELD = 4
_MOST_FIELDS_BY_COINCIDENCE = 3  # among the names of columns of returns
_INITIALS = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume"}


class Unwanted(NamedTuple):
    """The columns that are no variables unless they are asked for."""

    extra: set[int]  # volumes, and the fields of an asset that another column stands for
    unclear: set[int]  # beside the quote of a file's one asset, so perhaps more of its fields


class _Name(NamedTuple):
    words: list[str]
    field: Field | None  # that all the words spell together


def _words(name: str) -> list[str]:
    lower = _NUMBERING.sub("", name.lower())
    if "change" in lower or "chg" in lower:
        lower = lower.replace("%", " pct ")
    return _WORD.findall(lower)


def field_of(name: str) -> Field | None:
    return _field_spelt(_words(name))


def _field_spelt(words: list[str]) -> Field | None:
    match = _FIELDS.fullmatch("".join(words))
    return Field[str(match.lastgroup)] if match else None


def main_field(fields: Collection[Field | None], prices: bool) -> Field | None:
    """The field that stands for the asset."""
    preferred = [Field.ADJUSTED, Field.CLOSE, Field.PRICE]
    if not prices:
        preferred = [Field.RETURN, Field.PERCENT_CHANGE, *preferred]
    return next((field for field in preferred if field in fields), None)


def _asset_and_field(name: _Name, field_last: bool) -> tuple[str, Field] | None:
    """As in "AAPL.Adjusted", or in "Close AAPL". The longest field that fits is meant."""
    if name.field is not None:
        return "", name.field
    words = name.words
    for count in range(min(len(words) - 1, _MOST_WORDS_IN_A_FIELD), 0, -1):
        if field_last:
            asset_words = words[:-count]
            field_words = words[-count:]
        else:
            field_words = words[:count]
            asset_words = words[count:]
        field = _field_spelt(field_words)
        if field is not None:
            return " ".join(asset_words), field
    return None


def _is_quote(field_by_column: dict[int, Field], is_signed: Callable[[int], bool]) -> bool:
    """A quote is a close among other fields. Without one, LOW and OPEN are tickers."""
    fields = set(field_by_column.values())
    close = main_field(fields, prices=True)
    if close is None or len(fields) == 1:
        return False
    may_be_returns = any(field is close and is_signed(k) for k, field in field_by_column.items())
    if may_be_returns:
        return (
            len(field_by_column) > _MOST_FIELDS_BY_COINCIDENCE
            or Field.VOLUME in fields
            or {Field.ADJUSTED, Field.CLOSE} <= fields
        )
    return fields != {Field.PRICE, Field.OTHER}


def _possible_assets(names: dict[int, _Name]) -> Iterator[tuple[str, dict[int, Field]]]:
    """Each one's name, and the fields of its columns. Bare fields have an asset with no name."""
    for field_last in (True, False):
        assets: dict[str, dict[int, Field]] = defaultdict(dict)
        for k, name in names.items():
            found = _asset_and_field(name, field_last)
            if found is not None:
                asset, field = found
                assets[asset][k] = field
        yield from assets.items()


def _volumes(names: dict[int, _Name], is_signed: Callable[[int], bool]) -> set[int]:
    """A name such as "Low Volume" may be a portfolio's, whose returns have both signs."""
    volumes = set()
    for k, (words, field) in names.items():
        has_the_word = "volume" in words or "volumen" in words
        if field is Field.VOLUME or (has_the_word and not is_signed(k)):
            volumes.add(k)
    return volumes


def unwanted_columns(
    names: dict[int, str], is_signed: Callable[[int], bool], prices: bool
) -> Unwanted:
    """`names` is by column, and `is_signed` tells whether a column has negative numbers."""
    if {"o", "h", "l", "c"} <= set(names.values()):  # In capitals, they are four tickers.
        names = {k: _INITIALS.get(name, name) for k, name in names.items()}
    all_words = {k: _words(name) for k, name in names.items()}
    parsed = {k: _Name(words, _field_spelt(words)) for k, words in all_words.items()}
    volumes = _volumes(parsed, is_signed)
    extra = set(volumes)
    recognised = set(volumes)
    is_file_of_one_asset = False
    for asset, field_by_column in _possible_assets(parsed):
        if not _is_quote(field_by_column, is_signed):
            continue
        main = main_field(field_by_column.values(), prices)
        extra |= {k for k, field in field_by_column.items() if field is not main}
        recognised |= set(field_by_column)
        if asset == "":
            is_file_of_one_asset = True
    unclear = set(names) - recognised if is_file_of_one_asset else set()
    return Unwanted(extra, unclear)
