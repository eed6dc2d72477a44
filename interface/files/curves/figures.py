"""The values of the chosen series as numbers, and whether they are percent, decimals or bp."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from memvasicek.files.curves.labels import Labelled
from memvasicek.files.curves.layout.series import Cell
from memvasicek.files.numerals import Numeral, is_gap

_POWERS_OF_TEN = {"percent": -2, "decimal": 0, "bp": -4}
_PERCENT = re.compile(r"%|％|per ?cent|\bpct\b|pro[zc]ent|pour ?cent|por ?c[ie]+nto", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"(?<![a-z])bps?(?![a-z])|basis ?p[ou]|points? de base", re.IGNORECASE)
_LARGEST_PLAIN_PERCENT = 30  # beyond which a mention of basis points anywhere is believed


class Figure(NamedTuple):
    """A cell that holds a number, with the series that it is in."""

    series: Labelled
    cell: Cell
    number: Decimal  # in the file's unit; but a decimal already, if it has a percent sign

    @property
    def has_percent_sign(self) -> bool:
        return "%" in self.cell.text

    def as_decimal(self, unit: str) -> float:
        """The yield, if figures without a percent sign are in `unit`."""
        power = 0 if self.has_percent_sign else _POWERS_OF_TEN[unit]
        return float(self.number.scaleb(power))

    def error(self, problem: str) -> ValueError:
        """An error that names the cell."""
        return self.series.sheet.error(self.cell.row, self.cell.column, problem)


def figures_of(series: Iterable[Labelled]) -> list[Figure]:
    """The numbers in the series. A cell that is neither a number nor a gap is an error."""
    figures = []
    known: dict[tuple[int, str, bool], Decimal | None] = {}  # a history repeats most of its figures
    for each in series:
        for cell in each.cells:
            key = id(each.sheet), cell.text, isinstance(cell.text, Numeral)
            if key not in known:
                known[key] = _number(each, cell)
            if (number := known[key]) is not None:
                figures.append(Figure(each, cell, number))
    return figures


def _number(series: Labelled, cell: Cell) -> Decimal | None:
    if is_gap(cell.text):
        return None
    try:
        text = series.sheet.style.number(cell.text)
        if text is None:
            raise ValueError(f"{cell.text!r:.40} is neither a number nor a mark for a gap")
        number = Decimal(text)
        if not number.is_finite() or number.adjusted() > 20:
            raise ValueError(f"{cell.text!r:.40} is no yield")
    except ValueError as error:
        raise series.sheet.error(cell.row, cell.column, error) from None
    return number


def unit_of(figures: Sequence[Figure], surroundings: str, source: str) -> tuple[str, str]:
    """The unit of the figures that have no percent sign of their own, and the evidence for it.

    `surroundings` is all the text around the data.
    """
    numbers = {figure.number for figure in figures if not figure.has_percent_sign}
    series = {figure.series for figure in figures}
    own = " ".join({text for each in series for text in each.texts})
    title = " ".join({each.title.text for each in series})
    largest = max(map(abs, numbers))
    says_percent = _PERCENT.search(f"{own} {surroundings}") or any(
        figure.has_percent_sign for figure in figures
    )

    if _BASIS_POINTS.search(own) and not _PERCENT.search(own):
        return "bp", "the file says so"
    if _BASIS_POINTS.search(surroundings) and largest > _LARGEST_PLAIN_PERCENT:
        return "bp", "the file says so"
    if _BASIS_POINTS.search(title) and not says_percent:
        raise _undecided(source, largest, "bp")
    if largest >= Decimal("0.5"):
        _check_no_sheet_is_in_decimals(figures)
        return "percent", f"they reach {largest:.4g}"
    if says_percent:
        if not _could_be_decimals(numbers, places=4):  # a spreadsheet stores 2.76% as 0.0276
            return "percent", "the file says so"
    elif _could_be_decimals(numbers, places=3):
        return "decimal", f"none exceeds {largest:.4g}"
    raise _undecided(source, largest, "decimal")


def _undecided(source: str, largest: Decimal, other: str) -> ValueError:
    return ValueError(
        f"{source}: yields up to {largest:.4g} could be in percent or "
        f"{other.replace('decimal', 'decimals')}. Give --unit percent or {other}"
    )


def _could_be_decimals(numbers: set[Decimal], places: int) -> bool:
    """Whether the numbers are small, and some have so many places.

    Yields of a tenth of a percent are real too, but are rounded sooner or go further below zero.
    """
    is_small = max(numbers) <= Decimal("0.2") and min(numbers) > Decimal("-0.02")
    return is_small and any(number != round(number, places - 1) for number in numbers)


def _check_no_sheet_is_in_decimals(figures: Iterable[Figure]) -> None:
    """Refuse a file whose figures are plainly decimals, beside others in percent."""
    numbers, maturities = defaultdict(set), defaultdict(set)
    for figure in figures:
        if not figure.has_percent_sign:
            numbers[figure.series.sheet.source].add(figure.number)
            maturities[figure.series.sheet.source].add(figure.series)
    for source, found in numbers.items():
        if len(maturities[source]) >= 3 and _could_be_decimals(found, places=4):
            raise ValueError(
                f"{source} seems to be in decimals, and the other files in percent. "
                "Fit them apart, or give --unit if they have the same"
            )
