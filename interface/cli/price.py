"""``memvasicek price``."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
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

# The pricing modules import SciPy, so they are loaded only when this command runs.
if TYPE_CHECKING:
    from memvasicek.numerics.pricing.contract import Contract
    from memvasicek.numerics.pricing.engines import Engine
    from memvasicek.numerics.pricing.instruments import Instrument
    from memvasicek.numerics.pricing.valuation import Price

FORMAT_VERSION = 1
_MOST_PLACES = 15  # decimal places of a value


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


def _state(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Model and state")


def _given(**flags: Any) -> dict[str, Any]:
    """The flags that the user set."""
    return {name: value for name, value in flags.items() if value is not None}


def _times(flag: str, text: str) -> list[float]:
    return [double(flag, part) for part in text.split(",")]


@dataclass(frozen=True)
class _Schedule:
    """The flags that give an instrument's dates."""

    maturity: float | None
    start: float | None
    frequency: int
    dates: str | None

    def __post_init__(self) -> None:
        if (self.maturity is None) == (self.dates is None):
            raise ValueError("give either --maturity or --dates")

    def payments(self, start: float) -> list[float]:
        """The dates as listed; or else back from the maturity, so that a short period is first."""
        from memvasicek.numerics.pricing.instruments import MOST_DATES, SAME_DATE

        if self.maturity is None:
            return _times("--dates", self.dates or "")
        years = self.maturity - start
        if not 0 <= years * self.frequency <= MOST_DATES:
            raise ValueError(f"--maturity must be after the start, by at most {MOST_DATES} periods")
        count = max(1, math.ceil((years - SAME_DATE) * self.frequency))
        last, period = Fraction(self.maturity), Fraction(1, self.frequency)
        return [float(last - n * period) for n in reversed(range(count))]

    def periods(self, what: Kind, default_start: float) -> list[float]:
        """The start of the first period, and the end of each."""
        start = default_start if self.start is None else self.start
        if self.dates is None:
            return [start, *self.payments(start)]
        if self.start is not None:
            raise ValueError(f"the first of --dates is the start of a {what}: leave out --start")
        return _times("--dates", self.dates)


def _check_terms(what: Kind, terms: dict[str, Any]) -> None:
    needed, optional = _TERMS[what]
    if missing := [name for name in needed if name not in terms]:
        raise ValueError(f"a {what} needs --{missing[0]}")
    if extra := [name for name in terms if name not in needed + optional]:
        raise ValueError(f"--{extra[0]} does not apply to a {what}")


def _instrument(what: Kind, terms: dict[str, Any], schedule: _Schedule) -> "Instrument":
    from memvasicek.numerics.pricing.instruments import Bond, BondOption, CapFloor, Swaption

    if what in (Kind.CAP, Kind.FLOOR):
        dates = schedule.periods(what, 0.0)
        return CapFloor(dates, kind="cap" if what == Kind.CAP else "floor", **terms)
    if what == Kind.SWAPTION:
        dates = schedule.periods(what, terms.get("expiry", 0.0))
        exercise = _exercise_dates(terms, dates)
        return Swaption(dates, terms["strike"], terms.get("kind", "payer"), exercise)

    start = schedule.start or 0.0
    if "coupon" in terms or schedule.maturity is None:
        bond = Bond(schedule.payments(start), terms.get("coupon", 0.0), start)
    else:
        bond = Bond(schedule.maturity, start=start)
    if what == Kind.BOND:
        return bond
    return BondOption(bond, terms["expiry"], terms["strike"], terms.get("kind", "call"))


def _exercise_dates(terms: dict[str, Any], dates: list[float]) -> list[float]:
    """A swaption's exercise dates, from --exercise, or from --expiry and --bermudan."""
    if "exercise" in terms:
        if "expiry" in terms or "bermudan" in terms:
            raise ValueError(
                "--exercise lists every exercise date: leave out --expiry and --bermudan"
            )
        return _times("--exercise", terms["exercise"])
    first = terms.get("expiry", dates[0])
    if "bermudan" not in terms:
        return [first]
    return [first, *(start for start in dates[:-1] if start > first)]


def _engines(
    choice: EngineName | None, contract: "Contract", tolerance: float | None, paths: Any, seed: int
) -> "list[Engine]":
    """The engine that was chosen, or the default one, or all that can price the contract."""
    from memvasicek.numerics.pricing.engines import PDE, Formula, MonteCarlo

    pde = PDE() if tolerance is None else PDE(tolerance)
    every = [Formula(), pde, MonteCarlo(paths, seed, tolerance)]
    able = [engine for engine in every if not engine.obstacle(contract)]
    if choice is None:
        return able[:1]
    if choice == EngineName.ALL:
        return able
    return [engine for engine in every if engine.name == choice]


@contextmanager
def _equipped(engine: "Engine", workers: int, scheduler: str | None) -> "Iterator[Engine]":
    """The engine, with its workers and a progress bar if it is Monte Carlo."""
    from memvasicek.numerics.pricing.engines import MonteCarlo
    from memvasicek.numerics.pricing.monte_carlo.estimator import PATHS_PER_TASK

    if not isinstance(engine, MonteCarlo):
        yield engine
        return
    tasks = math.ceil(engine.paths / PATHS_PER_TASK)
    with (
        executor_for(workers, scheduler) as executor,
        output.progress("Simulating", tasks) as advance,
    ):
        yield replace(engine, executor=executor, progress=advance)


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
    a: Annotated[
        float | None, _state("The drift's constant: dr = (a - b r) dt + sigma dZ.")
    ] = None,
    b: Annotated[float | None, _state("The speed of mean reversion, per year.")] = None,
    sigma: Annotated[float | None, _state("The short rate's volatility, such as 0.01.")] = None,
    p: Annotated[float | None, _state("The memory's strength; 0 gives Vasicek's model.")] = None,
    q: Annotated[float | None, _state("The memory decays at the speed p + q.")] = None,
    rate: Annotated[float | None, _state("The short rate at time t, such as 0.03.")] = None,
    t: Annotated[float, _state("The date of valuation.")] = 0.0,
    memory: Annotated[float, _state("The memory at time t.")] = 0.0,
    fit: Annotated[
        Path | None, typer.Option(help="A saved fit, for the model and the rate.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(help="Which of the saved fits; the latest by default.")
    ] = None,
    maturity: Annotated[float | None, _term("The last payment.")] = None,
    start: Annotated[
        float | None,
        _term("The first period's start, which may be past: 0, or a swaption's expiry."),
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
    seed: Annotated[int, typer.Option(help="Monte Carlo's seed.")] = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    json: AsJson = False,
) -> Status:
    """Price an instrument of face value 1, by formula, PDE or Monte Carlo. Times are in years."""
    from memvasicek.numerics.pricing import valuation

    terms = _given(
        coupon=coupon,
        expiry=expiry,
        strike=strike,
        kind=kind,
        fixing=fixing,
        exercise=exercise,
        bermudan=bermudan or None,
    )
    _check_terms(instrument, terms)
    priced = _instrument(instrument, terms, _Schedule(maturity, start, frequency, dates))
    model, rate = _model_and_rate(_given(a=a, b=b, sigma=sigma, p=p, q=q, rate=rate), fit, date)

    found = []
    for chosen in _engines(engine, priced.contract(t), tolerance, paths, seed):
        # A warning is also in its result, which is where the command takes it from.
        with (
            warnings.catch_warnings(action="ignore"),
            _equipped(chosen, workers, scheduler) as equipped,
        ):
            found.append(valuation.price(model, priced, rate, t, memory, equipped))

    if json:
        output.deliver(as_json(_record(found)), None)
    else:
        output.table(("engine", "value", "error", ""), [_row(each) for each in found])
    for each in found:
        if each.warning:
            output.note(f"Warning, {each.engine}: {each.warning}")
    return Status.SUCCESS if all(each.converged for each in found) else Status.UNDECIDED


def _record(found: "list[Price]") -> dict[str, Any]:
    """The JSON: the first engine's result at the top, and every engine's under "prices"."""
    prices = [asdict(each) | {"converged": each.converged} for each in found]
    return {"format_version": FORMAT_VERSION, **prices[0], "prices": prices}


def _row(found: "Price") -> tuple[str, str, str, str]:
    """A line of the table. The value is shown as far as the second digit of its error."""
    places = 1 - math.floor(math.log10(found.error)) if found.error else _MOST_PLACES
    places = min(max(places, 0), _MOST_PLACES)
    remark = ""
    if not found.converged:
        remark = "NOT CONVERGED"
    elif found.lower_bound:
        remark = "lower bound"
    return found.engine, f"{found.value:.{places}f}", f"{found.error:.1e}", remark
