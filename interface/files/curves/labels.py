"""Finding each series' maturity among the texts about it: headings, keys, legends and titles."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from memvasicek.files.curves import words
from memvasicek.files.curves.layout.blocks import Block
from memvasicek.files.curves.layout.edges import candidate_blocks
from memvasicek.files.curves.layout.legends import Legend, Texts, with_legend
from memvasicek.files.curves.layout.series import Cell, Layout, Level, find_layout
from memvasicek.files.curves.maturities import Clarity, Label, is_overnight, parse_label, unit_named
from memvasicek.files.dates import is_date
from memvasicek.files.numerals import is_gap, is_number
from memvasicek.files.sheets import Row, Sheet

_COUNTER = re.compile(r"x|v|var|col|column|field|series|curve|unnamed|pc|factor|scenario")
# Above a column of dates, these name the dates, and give no unit to the maturities beside them.
_PERIOD = re.compile(r"day|week|month|year|tag|monat|jahr|jour|mois|mes|año|ano|年|月")


class Title(NamedTuple):
    """A sheet's name and the text above its headings; and what they say it holds, if not yields."""

    text: str
    content: words.Content | None


@dataclass(frozen=True, eq=False)
class Labelled:
    """A series with its maturity."""

    sheet: Sheet
    name: str  # the text that gives the maturity
    label: Label
    texts: tuple[str, ...]  # what each level says of it
    measure: str  # the heading of its values, if the maturity is not there
    title: Title
    cells: list[Cell]
    may_be_a_count: bool  # of rows or columns, rather than a maturity

    @cached_property
    def dates(self) -> frozenset[str]:
        """The dates, as they are written, on which it has a value."""
        return frozenset(cell.date for cell in self.cells if not is_gap(cell.text))


class Table(NamedTuple):
    """A sheet's series that have maturities. `fault` is to be raised if they are used."""

    block: Block
    series: list[Labelled]
    ignored: list[str]
    fault: ValueError | None


class _Reading(NamedTuple):
    """The maturities that one level would give, with one label or None for each series."""

    level: Level
    texts: Sequence[str]
    labels: Sequence[Label | None]
    size: int  # the number of different maturities
    clarity: Clarity


def find_table(sheet: Sheet, legend: Legend) -> Table | None:
    """The series in the first of the sheet's candidate blocks that has maturities."""
    for layout in map(find_layout, candidate_blocks(sheet)):
        columns = with_legend(layout, legend)
        if readings := _readings(layout, columns):
            return _table(layout, columns, readings)
    return None


def _readings(layout: Layout, columns: Sequence[Texts]) -> list[_Reading]:
    """The levels that could give the maturities, with the best first."""
    is_only_heading = sum(not level.is_key for level in layout.levels) == 1
    readings = [
        reading
        for level, texts in columns
        if not words.names_sampling(level.name)
        and (reading := _reading(level, texts, _unit_of(level, layout.title)))
        and (reading.clarity > Clarity.BARE or _bare_are_maturities(reading, is_only_heading))
    ]
    if not readings and layout.block.is_dated and len(layout.series) == 1:  # named in its title
        titles = [*layout.title, layout.block.sheet.name]
        found = filter(None, (_reading(Level("", False), [text], None) for text in titles))
        readings = [reading for reading in found if reading.clarity >= Clarity.LETTER]

    not_indexes = [each for each in readings if not each.level.may_be_row_numbers]
    if any(each.size > 1 for each in not_indexes):
        readings = not_indexes
    most = max((reading.size for reading in readings), default=0)
    full = [reading for reading in reversed(readings) if 2 * reading.size > most]
    # Of equally good levels the last is nearest the data, and the sort keeps it first.
    return sorted(full, key=lambda reading: (*_credibility(reading), reading.size), reverse=True)


def _credibility(reading: _Reading) -> tuple[bool, bool, Clarity]:
    """A unit in the label counts most, then a heading such as 'Tenor'."""
    is_named = words.names_maturities(reading.level.name)
    return reading.clarity >= Clarity.LETTER, is_named, reading.clarity


def _unit_of(level: Level, title: Sequence[str]) -> Fraction | None:
    """The unit of a level's bare numbers: by its name, or a title such as 'Terms in months'."""
    is_period = not level.is_key and _PERIOD.fullmatch(level.name.lower())
    phrases = (phrase for line in title[-10:] for phrase in re.split("[.,;]", line[:300]))
    names = ["" if is_period else level.name, *filter(words.names_maturities, phrases)]
    return next(filter(None, map(unit_named, names)), None)


def _reading(level: Level, texts: Sequence[str], unit: Fraction | None) -> _Reading | None:
    by_text = {text: parse_label(text, unit) for text in set(texts)}
    labels = list(filter(None, by_text.values()))
    if not labels:
        return None
    clarities = sorted(label.clarity for label in labels)
    size = len({label.years for label in labels})
    return _Reading(level, texts, [by_text[x] for x in texts], size, clarities[len(labels) // 2])


def _bare_are_maturities(reading: _Reading, is_only_heading: bool) -> bool:
    """Whether a level of bare numbers is maturities, unlike the heading 'Decimals, 3, 3, 3'."""
    if reading.level.is_key or is_only_heading or words.names_maturities(reading.level.name):
        return True
    years = [label.years for label in dict.fromkeys(reading.labels) if label]
    return len(years) >= 3 and years == sorted(years)


def _table(layout: Layout, columns: Sequence[Texts], readings: Sequence[_Reading]) -> Table:
    best, sheet = readings[0], layout.block.sheet
    lines = [sheet.name, *layout.title]
    title = Title(" ".join(lines), words.content_of_title(lines))
    counts = _families_that_count(best)
    series, ignored = [], list(layout.unused)
    for index, (each, name, label) in enumerate(
        zip(layout.series, best.texts, best.labels, strict=True)
    ):
        heading = each.cells[0].column if each.cells else ""
        if label:
            texts = tuple(column.texts[index] for column in columns)
            measure = heading if best.level.is_key and not is_date(heading) else ""
            is_count = label.family in counts
            series.append(Labelled(sheet, name, label, texts, measure, title, each.cells, is_count))
        else:
            ignored.append(name or ("" if best.level.is_key else heading))
    fault = layout.fault or _contradiction(sheet, readings) or _misfit(layout, best)
    return Table(layout.block, series, ignored, fault)


def _families_that_count(reading: _Reading) -> set[str]:
    """The families whose numbers may only count rows or columns, as 0, 1, 2 or X1, X2, X3 do."""
    if words.names_maturities(reading.level.name):
        return set()
    numbers = defaultdict(set)
    for label in filter(None, set(reading.labels)):
        if label.unit is None:
            numbers[label.family].add(label.number)
    is_index = "0" in reading.texts or reading.level.may_be_row_numbers
    return {
        family
        for family, found in numbers.items()
        if (_COUNTER.fullmatch(family) if family else is_index)
        and all(following - number == 1 for number, following in pairwise(sorted(found)))
    }


def _contradiction(sheet: Sheet, readings: Sequence[_Reading]) -> ValueError | None:
    """The fault if another level gives most series another maturity, and may be the right one."""
    best = readings[0]
    for rival in readings[1:]:
        # A whole curve of clearer labels is believed. So is one label over a code, as in R10D.
        is_weaker = _credibility(rival) < _credibility(best)
        is_code = any(label and label.code_digits and label.unit for label in rival.labels)
        if rival.clarity == Clarity.BARE or (is_weaker and (best.size >= 3 or is_code)):
            continue
        agreements = {
            index: math.isclose(one.years, other.years, rel_tol=0.05) or one.number == other.number
            for index, (one, other) in enumerate(zip(best.labels, rival.labels, strict=True))
            if one and other
        }
        if 2 * sum(agreements.values()) < len(agreements):
            index = min(agreements, key=agreements.__getitem__)
            return ValueError(
                f"{sheet.source} gives the same figures two maturities, {best.texts[index]!r:.50} "
                f"and {rival.texts[index]!r:.50}; remove the one that is not meant"
            )
    return None


def _misfit(layout: Layout, best: _Reading) -> ValueError | None:
    """The fault if a column of maturities has something else just once, which may be a typo."""
    if not (best.level.is_key and words.names_maturities(best.level.name)):
        return None
    rows: dict[str, dict[int, Row]] = defaultdict(dict)
    for series, text, label in zip(layout.series, best.texts, best.labels, strict=True):
        if not label and not is_overnight(text):
            rows[text] |= {x.row.number: x.row for x in series.cells if is_number(x.text)}
    for text, places in rows.items():
        if len(places) == 1:
            (row,) = places.values()
            problem = f"{text!r:.40} is not a maturity such as 3M, 10 Yr or 0.5"
            return layout.block.sheet.error(row, best.level.name, problem)
    return None
