"""Finding the series of yields in a sheet, whichever way it is laid out.

Maturities may run across a header, with a row for each date. Or they may run down a column, beside
one column of yields, a column for each date, or a column of dates and one of yields.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from memvasicek.files.curves.maturities import Label, parse_label, unit_named
from memvasicek.files.dates import is_date
from memvasicek.files.sheets import Row, Sheet

_HEAD = 40  # rows in which to look for a header
_MATURITY = re.compile(
    r"matur|tenor|\bterm\b|laufzeit|échéance|plazo|期間|^\W*(years?|months?|t)\W*$", re.IGNORECASE
)
_YIELD = re.compile(r"yield|rate|value|zero|spot|\bpar\b|rendi|zins|taux|金利", re.IGNORECASE)


class Cell(NamedTuple):
    """A quote as it is written, with its date as it is written: empty if the sheet has none."""

    date: str
    text: str
    row: Row
    column: str  # the heading above it


@dataclass
class Series:
    """The quotes under one heading. `label` is None if the heading names no maturity."""

    sheet: Sheet
    heading: str
    label: Label | None
    cells: list[Cell] = field(default_factory=list)


class Layout(NamedTuple):
    """A sheet's series, and all the words around them."""

    series: list[Series]
    notes: str


def _words(sheet: Sheet, rows: Sequence[Row]) -> str:
    return " ".join([sheet.name, *(cell for row in rows for cell in row.cells)])


def _has_numbers(sheet: Sheet, row: Row, columns: Sequence[int]) -> bool:
    return any(sheet.style.is_number(row.cell(column)) for column in columns)


def _labels(row: Row) -> dict[int, Label]:
    unit = unit_named(row.cells[0]) if not parse_label(row.cells[0]) else None
    return {n: label for n, cell in enumerate(row.cells) if (label := parse_label(cell, unit))}


def _date_column(rows: Sequence[Row]) -> int | None:
    width = max(len(row.cells) for row in rows)
    counts = [sum(is_date(row.cell(column)) for row in rows) for column in range(width)]
    return counts.index(max(counts)) if any(counts) else None


def _across(sheet: Sheet) -> Layout | None:
    head = sheet.rows[:_HEAD]
    column = _date_column(sheet.rows[: 2 * _HEAD])

    def is_data(row: Row) -> bool:
        others = [n for n in range(len(row.cells)) if n != column]
        return column is not None and is_date(row.cell(column)) and _has_numbers(sheet, row, others)

    first = next((n for n, row in enumerate(sheet.rows) if is_data(row)), None)
    above = head[:first] if first is not None else head[:-1]
    # Of equally good header rows, the last is nearest the data.
    header = max(reversed(above), key=lambda row: len(set(_labels(row).values())), default=None)
    if header is None or not (labels := _labels(header)):
        return None
    below = sheet.below(header)
    if first is None:  # one curve, with no date
        below, column = [row for row in below if _has_numbers(sheet, row, list(labels))], None
        if len(below) != 1 or len(labels) < 3:
            return None
    rows = []
    for row in below:
        if column is None or is_date(row.cell(column)):
            rows.append(row)
        elif rows and not row.cells[0].startswith("#") and _has_numbers(sheet, row, list(labels)):
            raise sheet.error(row, header.cell(column), f"{row.cell(column)!r:.40} is not a date")
    for row in rows:
        sheet.check_width(row, header)
    series = [
        Series(
            sheet,
            heading,
            labels.get(n),
            [
                Cell("" if column is None else row.cell(column), row.cell(n), row, heading)
                for row in rows
            ],
        )
        for n, heading in enumerate(header.cells)
        if heading and n != column and not (n == 0 and n not in labels)
    ]
    return Layout(series, _words(sheet, above))


def _down(sheet: Sheet, pattern: str) -> Layout | None:
    """With a header that names the maturity's column, or with labels down the first column."""
    places = (
        (n, c)
        for n, row in enumerate(sheet.rows[:_HEAD])
        for c, cell in enumerate(row.cells)
        if _is_heading(row, cell)
    )
    top, column = next(places, (None, 0))
    if top is None:
        if any(sum(x.has_unit for x in _labels(row).values()) > 2 for row in sheet.rows[:_HEAD]):
            return None
        starts = (
            n
            for n, row in enumerate(sheet.rows)
            if parse_label(row.cells[0]) and _has_numbers(sheet, row, range(1, len(row.cells)))
        )
        top = next(starts, len(sheet.rows)) - 1
    header = sheet.rows[top] if top >= 0 else Row(0, [])
    unit, others = (
        unit_named(header.cell(column)),
        [n for n in range(max(len(r.cells) for r in sheet.rows)) if n != column],
    )
    rows = [
        row
        for row in sheet.rows[top + 1 :]
        if not row.cells[0].startswith("#") and row.cells != header.cells
    ]
    labelled = [row for row in rows if parse_label(row.cell(column), unit)]
    if len(labelled) < 2 or 2 * len(labelled) < len(rows):
        return None
    dated = [n for n in others if all(is_date(row.cell(n)) for row in labelled[:_HEAD])]
    numeric = [
        n
        for n in others
        if n not in dated and any(_has_numbers(sheet, row, [n]) for row in labelled)
    ]
    by_date = [n for n in numeric if is_date(header.cell(n))]
    named = [
        n
        for n in numeric
        if (pattern.lower() in header.cell(n).lower() if pattern else _YIELD.search(header.cell(n)))
    ]
    chosen = by_date or (numeric if len(numeric) == 1 else named)
    if not numeric:
        return None
    if len(chosen) != 1 and not by_date:
        names = ", ".join(repr(header.cell(n)) for n in numeric)
        raise sheet.error(
            header if top >= 0 else rows[0],
            "",
            f"which column has the yields: {names}? Name it with --columns",
        )

    found: dict[str, list[Cell]] = defaultdict(list)
    for row in rows:
        if parse_label(row.cell(column), unit):
            date = row.cell(dated[0]) if dated else ""
            found[row.cell(column)] += [
                Cell(header.cell(n) if by_date else date, row.cell(n), row, header.cell(n))
                for n in chosen
            ]
        elif _has_numbers(sheet, row, chosen):
            raise sheet.error(
                row,
                header.cell(column),
                f"{row.cell(column)!r:.40} is not a maturity such as 3M, 10 Yr or 0.5",
            )
    series = [Series(sheet, text, parse_label(text, unit), cells) for text, cells in found.items()]
    for each in series:  # the rows are one curve, whatever else their labels say
        each.label = each.label and each.label._replace(series=pattern.lower(), has_unit=True)
    ignored = [
        Series(sheet, header.cell(n), None)
        for n in others
        if n not in (*chosen, *dated) and header.cell(n)
    ]
    return Layout(series + ignored, _words(sheet, sheet.rows[: top + 1]))


def _is_heading(row: Row, cell: str) -> bool:
    is_label = len(cell) < 30 and _MATURITY.search(cell) and not parse_label(cell)
    return bool(is_label) and sum(map(bool, row.cells)) > 1 and not _labels(row)


def find_layout(sheet: Sheet, pattern: str) -> Layout | None:
    """The sheet's series, if it has any. `pattern` may pick among columns of yields."""
    return (_down(sheet, pattern) or _across(sheet)) if sheet.rows else None
