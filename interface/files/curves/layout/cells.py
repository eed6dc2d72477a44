"""What a cell holds, and samples of a sheet's cells."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from memvasicek.files.curves.maturities import is_overnight, parse_label
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_gap, is_number
from memvasicek.files.sheets import Row

TOP_ROWS = 200  # in which a sheet's maturities or headings are looked for


def is_figure(cell: str) -> bool:
    """Whether a cell is a number, other than such a date as 20240514."""
    return is_number(cell) and not is_date(cell)


def is_maturity(cell: str) -> bool:
    """Whether a cell could be a maturity, even one too short to fit."""
    return is_overnight(cell) or parse_label(cell) is not None


def is_text(cell: str) -> bool:
    """Whether a cell is words or a label. A gap is not, and nor is a mistyped number, as 1.o5."""
    if is_gap(cell) or is_number(cell):
        return False
    is_label = cell[0].isalpha() or parse_label(cell) is not None
    return is_label or sum(map(str.isalpha, cell)) > sum(map(str.isdecimal, cell))


def figure_columns(row: Row) -> list[int]:
    """The columns in which a row has figures."""
    return [n for n, cell in enumerate(row.cells) if is_figure(cell)]


def sample(rows: Sequence[Row]) -> list[Row]:
    """The first rows, and as many again from all through the others."""
    return [*rows[:TOP_ROWS], *rows[TOP_ROWS :: len(rows) // TOP_ROWS + 1]]


def filled_columns(rows: Iterable[Row]) -> dict[int, list[str]]:
    """The cells that are not gaps, for each column that has any, from left to right."""
    columns = defaultdict(list)
    for row in rows:
        for n, cell in enumerate(row.cells):
            if not is_gap(cell):
                columns[n].append(cell)
    return dict(sorted(columns.items()))
