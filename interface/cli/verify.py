"""``memvasicek verify``."""

import shlex
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Status
from memvasicek.cli.workers import executor_for
from memvasicek.files.tables import as_json
from memvasicek.files.whole_files import require_writable, write_files
from memvasicek.numerics.evaluators.threads import cores

_DEFAULT_FOLDER = Path("memvasicek-report")
_MOST_DEFAULT_WORKERS = 4
_LIST_WIDTH = 66  # characters, so that a list and its label fit in 80 columns

_ORIGINS = {"paper": "The paper's claims", "ours": "Our own claims", "theory": "General theorems"}
# The label of each kind of display, and what is said after it.
_DISPLAYS = {
    "judged": ("checked", ""),
    "definition": ("where", ""),
    "quotation": ("quotation", "  (typed by hand; nothing judged it)"),
    "summary": ("summary", "  (typed by hand; the computation decides)"),
}

_Record = dict[str, Any]


def verify(
    out: Annotated[
        Path | None,
        typer.Option(
            help=f"The report's folder: {_DEFAULT_FOLDER}, or none for a part of the paper.",
            file_okay=False,
            readable=False,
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
    # Imported here so that the other commands start without SymPy.
    from memvasicek.proofs_check import verification
    from memvasicek.proofs_check.ledger import CLAIMS
    from memvasicek.reporting.records import verification_record

    claims, sections = claim or [], section or []
    asked = verification.select(claims, sections)
    if list_claims:
        _list(asked, json)
        return Status.SUCCESS

    folder = out or (None if claims or sections else _DEFAULT_FOLDER)
    output.check_folder(folder)
    if folder:
        require_writable(folder / "verification.html")  # before the long work
    count = len(verification.foundations(asked))
    if workers is None:
        # Each process derives the closed forms again, which only a long run repays.
        workers = min(cores(), _MOST_DEFAULT_WORKERS) if count > len(CLAIMS) / 2 else 1
    flags = [f"--claim={id}" for id in claims] + [f"--section={key}" for key in sections]
    command = shlex.join(["memvasicek", "verify", *flags, "--out", "report"])
    with executor_for(workers, None) as executor:
        with output.progress("Judging claims", count) as advance:
            record = verification_record(verification.verify(asked, advance, executor), command)
        if json:
            output.deliver(as_json(record), None)
        else:
            _print(record, asked, in_full=claims)
        if folder:
            from memvasicek.reporting.report import report_files

            files = report_files(record, executor)
            write_files({folder / name: text.encode() for name, text in files.items()})
            output.note(f"The report is {folder / 'verification.html'}; Markdown is beside it.")
    return Status.SUCCESS if record["passed"] else Status.FAILED


def _print_rows(rows: list[_Record]) -> None:
    output.table(list(rows[0]), (list(row.values()) for row in rows))


def _list(ids: list[str], json: bool) -> None:
    from memvasicek.proofs_check.ledger import CLAIMS

    rows = [{"id": id, "location": CLAIMS[id].location, "title": CLAIMS[id].title} for id in ids]
    if json:
        output.deliver(as_json({"claims": rows}), None)
    else:
        _print_rows(rows)


def _print(record: _Record, asked: list[str], in_full: list[str]) -> None:
    """Print the claims that were asked for, some with their working, and then the totals."""
    shown = [claim for claim in record["claims"] if claim["id"] in asked]
    headings = ("id", "location", "origin", "verdict", "title")
    output.table(headings, ([claim[key] for key in headings] for claim in shown))
    for claim in shown:
        if claim["table"]:
            print(f"{claim['location']}: {claim['title']}")
            _print_rows(claim["table"])
        if claim["id"] in in_full:
            _print_working(claim)
    for claim in shown:
        if claim["role"] == "result" and claim["id"] not in in_full:
            print(f"{claim['location']} ({claim['id']}) is {claim['verdict']}, and assumes:")
            _print_assumed(claim)
            print()
    corrected = [claim for claim in shown if claim["correction"]]
    for claim in corrected:
        title, verdict = claim["correction"]["title"], claim["correction"]["verdict"]
        print(f"Erratum {claim['id']}, {claim['location']}: {title} ({verdict}).")
    if corrected:
        print()
    _print_totals(record, with_foundations=len(shown) < len(record["claims"]))


def _print_totals(record: _Record, with_foundations: bool) -> None:
    from memvasicek.reporting.records import conclusion, counts_text

    if with_foundations:
        print("The counts include all that these claims rest on.")
    for origin, counts in record["verdicts_by_origin"].items():
        if any(counts.values()):
            print(f"{_ORIGINS[origin]}: {counts_text(counts)}.")
    mutants = record["mutants"]
    print(f"Planted errors: {sum(mutants.values())}; false ones proved: {mutants['escaped']}.")
    print(conclusion(record))


def _print_field(label: str, text: str) -> None:
    if text:
        print(f"  {label:<11}{output.printable(text)}")


def _print_assumed(claim: _Record) -> None:
    """The arguments and the general theorems that a claim takes on trust through others."""
    for label, ids in claim["rests_on_assumed"].items():
        lines = textwrap.wrap(", ".join(ids), _LIST_WIDTH, break_on_hyphens=False)
        for number, line in enumerate(lines):
            _print_field("" if number else label, line)


def _print_working(claim: _Record, prefix: str = "") -> None:
    print(f"{prefix}{claim['id']} is {claim['verdict']}: {claim['title']}")
    for display in claim["displays"]:
        label, remark = _DISPLAYS[display["status"]]
        _print_field(label, display["latex"].replace("\n{}", " ") + remark)
    for rule in dict.fromkeys(display["rule"] for display in claim["displays"]):
        _print_field("rule", rule)
    if claim["trusted"]:
        _print_field("trusted", claim["trusted"])
        _print_field("algebra", claim["algebra"])
    _print_field("reading", claim["reading"])
    _print_field("for", claim["assumptions"])
    _print_field("rests on", ", ".join(claim["rests_on"]))
    _print_assumed(claim)
    for line in claim["working"]:
        _print_field("working", line)
    if found := claim["counterexample"]:
        _print_field("at", ", ".join(f"{name} = {x}" for name, x in found["point"].items()))
        _print_field("left", found["left"])
        _print_field("right", found["right"])
    print()
    if claim["correction"]:
        _print_working(claim["correction"], "The correction of ")
