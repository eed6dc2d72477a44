"""Arb balls: their working precision, and their conversion to decimal text and to mpmath."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
from flint import arb, ctx, fmpq, fmpz

# The extra bits of working precision to try in turn, from 64 to 65,536, against cancellation.
GUARD_BITS = [64 * 2**n for n in range(11)]

_LOCK = threading.RLock()

# A fork waits its turn too. Otherwise the child could inherit the lock and the precision of a
# thread that does not exist there.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at this precision. python-flint's is global, so a lock makes threads take turns."""
    with _LOCK, ctx.workprec(bits):
        yield


def rational(x: Fraction) -> fmpq:
    """A fraction as FLINT's, which balls can do arithmetic with."""
    return fmpq(x.numerator, x.denominator)


def to_mpf(x: arb) -> Any:
    """A ball's midpoint as an mpmath number: exactly, whatever mpmath's precision."""
    mantissa, exponent = x.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def from_mpf(x: Any) -> arb:
    """A finite mpmath number as a ball."""
    sign, mantissa, exponent, _ = x._mpf_
    return arb((int(-mantissa if sign else mantissa), int(exponent)))


class Decimals(NamedTuple):
    """A number as decimal text: rounded to the nearest, rounded down, and rounded up."""

    value: str
    lower: str
    upper: str


def _floor(x: arb) -> fmpz:
    """The floor of the midpoint. `arb.floor` gives a ball, which need not be one integer."""
    mantissa, exponent = x.mid().man_exp()
    if not mantissa or exponent < -mantissa.bit_length():  # below 1 in size, maybe by far
        return fmpz(-1 if mantissa < 0 else 0)
    return mantissa << int(exponent) if exponent >= 0 else mantissa >> int(-exponent)


def _text(significand: fmpz, exponent: fmpz, is_negative: bool) -> str:
    """significand * 10^exponent, showing every digit of the significand and no other.

    Decimal would not do: its exponents are bounded, and those of Arb are not.
    """
    digits = str(significand)
    sign = "-" if is_negative else ""
    leading_exponent = exponent + len(digits) - 1
    if exponent > 0 or leading_exponent < -5:
        mantissa = f"{digits[0]}.{digits[1:]}".removesuffix(".")
        plus = "+" if leading_exponent > 0 else ""
        return f"{sign}{mantissa}e{plus}{leading_exponent}"
    places = int(-exponent)
    if not places:
        return sign + digits
    padded = digits.rjust(places + 1, "0")
    return f"{sign}{padded[:-places]}.{padded[-places:]}"


def rounded(x: arb, digits: int) -> Decimals | None:
    """x to so many significant digits, or None if the ball is too wide to tell.

    The value is correctly rounded. Within 1e-30 of a last digit from a tie, it is rounded as the
    tie would be, to even.
    """
    if x.is_zero():
        return Decimals("0", "0", "0")
    if not x.is_finite() or x.contains(0):
        return None
    is_negative, size = bool(x < 0), abs(x)

    # Write the size as scaled * 10^exponent, where scaled has `digits` digits before the point.
    leading_exponent = _floor((size.mid().log() / arb.const_log10()).upper())
    exponent = leading_exponent - digits + 1
    scaled = size * arb(10) ** -exponent if exponent < 0 else size / arb(10) ** exponent
    smallest = fmpz(10) ** (digits - 1)
    # It may stray past a power of ten only so far that it still rounds to that power.
    has_right_length = scaled - smallest > -0.04 and scaled - 10 * smallest < 0.4
    if not (scaled.rad() < 0.01 and has_right_length):
        return None

    # Round both ends of the ball. They differ only if it holds a tie.
    from_below, from_above = _floor((scaled + 0.5).lower()), _floor((scaled + 0.5).upper())
    if from_below != from_above and not scaled.rad() < 1e-31:
        return None
    nearest = from_below if from_below % 2 == 0 else from_above
    if nearest == 10 * smallest:  # 9.99... was rounded up, and has a digit too many
        value = _text(smallest, exponent + 1, is_negative)
    else:
        value = _text(nearest, exponent, is_negative)

    towards_zero = _text(_floor(scaled.lower()), exponent, is_negative)
    away_from_zero = _text(-_floor(-scaled.upper()), exponent, is_negative)
    if is_negative:
        return Decimals(value, lower=away_from_zero, upper=towards_zero)
    return Decimals(value, lower=towards_zero, upper=away_from_zero)
