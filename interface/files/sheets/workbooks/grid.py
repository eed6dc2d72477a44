"""The cells of one sheet, of which only those that are filled take any room."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from memvasicek.files.numerals import Numeral
from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import filled_rows
from memvasicek.files.sheets.table import Row

# Two cells of our own, in the form of a spreadsheet's errors.
UNCALCULATED = "#UNCALCULATED!"  # a formula that was saved without its result
OTHER_ERROR = "#ERROR!"

LOCKED = "it has a password; save it without one"

_WIDEST_GAP = 3  # of empty columns


class Area(NamedTuple):
    """A rectangle of cells, with its edges. Rows and columns count from 0."""

    top: int
    bottom: int
    left: int
    right: int


class Grid:
    """What a reader fills in, in any order. Rows and columns count from 0."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._cells: dict[int, dict[int, str]] = defaultdict(dict)
        self._merged: list[Area] = []

    def put(self, row: int, column: int, cell: str) -> None:
        """Set a cell, unless it is empty."""
        if cell:
            self._budget.cells.spend(1)
            if row not in self._cells:
                self._budget.rows.spend(1)
            self._cells[row][column] = cell

    def merge(self, area: Area) -> None:
        """Note that an area is shown as one cell."""
        self._budget.cells.spend(1)
        self._merged.append(area)

    def rows(self) -> list[Row]:
        """The rows that are not empty, all of one length, numbered as a spreadsheet shows them."""
        filled = sorted(self._cells)
        for area in self._merged:
            self._spread(area, filled)
        position = _closed_up({column for cells in self._cells.values() for column in cells})
        width = max(position.values(), default=-1) + 1
        self._budget.cells.spend(width * len(filled) - sum(map(len, self._cells.values())))

        def numbered() -> Iterator[tuple[int, list[str]]]:
            for row in filled:
                cells = [""] * width
                for column, cell in self._cells.pop(row).items():
                    cells[position[column]] = cell
                yield row + 1, cells

        return filled_rows(numbered(), self._budget)

    def _spread(self, area: Area, filled: list[int]) -> None:
        """Give a merged cell's value to each filled row that it spans.

        A number or an error goes to each column too. Other text does not, since a title that was
        repeated across the table would look like a header.
        """
        cell = self._cells.get(area.top, {}).get(area.left)
        if not cell:
            return
        is_value = isinstance(cell, Numeral) or cell.startswith("#")
        columns = range(area.left, max(area.left, area.right if is_value else 0) + 1)
        rows = filled[bisect_left(filled, area.top) : bisect_right(filled, area.bottom)]
        self._budget.cells.spend(len(rows) * len(columns))
        for row in rows:
            self._cells[row].update(dict.fromkeys(columns, cell))


def _closed_up(columns: Iterable[int]) -> dict[int, int]:
    """Where each filled column goes once wide gaps are narrowed, so that a far note is cheap."""
    position = {}
    last_column = last_position = -1
    for column in sorted(columns):
        last_position += min(column - last_column, _WIDEST_GAP + 1)
        position[column], last_column = last_position, column
    return position


class Tab(NamedTuple):
    """A sheet of a workbook, before it is read."""

    name: str
    is_visible: bool
    rows: Callable[[], list[Row]]
