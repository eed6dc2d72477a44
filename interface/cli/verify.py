"""``memvasicek verify``."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Status
from memvasicek.cli.workers import executor_for
from memvasicek.files.tables import as_json
from memvasicek.files.whole_files import write_text
from memvasicek.numerics.evaluators.backend import cores

_DEFAULT_FOLDER = Path("memvasicek-report")


def verify(
    out: Annotated[
        Path | None,
        typer.Option(
            help=f"The report's folder: {_DEFAULT_FOLDER}, or none for a part of the paper.",
            file_okay=False,
        ),
    ] = None,
    claim: Annotated[
        list[str] | None, typer.Option(help="Judge this claim and show its working.")
    ] = None,
    section: Annotated[
        list[str] | None,
        typer.Option(help="Judge this section: its number, ours, evaluators or theory."),
    ] = None,
    list_claims: Annotated[
        bool, typer.Option("--list", help="List the claims without judging.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(help="Processes to use; up to 4 by default.", min=1, max=256)
    ] = None,
    json: AsJson = False,
) -> Status:
    """Judge the paper's statements one by one, and write the report."""
    from memvasicek.proofs_check import verification
    from memvasicek.proofs_check.ledger import CLAIMS
    from memvasicek.reporting.records import verification_record

    claims, sections = claim or [], section or []
    asked = verification.select(claims, sections)
    if list_claims:
        rows = [
            {"id": id, "location": CLAIMS[id].location, "title": CLAIMS[id].title} for id in asked
        ]
        if json:
            output.deliver(as_json({"claims": rows}), None)
        else:
            output.table(list(rows[0]), (list(row.values()) for row in rows))
        return Status.SUCCESS

    folder = out or (None if claims or sections else _DEFAULT_FOLDER)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    count = len(verification.foundations(asked))
    workers = workers or (min(cores(), 4) if count > len(CLAIMS) / 2 else 1)
    flags = [f"--claim={id}" for id in claims] + [f"--section={key}" for key in sections]
    command = shlex.join(["memvasicek", "verify", *flags, "--out", "report"])
    with executor_for(workers, None) as executor:
        with output.progress("Judging claims", count) as advance:
            record = verification_record(verification.verify(asked, advance, executor), command)
        if json:
            output.deliver(as_json(record), None)
        else:
            _print(record, [each for each in record["claims"] if each["id"] in asked], claims)
        if folder:
            from memvasicek.reporting.report import report_files

            for name, text in report_files(record, executor).items():
                write_text(folder / name, text)
            output.note(f"The report is {folder / 'verification.html'}; Markdown is beside it.")
    return Status.SUCCESS if record["passed"] else Status.FAILED


def _print(record: dict[str, Any], shown: list[dict[str, Any]], in_full: list[str]) -> None:
    headings = ("id", "location", "verdict", "title")
    output.table(headings, ([claim[key] for key in headings] for claim in shown))
    for claim in shown:
        if claim["table"]:
            print(f"{claim['location']}: {claim['title']}")
            output.table(list(claim["table"][0]), (list(row.values()) for row in claim["table"]))
        if claim["id"] in in_full:
            _print_working(claim)
    for claim in shown:
        if fix := claim["correction"]:
            print(f"Erratum {claim['id']}, {claim['location']}: {fix['title']} ({fix['verdict']}).")
    counts = ", ".join(f"{count} {verdict}" for verdict, count in record["verdicts"].items())
    scope = " (with those that they rest on)" if len(shown) < len(record["claims"]) else ""
    mutants, results = record["mutants"], record["results"]
    print(f"\nClaims{scope}: {counts}.")
    print(f"Planted errors: {sum(mutants.values())}; false ones proved: {mutants['escaped']}.")
    outcome = "Passed" if record["passed"] else "FAILED"
    print(f"{outcome}: {results['standing']} of {results['total']} results stand.")


def _print_working(claim: dict[str, Any], prefix: str = "") -> None:
    print(f"{prefix}{claim['id']} is {claim['verdict']}: {claim['title']}")
    found = claim["counterexample"]
    lines = {
        "printed": [claim["printed"]],
        "checked": [check.replace("\n{}", " ") for check in claim["checks"]],
        "reading": [claim["reading"]],
        "for": [claim["assumptions"]],
        "rests on": [", ".join(claim["rests_on"])],
        "working": claim["working"],
        "at": [", ".join(f"{name} = {value}" for name, value in found["point"].items())]
        if found
        else [],
        "left": [found["left"]] if found else [],
        "right": [found["right"]] if found else [],
    }
    for label, texts in lines.items():
        for text in filter(None, texts):
            print(f"  {label:<9}{output.printable(text)}")
    print()
    if claim["correction"]:
        _print_working(claim["correction"], "The correction of ")
