"""Putting figures in their places, by date and by maturity."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from memvasicek.files.curves.figures import Figure
from memvasicek.files.curves.labels import Labelled
from memvasicek.files.curves.layout.series import Cell
from memvasicek.files.curves.maturities import name_of
from memvasicek.files.dates import Order, order_of, parse_date
from memvasicek.files.sheets import Sheet
from memvasicek.numerics.arrays import Array

_MOST_YIELDS = 5_000_000  # dates times maturities, of which a long table need fill only a few

Day = datetime.date | None  # None for a curve that has no date


def _parsed_dates(series: Sequence[Labelled], order: Order | None) -> dict[tuple[str, str], Day]:
    """Every date, by its sheet's source and its text. Sheets may differ in day-month order."""
    places: dict[str, dict[str, tuple[Sheet, Cell]]] = defaultdict(dict)
    for each in series:
        places[each.sheet.source].update({cell.date: (each.sheet, cell) for cell in each.cells})
    dates = {}
    for source, place_of in places.items():
        sheet_order = order or order_of(filter(None, place_of), source)
        for text, (sheet, cell) in place_of.items():
            date = parse_date(text, sheet_order)
            if text and not date:
                problem = f"{text!r:.40} is not a date in the order {sheet_order}"
                raise sheet.error(cell.row, "", problem)
            dates[source, text] = date
    return dates


class Grid:
    """The days and maturities of the result, and where each figure goes among them."""

    def __init__(self, years: Mapping[Labelled, float], order: Order | None, source: str) -> None:
        """The grid for some series, given each one's maturity, and any order of day and month."""
        dates = _parsed_dates(list(years), order)
        if None in dates.values() and any(dates.values()):
            raise ValueError(f"{source}: some of these have dates and some have none")
        self.days = sorted(set(dates.values()), key=lambda date: date or datetime.date.min)
        maturities = sorted(set(years.values()))
        if len(self.days) * len(maturities) > _MOST_YIELDS:
            raise ValueError(
                f"{source}: {len(self.days):,} dates by {len(maturities):,} maturities are more "
                f"than the limit of {_MOST_YIELDS:,} yields"
            )
        self.maturities = np.array(maturities)
        row_of = {day: row for row, day in enumerate(self.days)}
        column_of = {length: column for column, length in enumerate(maturities)}
        self._rows = {key: row_of[day] for key, day in dates.items()}
        self._columns = {series: column_of[length] for series, length in years.items()}

    def filled(self, figures: Sequence[Figure], values: Sequence[float]) -> Array:
        """The values in place. One may recur, as where files overlap, but not be contradicted."""
        table: dict[tuple[int, int], float] = {}
        for figure, value in zip(figures, values, strict=True):
            series = figure.series
            row, column = self._rows[series.sheet.source, figure.cell.date], self._columns[series]
            if table.setdefault((row, column), value) != value:
                maturity = name_of(self.maturities[column])
                day = self.days[row] or "the curve, which has no date"
                raise figure.error(f"a second, different {maturity} yield for {day}")
        result = np.full((len(self.days), len(self.maturities)), np.nan)
        result[tuple(np.array(list(table)).T)] = list(table.values())
        return result
