"""Section 6: the paper's three fits, set against the data and against our own search.

The yields are the US Treasury's Daily Treasury Yield Curve Rates, which agree with the Federal
Reserve's release H.15. As in the paper, they are read as continuously compounded zero yields.
"""

import datetime
from collections.abc import Sequence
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
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict

MATURITIES = tuple(Fraction(months, 12) for months in (1, 3, 6, 12, 24, 36, 60, 84, 120, 240))

_BITS = 160
_BASIS_POINTS = 10_000
# Two searches that end in the same minimum differ a little, so a gain counts only above this ratio.
_CLEARLY_WORSE = 1.001


class Day(NamedTuple):
    """One of the paper's days: the yields in percent, and its a, b, sigma, p, q and r(0)."""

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
    """The printed fit, and the best found that rounds to it, of all, and with p = 0."""

    printed: BaseFit
    unrounded: BaseFit
    best: BaseFit
    vasicek: BaseFit


def _rounding_interval(printed: str) -> tuple[float, float]:
    """The numbers that round to a printed decimal."""
    value = Decimal(printed)
    half_unit = Decimal("0.5").scaleb(int(value.as_tuple().exponent))
    return float(value - half_unit), float(value + half_unit)


@cache
def fits(day: Day) -> Fits:
    """The four fits to a day's curve, all in the paper's domain."""
    maturities = tuple(map(float, MATURITIES))
    yields = tuple(float(percent) / 100 for percent in day.yields.split())
    printed = dict(zip(NAMES, day.printed.split(), strict=True))
    values = {name: float(text) for name, text in printed.items()}
    roundings = {name: _rounding_interval(text) for name, text in printed.items()}
    best = fit_curve(maturities, yields, limits(fix={}, bounds={}, paper_domain=True))
    assert best.vasicek is not None
    return Fits(
        printed=BaseFit(values, maturities, yields, date=datetime.date.fromisoformat(day.date)),
        unrounded=fit_curve(
            maturities, yields, limits(fix={}, bounds=roundings, paper_domain=False)
        ),
        best=best,
        vasicek=best.vasicek,
    )


def _rational(number: str | Fraction) -> fmpq:
    return fmpq(*Fraction(number).as_integer_ratio())


def _certified_rmse(day: Day, parameters: str) -> arb:
    """An enclosure of the error in basis points, for parameters given as exact decimals."""
    inputs = dict(zip(NAMES, map(_rational, parameters.split()), strict=True))
    inputs |= {"t": fmpq(0), "memory": fmpq(0)}
    with precision(_BITS):
        squares = arb(0)
        for maturity, percent in zip(MATURITIES, day.yields.split(), strict=True):
            model_yield = enclose("zero_yield", inputs | {"maturity": _rational(maturity)})
            gap = model_yield - _rational(percent) / 100
            squares += gap * gap
        return _BASIS_POINTS * (squares / len(MATURITIES)).sqrt()


def _table(days: Sequence[Day]) -> tuple[dict[str, str], ...]:
    labels = ("printed", "best within its rounding", "best found", "best Vasicek")
    return tuple(
        {"date": day.date, "fit": label, "RMSE, bp": f"{found.rmse_bp:.2f}"}
        | {name: f"{found.parameters[name]:.4g}" for name in NAMES}
        | {"sd of r, %": f"{100 * long_run_deviation(found.model):.3g}"}
        for day in days
        for label, found in zip(labels, fits(day), strict=True)
    )


def judge_beats_vasicek(days: Sequence[Day] = DAYS) -> Judgement:
    """`numeric` if on each day the printed parameters beat the best Vasicek fit that we find."""
    holds = all(_certified_rmse(day, day.printed) < fits(day).vasicek.rmse_bp for day in days)
    working = ("the printed fits' errors are certified; Vasicek's least is from a search",)
    return Judgement(Verdict.NUMERIC if holds else Verdict.UNDECIDED, working, table=_table(days))


def judge_better_fits(days: Sequence[Day] = DAYS) -> Judgement:
    """`numeric` if on each day our fit beats the printed one, and the best that rounds to that."""
    holds, working, table = True, [], []
    for day in days:
        ours = " ".join(f"{fits(day).best.parameters[name]:.6g}" for name in NAMES)
        best, printed = _certified_rmse(day, ours), _certified_rmse(day, day.printed)
        unrounded = fits(day).unrounded.rmse_bp
        holds &= best * _CLEARLY_WORSE < unrounded and unrounded < printed * _CLEARLY_WORSE
        working.append(f"{day.date}: {printed.str(8)} bp as printed; {best.str(8)} bp at {ours}")
        table.append(
            {
                "date": day.date,
                "best found, bp": f"{float(best):.2f}",
                "best within its rounding, bp": f"{unrounded:.2f}",
                "printed, bp": f"{float(printed):.2f}",
            }
        )
    verdict = Verdict.NUMERIC if holds else Verdict.UNDECIDED
    return Judgement(verdict, tuple(working), table=tuple(table))
