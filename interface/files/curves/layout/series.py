"""Grouping a block's values in series.

Wide, long and transposed tables are one case. A value has a date, in its row or above its column.
All else that is said of it, by the headings above and the keys beside it, names its series.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from memvasicek.files.curves import words
from memvasicek.files.curves.layout.blocks import Block
from memvasicek.files.curves.layout.cells import is_maturity, is_text
from memvasicek.files.curves.layout.roles import (
    Roles,
    has_only_row_numbers,
    is_row_numbers,
    key_name,
    roles_in,
)
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_number
from memvasicek.files.sheets import Row

_MOST_SERIES = 100_000


class Cell(NamedTuple):
    """A value as it is written, with its date as it is written: empty if the sheet has none."""

    date: str
    text: str
    row: Row
    column: str  # the heading above it


class Level(NamedTuple):
    """A row of headings or a column of keys. It has one text for each series."""

    name: str  # such as 'Tenor' or 'Unit:'
    is_key: bool
    may_be_row_numbers: bool = False


class Series(NamedTuple):
    """The values of which the same is said, by one text on each level."""

    texts: tuple[str, ...]
    cells: list[Cell]


class Layout(NamedTuple):
    """A block's series. `fault` is to be raised if they are used: it says what was misshapen."""

    block: Block
    levels: list[Level]
    series: list[Series]
    title: list[str]
    unused: list[str]  # the headings of columns that hold neither values nor dates
    fault: ValueError | None


def find_layout(block: Block) -> Layout:
    """The series in a block. Raises ValueError if there would be too many to tell apart."""
    _check_is_compact(block)
    roles = roles_in(block)
    date_row = None if roles.dates else _row_of_dates(block, roles.values)
    if date_row:
        roles = roles._replace(values=[n for n in roles.values if is_date(date_row.cell(n))])
    headings = [row for row in block.headings if row is not date_row]
    headings = [*_merged_heading(block, headings, roles.values), *headings]
    rows, fault = _data_rows(block, roles)
    if has_only_row_numbers(block, roles):
        fault = ValueError(f"{block.sheet.source} has no yields: its only figures number the rows")
    series = _series(block, roles, rows, headings, date_row)

    levels = [Level(_stub(block, row, roles.values), is_key=False) for row in headings]
    levels += [Level(key_name(block, n), True, is_row_numbers(block, n)) for n in roles.keys]
    not_title = {row.number for row in (*block.headings, *headings)}
    title = [" ".join(row.cells) for row in block.preamble if row.number not in not_title]
    used = {*roles.values, *roles.dates, *roles.keys}
    unused = [heading for n in block.columns if n not in used and (heading := block.heading(n))]
    return Layout(block, levels, series, title, unused, fault)


def _check_is_compact(block: Block) -> None:
    """Refuse a few very long rows among many short ones, whose rectangle would be huge."""
    lengths = [len(row.cells) for row in (*block.headings, *block.body)]
    if len(lengths) * max(lengths) > 100_000 + 10 * sum(lengths):
        raise ValueError(f"{block.sheet.source} is not a table: its rows differ widely in length")


def _series(
    block: Block, roles: Roles, rows: Sequence[Row], headings: Sequence[Row], date_row: Row | None
) -> list[Series]:
    """The values with their dates, grouped by the headings above them and the keys beside them."""
    rows_by_keys = defaultdict(list)
    for index, row in enumerate(rows):
        rows_by_keys[tuple(row.cell(n) for n in roles.keys)].append(index)
    columns_by_headings = defaultdict(list)
    for column in roles.values:
        columns_by_headings[tuple(row.cell(column) for row in headings)].append(column)
    count = len(rows_by_keys) * len(columns_by_headings)
    if count > _MOST_SERIES or count * (len(headings) + len(roles.keys)) > 20 * _MOST_SERIES:
        raise ValueError(f"{block.sheet.source} has {count:,} series, too many to tell apart")

    dates = _dates_of_values(block, roles, rows, date_row)
    series = []
    for above, columns in columns_by_headings.items():
        names = {n: block.heading(n) for n in columns}
        for keys, indexes in rows_by_keys.items():
            cells = (
                Cell(dates[n][index], rows[index].cell(n), rows[index], names[n])
                for n in columns
                for index in indexes
            )
            # Beside a longer table, a shorter one ends in rows with neither date nor value.
            kept = [cell for cell in cells if cell.date or cell.text or not roles.dates]
            series.append(Series(above + keys, kept))
    return series


def _row_of_dates(block: Block, values: Sequence[int]) -> Row | None:
    """The heading that gives each column of values its date, in a transposed table."""
    filled = [n for n in values if n in block.columns]
    for row in reversed(block.headings):
        dates = {row.cell(n) for n in filled if is_date(row.cell(n))}
        # Further up, a lone date may be that of publication.
        if len(dates) > 1 or (dates and row is block.headings[-1]):
            return row
    return None


def _dates_of_values(
    block: Block, roles: Roles, rows: Sequence[Row], date_row: Row | None
) -> dict[int, list[str]]:
    """For each column of values, the date in each row."""
    if not roles.dates:
        return {n: [date_row.cell(n) if date_row else ""] * len(rows) for n in roles.values}
    first, values = roles.dates[0], set(roles.values)
    # A blank date is that of the row above, as under a merged cell.
    dates = [row.cell(first) for row in rows]
    for index in range(1, len(dates)):
        dates[index] = dates[index] or dates[index - 1]
    by_column: dict[int, list[str]] = {}
    for n in sorted({*roles.dates[1:], *values}):
        if n in values:
            by_column[n] = dates
        elif by_column and block.heading(n).startswith(block.heading(first)):
            dates = [row.cell(n) for row in rows]  # another table, side by side with the first
    return by_column


def _data_rows(block: Block, roles: Roles) -> tuple[list[Row], ValueError | None]:
    """The body without its repeated headers and remarks, and the first fault in its shape."""
    headers = {tuple(row.cells) for row in block.headings}
    value_columns = frozenset(roles.values)
    rows, faults = [], []
    for row in block.body:
        if tuple(row.cells) in headers:
            continue
        date = row.cell(roles.dates[0]) if roles.dates else ""
        has_maturity = block.has_maturities_down and is_maturity(row.cell(block.edge or 0))
        if not (is_date(date) or has_maturity):
            values = [cell for n, cell in enumerate(row.cells) if n in value_columns]
            is_header = any((is_date(x) or is_maturity(x)) and not is_number(x) for x in values)
            if is_header or (words.content_of_title(row.cells) and not any(map(is_number, values))):
                faults.append(
                    (row, "", "a table with other headings begins here; give it its own file")
                )
            if not any(map(is_number, values)):
                continue
        if problem := _misalignment(block, row, roles.is_wide):
            faults.append((row, "", problem))
        if roles.dates and not is_date(date) and (date or roles.is_wide):
            faults.append((row, block.heading(roles.dates[0]), f"{date!r:.40} is not a date"))
        rows.append(row)
    return rows, block.sheet.error(*faults[0]) if faults else None


def _misalignment(block: Block, row: Row, is_wide: bool) -> str | None:
    """Why a row's cells may not be under their headings, if so."""
    if not block.headings:
        return None
    if is_wide and block.sheet.delimiter == " ":
        header = block.headings[-1].cells
        count, headed = sum(map(bool, row.cells)), 1 + sum(map(bool, header[1:]))
        if count not in (1, headed):
            return "with spaces between cells, it must have as many as the header; use commas"
    if any(cell and not is_text(cell) for cell in row.cells[block.width :]):
        return "it has more cells than the header; is a decimal comma also the separator?"
    return None


def _merged_heading(block: Block, headings: Sequence[Row], values: Sequence[int]) -> list[Row]:
    """The row, if any, whose cells each head a group of columns: 'Spot' above 1Y, 2Y and 5Y."""
    higher = [row for row in block.preamble if headings and row.number < headings[0].number]
    if not higher or not values or not higher[-1].cell(values[0]):
        return []
    row, header = higher[-1], headings[0]
    cells, text = [""] * (values[-1] + 1), ""
    for n in values:
        cells[n] = text = row.cell(n) or text
    below = [header.cell(n) for n in values if header.cell(n)]
    has_repeats = len(set(below)) < len(below)
    return [Row(row.number, cells)] if has_repeats else []


def _stub(block: Block, row: Row, values: Sequence[int]) -> str:
    """The text just before a row of headings, which names it unless it heads maturities itself."""
    for n in reversed(range(min(values, default=0))):
        if row.cell(n):
            return "" if n == block.edge and block.has_maturities_down else row.cell(n)
    return ""
