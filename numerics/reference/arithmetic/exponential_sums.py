"""Exact arithmetic on quotients of sums c1 exp(r1) + c2 exp(r2) + ..., with rational c and r.

No ball can show that a number is zero. But by the Lindemann-Weierstrass theorem such a sum is
zero only if, once equal exponents are collected, every coefficient is. Collecting them also
uncovers a remainder, such as exp(-100000), that larger terms had hidden.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from flint import arb, fmpq

_Sum = dict[fmpq, fmpq]  # exponent to non-zero coefficient


def _collected(terms: Iterable[tuple[fmpq, fmpq]]) -> _Sum:
    """The sum of terms (exponent, coefficient)."""
    total: _Sum = {}
    for exponent, coefficient in terms:
        total[exponent] = total.get(exponent, fmpq(0)) + coefficient
    return {exponent: coefficient for exponent, coefficient in total.items() if coefficient}


def _times(f: _Sum, g: _Sum) -> _Sum:
    return _collected((r + s, c * d) for r, c in f.items() for s, d in g.items())


def _enclosure(f: _Sum) -> arb:
    return sum((coefficient * arb(exponent).exp() for exponent, coefficient in f.items()), arb(0))


_ONE = {fmpq(0): fmpq(1)}


@dataclass(frozen=True)
class Quotient:
    """One sum divided by another. It has the arithmetic that the closed forms use."""

    numerator: _Sum
    denominator: _Sum

    def ball(self) -> arb:
        """An enclosure at the working precision. It is exactly 0 if the quotient is."""
        if not self.numerator:
            return arb(0)
        return _enclosure(self.numerator) / _enclosure(self.denominator)

    def __add__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        first = _times(self.numerator, other.denominator)
        second = _times(other.numerator, self.denominator)
        numerator = _collected([*first.items(), *second.items()])
        return Quotient(numerator, _times(self.denominator, other.denominator))

    def __mul__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        return Quotient(
            _times(self.numerator, other.numerator), _times(self.denominator, other.denominator)
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Quotient:
        return self * -1

    def __sub__(self, other: _Operand) -> Quotient:
        return self + -other

    def __rsub__(self, other: _Operand) -> Quotient:
        return -self + other

    def __rtruediv__(self, other: _Operand) -> Quotient:
        return Quotient(self.denominator, self.numerator) * other

    def __truediv__(self, other: _Operand) -> Quotient:
        return self * (1 / lifted(other))

    def __pow__(self, n: int) -> Quotient:
        return self if n == 1 else self * self ** (n - 1)


_Operand = Quotient | fmpq | int


def lifted(x: _Operand) -> Quotient:
    """The operand as a quotient, if it is not one already."""
    return x if isinstance(x, Quotient) else Quotient(_collected([(fmpq(0), fmpq(x))]), _ONE)


def exp(exponent: fmpq) -> Quotient:
    """exp(exponent), exactly."""
    return Quotient({exponent: fmpq(1)}, _ONE)
