"""Tables in delimited text, such as CSV."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import filled_rows, text_cell
from memvasicek.files.sheets.table import Sheet

_DECLARED_DELIMITER = re.compile(r'"?sep=([^"])"?\W*', re.IGNORECASE)  # Excel's line "sep=;"
_LINES_TO_SAMPLE = 200


def read(text: str, path: Path, budget: Budget) -> Sheet:
    """The table in text whose lines end in plain line feeds. Rows are numbered as lines are."""
    budget.rows.spend(text.count("\n"))
    # Markdown's fences and the line "sep=;" are blanked, so that rows keep their numbers.
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if declared := _DECLARED_DELIMITER.fullmatch(lines[0]):
        lines[0] = ""
    delimiter = declared[1] if declared else _guess_delimiter(lines)
    if delimiter != " ":  # spaces may only be padding
        budget.cells.check(text.count(delimiter))
    return Sheet(str(path), filled_rows(_split(lines, delimiter, path, budget), budget), delimiter)


def _guess_delimiter(lines: Sequence[str]) -> str:
    """The first of tab, semicolon, bar and comma that is in enough lines; failing those, a space.

    Enough is over half as many lines as the commonest of them is in. The comma comes last, since it
    may be a decimal one. `csv.Sniffer` is misled by those, and by titles above the table.
    """
    content = (line for line in lines if line.strip() and not line.startswith("#"))
    unquoted = [re.sub('"[^"]*"', "", line) for line in islice(content, _LINES_TO_SAMPLE)]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in "\t;|,"}
    most = max(lines_with.values())
    return next((mark for mark, count in lines_with.items() if 2 * count > most), " ")


def _split(
    lines: Sequence[str], delimiter: str, path: Path, budget: Budget
) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. A quoted cell may span lines, and the last gives the number."""
    # One more line, which only a quotation that is never closed takes into a cell.
    ended = (line + "\n" for line in (*lines, ""))
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    first_line = 1
    try:
        for cells in reader:
            if cells and reader.line_num > len(lines):
                raise csv.Error("a quotation mark is never closed")
            budget.cells.spend(len(cells))
            yield reader.line_num, [text_cell(cell) for cell in cells]
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{path}, row {first_line}: {error}") from None
