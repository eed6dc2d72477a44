"""An instrument's terms as exact payments, by the conventions of `pricing/instruments.py`.

That module rounds its dates and amounts to doubles, so a certified value cannot start from it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from memvasicek.numerics.domain import DomainError
from memvasicek.numerics.pricing.instruments import MOST_DATES, SAME_DATE

Payments = dict[Fraction, Fraction]  # the amount on each date, in order; none is 0

BONDS = ("coupon_bond", "coupon_call", "coupon_put")  # their first date is a payment, not a start

_SAME_DATE = Fraction(SAME_DATE)


class Position(NamedTuple):
    """What is left of an instrument at time t."""

    payments: Payments  # those that are certain
    options: Sequence[tuple[Fraction, Payments]] = ()  # on each date, those that may be taken


def period_ends(name: str, x: Mapping[str, Fraction], dates: Sequence[Fraction]) -> list[Fraction]:
    """The first period's start and each period's end: as listed, or else back from the maturity."""
    if dates:
        return [x["start"], *dates] if name in BONDS else list(dates)
    start, maturity, frequency = x["start"], x["maturity"], x["frequency"]
    if frequency.denominator != 1 or frequency < 1:
        raise _refusal("frequency", frequency, "must be a whole number of periods a year, from 1")
    if maturity < start:
        raise _refusal("maturity", maturity, f"is before the start, {_shown(start)}")
    count = max(1, math.ceil((maturity - start - _SAME_DATE) * frequency))
    most = MOST_DATES if name in BONDS else MOST_DATES - 1
    if count > most:
        raise _refusal("maturity", maturity, f"is more than {most} periods after the start")
    return [start, *(maturity - n / frequency for n in reversed(range(count)))]


def position(name: str, x: Mapping[str, Fraction], dates: Sequence[Fraction]) -> Position:
    """What a key of INSTRUMENTS holds at time t. Terms that make no sense are refused."""
    t, ends = x["t"], period_ends(name, x, dates)
    _not_before("maturity", ends[-1], t)
    if name in BONDS:
        if ends[0] > ends[1] >= 0:
            raise _refusal("start", ends[0], f"is after the first payment, at {_shown(ends[1])}")
    elif ends[0] == ends[1]:
        raise _refusal("maturity", ends[1], "must be after the start")
    side = 1 if name in ("coupon_call", "cap", "payer_swaption") else -1
    if name == "coupon_bond":
        return Position(_bond(ends, x["coupon"], t))
    if name in BONDS:
        return _bond_option(x, ends, side)
    if name in ("cap", "floor"):
        return _cap(x, _snapped(ends, t), side)
    return _swaption(x, _snapped(ends, t), side)


def _shown(number: Fraction) -> str:
    return f"{float(number):.15g}" if abs(number) < 10**300 else "a number beyond 1e300"


def _refusal(name: str, value: Fraction, problem: str) -> DomainError:
    return DomainError(name, f"{name} = {_shown(value)} {problem}")


def _snapped(dates: Iterable[Fraction], *anchors: Fraction) -> list[Fraction]:
    """The dates, each replaced by the first anchor that counts as the same date."""
    return [next((x for x in anchors if abs(x - date) <= _SAME_DATE), date) for date in dates]


def _not_before(name: str, date: Fraction, t: Fraction) -> Fraction:
    """The date, snapped to t. An earlier one is refused."""
    if date < t - _SAME_DATE:
        rule = f"the rule is {name} >= t, and t = {_shown(t)}"
        raise _refusal(name, date, f"is outside the domain: {rule}")
    return _snapped([date], t)[0]


def _netted(payments: Iterable[tuple[Fraction, Fraction | int]], sign: int = 1) -> Payments:
    net: Payments = defaultdict(Fraction)
    for date, amount in payments:
        net[date] += sign * amount
    return {date: amount for date, amount in sorted(net.items()) if amount}


def _leg(ends: Sequence[Fraction], rate: Fraction, after: Fraction) -> Payments:
    """The coupons after a date, and the principal."""
    coupons = [(end, rate * (end - start)) for start, end in pairwise(ends) if end > after]
    return _netted([*coupons, (ends[-1], 1)])


def _bond(ends: Sequence[Fraction], coupon: Fraction, date: Fraction) -> Payments:
    """What a bond pays to someone who buys it on a date."""
    return _leg([ends[0], *_snapped(ends[1:], date)], coupon, date)


def _exchange(date: Fraction, price: Fraction | int, bought: Payments, side: int) -> Payments:
    """Buying some payments for a price on a date (side 1), or selling them (side -1)."""
    return _netted([(date, -price), *bought.items()], side)


def _bond_option(x: Mapping[str, Fraction], ends: Sequence[Fraction], side: int) -> Position:
    if x["strike"] <= 0:
        raise _refusal("strike", x["strike"], "is outside the domain: the rule is strike > 0")
    expiry = _not_before("expiry", x["expiry"], x["t"])
    if max(expiry, x["expiry"]) > ends[-1] + _SAME_DATE:
        raise _refusal("expiry", x["expiry"], f"is after the maturity, {_shown(ends[-1])}")
    bond = _bond(ends, x["coupon"], expiry)
    return Position({}, [(expiry, _exchange(expiry, x["strike"], bond, side))])


def _cap(x: Mapping[str, Fraction], ends: Sequence[Fraction], side: int) -> Position:
    """Each caplet is the right to sell, for 1, a bond of one period that pays the strike."""
    t, strike, fixed, options = x["t"], x["strike"], [], []
    for start, end in pairwise(ends):
        if start >= t:
            options.append((start, _exchange(start, 1, _leg([start, end], strike, start), -side)))
        elif end > t:
            if "fixing" not in x:
                period = f"the rate for {_shown(start)} to {_shown(end)}"
                message = f"at t = {_shown(t)} {period} is set: give it as fixing"
                raise DomainError("fixing", message)
            fixed.append((end, (end - start) * max(side * (x["fixing"] - strike), Fraction(0))))
    return Position(_netted(fixed), options)


def _swaption(x: Mapping[str, Fraction], ends: Sequence[Fraction], side: int) -> Position:
    """A payer is the right to sell, for 1 at the next period's start, a bond paying the strike."""
    _not_before("expiry", x["expiry"], x["t"])
    (expiry,) = _snapped([x["expiry"]], x["t"], *ends)
    if expiry > ends[-2]:
        problem = f"is after the last period starts, at {_shown(ends[-2])}"
        raise _refusal("expiry", x["expiry"], problem)
    start = next(date for date in ends if date >= expiry)
    return Position({}, [(expiry, _exchange(start, 1, _leg(ends, x["strike"], start), -side))])
