"""Instruments. Dates are absolute times in years, and the face value or notional is 1.

A coupon that falls on the date of valuation or of exercise has already been paid. A principal
that falls on it has not, so a bond is worth 1 at its maturity. An instrument that is already
running has dates before the date of valuation, and these may be negative.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.domain import DomainError, as_number, as_times, side_of
from memvasicek.numerics.pricing.contract import Contract, Exercise, Flows

MOST_DATES = 1200
SAME_DATE = 1e-9  # years; dates this close differ only by rounding

Dates = Any  # a time, or a list of rising times


@runtime_checkable
class Instrument(Protocol):
    """Something that the engines can price."""

    def contract(self, t: float) -> Contract:
        """What is left of it at time t, in the engines' form. Not part of the public interface."""


def _set(instrument: object, **values: object) -> None:
    """Store checked values in a frozen instrument."""
    for name, value in values.items():
        object.__setattr__(instrument, name, value)


def _as_dates(name: str, value: Dates, least: int) -> tuple[float, ...]:
    return as_times(name, value, least, MOST_DATES, allow_past=True)


def _snapped(dates: Iterable[float], *anchors: float) -> list[float]:
    """The dates, each replaced by an anchor if it differs from one only by rounding."""
    return [next((x for x in anchors if abs(x - date) <= SAME_DATE), date) for date in dates]


def _not_before(name: str, date: float, t: float) -> float:
    """The date, snapped to t if it is that close. An earlier one is refused."""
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


def _swap(dates: list[float], rate: float, start: float, side: float) -> Flows:
    """The swap on the periods from `start`, that pays the fixed rate if `side` is +1.

    Its floating leg, with a principal at the end, is worth 1 at the start.
    """
    return ((start, side), *_fixed_leg(dates, rate, start, -side))


@dataclass(frozen=True)
class Bond:
    """A bond that pays 1 at its last date, and a coupon at each date. Its price is dirty.

    `Bond(5)` is the zero-coupon bond that matures at time 5.

    Args:
        dates: The payment dates in years: one time, or up to 1,200 that rise.
        coupon: The yearly coupon rate as a decimal. A coupon is this times its period's length.
        start: The time in years from which the first coupon accrues.

    Raises:
        ValueError: A value is not finite, the dates do not rise, or `start` is after the first.
    """

    dates: Dates
    coupon: float = 0.0
    start: float = 0.0

    def __post_init__(self) -> None:
        dates = _as_dates("dates", self.dates, 1)
        _set(
            self,
            dates=dates,
            coupon=as_number("coupon", self.coupon),
            start=as_number("start", self.start),
        )
        # A coupon before time 0 is always past, so its start does not matter.
        if self.start > dates[0] >= 0:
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
    """The European right to buy or sell a bond.

    Args:
        bond: The `Bond`. A coupon that falls on the expiry goes to the seller.
        expiry: The exercise date in years, no later than the bond's maturity.
        strike: The dirty price to pay or receive, for a face value of 1. It is positive.
        kind: "call" to buy, or "put" to sell.

    Raises:
        ValueError: An argument breaks one of these rules, or is not finite.
    """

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
    """A cap or a floor on the simple rate of each period, for a notional of 1.

    The rate is fixed at the period's start. At its end a cap pays the rate's excess over the
    strike, and a floor its shortfall, times the period's length.

    Args:
        dates: The start of the first period and the end of each, in years: 2 to 1,200 that rise.
        strike: A yearly simple rate, as a decimal.
        kind: "cap" or "floor".
        fixing: The rate of the period that began before the date of valuation and ends after it,
            as a decimal. `price` needs it if there is such a period, and otherwise ignores it.

    Raises:
        ValueError: A value is not finite, the dates do not rise, or the kind is unknown.
    """

    dates: Dates
    strike: float
    kind: Literal["cap", "floor"] = "cap"
    fixing: float | None = None

    def __post_init__(self) -> None:
        side_of(self.kind, "cap", "floor")
        _set(
            self,
            dates=_as_dates("dates", self.dates, 2),
            strike=as_number("strike", self.strike),
        )
        if self.fixing is not None:
            _set(self, fixing=as_number("fixing", self.fixing))

    def contract(self, t: float) -> Contract:
        _not_before("maturity", self.dates[-1], t)
        side, flows, options = side_of(self.kind, "cap", "floor"), [], []
        for start, end in pairwise(_snapped(self.dates, t)):
            if start >= t:
                options.append(Exercise(start, _swap([start, end], self.strike, start, side)))
            elif end > t:
                if self.fixing is None:
                    raise DomainError(
                        "fixing",
                        f"at t = {t:g} the rate for {start:g} to {end:g} is set: give it as fixing",
                    )
                flows.append((end, (end - start) * max(side * (self.fixing - self.strike), 0.0)))
        return Contract(tuple(flows), tuple(options))


@dataclass(frozen=True)
class Swaption:
    """The right to enter a swap of a fixed rate against floating, for a notional of 1.

    Args:
        dates: The start of the first period and the end of each, in years: 2 to 1,200 that rise.
        strike: The yearly fixed rate, as a decimal.
        kind: "payer" to pay the fixed rate, or "receiver" to receive it.
        exercise: The exercise date in years, by default the first of `dates`; or several that
            rise, for a Bermudan. Exercising enters the periods that start then or later. Dates
            before the date of valuation have lapsed.

    Raises:
        ValueError: A value is not finite, dates do not rise, the kind is unknown, or an exercise
            date is after the start of the last period.
    """

    dates: Dates
    strike: float
    kind: Literal["payer", "receiver"] = "payer"
    exercise: Dates = None

    def __post_init__(self) -> None:
        side_of(self.kind, "payer", "receiver")
        dates = _as_dates("dates", self.dates, 2)
        exercise = _as_dates("exercise", dates[0] if self.exercise is None else self.exercise, 1)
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
            options.append(Exercise(date, _swap(dates, self.strike, start, side)))
        return Contract(options=tuple(options), is_bermudan=len(options) > 1)


@dataclass(frozen=True)
class Payoff:
    """A European claim that pays any function of a bond's price, or of the state.

    The engines can only sample the function. They resolve kinks and jumps, but can miss a feature
    that is narrow enough: docs/price.md gives the widths. A function that is constant at every
    sample is never reported as converged.

    Args:
        expiry: The payment date, in years.
        function: `function(P)` of the zero-coupon bond's price at expiry; or, without a maturity,
            `function(rate, memory)`. It is called with arrays if it can take them, and otherwise
            number by number, which is slow. It must give finite numbers.
        maturity: The bond's maturity in years, no earlier than the expiry.

    Raises:
        ValueError: A date is not finite or is out of order, or `function` is not callable.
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
    """The user's function on arrays, whether or not it takes them."""
    arguments = (price,) if of_bond else (rate, memory)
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
