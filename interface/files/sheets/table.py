"""What every kind of file is read into: sheets, whose rows hold cells of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from memvasicek.files.numerals import NumberStyle
from memvasicek.numerics.caching import cached_property


class Row(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """The cell's text, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """One table. `source` says where it is, for messages. Only one in a workbook has a `name`.

    `notes` are what the user should be told about how its file was read. The sheets of one file
    all have the same.
    """

    source: str
    rows: Sequence[Row]
    delimiter: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()

    def below(self, header: Row) -> list[Row]:
        """The rows under a header, without any repeats of it."""
        return [
            row for row in self.rows if row.number > header.number and row.cells != header.cells
        ]

    def check_width(self, row: Row, header: Row) -> None:
        """Refuse a row that has cells beyond its header's."""
        if any(row.cells[len(header.cells) :]):
            problem = "it has more cells than the header; is a decimal comma also the separator?"
            raise self.error(row, "", problem)

    @cached_property
    def style(self) -> NumberStyle:
        """How the sheet writes its numbers."""
        return NumberStyle.of((cell for row in self.rows for cell in row.cells), self.delimiter)

    def error(self, row: Row, column: str, problem: object) -> ValueError:
        """An error that names the place."""
        place = f", column {column[:40]!r}" if column else ""
        return ValueError(f"{self.source}, row {row.number}{place}: {problem}")
