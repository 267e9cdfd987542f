"""How dates, times and the names of their columns are spelt. The patterns are in lower case.

A date has two or three parts, named first, second and third as they are written, except that a
year goes before its quarter. Which part is the day is settled later, from the whole column.
"""

import re
from typing import TypeAlias

Spellings: TypeAlias = list[re.Pattern[str]]

PART_NAMES = ("first", "second", "third")
_LONGEST_DATE = 49  # characters

_MONTH_PREFIXES = {
    1: ["jan", "jän", "ene", "gen"],
    2: ["feb", "fév", "fev"],
    3: ["mar", "mär", "mrz", "mrt"],
    4: ["apr", "avr", "abr"],
    5: ["may", "mai", "mag", "mei"],
    6: ["jun", "juin", "giu"],
    7: ["jul", "juil", "lug"],
    8: ["aug", "aoû", "aou", "ago"],
    9: ["sep", "set"],
    10: ["oct", "okt", "ott", "out"],
    11: ["nov"],
    12: ["dec", "dez", "déc", "dic"],
}
_MONTH_OF_PREFIX = {
    prefix: month for month, prefixes in _MONTH_PREFIXES.items() for prefix in prefixes
}
_MONTH_PREFIX = "|".join(_MONTH_OF_PREFIX)
_MONTH_NAME = f"(?:{_MONTH_PREFIX})[a-zäéûô]*"
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_PART = f"[0-9]{{1,4}}|{_MONTH_NAME}"
_GAP = "(?:st|nd|rd|th)?(?:[-/., ]+|[年月])"
_TIME = (
    "(?P<hours>[0-9]{1,2}):(?P<minutes>[0-9]{2})"
    "(?::(?P<seconds>[0-9]{2})(?:\\.(?P<fraction>[0-9]{1,9}))?)?"
    " ?(?P<am_or_pm>[ap]m)? ?(?P<zone>[a-z]{1,4})? ?"
    "(?:(?P<offset_sign>[+-])(?P<offset_hours>[0-9]{1,2})(?::?(?P<offset_minutes>[0-9]{2}))?)?"
)
_DATES = [
    # 20240131 and 202401
    "(?P<first>[0-9]{4})(?P<second>[0-9]{2})(?P<third>[0-9]{2})?(?:\\.0*)?",
    # 31/01/2024, jan 31st, 2024 and 2024年1月
    f"(?P<first>{_PART}){_GAP}(?P<second>{_PART})(?:{_GAP}(?P<third>{_PART}))?[.日月]?",
    # 2024q1 and 2024m01
    "(?P<first>[0-9]{4})[-: ]?[qm](?P<second>[0-9]{1,2})",
    # q1 2024
    "q(?P<second>[0-9])[-/ ]?(?P<first>[0-9]{4})",
    # 31jan2024
    f"(?P<first>[0-9]{{1,2}})(?P<second>{_MONTH_PREFIX})(?P<third>[0-9]{{2,4}})",
]
USUAL_SPELLINGS = [re.compile(f"(?:{_WEEKDAY},? )?{date}(?:(?:t|,? +){_TIME})?") for date in _DATES]
# 31012024
YEAR_LAST_SPELLINGS = [re.compile("(?P<first>[0-9]{1,2})(?P<second>[0-9]{2})(?P<third>[0-9]{4})")]

_DATE_NAME = re.compile(
    r"(\w+[ _])?(dates?|datetime|time|timestamp|datum|fecha|data)|"
    r"minute|hour|day|week|month|quarter|year|period|yyyymm(dd)?|caldt|jahr|monat|tag",
    re.IGNORECASE,
)


def is_date_name(name: str) -> bool:
    """Whether a column's name says that it holds dates. "Data" may, but "Price data" does not."""
    if not _DATE_NAME.fullmatch(name):
        return False
    lower = name.lower()
    return lower == "data" or not lower.endswith("data")


def is_calendar_word(cell: str) -> bool:
    """A month, a weekday, a quarter or a half, as beside a column of years or days."""
    return bool(re.fullmatch(f"{_MONTH_NAME}|{_WEEKDAY}|[qhm][0-9]{{1,2}}|[ap]m", cell.lower()))


def month_number(name: str) -> int:
    """Four letters are tried first, since three do not tell "juin" from "juillet"."""
    if name[:4] in _MONTH_OF_PREFIX:
        return _MONTH_OF_PREFIX[name[:4]]
    return _MONTH_OF_PREFIX[name[:3]]


def match_date(cell: str, spellings: Spellings) -> re.Match[str] | None:
    """The match of the first spelling that fits the whole cell."""
    if len(cell) > _LONGEST_DATE:
        return None
    for spelling in spellings:
        if match := spelling.fullmatch(cell):
            return match
    return None


def looks_like_a_date(cell: str) -> bool:
    """Whether a cell that is no number is a date or a time of day."""
    lower = cell.lower()
    return bool(match_date(lower, USUAL_SPELLINGS) or re.fullmatch(_TIME, lower))
