"""Arb balls: their working precision, and their conversion to decimal text and to mpmath."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import mpmath
from flint import arb, ctx, fmpz

_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at this precision. python-flint has one for all threads, so they take turns."""
    with _LOCK, ctx.workprec(bits):
        yield


def to_mpf(x: arb) -> Any:
    """The midpoint, exactly, whatever mpmath's precision."""
    mantissa, exponent = x.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def from_mpf(x: Any) -> arb:
    """A finite mpmath number as a ball."""
    sign, mantissa, exponent, _ = x._mpf_
    return arb((int(-mantissa if sign else mantissa), int(exponent)))


class Decimals(NamedTuple):
    """A number rounded to the nearest, down and up."""

    value: str
    lower: str
    upper: str


def _floor(x: arb) -> fmpz:
    mantissa, exponent = x.mid().man_exp()
    if not mantissa or exponent < -mantissa.bit_length():
        return fmpz(-1 if mantissa < 0 else 0)
    return mantissa << int(exponent) if exponent >= 0 else mantissa >> int(-exponent)


def _text(n: fmpz, last: fmpz, negative: bool) -> str:
    """n * 10^last, with every digit of n. fmpz has no limit on the length of its text."""
    digits, sign = str(n), "-" if negative else ""
    first = last + len(digits) - 1
    if last > 0 or first < -5:
        return (
            f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{'+' * (first > 0)}{first}"
        )
    places = int(-last)
    padded = digits.rjust(places + 1, "0")
    return sign + (f"{padded[:-places]}.{padded[-places:]}" if places else padded)


def rounded(x: arb, digits: int) -> Decimals | None:
    """x to so many significant digits, or None if the ball is too wide to tell.

    The value is correctly rounded. Within 1e-30 of a last digit from a tie, it is rounded as the
    tie would be, to even.
    """
    if x.is_zero():
        return Decimals("0", "0", "0")
    if not x.is_finite() or x.contains(0):
        return None
    negative, size = bool(x < 0), abs(x)
    last = _floor((size.mid().log() / arb.const_log10()).upper()) - digits + 1
    scaled = size * arb(10) ** -last if last < 0 else size / arb(10) ** last
    least = fmpz(10) ** (digits - 1)
    if not (scaled.rad() < 0.01 and scaled - least > -0.04 and scaled - 10 * least < 0.4):
        return None
    down, up = (_floor(end) for end in ((scaled + 0.5).lower(), (scaled + 0.5).upper()))
    if down != up and not scaled.rad() < 1e-31:
        return None
    nearest = down if down % 2 == 0 else up
    value = (nearest // 10, last + 1) if nearest == 10 * least else (nearest, last)
    ends = [_text(n, last, negative) for n in (_floor(scaled.lower()), -_floor(-scaled.upper()))]
    return Decimals(_text(*value, negative), *(ends[::-1] if negative else ends))
