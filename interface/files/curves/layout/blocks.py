"""A block of data, and what the rows around it are: headings, a legend, a title or a footer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from memvasicek.files.curves import words
from memvasicek.files.curves.layout.cells import (
    TOP_ROWS,
    figure_columns,
    filled_columns,
    is_maturity,
    sample,
)
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_gap, is_number
from memvasicek.files.sheets import Row, Sheet

_MOST_HEADINGS = 40


@dataclass(frozen=True)
class Block:
    """The rows of a sheet that hold its data."""

    sheet: Sheet
    body: Sequence[Row]
    edge: int | None  # the column of dates or maturities; None if the edge is a row
    is_dated: bool = False  # whether the edge is a column of dates

    @property
    def has_maturities_down(self) -> bool:
        """Whether the edge is a column of maturities."""
        return self.edge is not None and not self.is_dated

    @cached_property
    def above(self) -> list[Row]:
        """The rows before the body."""
        first = self.body[0].number
        rows = [row for row in self.sheet.rows if row.number < first]
        if rows and self.sheet.delimiter == " ":
            rows[-1] = _aligned(rows[-1], self.body[0])
        return rows

    @cached_property
    def footer(self) -> list[Row]:
        """The rows after the body."""
        return [row for row in self.sheet.rows if row.number > self.body[-1].number]

    @cached_property
    def columns(self) -> dict[int, list[str]]:
        """A sample of the cells that are not gaps, for each column that has any."""
        return filled_columns(sample(self.body))

    @cached_property
    def preamble(self) -> list[Row]:
        """The rows before the body, but for a legend.

        A legend is above the header, and each of its rows begins with a code that is used further
        down: in the body, or at the head of another column.
        """
        repeated = {tuple(row.cells) for row in self.above}
        data = [row for row in sample(self.body) if tuple(row.cells) not in repeated]
        keys = {cell for row in data if figure_columns(row) for cell in row.cells}
        column_of: dict[str, int] = {}  # each text in the rows kept so far
        kept = []
        for row in reversed(self.above):
            filled = {cell: n for n, cell in reversed(list(enumerate(row.cells))) if cell}
            code = next(filter(None, row.cells), "")
            is_used = code in keys or column_of.get(code, filled.get(code)) != filled.get(code)
            if len(filled) < 2 or not column_of or is_number(code) or not is_used:
                kept.append(row)
                column_of |= filled
        return kept[::-1]

    @cached_property
    def headings(self) -> list[Row]:
        """The rows above the body that say something about each column, from the top down."""
        rows = [row for row in self.preamble[-TOP_ROWS:] if self._spans_the_numbers(row)]
        if self.has_maturities_down:
            # Parameters may stand between the header and the body. Above it, they are a table.
            while len(rows) > 1 and self._is_a_parameter(rows[-1]):
                rows.pop()
            tables = [n + 1 for n, row in enumerate(rows[:-1]) if self._is_a_parameter(row)]
            rows = rows[max(tables, default=0) :]
        return rows[-_MOST_HEADINGS:]

    @cached_property
    def width(self) -> int:
        """The number of cells in the longest heading."""
        return max((len(row.cells) for row in self.headings), default=0)

    def heading(self, column: int) -> str:
        """The nearest text above a column."""
        return next((row.cell(column) for row in reversed(self.headings) if row.cell(column)), "")

    @cached_property
    def _number_columns(self) -> frozenset[int]:
        """The columns, other than the edge, that have numbers."""
        numeric = {n for n, cells in self.columns.items() if any(map(is_number, cells))}
        return frozenset(numeric - {self.edge})

    def _spans_the_numbers(self, row: Row) -> bool:
        """Whether a row is filled above most columns of numbers; the nearest, above any column."""
        cells = [cell for n, cell in enumerate(row.cells) if n in self._number_columns]
        if row is self.preamble[-1]:
            beside_edge = self.columns.keys() - {self.edge}
            return any(x and x[0] != "#" for n, x in enumerate(row.cells) if n in beside_edge)
        return 2 * sum(not is_gap(cell) for cell in cells) > len(self._number_columns)

    def _is_a_parameter(self, row: Row) -> bool:
        """Whether a row above a column of maturities has numbers of its own, as in 'alpha, 0.1'."""
        if any(map(words.names_maturities, row.cells)) or any(map(is_date, row.cells)):
            return False
        return not self._number_columns.isdisjoint(figure_columns(row))


def _aligned(header: Row, first: Row) -> Row:
    """A header between spaces, without NumPy's '#', or with the blank that R leaves out."""
    if header.cells[0] == "#":
        return Row(header.number, header.cells[1:])
    is_named_by_date = is_date(first.cells[0]) and is_maturity(header.cells[0])
    if len(header.cells) == len(first.cells) - 1 and (is_named_by_date or first.cells[0] == "1"):
        return Row(header.number, ["", *header.cells])
    return header
