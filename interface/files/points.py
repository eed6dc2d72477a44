"""Tables of points at which to evaluate the model.

A row has a column for each input. Its results are either in the column `value`, beside one that
names the `quantity`, or in columns that are named after quantities.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from memvasicek.files.sheets import Row, Sheet, read_sheets
from memvasicek.numerics.domain import PARAMETERS, DomainError
from memvasicek.numerics.quantities import (
    BOUNDS,
    CERTIFIABLE,
    INPUTS,
    PUBLIC,
    TERMS,
    canonical,
    has_kinds,
)

FORMAT_VERSION = 1
MOST_ROWS = 100_000

_KNOWN = (*INPUTS, *TERMS, *PUBLIC, *BOUNDS, "quantity", "kind", "value", "format_version")
_OTHER_SPELLINGS = {"σ": "sigma", "result": "value", "shortrate": "rate", "r": "rate"}
_BY_LETTERS = {name.replace("_", ""): name for name in _KNOWN} | _OTHER_SPELLINGS
_DECORATION = re.compile(r"[\s_*:#-]|\((years?|yrs?|y)\)")
_ROWS_TO_SEARCH = 50  # for the header


def _column_name(heading: str) -> str | None:
    """The column that a heading such as "Short rate" or "maturity (years)" means, if any."""
    letters = _DECORATION.sub("", unicodedata.normalize("NFKC", heading[:100]).lower())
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
            reads_kind = has_kinds(name) or CERTIFIABLE[canonical(name)].is_instrument
            kind = self.text(row, "kind").lower() if reads_kind else ""
            return canonical(name, kind or None)

    def inputs(self, row: Row, quantity: str) -> dict[str, str]:
        """The row's inputs to a quantity, without those that are blank."""
        names = (*PARAMETERS, *CERTIFIABLE[quantity].arguments)
        return {name: self.number(row, name) for name in names if self.text(row, name)}

    def result_columns(self) -> list[str]:
        """The columns that are named after a quantity."""
        return [name for name in self.columns if name in (*PUBLIC, *BOUNDS)]

    def ignored_columns(self) -> list[str]:
        """The headings that have no meaning here."""
        used = self.columns.values()
        return [text for index, text in enumerate(self.header.cells) if text and index not in used]


def read_points(path: Path, encoding: str | None = None) -> PointTable:
    """The table in a file. Titles above its header, comments and repeated headers are skipped."""
    sheet, header = _find_header(path, encoding)
    columns: dict[str, int] = {}
    for index, heading in enumerate(header.cells):
        name = _column_name(heading)
        if name in columns:
            hint = "letter case is ignored, so call T maturity" if name == "t" else "remove one"
            raise sheet.error(header, heading, f"a second column for {name}; {hint}")
        if name:
            columns[name] = index
    rows = [row for row in sheet.below(header) if not _is_comment(row)]
    table = PointTable(sheet, header, columns, rows)
    _check_shape(table)
    return table


def _inputs_named(row: Row) -> int:
    return len({_column_name(cell) for cell in row.cells} & set(INPUTS))


def _find_header(path: Path, encoding: str | None) -> tuple[Sheet, Row]:
    """The first row that names the most inputs, and its sheet."""
    sheets = read_sheets(path, encoding)
    candidates = [(sheet, row) for sheet in sheets for row in sheet.rows[:_ROWS_TO_SEARCH]]
    most = max(_inputs_named(row) for _, row in candidates)
    if not most:
        raise ValueError(f"{path} has no header row that names inputs: {', '.join(INPUTS)}")
    (sheet, header), *others = (pair for pair in candidates if _inputs_named(pair[1]) == most)
    for other, _ in others:
        if other is not sheet:
            raise ValueError(
                f"{sheet.source} and {other.source} both hold points: save each on its own"
            )
    return sheet, header


def _is_comment(row: Row) -> bool:
    """Whether the row starts with #, other than in a spreadsheet's error such as #NUM!."""
    first = row.cells[0]
    return first.startswith("#") and not first[:2].isupper()


def _check_shape(table: PointTable) -> None:
    """Refuse no rows or too many, a row wider than the header, and a later format."""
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
