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
        r"schluss(kurs)?|cl[oô]ture|cierre"
    )
    PRICE = r"(last|settle(ment)?)(price)?|price|prc|kurs|zuletzt|dernier|último"
    RETURN = r"(daily|log|simple|total)?returns?|ret"
    RANGE = (
        r"(adj(usted)?|px)?(open(ing)?|high|low)(price)?|openprc|askhi|bidlo|"
        r"erster|eröffnung|hoch|tief|ouverture|apertura"
    )
    VOLUME = r"(adj(usted)?|px|total)?volumen?|stücke|sharestraded"
    OTHER = (
        r"vol|turnover|vwap|(no|num(ber)?)?(of)?trades|transactions|openint(erest)?|marketcap|"
        r"(px)?(bid|ask)|(pct|percent|net)?(change|chg)(pct|percent|overtime)?|prev(ious)?close|"
        r"(ex)?dividends?(amount)?|divcash|(stock)?splits?(factor|ratio|coefficient)?|capitalgains"
    )


_MOST_WORDS = 4  # in a field's name


class Unwanted(NamedTuple):
    fields: set[int]  # of an asset that another column stands for, and volumes
    strangers: set[int]  # beside one asset's whole quote, so that they may be more of its fields


def _words(name: str) -> list[str]:
    unnumbered = re.sub(r"^\d+[a-z]?\. ", "", name.lower())  # "4. close"
    return re.findall(r"[^\W_]+", unnumbered)


def field_of(name: str) -> Field | None:
    joined = "".join(_words(name))
    return next((field for field in Field if re.fullmatch(field.value, joined)), None)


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
        if field := field_of(" ".join(rest)):
            return " ".join(asset), field
    return None


def _is_quote(fields: set[Field]) -> bool:
    """A close among other fields. Without one, LOW and OPEN are tickers."""
    if fields & {Field.ADJUSTED, Field.CLOSE}:
        return len(fields) > 1
    return Field.PRICE in fields and bool(fields - {Field.PRICE, Field.OTHER})


def _quotes(names: dict[int, str]) -> Iterator[tuple[str, dict[int, Field]]]:
    """Each asset that has a quote, and the fields of its columns."""
    for field_last in (True, False):
        assets: dict[str, dict[int, Field]] = defaultdict(dict)
        for k, name in names.items():
            if found := _asset_and_field(_words(name), field_last):
                asset, field = found
                assets[asset][k] = field
        yield from (item for item in assets.items() if _is_quote(set(item[1].values())))


def _is_volume(name: str) -> bool:
    return field_of(name) is Field.VOLUME or bool({"volume", "volumen"} & set(_words(name)))


def unwanted(names: dict[int, str], prices: bool) -> Unwanted:
    """Which of these columns, by place, are no variables unless they are asked for."""
    others = {k for k, name in names.items() if _is_volume(name)}
    quoted, is_one_assets_file = set(others), False
    for asset, fields in _quotes(names):
        main = main_field(fields.values(), prices)
        others |= {k for k, field in fields.items() if field is not main}
        quoted |= set(fields)
        if not asset and Field.RANGE in fields.values():
            is_one_assets_file = True
    return Unwanted(others, set(names) - quoted if is_one_assets_file else set())
