"""Making cells and rows, in the same way for every kind of file."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from memvasicek.files.numerals import Numeral
from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.table import Row

_INVISIBLE = re.compile("[\u200b-\u200f\u2060]")  # zero-width characters, as pasted from the web


def text_cell(text: str) -> str:
    """The text without invisible characters, and without spaces around it."""
    return (text if text.isascii() else _INVISIBLE.sub("", text)).strip()


def number_cell(number: float) -> str:
    """The shortest decimal that is read back as the same double."""
    text = repr(number).removesuffix(".0")
    return Numeral(text) if math.isfinite(number) else text


def percent_cell(number: float) -> str:
    """A number that is shown as a percentage, with all its digits: 0.0276 is 2.76%."""
    if not math.isfinite(number):
        return number_cell(number)
    return Numeral(f"{Decimal(repr(number)).scaleb(2):f}%")


def truth_cell(is_true: bool) -> str:
    """A boolean as a word, so that it is never taken for 0 or 1."""
    return "TRUE" if is_true else "FALSE"


def filled_rows(numbered: Iterable[tuple[int, Sequence[str]]], budget: Budget) -> list[Row]:
    """The rows that are not empty, from pairs of a row's number and its cells."""
    rows = []
    for number, cells in numbered:
        if length := sum(map(len, cells)):
            budget.characters.spend(length)
            if length > budget.cell_length.most:
                budget.cell_length.check(max(map(len, cells)))
            rows.append(Row(number, cells))
    return rows


def rows_of_records(records: Sequence[Mapping[str, str]], budget: Budget) -> list[Row]:
    """A header, numbered 0, with a column for each key; then the records, numbered from 1."""
    names = list(dict.fromkeys(name for record in records for name in record))
    # Each record's own cells are paid for already. These are the blanks between them.
    budget.cells.spend(len(names) * len(records) - sum(map(len, records)))
    table = ([record.get(name, "") for name in names] for record in records)
    header = [text_cell(name) for name in names]
    return filled_rows([(0, header), *enumerate(table, start=1)], budget)
