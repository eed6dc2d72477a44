"""Instruments. Dates are absolute times in years, and the face value or notional is 1.

A coupon that falls on the date of valuation or of exercise has already been paid. A principal
that falls on it has not, so a bond is worth 1 at its maturity.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Literal, Protocol

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.domain import DomainError, as_number, as_times, side_of
from memvasicek.numerics.pricing.contract import Contract, Exercise, Flows

MOST_DATES = 1200
SAME_DATE = 1e-9  # years; dates this close differ only by rounding

Dates = Any  # a time, or a list of rising times


class Instrument(Protocol):
    """Something that the engines can price."""

    def contract(self, t: float) -> Contract:
        """What is left of it at time t, in the engines' form. Not part of the public interface."""


def _set(instrument: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(instrument, name, value)


def _snapped(dates: Iterable[float], *anchors: float) -> list[float]:
    return [next((x for x in anchors if abs(x - date) <= SAME_DATE), date) for date in dates]


def _not_before(name: str, date: float, t: float) -> float:
    (date,) = _snapped([date], t)
    if date < t:
        raise DomainError(
            name, f"{name} = {date} is outside the domain: the rule is {name} >= t, and t = {t}"
        )
    return date


def _fixed_leg(dates: list[float], rate: float, after: float, sign: float) -> Flows:
    """The coupons after a date, on the periods between `dates`, and the principal."""
    amounts = {end: rate * (end - start) for start, end in pairwise(dates) if end > after and rate}
    amounts[dates[-1]] = amounts.get(dates[-1], 0.0) + 1
    return tuple((date, sign * amount) for date, amount in amounts.items())


@dataclass(frozen=True)
class Bond:
    """Pays 1 at the last of `dates`, and at each a coupon at the yearly rate `coupon`.

    The first coupon accrues from `start`. `Bond(5)` is a zero-coupon bond. Prices are dirty.
    """

    dates: Dates
    coupon: float = 0.0
    start: float = 0.0

    def __post_init__(self) -> None:
        dates = as_times("dates", self.dates, 1, MOST_DATES)
        _set(
            self,
            dates=dates,
            coupon=as_number("coupon", self.coupon),
            start=as_number("start", self.start),
        )
        if self.start > dates[0]:
            raise DomainError(
                "start", f"start = {self.start} is after the first payment, at {dates[0]}"
            )

    def contract(self, t: float) -> Contract:
        _not_before("maturity", self.dates[-1], t)
        return Contract(
            flows=_fixed_leg([self.start, *_snapped(self.dates, t)], self.coupon, t, 1.0)
        )


@dataclass(frozen=True)
class BondOption:
    """The right to buy (call) or sell (put) a bond at `expiry`, for the dirty price `strike`."""

    bond: Bond
    expiry: float
    strike: float
    kind: Literal["call", "put"] = "call"

    def __post_init__(self) -> None:
        side_of(self.kind)
        _set(self, expiry=as_number("expiry", self.expiry), strike=as_number("strike", self.strike))
        if not isinstance(self.bond, Bond):
            raise DomainError(
                "bond", f"bond must be a Bond, such as Bond(5), not {self.bond!r:.60}"
            )
        if self.strike <= 0:
            raise DomainError(
                "strike", f"strike = {self.strike} is outside the domain: the rule is strike > 0"
            )
        if self.expiry > self.bond.dates[-1] + SAME_DATE:
            raise DomainError(
                "expiry", f"expiry = {self.expiry} is after the maturity, {self.bond.dates[-1]}"
            )

    def contract(self, t: float) -> Contract:
        expiry, side = _not_before("expiry", self.expiry, t), side_of(self.kind)
        flows = [(expiry, -self.strike), *self.bond.contract(expiry).flows]
        return Contract(options=(Exercise(expiry, tuple((date, side * x) for date, x in flows)),))


@dataclass(frozen=True)
class CapFloor:
    """For each period between `dates`, pays at its end the simple rate's excess over `strike` (cap)
    or its shortfall (floor), times the period's length. The rate is fixed at the period's start.

    To value it part-way through a period, give that period's rate as `fixing`.
    """

    dates: Dates
    strike: float
    kind: Literal["cap", "floor"] = "cap"
    fixing: float | None = None

    def __post_init__(self) -> None:
        side_of(self.kind, "cap", "floor")
        _set(
            self,
            dates=as_times("dates", self.dates, 2, MOST_DATES),
            strike=as_number("strike", self.strike),
        )
        if self.fixing is not None:
            _set(self, fixing=as_number("fixing", self.fixing))

    def contract(self, t: float) -> Contract:
        _not_before("maturity", self.dates[-1], t)
        side, flows, options = side_of(self.kind, "cap", "floor"), [], []
        for start, end in pairwise(_snapped(self.dates, t)):
            if start >= t:
                options.append(
                    Exercise(
                        start, ((start, side), *_fixed_leg([start, end], self.strike, start, -side))
                    )
                )
            elif end > t:
                if self.fixing is None:
                    raise DomainError(
                        "fixing",
                        f"at t = {t} the rate for {start} to {end} is set: give it as fixing",
                    )
                flows.append((end, (end - start) * max(side * (self.fixing - self.strike), 0.0)))
        return Contract(tuple(flows), tuple(options))


@dataclass(frozen=True)
class Swaption:
    """The right to pay (payer) or receive (receiver) the fixed rate `strike` against floating, on
    the periods between `dates`.

    `exercise` is the first date by default. With several dates the swaption is Bermudan.
    Exercising enters the periods that start then or later.
    """

    dates: Dates
    strike: float
    kind: Literal["payer", "receiver"] = "payer"
    exercise: Dates = None

    def __post_init__(self) -> None:
        side_of(self.kind, "payer", "receiver")
        dates = as_times("dates", self.dates, 2, MOST_DATES)
        exercise = as_times(
            "exercise", dates[0] if self.exercise is None else self.exercise, 1, MOST_DATES
        )
        _set(self, dates=dates, exercise=exercise, strike=as_number("strike", self.strike))
        if exercise[-1] > dates[-2] + SAME_DATE:
            raise DomainError(
                "exercise",
                f"exercise = {exercise[-1]} is after the last period starts, at {dates[-2]}",
            )

    def contract(self, t: float) -> Contract:
        _not_before("exercise", self.exercise[-1], t)
        side, dates = side_of(self.kind, "payer", "receiver"), _snapped(self.dates, t)
        options = []
        for date in sorted({x for x in _snapped(self.exercise, t, *dates) if x >= t}):
            start = next(x for x in dates if x >= date)
            options.append(
                Exercise(date, ((start, side), *_fixed_leg(dates, self.strike, start, -side)))
            )
        return Contract(options=tuple(options), is_bermudan=len(options) > 1)


@dataclass(frozen=True)
class Payoff:
    """Pays at `expiry` function(P), for the price P then of the zero-coupon bond with `maturity`;
    or, without a maturity, function(rate, memory).

    The function is called with arrays if it can take them, and otherwise number by number.
    """

    expiry: float
    function: Callable[..., Any]
    maturity: float | None = None

    def __post_init__(self) -> None:
        _set(self, expiry=as_number("expiry", self.expiry))
        if not callable(self.function):
            raise DomainError("function", f"function must be callable, not {self.function!r:.60}")
        if self.maturity is not None:
            _set(self, maturity=as_number("maturity", self.maturity))
            if self.maturity < self.expiry:
                raise DomainError(
                    "expiry", f"expiry = {self.expiry} is after the maturity, {self.maturity}"
                )

    def contract(self, t: float) -> Contract:
        expiry = _not_before("expiry", self.expiry, t)
        flows = () if self.maturity is None else ((max(self.maturity, expiry), 1.0),)
        return Contract(
            options=(Exercise(expiry, flows, partial(_paid, self.function, bool(flows))),)
        )


def _paid(
    function: Callable[..., Any], of_bond: bool, price: Array, rate: Array, memory: Array
) -> Array:
    # Far out on a coarse grid, the PDE's bond price may dip below zero.
    arguments = (np.maximum(price, 1e-100),) if of_bond else (rate, memory)
    try:
        paid = np.asarray(function(*(x.copy() for x in arguments)), dtype=float)
    except (TypeError, ValueError):
        paid = np.zeros(0)
    if paid.shape != price.shape:  # also a single number, which may be np.max of the whole array
        paid = np.vectorize(function, otypes=[float])(*arguments)
    if not np.isfinite(paid).all():
        at = ", ".join(str(x[~np.isfinite(paid)][0]) for x in arguments)
        raise DomainError("function", f"function({at}) is not a finite number")
    return paid
