"""``memvasicek conform``."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Status
from memvasicek.files.tables import as_csv, as_json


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
    json: AsJson = False,
) -> Status:
    """Grade another implementation's numbers against certified values."""
    from memvasicek.files import points
    from memvasicek.numerics.quantities import PUBLIC
    from memvasicek.reporting import conformance, reference_tables

    if template:
        if file.exists():
            raise ValueError(f"{file} exists, and a template would replace it: choose another name")
        if file.suffix.lower() in (".xlsx", ".xls", ".ods", ".json"):
            raise ValueError(f"a template is CSV, so {file} should end in .csv")
        text = as_csv(reference_tables.standard_records(PUBLIC), points.FORMAT_VERSION)
        output.deliver(text, None if str(file) == "-" else file)
        return Status.SUCCESS
    for name, value in (("--tolerance", tolerance), ("--absolute", absolute)):
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} must be finite and not negative, not {value}")

    table = points.read_points(file)
    results, blank = conformance.read_results(table, quantity, as_doubles=not exact_inputs)
    if ignored := [
        name for name in table.ignored_columns() if name not in ("regime", "lower", "upper")
    ]:
        output.note(f"Ignored columns: {', '.join(ignored)}")
    grades = [
        conformance.grade(each, tolerance, absolute)
        for each in output.tracked(results, "Grading", len(results))
    ]
    found = conformance.summary(grades, worst)
    settings = {
        "format_version": conformance.FORMAT_VERSION,
        "tolerance": tolerance,
        "absolute": absolute,
    }
    if json:
        output.deliver(as_json(settings | {"blank": blank} | found), None)
    else:
        _print(found, tolerance, blank)
    return Status.SUCCESS if found["passed"] else Status.FAILED


def _print(found: dict[str, Any], tolerance: float, blank: int) -> None:
    headings = ("regime", "graded", "failed", "worst digits", "median digits")
    output.table(headings, (list(row.values()) for row in found["regimes"]))
    for row in found["worst"]:
        inputs = " ".join(f"{name}={text:.24}" for name, text in row["inputs"].items())
        print(f"Row {row['row']}, {row['quantity']}: {row['digits']} correct digits at {inputs}")
        print(output.printable(f"  got {row['value']:.60}, certified {row['certified']}"))
    outcome = "Passed" if found["passed"] else "FAILED"
    skipped = f" {blank} blank results were not graded." if blank else ""
    print(
        f"\n{outcome}: {found['failed']} of {found['graded']} results are beyond {tolerance:g}."
        f"{skipped}"
    )
