"""Section 6: the paper's three fits, set against the data and against our own search.

The yields are the US Treasury's Daily Treasury Yield Curve Rates, which agree with the Federal
Reserve's release H.15. As in the paper, they are read as continuously compounded zero yields.
"""

import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import arb, fmpq

from memvasicek.numerics.fitting.diagnostics import long_run_deviation
from memvasicek.numerics.fitting.least_squares import fit_curve
from memvasicek.numerics.fitting.ranges import NAMES, limits
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.numerics.reference.balls import precision
from memvasicek.numerics.reference.enclosures import enclose
from memvasicek.proofs_check.prover.sampling import Counterexample
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict

MATURITIES = tuple(Fraction(months, 12) for months in (1, 3, 6, 12, 24, 36, 60, 84, 120, 240))


class Day(NamedTuple):
    """The yields in percent, and the printed a, b, sigma, p, q and r(0)."""

    figure: int
    date: str
    yields: str
    printed: str


DAYS = (
    Day(
        3,
        "2007-12-31",
        "2.76 3.36 3.49 3.34 3.05 3.07 3.45 3.70 4.04 4.50",
        "0.1635 1.8952 0.7247 0.0909 0.2100 0.0240",
    ),
    Day(
        4,
        "2005-05-24",
        "2.82 2.94 3.17 3.32 3.61 3.68 3.78 3.80 4.04 4.43",
        "0.0822 1.5561 0.3007 0.0696 0.0758 0.0259",
    ),
    Day(
        5,
        "2008-09-15",
        "0.36 1.02 1.55 1.66 1.78 2.01 2.59 2.99 3.47 4.14",
        "0.1216 1.6806 0.6246 0.1170 0.1623 1.0010e-5",
    ),
)


class Fits(NamedTuple):
    """The printed fit, the best that rounds to it, the best of all, and Vasicek's best."""

    printed: BaseFit
    unrounded: BaseFit
    best: BaseFit
    vasicek: BaseFit


@cache
def fits(day: Day) -> Fits:
    """All in the paper's domain."""
    curve = tuple(map(float, MATURITIES)), tuple(float(text) / 100 for text in day.yields.split())
    printed = dict(zip(NAMES, map(Decimal, day.printed.split()), strict=True))
    halves = {
        name: Decimal(5).scaleb(int(x.as_tuple().exponent) - 1) for name, x in printed.items()
    }
    box = {name: (float(x - halves[name]), float(x + halves[name])) for name, x in printed.items()}
    best = fit_curve(*curve, limits(fix={}, bounds={}, paper_domain=True))
    unrounded = fit_curve(*curve, limits(fix={}, bounds=box, paper_domain=False))
    date = datetime.date.fromisoformat(day.date)
    assert best.vasicek is not None
    as_printed = BaseFit({name: float(x) for name, x in printed.items()}, *curve, date=date)
    return Fits(as_printed, unrounded, best, best.vasicek)


def _certified_rmse(day: Day, parameters: str) -> arb:
    """In basis points, for exact decimal parameters."""

    def rational(x: str | Fraction) -> fmpq:
        return fmpq(*Fraction(x).as_integer_ratio())

    x = dict(zip(NAMES, map(rational, parameters.split()), strict=True)) | {
        "t": fmpq(0),
        "memory": fmpq(0),
    }
    quotes = zip(MATURITIES, day.yields.split(), strict=True)
    with precision(160):
        gaps = [
            enclose("zero_yield", x | {"maturity": rational(T)}) - rational(y) / 100
            for T, y in quotes
        ]
        return 10_000 * (sum((gap * gap for gap in gaps), arb(0)) / len(gaps)).sqrt()


def _short(found: BaseFit) -> str:
    return " ".join(f"{found.parameters[name]:.6g}" for name in NAMES)


def _table(days: tuple[Day, ...]) -> tuple[dict[str, str], ...]:
    names = ("printed", "best within its rounding", "best found", "best Vasicek")
    return tuple(
        {"date": day.date, "fit": name, "RMSE, bp": f"{found.rmse_bp:.2f}"}
        | {key: f"{found.parameters[key]:.4g}" for key in NAMES}
        | {"sd of r, %": f"{100 * long_run_deviation(found.model):.3g}"}
        for day in days
        for name, found in zip(names, fits(day), strict=True)
    )


def judge_beats_vasicek(days: tuple[Day, ...] = DAYS) -> Judgement:
    """That the printed parameters fit better than any Vasicek model."""
    holds = all(_certified_rmse(day, day.printed) < fits(day).vasicek.rmse_bp for day in days)
    working = ("the printed fits' errors are certified; Vasicek's least is from a global search",)
    return Judgement(Verdict.NUMERIC if holds else Verdict.UNDECIDED, working, table=_table(days))


def judge_minimal(days: tuple[Day, ...] = DAYS) -> Judgement:
    """That the printed parameters minimise the error. Any that do better, certified, refute it."""
    working, found = [], []
    for day in days:
        better = _short(fits(day).best)
        theirs, ours = (_certified_rmse(day, parameters) for parameters in (day.printed, better))
        working.append(
            f"{day.date}: {theirs.str(8)} bp as printed, and {ours.str(8)} bp at {better}"
        )
        if ours < theirs and not fits(day).unrounded.rmse_bp < 1.001 * float(ours):
            point = {"date": day.date} | dict(zip(NAMES, better.split(), strict=True))
            found.append(Counterexample(point, theirs.str(8), ours.str(8)))
    verdict = Verdict.REFUTED if found else Verdict.NUMERIC
    return Judgement(verdict, tuple(working), counterexample=next(iter(found), None))


def judge_improvement(days: tuple[Day, ...] = DAYS) -> Judgement:
    """That on every day our parameters beat all that round to the printed ones."""
    pairs = {
        day.date: (_certified_rmse(day, _short(fits(day).best)), fits(day).unrounded.rmse_bp)
        for day in days
    }
    working = tuple(
        f"{date}: {ours.str(8)} bp against {theirs:.4f} bp"
        for date, (ours, theirs) in pairs.items()
    )
    holds = all(ours < theirs for ours, theirs in pairs.values())
    return Judgement(Verdict.NUMERIC if holds else Verdict.UNDECIDED, working)
