"""How dates, times and the names of their columns are spelt."""

import re

_MONTHS = (
    "jan jän ene gen; feb fév fev; mar mär mrz mrt; apr avr abr; may mai mag mei; jun juin giu; "
    "jul juil lug; aug aoû aou ago; sep set; oct okt ott out; nov; dec dez déc dic"
)
_MONTH = {word: k for k, words in enumerate(_MONTHS.split(";"), 1) for word in words.split()}
_MONTH_NAME = f"(?:{'|'.join(_MONTH)})[a-zäéûô]*"
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_PART = f"[0-9]{{1,4}}|{_MONTH_NAME}"
_GAP = "(?:st|nd|rd|th)?(?:[-/., ]+|[年月])"
_TIME = (
    "(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    "(?::(?P<second>[0-9]{2})(?:\\.(?P<fraction>[0-9]{1,9}))?)?"
    " ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,4})? ?"
    "(?:(?P<sign>[+-])(?P<offset_hours>[0-9]{1,2})(?::?(?P<offset_minutes>[0-9]{2}))?)?"
)

_SPELLINGS = [
    re.compile(f"(?:{_WEEKDAY},? )?{date}(?:(?:t|,? +){_TIME})?")
    for date in (
        "(?P<a>[0-9]{4})(?P<b>[0-9]{2})(?P<c>[0-9]{2})?(?:\\.0*)?",
        f"(?P<a>{_PART}){_GAP}(?P<b>{_PART})(?:{_GAP}(?P<c>{_PART}))?[.日月]?",
        "(?P<a>[0-9]{4})[-: ]?[qm](?P<b>[0-9]{1,2})",
        "q(?P<b>[0-9])[-/ ]?(?P<a>[0-9]{4})",
        f"(?P<a>[0-9]{{1,2}})(?P<b>{'|'.join(_MONTH)})(?P<c>[0-9]{{2,4}})",
    )
]
_YEAR_LAST = [re.compile("(?P<a>[0-9]{1,2})(?P<b>[0-9]{2})(?P<c>[0-9]{4})")]
_NAME = re.compile(
    r"(\w+[ _])?(dates?|datetime|time|timestamp|datum|fecha|data)|"
    r"minute|hour|day|week|month|quarter|year|period|yyyymm(dd)?|caldt|jahr|monat|tag",
    re.IGNORECASE,
)


def is_date_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and (
        name.lower() == "data" or not name.lower().endswith("data")
    )


def is_calendar_word(cell: str) -> bool:
    """A month, a weekday, a quarter or a half, as beside a column of years or days."""
    return bool(re.fullmatch(f"{_MONTH_NAME}|{_WEEKDAY}|[qhm][0-9]{{1,2}}|[ap]m", cell.lower()))


def _matched(cell: str, spellings: list[re.Pattern[str]] = _SPELLINGS) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(cell) for spelling in spellings)), None)


def looks_like_a_date(cell: str) -> bool:
    """For a cell that is no number. A time of day counts."""
    return len(cell) < 50 and bool(_matched(cell.lower()) or re.fullmatch(_TIME, cell.lower()))
