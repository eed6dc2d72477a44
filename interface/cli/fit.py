"""``memvasicek fit``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Status
from memvasicek.cli.workers import Scheduler, Workers, executor_for
from memvasicek.files import saved_fits
from memvasicek.files.curves.maturities import name_of, parse_label
from memvasicek.files.dates import iso_date, nearest_dates
from memvasicek.files.tables import as_csv, as_json
from memvasicek.files.whole_files import write_bytes
from memvasicek.numerics.reference.exact import double

if TYPE_CHECKING:
    from memvasicek.files.curves.reader import Curves
    from memvasicek.numerics.fitting.result import BaseFit

_PICTURES = (".png", ".svg", ".pdf")


def _reading(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Reading the files")


def _settings(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    pairs = [item.partition("=") for text in texts or () for item in text.split(",")]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError(f"{flag} takes settings such as {example}")
    return {name.strip(): value for name, _, value in pairs}


def _bounds(texts: list[str] | None) -> dict[str, tuple[float | None, float | None]]:
    found = {}
    for name, text in _settings("--bounds", texts, "b=0.01:2 or sigma=:0.05").items():
        if text.count(":") != 1:
            raise ValueError(
                f"--bounds {name} needs the form LOW:HIGH, where either may be left out"
            )
        low, high = (double(name, end) if end.strip() else None for end in text.split(":"))
        found[name] = low, high
    return found


def _at_maturities(curves: "Curves", wanted: str) -> "Curves":
    columns = set()
    for text in wanted.split(","):
        label = parse_label(text)
        matches = np.flatnonzero(
            np.isclose(curves.maturities, label.years if label else -1, rtol=1e-3)
        )
        if not matches.size:
            raise ValueError(
                f"there is no maturity {text!r:.30}; "
                f"there are {', '.join(map(name_of, curves.maturities))}"
            )
        columns.add(matches[0])
    return replace(
        curves,
        maturities=curves.maturities[sorted(columns)],
        yields=curves.yields[:, sorted(columns)],
    )


def _rows(curves: "Curves", needed: int, date: str | None, every: bool) -> list[int]:
    """The rows to fit."""
    counts = np.isfinite(curves.yields).sum(axis=1)
    usable = [int(n) for n in np.flatnonzero(counts >= needed)]
    if not usable:
        quoted = ", ".join(map(name_of, curves.maturities))
        raise ValueError(
            f"too few maturities: no curve has more than {counts.max()} quotes ({quoted}), "
            f"and {needed} free parameters need as many. Add files, or use --fix"
        )
    if date is None:
        if not every and usable[-1] + 1 < len(counts):
            output.note(f"The days after {curves.dates[usable[-1]]} have too few quotes.")
        return list(range(len(counts))) if every else usable[-1:]
    wanted = iso_date(date)
    if rows := [n for n in usable if curves.dates[n] == wanted]:
        return rows
    count = counts[curves.dates.index(wanted)] if wanted in curves.dates else 0
    problem = (
        f"{wanted} has only {count} quotes, and {needed} are needed"
        if count
        else f"there is no curve for {wanted}"
    )
    raise ValueError(f"{problem}; {nearest_dates(wanted, (curves.dates[n] for n in usable))}")


def fit(
    files: Annotated[
        list[Path], typer.Argument(help="Yields as downloaded: CSV, workbook, XML or JSON.")
    ],
    date: Annotated[
        str | None, typer.Option(help="YYYY-MM-DD; the latest curve by default.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Fit every day.")] = False,
    quote: Annotated[
        Literal["zero", "par"],
        typer.Option(help="Continuously compounded zero yields, or semi-annual par yields."),
    ] = "zero",
    fix: Annotated[list[str] | None, typer.Option(help="Such as sigma=0.01.")] = None,
    bounds: Annotated[
        list[str] | None, typer.Option(help="Such as b=0.01:2 or sigma=:0.05.")
    ] = None,
    paper_domain: Annotated[
        bool, typer.Option("--paper-domain", help="Keep a and the rate from being negative.")
    ] = False,
    maturities: Annotated[
        str | None, typer.Option(help="Only these, such as 3M,1Y,2Y,5Y,10Y,30Y.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Save as JSON; as CSV if it ends in .csv.", dir_okay=False)
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw to this .png, .svg or .pdf file.", dir_okay=False)
    ] = None,
    unit: Annotated[
        Literal["percent", "decimal", "bp"] | None, _reading("The unit of the yields.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, _reading("For dates such as 01/02/2024.")
    ] = None,
    columns: Annotated[str, _reading("Text that the headings of the wanted columns contain.")] = "",
    sheet: Annotated[str, _reading("Text that the wanted sheet's name contains.")] = "",
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: AsJson = False,
) -> Status:
    """Fit the model to yield curves, and compare it with Vasicek's."""
    from memvasicek.files.curves.reader import Hints, read_curves
    from memvasicek.numerics.fitting import least_squares, ranges
    from memvasicek.numerics.fitting.quotes import DESCRIPTIONS
    from memvasicek.reporting import fit_tables

    if every and date:
        raise ValueError("give --date or --all, not both")
    if plot and plot.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot must name a file that ends in {', '.join(_PICTURES)}, not {plot}")
    if out and any(out.resolve() == path.resolve() for path in files):
        raise ValueError(f"--out would replace the input {out}")
    fixed = {
        name: double(name, text) for name, text in _settings("--fix", fix, "sigma=0.01").items()
    }
    limits = ranges.limits(fixed, _bounds(bounds), paper_domain)
    curves = read_curves(files, Hints(quote, unit, date_order, columns, sheet))
    curves = _at_maturities(curves, maturities) if maturities else curves
    rows = _rows(curves, least_squares.quotes_needed(limits), date, every)
    for line in (*curves.notes, f"Quotes were read as {DESCRIPTIONS[quote]}; see --quote."):
        output.note(line)

    with executor_for(workers, scheduler) as executor:
        each = least_squares.each_fit(
            curves.maturities, curves.yields[rows], limits, quote, executor
        )
        found = dict(
            zip(
                (curves.dates[n] for n in rows),
                output.tracked(each, "Fitting", len(rows)),
                strict=True,
            )
        )
    fits = [replace(each, date=day) for day, each in found.items() if each]
    skipped = [str(day) for day, each in found.items() if not each]

    def saved(as_table: bool) -> str:
        if as_table:
            return as_csv(
                [fit_tables.flat_record(each) for each in fits], saved_fits.FORMAT_VERSION
            )
        return as_json(saved_fits.document(fits) | {"skipped": skipped})

    if out:
        output.deliver(saved(as_table=out.suffix.lower() == ".csv"), out)
    if json or (every and not out):
        output.deliver(saved(as_table=not json), None)
    elif not every:
        _print(fits[0])
    for line in (
        fit_tables.overview(fits) if every else (f"Warning, {text}." for text in fits[0].warnings)
    ):
        output.note(line)
    if skipped:
        output.note(f"{len(skipped)} days had too few quotes: {' '.join(skipped)}")
    if plot:
        _draw(fits, plot)
    return Status.SUCCESS


def _print(found: "BaseFit") -> None:
    from memvasicek.numerics.fitting.quotes import DESCRIPTIONS
    from memvasicek.reporting import fit_tables

    print(f"{found.date or 'The curve'}: {len(found.maturities)} {DESCRIPTIONS[found.quote]}\n")
    output.table(("", "with memory", "Vasicek"), fit_tables.parameter_rows(found))
    headings = ("maturity", "quoted, %", "fitted, %", "residual, bp", "Vasicek's, bp")
    output.table(headings, fit_tables.residual_rows(found))


def _draw(fits: "list[BaseFit]", path: Path) -> None:
    from memvasicek.reporting import drawing, fit_figures

    first = fits[0]
    both = {"with memory": first} | ({"Vasicek": first.vasicek} if first.vasicek else {})
    figure = (
        fit_figures.history(fits)
        if fits[1:]
        else fit_figures.curves(both, str(first.date or "The curve"))
    )
    write_bytes(path, drawing.rendered(figure, path.suffix.lower()[1:]))
    output.note(f"Wrote {path}")
