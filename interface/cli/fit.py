"""``memvasicek fit``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Encoding, Status
from memvasicek.cli.workers import Scheduler, Workers, executor_for
from memvasicek.files import saved_fits
from memvasicek.files.curves.maturities import name_of, parse_label
from memvasicek.files.dates import iso_date, nearest_dates
from memvasicek.files.tables import as_csv, as_json
from memvasicek.files.whole_files import write_bytes
from memvasicek.numerics.fitting.quotes import DESCRIPTIONS
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.numerics.reference.exact import double
from memvasicek.reporting import fit_tables

if TYPE_CHECKING:
    from memvasicek.files.curves.reader import Curves

_PICTURES = (".png", ".svg", ".pdf")


def _reading_option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Reading the files")


def _settings(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    """The NAME=VALUE settings of a flag, which may be repeated or hold several between commas."""
    settings = {}
    for text in texts or ():
        for setting in text.split(","):
            name, equals, value = setting.partition("=")
            if not equals:
                raise ValueError(f"{flag} takes settings such as {example}")
            settings[name.strip()] = value
    return settings


def _fixed_values(texts: list[str] | None) -> dict[str, float]:
    settings = _settings("--fix", texts, "sigma=0.01")
    return {name: double(name, text) for name, text in settings.items()}


def _bounds(texts: list[str] | None) -> dict[str, tuple[float | None, float | None]]:
    bounds = {}
    for name, text in _settings("--bounds", texts, "b=0.01:2 or sigma=:0.05").items():
        if text.count(":") != 1:
            raise ValueError(
                f"--bounds {name} needs the form LOW:HIGH, where either may be left out"
            )
        low, high = (double(name, end) if end.strip() else None for end in text.split(":"))
        bounds[name] = low, high
    return bounds


def _column_of(curves: "Curves", text: str) -> int:
    """The column of the maturity that a label such as 3M names."""
    if label := parse_label(text):
        matches = np.flatnonzero(np.isclose(curves.maturities, label.years, rtol=1e-3))
        if matches.size:
            return int(matches[0])
    present = ", ".join(map(name_of, curves.maturities))
    raise ValueError(f"there is no maturity {text!r:.30}; there are {present}")


def _at_maturities(curves: "Curves", wanted: str) -> "Curves":
    """The curves at only the maturities that --maturities lists."""
    columns = sorted({_column_of(curves, text) for text in wanted.split(",")})
    return replace(curves, maturities=curves.maturities[columns], yields=curves.yields[:, columns])


def _rows_to_fit(curves: "Curves", needed: int, date: str | None, every: bool) -> list[int]:
    """Every row, or that of the date, or the latest that has the `needed` number of quotes."""
    counts = np.isfinite(curves.yields).sum(axis=1)
    usable = [int(row) for row in np.flatnonzero(counts >= needed)]
    if not usable:
        quoted = ", ".join(map(name_of, curves.maturities))
        raise ValueError(
            f"too few maturities: no curve has more than {counts.max()} quotes ({quoted}), "
            f"and {needed} free parameters need as many. Add files, or use --fix"
        )
    if every:
        return list(range(len(counts)))
    if date is None:
        latest = usable[-1]
        if latest + 1 < len(counts):
            output.note(f"The days after {curves.dates[latest]} have too few quotes.")
        return [latest]

    wanted = iso_date(date)
    count = counts[curves.dates.index(wanted)] if wanted in curves.dates else 0
    if count >= needed:
        return [curves.dates.index(wanted)]
    hint = nearest_dates(wanted, (curves.dates[row] for row in usable))
    if count:
        raise ValueError(f"{wanted} has only {count} quotes, and {needed} are needed; {hint}")
    raise ValueError(f"there is no curve for {wanted}; {hint}")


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
        Path | None, output.file_option("Save as JSON; as CSV if it ends in .csv.")
    ] = None,
    plot: Annotated[
        Path | None, output.file_option("Draw to this .png, .svg or .pdf file.")
    ] = None,
    unit: Annotated[
        Literal["percent", "decimal", "bp"] | None, _reading_option("The unit of the yields.")
    ] = None,
    maturity_unit: Annotated[
        Literal["years", "months", "days"] | None,
        _reading_option("The unit of maturities that are bare numbers."),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, _reading_option("For dates such as 01/02/2024.")
    ] = None,
    columns: Annotated[
        str, _reading_option("Text in the wanted series' headings or keys, such as EUR,spot.")
    ] = "",
    sheet: Annotated[str, _reading_option("Text that the wanted sheet's name contains.")] = "",
    encoding: Encoding = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: AsJson = False,
) -> Status:
    """Fit the model to yield curves, and compare it with Vasicek's."""
    from memvasicek.files.curves.reader import Hints, read_curves
    from memvasicek.numerics.fitting import least_squares, ranges

    if every and date is not None:
        raise ValueError("give --date or --all, not both")
    if plot and plot.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot must name a file that ends in {', '.join(_PICTURES)}, not {plot}")
    output.check_outputs(out, plot, inputs=files)
    limits = ranges.limits(_fixed_values(fix), _bounds(bounds), paper_domain)

    hints = Hints(quote, unit, date_order, columns, sheet, encoding, maturity_unit)
    curves = read_curves(files, hints)
    if maturities:
        curves = _at_maturities(curves, maturities)
    rows = _rows_to_fit(curves, least_squares.quotes_needed(limits), date, every)
    for line in (*curves.notes, f"Quotes were read as {DESCRIPTIONS[quote]}; see --quote."):
        output.note(line)

    fits: list[BaseFit] = []
    skipped: list[str] = []
    with executor_for(workers, scheduler) as executor:
        yields = curves.yields[rows]
        results = least_squares.each_fit(curves.maturities, yields, limits, quote, executor)
        for row, found in zip(rows, output.tracked(results, "Fitting", len(rows)), strict=True):
            if found:
                fits.append(replace(found, date=curves.dates[row]))
            else:
                skipped.append(str(curves.dates[row]))

    if out:
        is_csv = out.suffix.lower() == ".csv"
        output.deliver(_as_csv(fits) if is_csv else _as_json(fits, skipped), out)
    if not output.is_standard_output(out):  # which would then hold two documents
        if json:
            output.deliver(_as_json(fits, skipped), None)
        elif not every:
            _print_tables(fits[0])
        elif not out:
            output.deliver(_as_csv(fits), None)

    if every:
        for line in fit_tables.overview(fits):
            output.note(line)
    else:
        for warning in fits[0].warnings:
            output.note(f"Warning, {warning}.")
    if skipped:
        output.note(f"{len(skipped)} days had too few quotes: {' '.join(skipped)}")
    if plot:
        _draw(fits, plot)
    return Status.SUCCESS


def _as_csv(fits: list[BaseFit]) -> str:
    return as_csv([fit_tables.flat_record(each) for each in fits], saved_fits.FORMAT_VERSION)


def _as_json(fits: list[BaseFit], skipped: list[str]) -> str:
    return as_json(saved_fits.document(fits) | {"skipped": skipped})


def _print_tables(found: BaseFit) -> None:
    print(f"{found.date or 'The curve'}: {len(found.maturities)} {DESCRIPTIONS[found.quote]}\n")
    output.table(("", "with memory", "Vasicek"), fit_tables.parameter_rows(found))
    headings = ("maturity", "quoted, %", "fitted, %", "residual, bp", "Vasicek's, bp")
    output.table(headings, fit_tables.residual_rows(found))


def _draw(fits: list[BaseFit], path: Path) -> None:
    """Plot one fit against its quotes, or the errors of many against their dates."""
    from memvasicek.reporting import drawing, fit_figures

    if len(fits) > 1:
        figure = fit_figures.history(fits)
    else:
        (found,) = fits
        named = {"with memory": found}
        if found.vasicek:
            named["Vasicek"] = found.vasicek
        figure = fit_figures.curves(named, str(found.date or "The curve"))
    write_bytes(path, drawing.rendered(figure, path.suffix.lower().removeprefix(".")))
    output.note(f"Wrote {path}")
