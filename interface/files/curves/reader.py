"""Yield curves from users' files, by way of the stages that the package lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from memvasicek.files.curves import contents, plausibility, selection, words
from memvasicek.files.curves.figures import Figure, figures_of, unit_of
from memvasicek.files.curves.grid import Day, Grid
from memvasicek.files.curves.labels import Labelled, Table, find_table
from memvasicek.files.curves.layout.edges import candidate_blocks
from memvasicek.files.curves.layout.legends import legend_in
from memvasicek.files.curves.scales import MaturityUnit, maturities_in_years
from memvasicek.files.curves.words import listed
from memvasicek.files.dates import Order
from memvasicek.files.sheets import Sheet, read_sheets
from memvasicek.numerics.arrays import Array


@dataclass(frozen=True)
class Hints:
    """What the user has said about the files, in the like-named flags of `memvasicek fit`."""

    quote: str = "zero"
    unit: str | None = None
    date_order: Order | None = None
    columns: str = ""
    sheet: str = ""
    encoding: str | None = None
    maturity_unit: MaturityUnit | None = None


@dataclass(frozen=True)
class Curves:
    """Yields as decimals, with a row for each date in order and NaN for a gap."""

    dates: list[Day]
    maturities: Array
    yields: Array
    notes: list[str]  # what the user should be told about how they were read


def read_curves(paths: Sequence[Path], hints: Hints) -> Curves:
    """The curves in some files, merged by date, with their maturities in years.

    Raises ValueError, with the cause and any flag that settles it, if they hold no one curve.
    """
    source = ", ".join(map(str, paths))
    notes: list[str] = []
    tables = [table for path in paths for table in _tables(path, hints, notes)]
    found = [each for table in tables for each in table.series]
    series = selection.choose_series(found, hints.quote, hints.columns, bool(hints.sheet), source)
    notes += _notes_on_choice(tables, series)
    years = maturities_in_years(series, hints.maturity_unit, notes)

    figures = figures_of(series)
    if not figures:
        raise ValueError(f"{source} has maturities but no yields")
    grid = Grid(years, hints.date_order, source)
    has_signs = all(figure.has_percent_sign for figure in figures)
    if has_signs:
        unit, evidence = "percent", "they have percent signs"
    elif hints.unit:
        unit, evidence = hints.unit, "--unit says so"
    else:
        unit, evidence = unit_of(figures, _surroundings(tables), source)
        if unit == "percent" and not any(map(_is_called_yields, series)):
            as_written = grid.filled(figures, [float(figure.number) for figure in figures])
            plausibility.check_not_discount_factors(grid.maturities, as_written, source)
    notes.append(f"Figures were read as {unit.replace('decimal', 'decimals')}, since {evidence}.")

    yields = grid.filled(figures, [_as_yield(figure, unit) for figure in figures])
    if not hints.unit:
        plausibility.check_no_jump(grid.maturities, yields, source)
    return Curves(grid.days, grid.maturities, yields, list(dict.fromkeys(notes)))


def _tables(path: Path, hints: Hints, notes: list[str]) -> list[Table]:
    """The table to read in a file; or several, if it has a sheet for each maturity."""
    sheets = read_sheets(path, hints.encoding, hints.sheet)
    notes += sheets[0].notes
    name = hints.sheet.lower()
    wanted = [sheet for sheet in sheets if name and sheet.name.lower() == name] or [
        sheet for sheet in sheets if name in sheet.name.lower() or not sheet.name
    ]
    if not wanted:
        names = listed([sheet.name for sheet in sheets])
        raise ValueError(f"{path} has no sheet {hints.sheet!r}; it has {names}")
    legend = legend_in(sheets)
    tables = [table for sheet in wanted if (table := find_table(sheet, legend))]
    if not tables:
        raise ValueError(f"{path} is not a yield curve: {_what_is_missing(wanted)}")

    tables = selection.choose_tables(tables, hints.quote, hints.columns, str(path))
    for table in tables:
        if table.fault:
            raise table.fault
    if len(sheets) > 1:
        names = listed([repr(table.block.sheet.name) for table in tables])
        plural = "s" if len(tables) > 1 else ""
        notes.append(f"Read the sheet{plural} {names}; --sheet chooses another.")
    return tables


def _what_is_missing(sheets: Sequence[Sheet]) -> str:
    """Why no sheet has a table, for a message."""
    blocks = (block for sheet in sheets for block in candidate_blocks(sheet))
    if block := next((block for block in blocks if block.is_dated), None):
        headings = [heading for n in block.columns if (heading := block.heading(n))]
        under = f" under {listed(headings)}" if headings else ""
        return f"it has dates and numbers{under}, but no maturities such as 3M or 10 Yr"
    return "no row or column has maturities such as 3M or 10 Yr beside numbers"


def _notes_on_choice(tables: Sequence[Table], chosen: Sequence[Labelled]) -> list[str]:
    """What was left out, and a warning if what was taken is not labelled as yields."""
    taken = {text for each in chosen for text in (each.name, *each.texts)}
    ignored = [name for table in tables for name in table.ignored]
    for table in tables:
        for each in filter(lambda each: each.dates, table.series):
            own = (text for text in (each.measure, each.name, *each.texts) if text not in taken)
            ignored.append(next(filter(None, own), ""))
    names = list(dict.fromkeys(filter(None, ignored)))
    notes = [f"Ignored: {listed(names)}." if names else None, contents.warning_about(chosen)]
    return list(filter(None, notes))


def _is_called_yields(series: Labelled) -> bool:
    return words.says_yields(series.measure or series.name)


def _surroundings(tables: Sequence[Table]) -> str:
    """The sheets' names, and all the text above and below their data."""
    rows = (row for table in tables for row in (*table.block.above, *table.block.footer))
    names = (table.block.sheet.name for table in tables)
    return " ".join([*names, *(cell for row in rows for cell in row.cells)])


def _as_yield(figure: Figure, unit: str) -> float:
    value = figure.as_decimal(unit)
    if abs(value) > plausibility.LARGEST_YIELD:
        raise figure.error(
            f"{figure.cell.text:.20} as {unit} is no yield; is it a price, or is --unit needed?"
        )
    return value
