"""Dates as central banks and spreadsheets write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

Order = Literal["dmy", "mdy"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ERAS = {
    "s": 1925,
    "h": 1988,
    "r": 2018,
    "昭和": 1925,
    "平成": 1988,
    "令和": 2018,
}  # year 0 of each
_TIME = re.compile(r"[t ]+[0-9]{1,2}:[0-9]{2}.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_SERIAL_ZERO = datetime.date(1899, 12, 30)


def _fields(cell: str) -> list[str]:
    text = _WEEKDAY.sub("", _TIME.sub("", unicodedata.normalize("NFKC", cell[:60]).lower()))
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b|[年月日]", " ", text.replace("元年", "1年"))
    return re.findall(r"[0-9]+|[^\W\d_]+", text)


def _year(text: str) -> int:
    """Two digits mean the latest such year that is not beyond the next."""
    if len(text) == 2:
        limit = datetime.date.today().year + 1
        return limit - (limit - int(text)) % 100
    return int(text) if len(text) == 4 else 0


def _numbers(cell: str, order: Order) -> tuple[int, int, int] | None:
    fields = _fields(cell)
    if serial := re.fullmatch(r"([2-7][0-9]{4})([.,]0*)?", cell):
        return (_SERIAL_ZERO + datetime.timedelta(int(serial[1]))).timetuple()[:3]
    if re.fullmatch(r"[0-9]{8}", cell):
        return int(cell[:4]), int(cell[4:6]), int(cell[6:])
    if re.fullmatch(r"[0-9]{4}[-/][0-9]{2}", cell):
        fields.append("1")
    digits = [field for field in fields if field.isdecimal()]
    words = [field for field in fields if not field.isdecimal()]
    if len(words) == 1 and fields[0] in _ERAS and len(digits) == 3:
        return _ERAS[fields[0]] + int(digits[0]), int(digits[1]), int(digits[2])
    if len(words) == 1 and words[0][:3] in _MONTHS and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return _year(year), _MONTHS.index(words[0][:3]) + 1, int(day)
    if words or len(digits) != 3:
        return None
    if len(digits[0]) == 4:
        return int(digits[0]), int(digits[1]), int(digits[2])
    month, day = digits[:2] if order == "mdy" else digits[1::-1]
    return _year(digits[2]), int(month), int(day)


def parse_date(cell: str, order: Order) -> datetime.date | None:
    """The date in a cell, if it is one. `order` matters only for dates such as 01/02/2024."""
    try:
        numbers = _numbers(cell, order)
        return datetime.date(*numbers) if numbers and 1800 < numbers[0] < 2200 else None
    except (ValueError, OverflowError):
        return None


def is_date(cell: str) -> bool:
    """Whether the cell is a date in either order."""
    return bool(parse_date(cell, "mdy") or parse_date(cell, "dmy"))


def order_of(cells: Iterable[str], source: str) -> Order:
    """The order of day and month that the cells themselves show."""
    readings = {cell: (parse_date(cell, "dmy"), parse_date(cell, "mdy")) for cell in cells}
    day_first, month_first = (sum(bool(pair[n]) for pair in readings.values()) for n in (0, 1))
    doubtful = next((cell for cell, (x, y) in readings.items() if x != y), None)
    if doubtful and day_first == month_first and "." not in doubtful:  # with dots, the day is first
        raise ValueError(
            f"{source}: is the day or the month first in {doubtful!r:.30}? "
            "Give --date-order dmy or mdy"
        )
    return "dmy" if day_first >= month_first else "mdy"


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
