"""``memvasicek conform``."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Encoding, Status
from memvasicek.files.tables import as_csv, as_json
from memvasicek.files.whole_files import is_stream

# Our own templates and tables have these, so it is no news that they are ignored.
_OUR_OTHER_COLUMNS = ("regime", "lower", "upper")


def conform(
    file: Annotated[
        Path, typer.Argument(help="A table of inputs and results: CSV, workbook or JSON.")
    ],
    tolerance: Annotated[float, typer.Option(help="The relative error allowed.")] = 1e-10,
    absolute: Annotated[float, typer.Option(help="An absolute error allowed on top.")] = 0.0,
    quantity: Annotated[
        str | None, typer.Option(help="What the value column holds, if no column says.")
    ] = None,
    exact_inputs: Annotated[
        bool,
        typer.Option("--exact-inputs", help="Read the inputs as exact decimals, not as doubles."),
    ] = False,
    worst: Annotated[int, typer.Option(help="How many of the worst rows to show.", min=0)] = 5,
    template: Annotated[
        bool, typer.Option("--template", help="Write FILE, with hard inputs to fill in.")
    ] = False,
    encoding: Encoding = None,
    json: AsJson = False,
) -> Status:
    """Grade another implementation's numbers against certified values."""
    from memvasicek.files.answers import read_answers
    from memvasicek.files.points import read_points
    from memvasicek.numerics.conformance.grading import grade
    from memvasicek.reporting import conformance

    if template:
        _write_template(file)
        return Status.SUCCESS
    for flag, value in (("--tolerance", tolerance), ("--absolute", absolute)):
        if not 0 <= value < math.inf:
            raise ValueError(f"{flag} must be finite and not negative, not {value}")

    table = read_points(file, encoding)
    cells, blank = read_answers(table, quantity, as_doubles=not exact_inputs)
    for note in table.sheet.notes:
        output.note(note)
    if ignored := [name for name in table.ignored_columns() if name not in _OUR_OTHER_COLUMNS]:
        output.note(f"Ignored columns: {', '.join(ignored)}")
    grades = [
        grade(cell.quantity, cell.inputs, cell.answer, tolerance, absolute)
        for cell in output.tracked(cells, "Grading", len(cells))
    ]
    report = {
        "format_version": conformance.FORMAT_VERSION,
        "tolerance": tolerance,
        "absolute": absolute,
        "blank": blank,
        **conformance.summary(cells, grades, worst),
    }
    if json:
        output.deliver(as_json(report), None)
    else:
        _print_report(report)
    return Status.SUCCESS if report["passed"] else Status.FAILED


def _write_template(file: Path) -> None:
    from memvasicek.files.points import FORMAT_VERSION
    from memvasicek.numerics.quantities import PUBLIC
    from memvasicek.reporting.reference_tables import standard_records

    if str(file) != "-" and file.exists() and not is_stream(file):
        raise ValueError(f"{file} exists, and a template would replace it: choose another name")
    if file.suffix.lower() in (".xlsx", ".xls", ".ods", ".json"):
        raise ValueError(f"a template is CSV, so {file} should end in .csv")
    text = as_csv(standard_records(PUBLIC), FORMAT_VERSION)
    output.deliver(text, file)


def _print_report(report: dict[str, Any]) -> None:
    headings = ("regime", "graded", "failed", "worst digits", "median digits")
    output.table(headings, (list(row.values()) for row in report["regimes"]))
    for row in report["worst"]:
        inputs = " ".join(f"{name}={text:.24}" for name, text in row["inputs"].items())
        print(f"Row {row['row']}, {row['quantity']}: {row['digits']} correct digits at {inputs}")
        print(output.printable(f"  got {row['value']:.60}, certified {row['certified']}"))
    outcome = "Passed" if report["passed"] else "FAILED"
    count = f"{report['failed']} of {report['graded']} results are beyond {report['tolerance']:g}."
    skipped = f" {report['blank']} blank results were not graded." if report["blank"] else ""
    print(f"\n{outcome}: {count}{skipped}")
