"""``memvasicek price``."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from memvasicek import Fit, Model
from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Status
from memvasicek.cli.workers import Scheduler, Workers, executor_for
from memvasicek.files.tables import as_json
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.reference.exact import double

if TYPE_CHECKING:
    from memvasicek.numerics.pricing.instruments import Instrument
    from memvasicek.numerics.pricing.valuation import Price

FORMAT_VERSION = 1


class Kind(StrEnum):
    """The instruments."""

    BOND = "bond"
    BOND_OPTION = "bond-option"
    CAP = "cap"
    FLOOR = "floor"
    SWAPTION = "swaption"


class EngineName(StrEnum):
    """The engines."""

    FORMULA = "formula"
    PDE = "pde"
    MONTE_CARLO = "monte-carlo"
    ALL = "all"


# The terms that each instrument needs, and those that it may have, besides its schedule.
_TERMS = {
    Kind.BOND: ((), ("coupon",)),
    Kind.BOND_OPTION: (("expiry", "strike"), ("coupon", "kind")),
    Kind.CAP: (("strike",), ("fixing",)),
    Kind.FLOOR: (("strike",), ("fixing",)),
    Kind.SWAPTION: (("strike",), ("kind", "expiry", "exercise", "bermudan")),
}


def _term(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Instrument")


_Parameter = Annotated[float | None, typer.Option(rich_help_panel="Model and state")]


def _times(name: str, text: str) -> list[float]:
    return [double(name, part) for part in text.split(",")]


def _schedule(start: float, maturity: float, frequency: int) -> list[float]:
    """Dates back from the maturity, so that any short period comes first."""
    from memvasicek.numerics.pricing.instruments import MOST_DATES, SAME_DATE

    if not 0 <= (maturity - start) * frequency <= MOST_DATES:
        raise ValueError(f"--maturity must be after the start, by at most {MOST_DATES} periods")
    periods = max(1, math.ceil((maturity - start - SAME_DATE) * frequency))
    return [float(Fraction(maturity) - Fraction(n, frequency)) for n in reversed(range(periods))]


def _instrument(what: Kind, terms: dict[str, Any], schedule: Mapping[str, Any]) -> "Instrument":
    from memvasicek.numerics.pricing.instruments import Bond, BondOption, CapFloor, Swaption

    needed, optional = _TERMS[what]
    if missing := [name for name in needed if name not in terms]:
        raise ValueError(f"a {what} needs --{missing[0]}")
    if extra := [name for name in terms if name not in needed + optional]:
        raise ValueError(f"--{extra[0]} does not apply to a {what}")
    if (schedule["maturity"] is None) == (schedule["dates"] is None):
        raise ValueError("give either --maturity or --dates")
    start = schedule["start"]
    if start is None:
        start = terms.get("expiry", 0.0) if what == Kind.SWAPTION else 0.0
    is_bond = what in (Kind.BOND, Kind.BOND_OPTION)
    if schedule["dates"] is not None:
        dates = _times("--dates", schedule["dates"])
    elif is_bond and "coupon" not in terms:
        dates = [schedule["maturity"]]
    else:
        dates = [start] * (not is_bond) + _schedule(
            start, schedule["maturity"], schedule["frequency"]
        )

    if is_bond:
        bond = Bond(dates, terms.pop("coupon", 0.0), start)
        return BondOption(bond, **terms) if terms else bond
    if schedule["dates"] is not None and schedule["start"] is not None:
        raise ValueError(f"the first of --dates is the start of a {what}: leave out --start")
    if what != Kind.SWAPTION:
        return CapFloor(dates, kind="cap" if what == Kind.CAP else "floor", **terms)
    exercise, first = terms.pop("exercise", None), terms.pop("expiry", None)
    if exercise and (first is not None or "bermudan" in terms):
        raise ValueError("--exercise lists every exercise date: leave out --expiry and --bermudan")
    first = dates[0] if first is None else first
    later = [date for date in dates[:-1] if date > first] if terms.pop("bermudan", False) else []
    return Swaption(
        dates, exercise=_times("--exercise", exercise) if exercise else [first, *later], **terms
    )


def _model_and_rate(
    given: dict[str, float], fit: Path | None, date: str | None
) -> tuple[Model, float]:
    """Flags take the place of what a saved fit says."""
    if fit:
        saved = Fit.load(fit, date)
        given = saved.parameters | given
        for warning in saved.warnings:
            output.note(f"Warning, from the fit: {warning}")
    elif date:
        raise ValueError("--date chooses among saved fits, so it needs --fit")
    if missing := [f"--{name}" for name in (*PARAMETERS, "rate") if name not in given]:
        raise ValueError(f"give {' '.join(missing)}, or a saved fit with --fit")
    return Model(*(given[name] for name in PARAMETERS)), given["rate"]


def price(
    instrument: Annotated[Kind, typer.Argument(help="What to price.")],
    a: _Parameter = None,
    b: _Parameter = None,
    sigma: _Parameter = None,
    p: _Parameter = None,
    q: _Parameter = None,
    rate: _Parameter = None,
    t: Annotated[float, typer.Option(rich_help_panel="Model and state")] = 0.0,
    memory: Annotated[float, typer.Option(rich_help_panel="Model and state")] = 0.0,
    fit: Annotated[
        Path | None, typer.Option(help="A saved fit, for the model and the rate.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(help="Which of the saved fits; the latest by default.")
    ] = None,
    maturity: Annotated[float | None, _term("The last payment.")] = None,
    start: Annotated[
        float | None, _term("The start of the first period: 0, or a swaption's expiry.")
    ] = None,
    frequency: Annotated[
        int, typer.Option(help="Periods a year.", min=1, rich_help_panel="Instrument")
    ] = 1,
    dates: Annotated[str | None, _term("The whole schedule instead, such as 1,1.5,2.")] = None,
    coupon: Annotated[float | None, _term("A bond's yearly coupon rate, such as 0.04.")] = None,
    expiry: Annotated[float | None, _term("The option's first or only exercise date.")] = None,
    strike: Annotated[
        float | None, _term("A price for a bond option, and otherwise a rate.")
    ] = None,
    kind: Annotated[str | None, _term("call or put; payer or receiver.")] = None,
    bermudan: Annotated[
        bool,
        typer.Option(
            "--bermudan", help="Exercise at each period's start.", rich_help_panel="Instrument"
        ),
    ] = False,
    exercise: Annotated[str | None, _term("A swaption's exercise dates, such as 1,2.")] = None,
    fixing: Annotated[float | None, _term("The rate of a cap's running period.")] = None,
    engine: Annotated[
        EngineName | None, typer.Option(help="By default formula, or else pde.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="Relative error; 1e-4 for the PDE by default.")
    ] = None,
    paths: Annotated[float, typer.Option(metavar="N", help="Monte Carlo paths, at most.")] = 1e6,
    seed: int = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: AsJson = False,
) -> Status:
    """Price an instrument of face value 1, by formula, PDE or Monte Carlo. Times are in years."""
    from memvasicek.numerics.pricing import engines, valuation
    from memvasicek.numerics.pricing.monte_carlo import estimator

    numbers = dict(zip((*PARAMETERS, "rate"), (a, b, sigma, p, q, rate), strict=True))
    terms = {"coupon": coupon, "expiry": expiry, "strike": strike, "kind": kind, "fixing": fixing}
    terms |= {"exercise": exercise, "bermudan": bermudan or None}
    schedule = {"maturity": maturity, "start": start, "frequency": frequency, "dates": dates}
    priced = _instrument(
        instrument, {name: x for name, x in terms.items() if x is not None}, schedule
    )
    model, rate = _model_and_rate(
        {name: x for name, x in numbers.items() if x is not None}, fit, date
    )

    possible = list(EngineName)[bool(engines.Formula().obstacle(priced.contract(t))) : -1]
    simulation = engines.MonteCarlo(paths, seed, tolerance)  # type: ignore[arg-type]
    found: list[Price] = []
    with warnings.catch_warnings(action="ignore"):  # each is in its result
        for name in possible if engine == EngineName.ALL else [engine or possible[0]]:
            if name != EngineName.MONTE_CARLO:
                chosen = (
                    engines.PDE(tolerance or engines.PDE.tolerance)
                    if name == EngineName.PDE
                    else engines.Formula()
                )
                found.append(valuation.price(model, priced, rate, t, memory, chosen))
                continue
            tasks = math.ceil(simulation.paths / estimator.PATHS_PER_TASK)
            with (
                executor_for(workers, scheduler) as executor,
                output.progress("Simulating", tasks) as advance,
            ):
                running = replace(simulation, executor=executor, progress=advance)
                found.append(valuation.price(model, priced, rate, t, memory, running))
    _show(found, json)
    return Status.SUCCESS if all(each.converged for each in found) else Status.UNDECIDED


def _show(found: "list[Price]", json: bool) -> None:
    if json:
        prices = [vars(each) | {"converged": each.converged} for each in found]
        output.deliver(
            as_json({"format_version": FORMAT_VERSION, **prices[0], "prices": prices}), None
        )
    else:
        rows = []
        for each in found:
            places = min(15, 1 - math.floor(math.log10(each.error))) if each.error else 15
            remark = "lower bound" * each.lower_bound if each.converged else "NOT CONVERGED"
            rows.append(
                (each.engine, f"{each.value:.{max(places, 0)}f}", f"{each.error:.1e}", remark)
            )
        output.table(("engine", "value", "error", ""), rows)
    for each in found:
        if each.warning:
            output.note(f"Warning, {each.engine}: {each.warning}")
