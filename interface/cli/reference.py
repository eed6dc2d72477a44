"""``memvasicek reference``."""

from collections.abc import Sized
from pathlib import Path
from typing import Annotated, Any

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Encoding, Status
from memvasicek.cli.workers import Scheduler, Workers, executor_for
from memvasicek.files.tables import as_csv, as_json


def _input(*flags: str) -> Any:
    return typer.Option(*flags, metavar="NUMBER", rich_help_panel="Inputs, read exactly")


_Number = Annotated[str | None, _input()]


def _is_bare_csv(path: Path, rows: Sized) -> bool:
    """Whether a file has only a header and these rows, so that it can be filled in in place."""
    lines = [line for line in path.read_bytes().splitlines() if line.strip()]
    return path.suffix.lower() == ".csv" and len(lines) == 1 + len(rows)


def _term(text: str, metavar: str = "NUMBER") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Instruments, read exactly")


def reference(
    quantity: Annotated[
        str | None,
        typer.Argument(
            help="bond-price, zero-yield, forward-rate, option-variance, bond-option, call, put; "
            "coupon-bond, coupon-bond-option, cap, floor, swaption; a derivative of one of those, "
            "such as d-call-d-sigma; or the paper's l, m, A, C, D or v."
        ),
    ] = None,
    a: _Number = None,
    b: _Number = None,
    sigma: _Number = None,
    p: _Number = None,
    q: _Number = None,
    kappa: _Number = None,
    theta: _Number = None,
    maturity: Annotated[str | None, _input("--maturity", "--T")] = None,
    rate: Annotated[str | None, _input("--rate", "--r0")] = None,
    t: _Number = None,
    memory: _Number = None,
    expiry: _Number = None,
    strike: _Number = None,
    start: Annotated[
        str | None, _term("The first period's start: 0, or a swaption's expiry.")
    ] = None,
    frequency: Annotated[str | None, _term("Periods a year, back from the maturity: 1.")] = None,
    dates: Annotated[str | None, _term("The whole schedule instead: 1,1.5,2.", "TIMES")] = None,
    coupon: Annotated[str | None, _term("A bond's yearly coupon rate, such as 0.04.")] = None,
    fixing: Annotated[str | None, _term("The rate of a cap's running period.")] = None,
    kind: Annotated[str | None, typer.Option(help="call or put; payer or receiver.")] = None,
    digits: Annotated[
        int, typer.Option(help="Significant digits, 1 to 10,000; for an instrument, to 200.")
    ] = 30,
    table: Annotated[
        Path | None, typer.Option("--input", help="A table of points to fill in.")
    ] = None,
    standard: Annotated[
        bool, typer.Option("--standard", help="Fill in the standard table of all regimes.")
    ] = False,
    extended: Annotated[
        bool, typer.Option("--extended", help="Fill in the table of instruments and sensitivities.")
    ] = False,
    out: Annotated[
        Path | None, output.file_option("Write here; as JSON if it ends in .json.")
    ] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    json: AsJson = False,
) -> Status:
    """Certified digits of a quantity, at one point or for a table of points."""
    from memvasicek.files.points import FORMAT_VERSION, read_points
    from memvasicek.numerics.parallel import in_order
    from memvasicek.numerics.quantities import CERTIFIABLE, INPUTS, TERMS, canonical, has_kinds
    from memvasicek.numerics.reference import certified
    from memvasicek.reporting import reference_tables as tables

    inputs = (a, b, sigma, p, q, expiry, maturity, strike, rate, t, memory)
    others = (start, frequency, coupon, fixing, dates, kappa, theta)
    given = zip((*INPUTS, *TERMS, "dates", "kappa", "theta"), (*inputs, *others), strict=True)
    flags = {name: text for name, text in given if text is not None}
    json = json or (out is not None and out.suffix.lower() == ".json")
    certified.checked_digits(digits)
    output.check_outputs(out)
    name = None if quantity is None else canonical(quantity, kind)
    preamble = {"format_version": FORMAT_VERSION, "digits": digits}

    if standard and extended:
        raise ValueError("--standard and --extended are different tables: ask for one")
    if standard or extended:
        if table or flags or quantity or kind:
            flag = "--standard" if standard else "--extended"
            raise ValueError(f"{flag} has its own points: give it no quantity, inputs or --input")
        records, requests = (tables.plan_standard if standard else tables.plan_extended)(digits)
    elif table:
        if kind and not quantity:
            raise ValueError("--kind goes with a quantity such as bond-option or swaption")
        if dates:
            raise ValueError("--dates is for one value: a table has maturity, start and frequency")
        # `name` has made bond-option a call. But without --kind, each row may give its own kind.
        wanted = quantity if quantity and has_kinds(quantity) and not kind else name
        points = read_points(table, encoding, flags, name)
        records, requests = tables.plan_table(points, wanted, flags, digits)
        for note in points.notes:
            output.note(note)
        # A schedule has defaults, so a misspelt heading would otherwise pass unseen.
        unread = [text for text in points.ignored_columns() if text not in ("lower", "upper")]
        if unread and any(CERTIFIABLE[each.quantity].is_instrument for each in requests):
            output.note(f"Columns that are not inputs: {', '.join(unread)}")
        if out and output.is_same_file(out, table) and (json or not _is_bare_csv(out, records)):
            raise ValueError(f"writing {out} would replace the input, and lose some of it")
    elif name:
        found = certified.reference(name, digits, kind=None, **flags)
        document = preamble | {"quantity": name, "inputs": flags} | found.as_dict()
        output.deliver(as_json(document) if json else f"{found}\n", out)
        return Status.SUCCESS
    else:
        raise ValueError("name a quantity such as bond-price, or give --input or --standard")

    with executor_for(workers, scheduler) as executor:
        results = in_order(tables.certify, requests, executor, chunk=16)
        tracked = output.tracked(results, "Certifying", len(requests))
        rows = tables.filled(records, requests, tracked)
    output.deliver(
        as_json(preamble | {"rows": rows}) if json else as_csv(rows, FORMAT_VERSION), out
    )
    return Status.SUCCESS
