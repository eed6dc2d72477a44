"""Finding the block of data in a sheet, among its titles, legends, margins and footers.

A block is found by its edge: a column of dates or of maturities, or else a row of them.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from memvasicek.files.curves import words
from memvasicek.files.curves.layout.blocks import Block
from memvasicek.files.curves.layout.cells import (
    TOP_ROWS,
    figure_columns,
    filled_columns,
    is_figure,
    is_maturity,
    is_text,
    sample,
)
from memvasicek.files.curves.maturities import Clarity, is_round, is_steep, labels_in
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_gap
from memvasicek.files.sheets import Row, Sheet


def candidate_blocks(sheet: Sheet) -> Iterator[Block]:
    """The blocks that the sheet may hold, with the likeliest first."""
    rows = [row for row in sheet.rows if not _is_comment(row)]
    start = next((n for n, row in enumerate(rows) if figure_columns(row)), 0)
    rows = rows[max(0, start - TOP_ROWS // 4) :]  # however long a legend comes first

    dated_rows: set[int] = set()
    if (column := _column_of_dates(rows)) is not None and (body := _beside(rows, column, is_date)):
        dated_rows = {row.number for row in body if is_date(row.cell(column))}
        yield Block(sheet, body, column, is_dated=True)

    figures = {row.number: len(figure_columns(row)) for row in rows[:TOP_ROWS]}
    for edge, body in _other_edges(rows) if any(figures.values()) else ():
        # A history whose maturities were not found is not one curve instead, and nor is its title.
        is_history = 2 * sum(row.number in dated_rows for row in body) > len(body)
        is_scrap = 5 * sum(figures.get(row.number, 0) for row in body) < sum(figures.values())
        if body and not (is_history or is_scrap):
            yield Block(sheet, body, edge)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not is_gap(row.cells[0])


def _column_of_dates(rows: Sequence[Row]) -> int | None:
    """The first column that has about as many dates as any."""
    data = filter(figure_columns, sample(rows))
    counts = Counter(n for row in data for n, cell in enumerate(row.cells) if is_date(cell))
    most = max(counts.values(), default=0)
    return min((n for n, count in counts.items() if 10 * count >= 9 * most), default=None)


def _other_edges(rows: Sequence[Row]) -> Iterator[tuple[int | None, Sequence[Row]]]:
    """Each body, with its edge, that a row or a column of maturities or a row of dates gives.

    The last resort is a row of codes, which a legend may explain.
    """
    top = rows[:TOP_ROWS]
    whole, beside_figures = filled_columns(top), filled_columns(filter(figure_columns, top))
    down = {n: _evidence(cells, whole[n]) for n, cells in beside_figures.items()}
    column = max(down, key=down.__getitem__, default=0)
    in_column = down.get(column, _NO_EVIDENCE)

    # Of equally good rows, the last is nearest the data.
    header = max(reversed(top[:-1]), key=_evidence_across, default=top[0])
    if _evidence_across(header) > in_column:
        yield None, _below(rows, header, is_maturity)
    if in_column.size >= 2:
        yield column, _beside(rows, column, is_maturity)
    headers = [row for row, following in pairwise(top) if figure_columns(following)]
    header = max(headers, key=lambda row: sum(map(is_date, row.cells[1:])), default=top[0])
    yield None, _below(rows, header, is_date)
    header = max(headers, key=lambda row: sum(map(is_text, row.cells)), default=top[0])
    if sum(map(is_text, header.cells)) > 2 and not figure_columns(header):
        yield None, _below(rows, header, is_text)


class _Evidence(NamedTuple):
    """How strongly a row or a column looks like maturities. The greater is the stronger."""

    is_stated: bool  # by their units or by a heading
    is_grid: bool
    size: int


_NO_EVIDENCE = _Evidence(False, False, 0)


def _evidence(cells: Sequence[str], headings: Sequence[str]) -> _Evidence:
    labels = labels_in(x for x in cells if words.content_named(x) is not words.Content.PARAMETERS)
    stated = {label.years for label in labels if label.clarity > Clarity.BARE}
    if len(stated) >= 2 and 2 * len(stated) >= len({label.years for label in labels}):
        return _Evidence(True, True, len(stated))
    is_named = len(labels) >= 2 and any(map(words.names_maturities, headings))
    return _Evidence(is_named, is_named or is_round(labels) or is_steep(labels), len(labels))


def _evidence_across(row: Row) -> _Evidence:
    """A row's evidence. Bare numbers have none unless they are several, and not a day's yields."""
    evidence = _evidence(row.cells, row.cells)
    is_bare_header = evidence.is_grid and evidence.size > 2 and not any(map(is_date, row.cells))
    return evidence if evidence.is_stated or is_bare_header else _NO_EVIDENCE


def _has_figures(row: Row, edge: int) -> bool:
    return any(n != edge and is_figure(cell) for n, cell in enumerate(row.cells))


def _beside(rows: Sequence[Row], edge: int, belongs: Callable[[str], bool]) -> Sequence[Row]:
    """The rows from the first to the last that have figures, and an `edge` cell that belongs."""
    data = [n for n, row in enumerate(rows) if belongs(row.cell(edge)) and _has_figures(row, edge)]
    start = 0
    if len(data) > 1 and _is_title(rows, data[0], data[1], edge):
        start = data.pop(0) + 1
    if not data:
        return []

    def lacks_figures(row: Row) -> bool:
        return belongs(row.cell(edge)) and not is_text(row.cell(edge + 1))

    def is_mistyped_date(row: Row) -> bool:
        return len(row.cell(edge)) > 5 and not is_text(row.cell(edge)) and _has_figures(row, edge)

    def goes_on(row: Row, following: Row) -> bool:
        is_summary = words.names_summary(next(filter(None, following.cells)))
        is_data = lacks_figures(following) or _has_figures(following, edge)
        return following.number == row.number + 1 and is_data and not is_summary

    # Rows at either end that are empty or mistyped are taken too, so that none is lost unseen.
    first, last = data[0], data[-1]
    while first > start and (lacks_figures(rows[first - 1]) or is_mistyped_date(rows[first - 1])):
        first -= 1
    while last + 1 < len(rows) and goes_on(rows[last], rows[last + 1]):
        last += 1
    return rows[first : last + 1]


def _is_title(rows: Sequence[Row], first: int, second: int, edge: int) -> bool:
    """Whether the first row that looks like data is a title, such as '10-year review, page, 1'.

    It is if its figures are not where the second one's are, and a header comes between them.
    """
    cells = list(rows[first].cells)
    if cells == ["", *map(str, range(len(cells) - 1))]:
        return True  # the header that pandas gives to columns without names
    own, usual = ({*figure_columns(rows[n])} - {edge} for n in (first, second))
    seen = {tuple(row.cells) for row in rows[:first]}
    between = [row for row in rows[first + 1 : second] if tuple(row.cells) not in seen]
    return own != usual and any(
        n in usual and not is_gap(cell)
        for row in between
        if not is_date(row.cell(edge))
        for n, cell in enumerate(row.cells)
    )


def _below(rows: Sequence[Row], header: Row, belongs: Callable[[str], bool]) -> Sequence[Row]:
    """The rows that have figures under those of a header's cells that belong."""
    columns = {n for n, cell in enumerate(header.cells) if belongs(cell)}
    lower = (row for row in rows if row.number > header.number and row.cells != header.cells)
    body = [row for row in lower if not columns.isdisjoint(figure_columns(row))]
    # A row such as 'Decimals, 3, 3, 3' is one more heading.
    varied = [row for row in body if len({row.cells[n] for n in figure_columns(row)[1:]}) != 1]
    return body[body.index(varied[0]) :] if varied and len(columns) > 2 else body
