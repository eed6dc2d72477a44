"""Tables of points: inputs, with a `quantity` and a `value` or with a column a quantity."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from memvasicek.files.sheets import Row, Sheet, read_sheets
from memvasicek.numerics.domain import PARAMETERS, DomainError
from memvasicek.numerics.quantities import BOUNDS, INPUTS, PUBLIC, QUANTITIES, canonical

FORMAT_VERSION = 1
MOST_ROWS = 100_000

_KNOWN = (*INPUTS, *PUBLIC, *BOUNDS, "quantity", "kind", "value", "format_version")
_SPELLINGS = {"σ": "sigma", "result": "value", "short_rate": "rate", "r": "rate"}
_BY_LETTERS = {name.replace("_", ""): name for name in _KNOWN} | {
    other.replace("_", ""): name for other, name in _SPELLINGS.items()
}


def _column_name(heading: str) -> str | None:
    letters = re.sub(
        r"[\s_*:#-]|\((years?|yrs?|y)\)", "", unicodedata.normalize("NFKC", heading).lower()
    )
    return _BY_LETTERS.get(letters)


@dataclass(frozen=True)
class PointTable:
    """The rows under a header, and the position of each column that has a meaning."""

    sheet: Sheet
    header: Row
    columns: Mapping[str, int]
    rows: list[Row]

    def text(self, row: Row, name: str) -> str:
        """A cell as it is written; empty if there is no such column."""
        return row.cell(self.columns[name]) if name in self.columns else ""

    @contextmanager
    def errors_at(self, row: Row, name: str = "") -> Iterator[None]:
        """Add the row and the column to any error about an input."""
        try:
            yield
        except (ValueError, ArithmeticError) as error:
            name = error.argument if isinstance(error, DomainError) else name
            raise self.sheet.error(row, self.text(self.header, name) or name, error) from None

    def number(self, row: Row, name: str) -> str:
        """A cell as a plain decimal if it is one, and otherwise as it is written."""
        with self.errors_at(row, name):
            return self.sheet.style.number(self.text(row, name)) or self.text(row, name)

    def quantity(self, row: Row, name: str) -> str:
        """The quantity that a name means in this row, which may give an option's kind."""
        with self.errors_at(row):
            is_option = _column_name(name) == "bond_option"
            return canonical(name, (self.text(row, "kind").lower() or None) if is_option else None)

    def inputs(self, row: Row, quantity: str) -> dict[str, str]:
        """The row's inputs to a quantity, without those that are blank."""
        names = (*PARAMETERS, *QUANTITIES[quantity].arguments)
        return {name: self.number(row, name) for name in names if self.text(row, name)}

    def result_columns(self) -> list[str]:
        """The columns that are named after a quantity."""
        return [name for name in self.columns if name in (*PUBLIC, *BOUNDS)]

    def ignored_columns(self) -> list[str]:
        """The headings that have no meaning here."""
        return [x for i, x in enumerate(self.header.cells) if x and i not in self.columns.values()]


def read_points(path: Path) -> PointTable:
    """The table in a file. Titles above its header, comments and repeated headers are skipped."""
    candidates = [(sheet, row) for sheet in read_sheets(path) for row in sheet.rows[:50]]

    def score(candidate: tuple[Sheet, Row]) -> int:
        return len({_column_name(cell) for cell in candidate[1].cells} & set(INPUTS))

    sheet, header = best = max(candidates, key=score)
    if not score(best):
        raise ValueError(f"{path} has no header row that names inputs: {', '.join(INPUTS)}")
    if other := next(
        (s for s, row in candidates if s is not sheet and score((s, row)) == score(best)), None
    ):
        raise ValueError(
            f"{sheet.source} and {other.source} both hold points: save each on its own"
        )

    columns: dict[str, int] = {}
    for index, heading in enumerate(header.cells):
        if (name := _column_name(heading)) in columns:
            hint = "letter case is ignored, so call T maturity" if name == "t" else "remove one"
            raise sheet.error(header, heading, f"a second column for {name}; {hint}")
        if name:
            columns[name] = index
    below = sheet.below(header)
    rows = [row for row in below if not row.cells[0].startswith("#") or row.cells[0][:2].isupper()]
    table = PointTable(sheet, header, columns, rows)
    _check_shape(table)
    return table


def _check_shape(table: PointTable) -> None:
    if not table.rows:
        raise ValueError(f"{table.sheet.source} has a header but no rows")
    if len(table.rows) > MOST_ROWS:
        raise ValueError(f"{table.sheet.source} has more than the limit of {MOST_ROWS:,} rows")
    for row in table.rows:
        table.sheet.check_width(row, table.header)
        version = re.sub(r"\.0*$", "", table.number(row, "format_version"))  # 1 re-saved as 1.0
        if version not in ("", str(FORMAT_VERSION)):
            problem = f"this release reads format {FORMAT_VERSION}, not {version!r}"
            problem += "; upgrade memvasicek" if version.isdigit() else ""
            raise table.sheet.error(row, "format_version", problem)
