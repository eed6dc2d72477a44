"""Finding the series of yields in a sheet, whichever way it is laid out.

Maturities may run across a header, with a row for each date. Or they may run down a column, beside
one column of yields, a column for each date, or a column of dates and one of yields.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from memvasicek.files.curves.maturities import Label, parse_label, unit_named
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_number
from memvasicek.files.sheets import Row, Sheet

_TOP_ROWS = 40  # in which to look for a header
_MATURITY_HEADING = re.compile(
    r"matur|tenor|\bterm\b|laufzeit|échéance|plazo|期間|^\W*(years?|months?|t)\W*$", re.IGNORECASE
)
_YIELD_HEADING = re.compile(
    r"yield|rate|value|zero|spot|\bpar\b|rendi|zins|taux|金利", re.IGNORECASE
)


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
    """A sheet's series, and the text above them, which may name their unit."""

    series: list[Series]
    preamble: str


def find_layout(sheet: Sheet, pattern: str) -> Layout | None:
    """The sheet's series, if it has any. `pattern` may pick among columns of yields."""
    if not sheet.rows:
        return None
    return _maturities_down(sheet, pattern) or _maturities_across(sheet)


def _preamble(sheet: Sheet, rows: Sequence[Row]) -> str:
    return " ".join([sheet.name, *(cell for row in rows for cell in row.cells)])


def _has_numbers(row: Row, columns: Iterable[int]) -> bool:
    return any(is_number(row.cell(column)) for column in columns)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#")


def _width(rows: Sequence[Row]) -> int:
    return max(len(row.cells) for row in rows)


def _labels(row: Row) -> dict[int, Label]:
    """The maturities in a row, by column. Its first cell may give their unit, as in 'months:'."""
    unit = None if parse_label(row.cells[0]) else unit_named(row.cells[0])
    return {n: label for n, cell in enumerate(row.cells) if (label := parse_label(cell, unit))}


# Maturities across a header.


def _maturities_across(sheet: Sheet) -> Layout | None:
    """The layout with a column for each maturity and a row for each date, if the sheet has it."""
    date_column = _date_column(sheet.rows[: 2 * _TOP_ROWS])
    first_dated = _first_dated_row(sheet, date_column)
    top = sheet.rows[:_TOP_ROWS]
    above = top[:-1] if first_dated is None else top[:first_dated]
    # The header has the most maturities. Of equally good rows, the last is nearest the data.
    header = max(reversed(above), key=lambda row: len(set(_labels(row).values())), default=None)
    if header is None or not (labels := _labels(header)):
        return None

    if date_column is None or first_dated is None:  # it can only be one curve, with no date
        date_column = None
        rows = [row for row in sheet.below(header) if _has_numbers(row, labels)]
        if len(rows) != 1 or len(labels) < 3:
            return None
    else:
        rows = _dated_rows(sheet, header, date_column, list(labels))
    for row in rows:
        sheet.check_width(row, header)

    dates = ["" if date_column is None else row.cell(date_column) for row in rows]
    series = []
    for column, heading in enumerate(header.cells):
        is_row_title = column == 0 and column not in labels
        if heading and column != date_column and not is_row_title:
            cells = [
                Cell(date, row.cell(column), row, heading)
                for date, row in zip(dates, rows, strict=True)
            ]
            series.append(Series(sheet, heading, labels.get(column), cells))
    return Layout(series, _preamble(sheet, above))


def _date_column(rows: Sequence[Row]) -> int | None:
    """The column with the most dates, if any has one."""
    counts = [sum(is_date(row.cell(column)) for row in rows) for column in range(_width(rows))]
    return counts.index(max(counts)) if any(counts) else None


def _first_dated_row(sheet: Sheet, date_column: int | None) -> int | None:
    """The index of the first row that has both a date and a number."""
    if date_column is None:
        return None
    for index, row in enumerate(sheet.rows):
        others = (column for column in range(len(row.cells)) if column != date_column)
        if is_date(row.cell(date_column)) and _has_numbers(row, others):
            return index
    return None


def _dated_rows(sheet: Sheet, header: Row, date_column: int, yield_columns: list[int]) -> list[Row]:
    """The rows that have a date. Once they have begun, yields without a date are an error."""
    rows = []
    for row in sheet.below(header):
        date = row.cell(date_column)
        if is_date(date):
            rows.append(row)
        elif rows and not _is_comment(row) and _has_numbers(row, yield_columns):
            raise sheet.error(row, header.cell(date_column), f"{date!r:.40} is not a date")
    return rows


# Maturities down a column.


def _maturities_down(sheet: Sheet, pattern: str) -> Layout | None:
    """The layout with a row for each maturity, if the sheet has it."""
    start = _top_of_maturities(sheet)
    if start is None:
        return None
    first, column = start
    header = sheet.rows[first - 1] if first else Row(0, [])
    unit = unit_named(header.cell(column))
    rows = [row for row in sheet.rows[first:] if not _is_comment(row) and row.cells != header.cells]
    labelled = [row for row in rows if parse_label(row.cell(column), unit)]
    if len(labelled) < 2 or 2 * len(labelled) < len(rows):
        return None

    others = [n for n in range(_width(sheet.rows)) if n != column]
    dated = [n for n in others if all(is_date(row.cell(n)) for row in labelled[:_TOP_ROWS])]
    numeric = [
        n for n in others if n not in dated and any(is_number(row.cell(n)) for row in labelled)
    ]
    if not numeric:
        return None
    headed_by_dates = [n for n in numeric if is_date(header.cell(n))]
    yield_columns = headed_by_dates or _named_as_yields(header, numeric, pattern)
    if not headed_by_dates and len(yield_columns) != 1:
        names = ", ".join(repr(header.cell(n)) for n in numeric)
        problem = f"which column has the yields: {names}? Name it with --columns"
        raise sheet.error(header if first else rows[0], "", problem)

    cells_by_label: dict[str, list[Cell]] = defaultdict(list)
    for row in rows:
        label = row.cell(column)
        if parse_label(label, unit):
            date_of_row = row.cell(dated[0]) if dated else ""
            for n in yield_columns:
                date = header.cell(n) if headed_by_dates else date_of_row
                cells_by_label[label].append(Cell(date, row.cell(n), row, header.cell(n)))
        elif _has_numbers(row, yield_columns):
            problem = f"{label!r:.40} is not a maturity such as 3M, 10 Yr or 0.5"
            raise sheet.error(row, header.cell(column), problem)

    series = [
        Series(sheet, label, _row_label(label, unit, pattern), cells)
        for label, cells in cells_by_label.items()
    ]
    unused = [header.cell(n) for n in others if n not in (*yield_columns, *dated)]
    series += [Series(sheet, heading, None) for heading in unused if heading]
    return Layout(series, _preamble(sheet, sheet.rows[:first]))


def _top_of_maturities(sheet: Sheet) -> tuple[int, int] | None:
    """Where a column of maturities would begin: the index of its first row, and its column.

    That is under a heading such as 'Tenor'. Without one, it is at the first row that has a maturity
    and then numbers. It is None if the maturities plainly run across.
    """
    top = sheet.rows[:_TOP_ROWS]
    for index, row in enumerate(top):
        for column, cell in enumerate(row.cells):
            if _is_maturity_heading(row, cell):
                return index + 1, column
    if any(sum(label.has_unit for label in _labels(row).values()) > 2 for row in top):
        return None
    for index, row in enumerate(sheet.rows):
        if parse_label(row.cells[0]) and _has_numbers(row, range(1, len(row.cells))):
            return index, 0
    return None


def _is_maturity_heading(row: Row, cell: str) -> bool:
    """Whether the cell says 'maturity' or the like, beside other headings and no maturities."""
    if len(cell) >= 30 or not _MATURITY_HEADING.search(cell) or parse_label(cell):
        return False
    return sum(map(bool, row.cells)) > 1 and not _labels(row)


def _named_as_yields(header: Row, numeric: list[int], pattern: str) -> list[int]:
    """Of the columns of numbers: the only one, or those whose headings say that they are yields."""
    if len(numeric) == 1:
        return numeric
    if pattern:
        return [n for n in numeric if pattern.lower() in header.cell(n).lower()]
    return [n for n in numeric if _YIELD_HEADING.search(header.cell(n))]


def _row_label(text: str, unit: Fraction | None, pattern: str) -> Label | None:
    """A row's maturity. The rows make the one curve that was asked for, whatever else they say."""
    label = parse_label(text, unit)
    return Label(label.years, pattern.lower(), has_unit=True) if label else None
