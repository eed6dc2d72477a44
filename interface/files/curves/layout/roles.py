"""Telling a block's columns apart: dates, keys such as tenors and names, and values."""

from collections.abc import Sequence
from typing import NamedTuple

from memvasicek.files.curves import words
from memvasicek.files.curves.layout.blocks import Block
from memvasicek.files.curves.layout.cells import is_maturity, is_text
from memvasicek.files.curves.maturities import Clarity, is_round, is_steep, labels_in, parse_label
from memvasicek.files.dates import is_date

_MOST_KEYS = 60


class Roles(NamedTuple):
    """What each column of a block holds."""

    dates: list[int]
    keys: list[int]
    values: list[int]
    is_wide: bool  # whether the maturities seem to be in the headings


def roles_in(block: Block) -> Roles:
    """What each column of a block holds, judged by its cells first and its heading second."""
    dates, texts = [], []
    for n, cells in block.columns.items():
        if (block.is_dated and n == block.edge) or _mostly(list(map(is_date, cells))):
            dates.append(n)
        elif _mostly(list(map(is_text, cells))):
            texts.append(n)
    headed = {n for row in block.headings for n, cell in enumerate(row.cells) if cell}
    numbers = sorted({*block.columns, *headed} - {*dates, *texts})

    is_wide = _has_maturity_headings(block, numbers)
    # In a wide table, 'Maturity' above the dates is about the headings beside it.
    quoted_on = [n for n in dates if is_wide or not _holds_other_dates(block, n)]
    if not block.is_dated:
        quoted_on = []
    days = [row.cell(quoted_on[0]) if quoted_on else "" for row in block.body]
    if is_wide and len(set(days)) == len(days) > 1:
        # With a row for each date, a text that varies is a remark or a flag, and no key.
        texts = [n for n in texts if len({row.cell(n) for row in block.body}) == 1]
    bare = [] if block.edge is None else _columns_of_bare_maturities(block, numbers, texts, days)
    others = [n for n in numbers if n not in bare]
    values = [n for n in others if not is_row_numbers(block, n) and not _is_setting(block, n)]
    values = values or others
    return Roles(quoted_on, sorted(bare + texts)[:_MOST_KEYS], values, is_wide)


def _mostly(truths: Sequence[bool]) -> bool:
    return 2 * sum(truths) > len(truths)


def _holds_other_dates(block: Block, column: int) -> bool:
    return any(words.names_other_dates(row.cell(column)) for row in block.headings[-1:])


def _has_maturity_headings(block: Block, columns: Sequence[int]) -> bool:
    return any(parse_label(row.cell(n)) for row in block.headings for n in columns)


def is_row_numbers(block: Block, column: int) -> bool:
    """Whether a column has whole numbers under no heading, or one such as 'index'."""
    cells = block.columns.get(column, [])
    is_unnamed = bool(block.headings) and words.names_row_numbers(block.heading(column))
    return is_unnamed and all(map(str.isdecimal, cells))


def has_only_row_numbers(block: Block, roles: Roles) -> bool:
    """Whether all that could be values is an index that counts the rows."""
    filled = [n for n in roles.values if n in block.columns]
    counts = (is_row_numbers(block, n) and _is_consecutive(block.columns[n]) for n in filled)
    return bool(filled) and all(counts)


def _is_setting(block: Block, column: int) -> bool:
    """Whether a column repeats one whole number, under a heading such as 'Decimals'."""
    cells, heading = block.columns.get(column, []), block.heading(column)
    is_constant = len(cells) > 1 and len(set(cells)) == 1 and cells[0].isdecimal()
    heads_yields = words.names_yields(heading) or is_date(heading) or is_maturity(heading)
    return is_constant and not heads_yields


def _columns_of_bare_maturities(
    block: Block, numbers: Sequence[int], texts: Sequence[int], days: Sequence[str]
) -> list[int]:
    """The columns of numbers that are headed as maturities, or else the likeliest to be them."""
    filled = [n for n in numbers if n in block.columns][:_MOST_KEYS]
    named = [n for n in filled if words.names_maturities(key_name(block, n))]
    if len(set(days)) == len(days):  # it is one maturity's history, or 'Year' is part of the date
        constant = [n for n in named if len(set(block.columns[n])) == 1]
        return [] if _has_maturity_headings(block, filled) else constant

    def varies_in_a_day(column: int) -> bool:
        pairs = {(day, row.cell(column)) for day, row in zip(days, block.body, strict=True)}
        return len(pairs) > len(set(days))

    if named := list(filter(varies_in_a_day, named)):
        return named
    elsewhere = [*(block.columns[n] for n in texts), *(row.cells for row in block.headings)]
    if len(filled) < 2 or any(map(_states_maturities, elsewhere)):
        return []

    def doubts(column: int) -> tuple[bool, bool, bool]:
        cells = block.columns[column]
        # With a column to spare, 1, 2, 3 are likelier to number the rows.
        is_spare_count = len(filled) > 2 and _is_consecutive(cells)
        is_uneven = not is_round(labels_in(cells))
        return is_uneven, words.names_yields(block.heading(column)), is_spare_count

    likely = [n for n in filled if _could_be_maturities(block, n) and varies_in_a_day(n)]
    return sorted(likely, key=doubts)[:1]


def _states_maturities(cells: Sequence[str]) -> bool:
    return sum(label.clarity > Clarity.CODE for label in labels_in(cells)) >= 2


def _could_be_maturities(block: Block, column: int) -> bool:
    heading, labels = block.heading(column), labels_in(block.columns[column])
    if block.is_dated and parse_label(heading):
        return False
    if not block.headings and column == min(block.columns):  # where maturities are by custom
        return len(labels) == len(block.columns[column]) or is_round(labels)
    return is_round(labels) or (is_steep(labels) and not words.names_yields(heading))


def _is_consecutive(cells: Sequence[str]) -> bool:
    return all(cell == str(n) for n, cell in enumerate(cells[:100], start=int(cells[0] != "0")))


def key_name(block: Block, column: int) -> str:
    """A column's heading, with the one above if it only gives a unit: 'Maturity', '(months)'."""
    texts = [row.cell(column) for row in block.headings if row.cell(column)]
    return " ".join(texts[-2:] if texts and texts[-1].startswith(("(", "[")) else texts[-1:])
