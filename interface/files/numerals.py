"""Numbers as spreadsheets write them: decimal commas, grouped thousands, percent signs."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple


class Numeral(str):
    """A cell that its file stores as a number. It is in Python's notation, whatever the locale.

    It ends in % if the file shows it as a percentage.
    """


_SHAPE = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9][.,]?)"
    r"(?:[eEdD](?P<exponent>[+-]?[0-9]{1,6}))? ?(?P<percent>%?)"
)
# For each decimal mark, the digits that it can go with, grouped in thousands or not.
_DIGITS_BY_MARK = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}
_TEXT_FORMULA = re.compile(r'="(.*)"')  # how an export stops a spreadsheet from reformatting
_ACCOUNTING_NEGATIVE = re.compile(r"\((.*)\)|(.*[0-9])-")  # (1.5) or 1.5-
# What publishers and spreadsheets write for a missing number.
_GAP = re.compile(
    r"|[-–—.:…*x?]+|#?n[/.]?[ade]\.?|nan|nc|null|none|missing|#\w+[!?/].*|-9{3,}([.,]9*)?",
    re.IGNORECASE,
)


def _parts(cell: str) -> re.Match[str] | None:
    """The sign, digits, exponent and percent sign of a cell that has the shape of a number."""
    # Normalizing a long run of accents takes quadratic time.
    text = cell if cell.isascii() or len(cell) > 100 else unicodedata.normalize("NFKC", cell)
    text = text.replace("−", "-").replace("–", "-").replace("’", "'").lstrip("'")
    if formula := _TEXT_FORMULA.fullmatch(text):
        text = formula[1]
    elif negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return _SHAPE.fullmatch(text)


def _possible_marks(digits: str) -> list[str]:
    """The decimal marks with which the digits make sense: both, for 1,234 or for 12."""
    return [mark for mark, pattern in _DIGITS_BY_MARK.items() if pattern.fullmatch(digits)]


@lru_cache(maxsize=4096)  # a small file of many cells has few that differ
def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    parts = _parts(cell)
    return bool(parts and _possible_marks(parts["digits"]))


def _hundredth(text: str) -> str:
    """A decimal with its point moved two places. Dividing would round to Decimal's precision."""
    sign, digits, exponent = Decimal(text).as_tuple()
    return str(Decimal((sign, digits, int(exponent) - 2)))


def is_gap(cell: str) -> bool:
    """Whether the cell is empty or marks a missing number, as '.', 'NA' or '#N/A' do."""
    return bool(_GAP.fullmatch(cell))


class NumberStyle(NamedTuple):
    """How a sheet writes numbers: the decimal marks that its unambiguous ones use."""

    marks: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "NumberStyle":
        """The style of a sheet. If nothing settles it, a semicolon goes with a decimal comma."""
        marks: set[str] = set()
        has_comma = False
        for cell in set(cells):
            if not isinstance(cell, Numeral) and (parts := _parts(cell)):
                possible = _possible_marks(parts["digits"])
                if len(possible) == 1:
                    marks.update(possible)
                has_comma = has_comma or "," in parts["digits"]
        if not marks:
            marks.add("," if delimiter == ";" and has_comma else ".")
        return cls(frozenset(marks))

    def number(self, cell: str) -> str | None:
        """The cell as a plain decimal with a point, or None if it is not a number.

        It stays text, so that no digit is lost. 2.5% gives 0.025.
        """
        if isinstance(cell, Numeral):
            return _hundredth(cell[:-1]) if cell.endswith("%") else str(cell)
        parts = _parts(cell)
        mark = self._decimal_mark(cell, parts["digits"]) if parts else None
        if not parts or not mark:
            return None
        whole, point, fraction = parts["digits"].partition(mark)
        text = parts["sign"].strip("+") + re.sub("[^0-9]", "", whole)
        if point:
            text += f".{fraction}"
        if parts["exponent"]:
            text += f"e{parts['exponent']}"
        return _hundredth(text) if parts["percent"] else text

    def _decimal_mark(self, cell: str, digits: str) -> str | None:
        """The cell's decimal mark: by its own digits if they tell, and otherwise the sheet's."""
        possible = _possible_marks(digits)
        is_ambiguous = len(possible) == 2 and ("." in digits or "," in digits)
        if not is_ambiguous:
            return possible[0] if possible else None
        if len(self.marks) == 2:
            raise ValueError(
                f"{cell!r} is ambiguous, as the file has both decimal points and decimal commas"
            )
        (mark,) = self.marks
        return mark
