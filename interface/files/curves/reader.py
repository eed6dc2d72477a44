"""Yield curves from users' files: which series to take, their unit, and their dates."""

import datetime
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memvasicek.files.curves.layouts import Cell, Layout, Series, find_layout
from memvasicek.files.curves.maturities import Label, name_of
from memvasicek.files.dates import Order, order_of, parse_date
from memvasicek.files.sheets import read_sheets
from memvasicek.numerics.arrays import Array

_POWERS_OF_TEN = {"percent": -2, "decimal": 0, "bp": -4}

# What publishers write for a missing quote.
_GAP = re.compile(
    r"|[-–—.:…*x?]+|#?n[/.]?[ad]\.?|nan|nc|null|none|missing|#\w+[!?/].*|-9{3,}([.,]9*)?",
    re.IGNORECASE,
)
# By the words or the mnemonic of a series, such as SVENF, SVENY and SVENPY.
_FORWARD = re.compile(r"forward|\bfwds?\b|^[a-z0-9]{3,}f$")
_NAMED_FOR_QUOTE = {
    "zero": re.compile(r"zero|spot|\bsr\b|^sven$"),
    "par": re.compile(r"\bpar\b|\bpy\b|^[a-z]+p$"),
}
_PERCENT = re.compile(r"%|％|per ?cent|\bpct\b", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"\bbps?\b|basis point", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """What the user has said about the files, in the like-named flags of `memvasicek fit`."""

    quote: str = "zero"
    unit: str | None = None
    date_order: Order | None = None
    columns: str = ""
    sheet: str = ""
    encoding: str | None = None


@dataclass(frozen=True)
class Curves:
    """Yields as decimals, with a row for each date in order and NaN for a gap."""

    dates: list[datetime.date | None]
    maturities: Array
    yields: Array
    notes: list[str]  # what the user should be told about how they were read


class _Quote(NamedTuple):
    """A cell that holds a number, with the series that it is in."""

    series: Series
    cell: Cell
    number: Decimal  # in the file's unit; but a decimal already, if it has a percent sign

    @property
    def has_percent_sign(self) -> bool:
        return "%" in self.cell.text

    def error(self, problem: str) -> ValueError:
        return self.series.sheet.error(self.cell.row, self.cell.column, problem)


_Date = datetime.date | None  # None for a curve that has no date


def read_curves(paths: Sequence[Path], hints: Hints) -> Curves:
    """The curves in some files, merged by date."""
    source = ", ".join(map(str, paths))
    notes: list[str] = []
    layouts = [_best_layout(path, hints, notes) for path in paths]

    all_series = [each for layout in layouts for each in layout.series]
    series = _series_of_one_curve(all_series, hints, source)
    taken = set(map(id, series))
    if ignored := [each.heading for each in all_series if id(each) not in taken]:
        notes.append(f"Ignored columns: {_listed(ignored)}.")

    quotes = _quotes(series)
    if not quotes:
        raise ValueError(f"{source} has maturities but no yields")
    preamble = " ".join(layout.preamble for layout in layouts)
    unit, evidence = _unit(quotes, hints, preamble, source)
    notes.append(f"Figures were read as {unit.replace('decimal', 'decimals')}, since {evidence}.")

    dates = _parsed_dates(series, hints.date_order)
    table = _by_date_and_maturity(quotes, unit, dates)
    if None in dates.values() and any(dates.values()):
        raise ValueError(f"{source}: some of these have dates and some have none")
    days = sorted(set(dates.values()), key=lambda date: date or datetime.date.min)
    maturities = sorted({years for _, years in table})
    yields = np.array([[table.get((date, years), np.nan) for years in maturities] for date in days])
    return Curves(days, np.array(maturities), yields, notes)


def _listed(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(name[:40] for name in names[:12]) + more


def _longest_maturity(layout: Layout) -> float:
    return max((each.label.years for each in layout.series if each.label), default=0)


def _best_layout(path: Path, hints: Hints, notes: list[str]) -> Layout:
    """The layout of the file's sheet that reaches furthest, preferring yields to forward rates."""
    sheets = read_sheets(path, hints.encoding, hints.sheet)
    notes += sheets[0].notes
    wanted = [
        sheet for sheet in sheets if hints.sheet.lower() in sheet.name.lower() or not sheet.name
    ]
    if not wanted:
        names = _listed([sheet.name for sheet in sheets])
        raise ValueError(f"{path} has no sheet {hints.sheet!r}; it has {names}")
    layouts = {
        sheet.name: layout for sheet in wanted if (layout := find_layout(sheet, hints.columns))
    }
    if not layouts:
        raise ValueError(
            f"{path} is not a yield curve: no header or column has "
            "maturities such as 3M or 10 Yr beside numbers"
        )
    candidates = list(layouts)
    if not hints.sheet:
        candidates = [name for name in layouts if not _FORWARD.search(name.lower())] or candidates
    longest = max(_longest_maturity(layouts[name]) for name in candidates)
    best = [name for name in candidates if _longest_maturity(layouts[name]) == longest]
    if len(best) > 1:
        raise ValueError(
            f"{path} has curves on the sheets {_listed(best)}: choose one with --sheet"
        )
    if len(sheets) > 1:
        notes.append(f"Read the sheet {best[0]!r}; --sheet chooses another.")
    return layouts[best[0]]


# The series whose labels differ only in the maturity, such as DGS1 and DGS10, by that maturity.
_Family = dict[float, list[Series]]


def _series_of_one_curve(series: list[Series], hints: Hints, source: str) -> list[Series]:
    """The series to read. Families make one curve together if no maturity is in two of them."""
    families: dict[str, _Family] = defaultdict(lambda: defaultdict(list))
    for each, label in _eligible(series, hints.columns.lower(), source):
        families[label.series][label.years].append(each)
    names = [name for name in families if not _is_stray(name, families[name])] or list(families)
    if not names:
        headings = _listed([each.heading for each in series])
        raise ValueError(f"{source} has no columns of yields among {headings}")

    maturities = [years for name in names for years in families[name]]
    if len(set(maturities)) < len(maturities):
        as_quoted = [name for name in names if _NAMED_FOR_QUOTE[hints.quote].search(name)]
        if len(as_quoted) != 1:
            examples = _listed([_members(families[name])[0].heading for name in names])
            raise ValueError(f"{source} has several curves ({examples}): choose one with --columns")
        names = as_quoted
    return [each for name in names for each in _members(families[name])]


def _eligible(series: list[Series], pattern: str, source: str) -> list[tuple[Series, Label]]:
    """The series that have a maturity and match the pattern; without one, all but forward rates."""
    labelled = [(each, each.label) for each in series if each.label]
    if pattern:
        return [
            (each, label)
            for each, label in labelled
            if pattern in each.heading.lower() or pattern == label.series
        ]
    for each, label in labelled:
        if "discount" in label.series:
            raise ValueError(
                f"{source} is not a yield curve: {each.heading!r:.50} is a discount, "
                "as in the file of bill rates"
            )
    return [(each, label) for each, label in labelled if not _FORWARD.search(label.series)]


def _members(family: _Family) -> list[Series]:
    return [each for group in family.values() for each in group]


def _is_stray(name: str, family: _Family) -> bool:
    """Whether these are one or two names that merely end in a number, such as TAU1 and TAU2."""
    has_unit = any(each.label and each.label.has_unit for each in _members(family))
    return bool(name) and len(family) < 3 and not has_unit


def _quotes(series: Sequence[Series]) -> list[_Quote]:
    """The numbers in the series. A cell that is neither a number nor a gap is an error."""
    quotes = []
    for each in series:
        for cell in each.cells:
            if _GAP.fullmatch(cell.text):
                continue
            try:
                text = each.sheet.style.number(cell.text)
            except ValueError as error:
                raise each.sheet.error(cell.row, cell.column, error) from None
            if text is None:
                problem = f"{cell.text!r:.40} is neither a number nor a mark for a gap"
                raise each.sheet.error(cell.row, cell.column, problem)
            quotes.append(_Quote(each, cell, Decimal(text)))
    return quotes


def _unit(quotes: Sequence[_Quote], hints: Hints, preamble: str, source: str) -> tuple[str, str]:
    """The unit of the figures that have no percent sign of their own, and the evidence for it."""
    numbers = [quote.number for quote in quotes if not quote.has_percent_sign]
    if not numbers:
        return "percent", "they have percent signs"
    if hints.unit:
        return hints.unit, "--unit says so"
    largest = max(map(abs, numbers))
    if _BASIS_POINTS.search(preamble) and largest > 30:
        return "bp", "the file says so"
    if largest >= Decimal("0.5"):
        return "percent", f"they reach {largest:.4g}"

    # Yields of a tenth of a percent are real too, but are rounded sooner or go further below zero.
    could_be_decimal = largest <= Decimal("0.2") and min(numbers) > Decimal("-0.02")
    says_percent = _PERCENT.search(preamble) or len(numbers) < len(quotes)
    if says_percent:
        # Even so, a spreadsheet stores 2.76% as 0.0276.
        if not (could_be_decimal and _any_has_more_places(numbers, 3)):
            return "percent", "the file says so"
    elif could_be_decimal and _any_has_more_places(numbers, 2):
        return "decimal", f"none exceeds {largest:.4g}"
    raise ValueError(
        f"{source}: yields up to {largest:.4g} could be in percent or decimals. "
        "Give --unit percent or decimal"
    )


def _any_has_more_places(numbers: Sequence[Decimal], places: int) -> bool:
    return any(number != round(number, places) for number in numbers)


def _parsed_dates(series: Sequence[Series], order: Order | None) -> dict[tuple[str, str], _Date]:
    """Every date, by its sheet's source and its text. Sheets may differ in day-month order."""
    places: dict[str, dict[str, tuple[Series, Cell]]] = defaultdict(dict)
    for each in series:
        for cell in each.cells:
            places[each.sheet.source][cell.date] = each, cell
    dates = {}
    for source, place_of in places.items():
        sheet_order = order or order_of(filter(None, place_of), source)
        for text, (each, cell) in place_of.items():
            date = parse_date(text, sheet_order)
            if text and not date:
                problem = f"{text!r:.40} is not a date in the order {sheet_order}"
                raise each.sheet.error(cell.row, "", problem)
            dates[source, text] = date
    return dates


def _by_date_and_maturity(
    quotes: Sequence[_Quote], unit: str, dates: dict[tuple[str, str], _Date]
) -> dict[tuple[_Date, float], float]:
    """The yields as decimals. One may be repeated, as where files overlap, but not contradicted."""
    table: dict[tuple[_Date, float], float] = {}
    for quote in quotes:
        series, cell, number = quote
        value = float(number if quote.has_percent_sign else number.scaleb(_POWERS_OF_TEN[unit]))
        if abs(value) > 0.9:
            raise quote.error(
                f"{cell.text:.20} as {unit} is no yield; is it a price, or is --unit needed?"
            )
        assert series.label is not None
        date, years = dates[series.sheet.source, cell.date], series.label.years
        if table.setdefault((date, years), value) != value:
            raise quote.error(
                f"a second, different {name_of(years)} yield for {date or 'the curve'}"
            )
    return table
