"""Numbers as spreadsheets write them: decimal commas, grouped thousands, percent signs."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple


class Numeral(str):
    """Text that its file marks as a number, so that it certainly has a decimal point."""


_SHAPE = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9][.,]?)"
    r"(?:[eEdD](?P<exponent>[+-]?[0-9]{1,6}))? ?(?P<percent>%?)"
)
# The digits with each decimal mark, with or without groups of thousands.
_DIGITS = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


def _parts(cell: str) -> re.Match[str] | None:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    text = text.replace("−", "-").replace("–", "-").replace("’", "'").lstrip("'")
    if wrapped := re.fullmatch(r'="(.*)"|\((.*)\)|(.*[0-9])-', text):
        text = wrapped[1] if wrapped[1] is not None else f"-{wrapped[2] or wrapped[3]}"
    return _SHAPE.fullmatch(text)


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits)]


class NumberStyle(NamedTuple):
    """The decimal marks that a sheet's unambiguous numbers use."""

    marks: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "NumberStyle":
        """The style of a sheet. If nothing settles it, a semicolon goes with a decimal comma."""
        marks, doubtful = set[str](), set[str]()
        for cell in set(cells):
            if not isinstance(cell, Numeral) and (parts := _parts(cell)):
                possible = _possible_marks(parts["digits"])
                marks.update(possible if len(possible) == 1 else ())
                doubtful.update(set(parts["digits"]) & {".", ","})
        return cls(frozenset(marks or ("," if delimiter == ";" and "," in doubtful else ".")))

    def is_number(self, cell: str) -> bool:
        """Whether the cell is a number with either decimal mark."""
        parts = _parts(cell)
        return bool(parts and _possible_marks(parts["digits"]))

    def number(self, cell: str) -> str | None:
        """The cell as a plain decimal with a point, or None if it is not a number."""
        if isinstance(cell, Numeral):
            return str(cell)
        parts = _parts(cell)
        possible = _possible_marks(parts["digits"]) if parts else []
        if not parts or not possible:
            return None
        mark = possible[0]
        if len(possible) == 2 and set(parts["digits"]) & {".", ","}:
            if len(self.marks) == 2:
                raise ValueError(
                    f"{cell!r} is ambiguous, as the file has both decimal points and decimal commas"
                )
            (mark,) = self.marks
        whole, point, fraction = parts["digits"].partition(mark)
        text = (
            f"{parts['sign'].strip('+')}{re.sub('[^0-9]', '', whole)}{'.' * bool(point)}{fraction}"
        )
        text += f"e{parts['exponent']}" if parts["exponent"] else ""
        if parts["percent"]:
            sign, digits, exponent = Decimal(text).as_tuple()
            return str(Decimal((sign, digits, int(exponent) - 2)))
        return text
