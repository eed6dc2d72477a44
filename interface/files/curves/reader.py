"""Yield curves from users' files: which series to take, their unit, and their dates."""

import datetime
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from memvasicek.files.curves.layouts import Cell, Layout, Series, find_layout
from memvasicek.files.curves.maturities import name_of
from memvasicek.files.dates import Order, order_of, parse_date
from memvasicek.files.sheets import read_sheets

UNITS = {"percent": 2, "decimal": 0, "bp": 4}  # the power of ten that each is scaled by

_MISSING = re.compile(
    r"|[-–—.:…*x?]+|#?n[/.]?[ad]\.?|nan|nc|null|none|missing|#\w+[!?/].*|-9{3,}([.,]9*)?",
    re.IGNORECASE,
)
# By the words or the mnemonic of a series, such as SVENF, SVENY and SVENPY.
_FORWARD = re.compile(r"forward|\bfwds?\b|^[a-z0-9]{3,}f$")
_NAMED = {
    "zero": re.compile(r"zero|spot|\bsr\b|^sven$"),
    "par": re.compile(r"\bpar\b|\bpy\b|^[a-z]+p$"),
}
_PERCENT = re.compile(r"%|％|per ?cent|\bpct\b", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"\bbps?\b|basis point", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """What the user has said about the files."""

    quote: str = "zero"
    unit: str | None = None
    date_order: Order | None = None
    columns: str = ""
    sheet: str = ""


@dataclass(frozen=True)
class Curves:
    """Yields as decimals, with a row for each date in order and NaN for a gap."""

    dates: list[datetime.date | None]
    maturities: NDArray[np.float64]
    yields: NDArray[np.float64]
    notes: list[str]


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(name[:40] for name in names[:12]) + more


def _longest(layout: Layout) -> float:
    return max((each.label.years for each in layout.series if each.label), default=0)


def _layout_of(path: Path, hints: Hints, notes: list[str]) -> Layout:
    """Of a workbook's sheets, the one that is not of forward rates and reaches furthest."""
    sheets = read_sheets(path)
    wanted = [
        sheet for sheet in sheets if hints.sheet.lower() in sheet.name.lower() or not sheet.name
    ]
    if not wanted:
        raise ValueError(
            f"{path} has no sheet {hints.sheet!r}; it has {_listed([s.name for s in sheets])}"
        )
    found = {
        sheet.name: layout for sheet in wanted if (layout := find_layout(sheet, hints.columns))
    }
    if not found:
        raise ValueError(
            f"{path} is not a yield curve: no header or column has "
            "maturities such as 3M or 10 Yr beside numbers"
        )
    yields = {
        name: x for name, x in found.items() if hints.sheet or not _FORWARD.search(name.lower())
    } or found
    best = [
        name for name, x in yields.items() if _longest(x) == max(map(_longest, yields.values()))
    ]
    if len(best) > 1:
        raise ValueError(
            f"{path} has curves on the sheets {_listed(best)}: choose one with --sheet"
        )
    if len(sheets) > 1:
        notes.append(f"Read the sheet {best[0]!r}; --sheet chooses another.")
    return found[best[0]]


def _chosen(series: list[Series], hints: Hints, source: str) -> list[Series]:
    """The series that make one curve."""
    labelled = [(each, each.label) for each in series if each.label]
    if hints.columns:
        pattern = hints.columns.lower()
        labelled = [
            (each, x)
            for each, x in labelled
            if pattern in each.heading.lower() or pattern == x.series
        ]
    elif bill := next((each for each, x in labelled if "discount" in x.series), None):
        raise ValueError(
            f"{source} is not a yield curve: {bill.heading!r:.50} is a discount, "
            "as in the file of bill rates"
        )
    families: dict[str, dict[float, list[Series]]] = defaultdict(lambda: defaultdict(list))
    for each, label in labelled:
        if hints.columns or not _FORWARD.search(label.series):
            families[label.series][label.years].append(each)

    # A stray name with a number in it, such as TAU1, is no maturity.
    stray = [
        key
        for key, found in families.items()
        if key
        and len(found) < 3
        and not any(
            each.label and each.label.has_unit for group in found.values() for each in group
        )
    ]
    keys = [key for key in families if key not in stray] or stray
    years = [maturity for key in keys for maturity in families[key]]
    if len(set(years)) < len(years):
        named = [key for key in keys if _NAMED[hints.quote].search(key)]
        if len(named) != 1:
            examples = _listed([next(iter(families[key].values()))[0].heading for key in keys])
            raise ValueError(f"{source} has several curves ({examples}): choose one with --columns")
        keys = named
    if not keys:
        raise ValueError(
            f"{source} has no columns of yields among {_listed([each.heading for each in series])}"
        )
    return [each for key in keys for group in families[key].values() for each in group]


def _number(series: Series, cell: Cell) -> Decimal | None:
    if _MISSING.fullmatch(cell.text):
        return None
    try:
        text = series.sheet.style.number(cell.text)
    except ValueError as error:
        raise series.sheet.error(cell.row, cell.column, error) from None
    if text is None:
        raise series.sheet.error(
            cell.row, cell.column, f"{cell.text!r:.40} is neither a number nor a mark for a gap"
        )
    return Decimal(text)


def _unit(numbers: Sequence[Decimal], words: str, source: str) -> tuple[str, str]:
    """The unit of figures that have no percent sign of their own, and the evidence for it."""
    largest = max(map(abs, numbers), default=Decimal(0))
    is_fine = any(x != round(x, 3) for x in numbers if abs(x) < 1)
    if _BASIS_POINTS.search(words) and largest > 30:
        return "bp", "the file says so"
    if largest >= Decimal("0.5"):
        return "percent", f"they reach {largest:.4g}"
    # Yields of a tenth of a percent are real too, but are rounded sooner or go further below zero.
    could_be_decimal = largest <= Decimal("0.2") and min(numbers) > Decimal("-0.02")
    if _PERCENT.search(words):
        if not (could_be_decimal and is_fine):  # a spreadsheet stores 2.76% as 0.0276
            return "percent", "the file says so"
    elif could_be_decimal and any(x != round(x, 2) for x in numbers):
        return "decimal", f"none exceeds {largest:.4g}"
    raise ValueError(
        f"{source}: yields up to {largest:.4g} could be in percent or decimals. "
        "Give --unit percent or decimal"
    )


def _dates(
    series: Sequence[Series], order: Order | None
) -> dict[tuple[str, str], datetime.date | None]:
    """Each sheet's dates, by its source and their text."""
    texts: dict[str, dict[str, tuple[Series, Cell]]] = defaultdict(dict)
    for each in series:
        texts[each.sheet.source].update((cell.date, (each, cell)) for cell in each.cells)
    found = {}
    for source, cells in texts.items():
        known = order or order_of(filter(None, cells), source)
        for text, (each, cell) in cells.items():
            found[source, text] = parse_date(text, known)
            if text and not found[source, text]:
                raise each.sheet.error(
                    cell.row, "", f"{text!r:.40} is not a date in the order {known}"
                )
    return found


def read_curves(paths: Sequence[Path], hints: Hints) -> Curves:
    """The curves in some files, merged by date."""
    notes: list[str] = []
    layouts, source = [_layout_of(path, hints, notes) for path in paths], ", ".join(map(str, paths))
    everything = [each for layout in layouts for each in layout.series]
    series = _chosen(everything, hints, source)
    taken = set(map(id, series))
    if ignored := [each.heading for each in everything if id(each) not in taken]:
        notes.append(f"Ignored columns: {_listed(ignored)}.")

    quotes = [
        (each, cell, x)
        for each in series
        for cell in each.cells
        if (x := _number(each, cell)) is not None
    ]
    if not quotes:
        raise ValueError(f"{source} has maturities but no yields")
    plain = [x for _, cell, x in quotes if "%" not in cell.text]
    unit, why = "percent", "they have percent signs"
    if plain:
        words = " ".join(layout.notes for layout in layouts) + "%" * (len(plain) < len(quotes))
        unit, why = (hints.unit, "--unit says so") if hints.unit else _unit(plain, words, source)
    notes.append(f"Figures were read as {unit.replace('decimal', 'decimals')}, since {why}.")

    dates, table = (
        _dates(series, hints.date_order),
        dict[tuple[datetime.date | None, float], float](),
    )
    for each, cell, x in quotes:
        assert each.label is not None
        value = float(x if "%" in cell.text else x.scaleb(-UNITS[unit]))
        if abs(value) > 0.9:
            raise each.sheet.error(
                cell.row,
                cell.column,
                f"{cell.text:.20} as {unit} is no yield; is it a price, or is --unit needed?",
            )
        key = dates[each.sheet.source, cell.date], each.label.years
        if table.setdefault(key, value) != value:
            raise each.sheet.error(
                cell.row,
                cell.column,
                f"a second, different {name_of(key[1])} yield for {key[0] or 'the curve'}",
            )
    if None in dates.values() and any(dates.values()):
        raise ValueError(f"{source}: some of these have dates and some have none")
    days = sorted(set(dates.values()), key=lambda date: date or datetime.date.min)
    maturities = sorted({years for _, years in table})
    yields = np.array([[table.get((date, years), np.nan) for years in maturities] for date in days])
    return Curves(days, np.array(maturities), yields, notes)
