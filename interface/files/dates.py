"""Dates as central banks and spreadsheets write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

Order = Literal["dmy", "mdy"]

# How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|f[ée]v",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ckut]t",
    "nov",
    "d[eéi]c|dez",
)
# The year before the first of each Japanese era: Showa, Heisei and Reiwa.
_ERAS = {"s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}
_TIME = re.compile(r"[t ]+[0-9]{1,2}:[0-9]{2}.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_SUFFIX = re.compile(r"(?<=[0-9])(st|nd|rd|th)\b|\bde\b|[年月日년월일]")  # 14th, or 14日
_SERIAL = re.compile(r"([2-7][0-9]{4})([.,]0*)?")  # a spreadsheet's count of days
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_UNIX_TIME = re.compile(r"([0-9]{8,10})(000)?")  # in seconds, or milliseconds as pandas writes it
_UNIX_ZERO = datetime.date(1970, 1, 1)
_YEAR_AND_MONTH = re.compile(r"([0-9]{4})(?:[-/]|-?[mM])?([0-9]{2})")


def _fields(cell: str) -> list[str]:
    """The numbers and words of a date, without any weekday or time of day."""
    text = unicodedata.normalize("NFKC", cell[:60]).lower()
    text = _WEEKDAY.sub("", _TIME.sub("", text))
    text = text.replace("元年", "1年")  # the first year of an era
    return re.findall(r"[0-9]+|[^\W\d_]+", _SUFFIX.sub(" ", text))


def _year(text: str) -> int:
    """The year, or 0 if the text is none. Two digits mean the latest such year up to next year."""
    if len(text) == 2:
        next_year = datetime.date.today().year + 1
        return next_year - (next_year - int(text)) % 100
    return int(text) if len(text) == 4 else 0


def _month(word: str) -> int | None:
    return next((n for n, start in enumerate(_MONTHS, start=1) if re.match(start, word)), None)


def _year_month_day(cell: str, order: Order) -> tuple[int, int, int] | None:
    """The three numbers of a cell that has the shape of a date. They may be out of range."""
    if serial := _SERIAL.fullmatch(cell):  # 43538
        date = _SERIAL_ZERO + datetime.timedelta(days=int(serial[1]))
        return date.year, date.month, date.day
    if re.fullmatch(r"[0-9]{8}", cell):  # 20190314
        return int(cell[:4]), int(cell[4:6]), int(cell[6:])
    if (unix := _UNIX_TIME.fullmatch(cell)) and int(unix[1]) % 86_400 == 0:  # at midnight
        date = _UNIX_ZERO + datetime.timedelta(seconds=int(unix[1]))
        return date.year, date.month, date.day
    if monthly := _YEAR_AND_MONTH.fullmatch(cell):  # 2019-03 or 2019M03
        return int(monthly[1]), int(monthly[2]), 1

    fields = _fields(cell)
    numbers = [field for field in fields if field.isdecimal()]
    words = [field for field in fields if not field.isdecimal()]
    if len(words) == 1 and fields[0] in _ERAS and len(numbers) == 3:  # H31.3.14
        year, month, day = numbers
        return _ERAS[fields[0]] + int(year), int(month), int(day)
    named_month = _month(words[0]) if len(words) == 1 else None
    if named_month and len(numbers) == 2:  # 14-Mar-19
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _year(year), named_month, int(day)
    if named_month and len(numbers) == 1 and len(numbers[0]) == 4:  # March 2019
        return int(numbers[0]), named_month, 1
    if words or len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:  # 2019-03-14
        year, month, day = numbers
    elif order == "mdy":
        month, day, year = numbers
    else:
        day, month, year = numbers
    return _year(year), int(month), int(day)


def parse_date(cell: str, order: Order) -> datetime.date | None:
    """The date in a cell, if it is one. `order` matters only for dates such as 01/02/2024."""
    try:
        numbers = _year_month_day(cell, order)
        return datetime.date(*numbers) if numbers and 1800 < numbers[0] < 2200 else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=65_536)
def is_date(cell: str) -> bool:
    """Whether the cell is a date in either order."""
    return bool(parse_date(cell, "mdy") or parse_date(cell, "dmy"))


def order_of(cells: Iterable[str], source: str) -> Order:
    """The order of day and month in which more of the cells are dates.

    If neither has more and it matters, dotted dates are day first, and others are refused.
    """
    readings = {cell: (parse_date(cell, "dmy"), parse_date(cell, "mdy")) for cell in cells}
    day_first = sum(dmy is not None for dmy, _ in readings.values())
    month_first = sum(mdy is not None for _, mdy in readings.values())
    if day_first != month_first:
        return "dmy" if day_first > month_first else "mdy"
    doubtful = next((cell for cell, (dmy, mdy) in readings.items() if dmy != mdy), None)
    if doubtful and "." not in doubtful:
        raise ValueError(
            f"{source}: is the day or the month first in {doubtful!r:.30}? "
            "Give --date-order dmy or mdy"
        )
    return "dmy"


def iso_date(date: object) -> datetime.date:
    """A date that a user names: a date object, or text in the form YYYY-MM-DD."""
    try:
        return datetime.datetime.fromisoformat(str(date).strip()).date()
    except ValueError:
        raise ValueError(f"the date {date!r:.40} is not a date in the form YYYY-MM-DD") from None


def nearest_dates(wanted: datetime.date, dates: Iterable[datetime.date | None]) -> str:
    """A hint for an error message: which of `dates` lie just before and just after `wanted`."""
    known = sorted(date for date in dates if date)
    before = [date for date in known if date < wanted]
    after = [date for date in known if date > wanted]
    neighbours = before[-1:] + after[:1]
    if not neighbours:
        return "it has no dates"
    return f"the nearest: {' and '.join(map(str, neighbours))}"
