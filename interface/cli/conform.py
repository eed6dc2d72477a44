"""``memvasicek conform``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Encoding, Status
from memvasicek.files.tables import as_csv, as_json
from memvasicek.files.whole_files import is_stream

if TYPE_CHECKING:
    from memvasicek import Conformance


def conform(
    file: Annotated[
        Path, typer.Argument(help="A table of inputs and results: CSV, workbook or JSON.")
    ],
    tolerance: Annotated[float, typer.Option(help="The relative error allowed.")] = 1e-10,
    absolute: Annotated[float, typer.Option(help="An absolute error allowed on top.")] = 0.0,
    quantity: Annotated[
        str | None, typer.Option(help="What the value column holds, or the template is for.")
    ] = None,
    exact_inputs: Annotated[
        bool,
        typer.Option("--exact-inputs", help="Read the inputs as exact decimals, not as doubles."),
    ] = False,
    worst: Annotated[int, typer.Option(help="How many of the worst rows to show.", min=0)] = 5,
    template: Annotated[
        bool, typer.Option("--template", help="Write FILE, with hard inputs to fill in.")
    ] = False,
    classical: Annotated[
        bool,
        typer.Option(
            "--classical", help="Only p = 0. The template is then in kappa, theta, r0 and T."
        ),
    ] = False,
    encoding: Encoding = None,
    json: AsJson = False,
) -> Status:
    """Grade another implementation's numbers against certified values."""
    from memvasicek.conforming import checked_tolerance, conform_table
    from memvasicek.files.points import read_points

    if template:
        _write_template(file, quantity, classical)
        return Status.SUCCESS
    allowed = checked_tolerance(tolerance, absolute, prefix="--")
    result = conform_table(
        read_points(file, encoding, quantity=quantity),
        quantity,
        allowed,
        classical,
        exact_inputs,
        tracked=lambda rows: output.tracked(rows, "Grading", len(rows)),
    )
    for note in result.notes:
        output.note(note)
    if json:
        output.deliver(as_json(result.as_dict(worst)), None)
    else:
        _print_report(result, worst)
    return Status.SUCCESS if result.passed else Status.FAILED


def _write_template(file: Path, quantity: str | None, classical: bool) -> None:
    from memvasicek import conform_template
    from memvasicek.files.points import FORMAT_VERSION

    if str(file) != "-" and file.exists() and not is_stream(file):
        raise ValueError(f"{file} exists, and a template would replace it: choose another name")
    if file.suffix.lower() in (".xlsx", ".xls", ".ods", ".json"):
        raise ValueError(f"a template is CSV, so {file} should end in .csv")
    output.deliver(as_csv(conform_template(quantity, classical=classical), FORMAT_VERSION), file)


def _print_report(result: "Conformance", worst: int) -> None:
    """The verdict comes last, where a terminal leaves it in sight."""
    from memvasicek.reporting.conformance import REGIME_HEADINGS, limits, outcome, row_in_words

    output.table(REGIME_HEADINGS, (list(row.values()) for row in result.regimes))
    rows = (line for row in result.rows[:worst] for line in row_in_words(row))
    lines = (*rows, "", *result.diagnosis, *limits(result), outcome(result))
    output.deliver("".join(f"{output.printable(line)}\n" for line in lines), None)
