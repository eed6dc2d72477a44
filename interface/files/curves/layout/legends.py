"""Legends: rows, on any sheet, that say what the codes in a table stand for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from memvasicek.files.curves.layout.series import Layout, Level
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_gap, is_number
from memvasicek.files.sheets import Sheet

_LEGEND_ROWS = 500  # at each end of a sheet, in which to look for a legend
_LEGEND_TEXTS = 3  # that are read for each code

# What a code may stand for: the other cells of each row that it begins.
Legend = dict[str, list[Sequence[str]]]


class Texts(NamedTuple):
    """What one level says of each series."""

    level: Level
    texts: Sequence[str]


def legend_in(sheets: Iterable[Sheet]) -> Legend:
    """The rows of plain text that may explain a code, by their first cell."""
    legend: Legend = defaultdict(list)
    for sheet in sheets:
        for row in [*sheet.rows[:_LEGEND_ROWS], *sheet.rows[_LEGEND_ROWS:][-_LEGEND_ROWS:]]:
            cells = [cell for cell in row.cells if not is_gap(cell)]
            if len(cells) == 1:  # as in '# V39051: 2-year yield'
                cells = [part.strip("# ") for part in re.split("[:=]", cells[0], maxsplit=1)]
            if len(cells) > 1 and not any(map(is_number, cells)):
                legend[cells[0]].append(cells[1 : 1 + _LEGEND_TEXTS])
    return {code: entries[:_LEGEND_TEXTS] for code, entries in legend.items()}


def with_legend(layout: Layout, legend: Legend) -> list[Texts]:
    """Each level's texts, each followed by what the legend says of them."""
    in_use = {text for series in layout.series for text in series.texts}
    in_use |= {cell for row in layout.block.headings for cell in row.cells}
    # A row that has several of the table's own texts is a header, here or on another sheet.
    meaning = {
        code: entry
        for code in in_use & legend.keys()
        for entry in reversed(legend[code])
        if in_use.isdisjoint(entry) and not any(map(is_date, entry))
    }
    columns = []
    for index, level in enumerate(layout.levels):
        texts = [series.texts[index] for series in layout.series]
        columns.append(Texts(level, texts))
        entries = (meaning.get(text, ()) for text in texts)
        for said in zip_longest(*entries, fillvalue=""):
            columns.append(Texts(Level("", level.is_key), said))
    return columns
