"""What Excel's three formats share: how a stored number or error becomes a cell."""

import datetime
import re
import struct
from collections.abc import Mapping, Sequence
from enum import Enum, auto

from memvasicek.files.sheets.cells import number_cell, percent_cell
from memvasicek.files.sheets.workbooks.grid import OTHER_ERROR


class _Shown(Enum):
    """What a number format shows a number as."""

    NUMBER = auto()
    PERCENT = auto()
    DATE = auto()
    TIME = auto()  # of day, or a duration


# The formats that a file need not spell out, with those of East Asia and Thailand.
_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), _Shown.PERCENT),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), *range(34, 37)), _Shown.DATE),
    **dict.fromkeys((*range(50, 59), *range(71, 75), 77, 81), _Shown.DATE),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 46, 47, 75, 76, 78, 79, 80), _Shown.TIME),
}
_LONGEST_FORMAT = 255  # characters, as in Excel
# Quoted and escaped text, padding, and colours or locales in brackets; but not [h], [mm] or [ss].
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')

_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}


def _shown_by(code: str) -> _Shown:
    """What a format such as 0.00% or d-mmm-yy shows."""
    symbols = set(_LITERAL.sub("", code[:_LONGEST_FORMAT].lower()).partition(";")[0])
    if symbols & set("yd") or ("m" in symbols and not symbols & set("hs")):
        return _Shown.DATE
    if symbols & set("hs"):
        return _Shown.TIME
    return _Shown.PERCENT if "%" in symbols else _Shown.NUMBER


class Styles:
    """A workbook's number formats, which alone tell its dates and percentages from numbers."""

    def __init__(self, format_ids: Sequence[int], codes: Mapping[int, str], is_1904: bool) -> None:
        """`format_ids` has one for each style, and `codes` spells out the workbook's own."""
        shown = _BUILT_IN | {key: _shown_by(code) for key, code in codes.items()}
        self._shown = [shown.get(key, _Shown.NUMBER) for key in format_ids]
        # Not 31 December, since Excel counts a 29 February 1900.
        self._day_zero = (
            datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        )

    def cell(self, number: float, style: int) -> str:
        """A number as its style shows it, but with all its digits. A date loses its time of day."""
        shown = self._shown[style] if 0 <= style < len(self._shown) else _Shown.NUMBER
        if shown is _Shown.NUMBER:
            return number_cell(number)
        if shown is _Shown.PERCENT:
            return percent_cell(number)
        try:
            seconds = round(number * 86_400)
            if shown is _Shown.TIME or 0 <= number < 1:
                return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            return (self._day_zero + datetime.timedelta(seconds=seconds)).date().isoformat()
        except (OverflowError, ValueError):  # beyond the calendar
            return number_cell(number)


def error_cell(code: int) -> str:
    """The text of an error in a binary workbook."""
    return _ERRORS.get(code, OTHER_ERROR)


def rk_number(packed: int) -> float:
    """A number in the binary formats' short form, given as a signed 32-bit integer.

    Bit 1 says whether the top 30 bits are an integer or the start of a double, and bit 0 whether
    to divide by 100.
    """
    number: float = packed >> 2
    if not packed & 2:
        (number,) = struct.unpack("<d", struct.pack("<ii", 0, packed & ~3))
    return number / 100 if packed & 1 else float(number)
