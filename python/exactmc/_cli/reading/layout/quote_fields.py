"""The fields of a quote, as vendors name them. One asset is one variable, not five."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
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
_MOST_WORDS = 4  # in a field's name
_INITIALS = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume"}


class Unwanted(NamedTuple):
    fields: set[int]  # of an asset that another column stands for, and volumes
    strangers: set[
        int
    ]  # beside the quote of a file's one asset, so that they may be more of its fields


def _words(name: str) -> list[str]:
    unnumbered = re.sub(r"^\d+[a-z]?\. ", "", name.lower())  # "4. close"
    return re.findall(r"[^\W_]+", unnumbered)


def field_of(name: str) -> Field | None:
    return _field_spelt(_words(name))


def _field_spelt(words: list[str]) -> Field | None:
    match = _FIELDS.fullmatch("".join(words))
    return Field[str(match.lastgroup)] if match else None


def main_field(fields: Collection[Field | None], prices: bool) -> Field | None:
    """The one that stands for the asset."""
    preferred = [Field.ADJUSTED, Field.CLOSE, Field.PRICE]
    if not prices:
        preferred.insert(0, Field.RETURN)
    return next((field for field in preferred if field in fields), None)


def _asset_and_field(words: list[str], field_last: bool) -> tuple[str, Field] | None:
    """As in "AAPL.Adjusted", or in "Close AAPL". The longest field that fits is meant."""
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        asset, rest = words[:-count], words[-count:]
        if not field_last:
            rest, asset = words[:count], words[count:]
        if field := _field_spelt(rest):
            return " ".join(asset), field
    return None


def _is_quote(fields: dict[int, Field], signed: set[int]) -> bool:
    """A close among other fields. Without one, LOW and OPEN are tickers."""
    kinds = set(fields.values())
    close = main_field(kinds, prices=True)
    if close is None or len(kinds) == 1:
        return False
    may_be_returns = any(fields[k] is close for k in signed & set(fields))
    if may_be_returns:
        return len(fields) > 3 or Field.VOLUME in kinds or {Field.ADJUSTED, Field.CLOSE} <= kinds
    return kinds != {Field.PRICE, Field.OTHER}


def _assets(names: dict[int, str]) -> Iterator[tuple[str, dict[int, Field]]]:
    """Each possible asset, and the fields of its columns."""
    for field_last in (True, False):
        assets: dict[str, dict[int, Field]] = defaultdict(dict)
        for k, name in names.items():
            if found := _asset_and_field(_words(name), field_last):
                asset, field = found
                assets[asset][k] = field
        yield from assets.items()


def _is_volume(name: str, is_signed: bool) -> bool:
    """A name such as "Low Volume" may be a portfolio's, whose returns have both signs."""
    has_the_word = bool({"volume", "volumen"} & set(_words(name)))
    return field_of(name) is Field.VOLUME or (has_the_word and not is_signed)


def unwanted(names: dict[int, str], signed: set[int], prices: bool) -> Unwanted:
    """The columns that are no variables unless asked for. The `signed` have negative numbers."""
    if set("ohlc") <= set(names.values()):  # In capitals, they are four companies' tickers.
        names = {k: _INITIALS.get(name, name) for k, name in names.items()}
    others = {k for k, name in names.items() if _is_volume(name, k in signed)}
    quoted, is_one_assets_file = set(others), False
    for asset, fields in _assets(names):
        if _is_quote(fields, signed):
            main = main_field(fields.values(), prices)
            others |= {k for k, field in fields.items() if field is not main}
            quoted |= set(fields)
            is_one_assets_file = is_one_assets_file or not asset
    return Unwanted(others, set(names) - quoted if is_one_assets_file else set())
