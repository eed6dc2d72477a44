"""Exact arithmetic on quotients of sums c1 exp(r1) + c2 exp(r2) + ..., with rational c and r.

No ball can show that a number is zero. But by the Lindemann-Weierstrass theorem such a sum is
zero only if, once equal exponents are collected, every coefficient is. Collecting them also
uncovers a remainder, such as exp(-100000), that larger terms had hidden.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from flint import arb, fmpq

_Sum = dict[fmpq, fmpq]  # exponent to non-zero coefficient
_Factor = tuple[tuple[fmpq, fmpq], ...]  # a sum's items, in order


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


def _multiplied(f: _Sum, factors: Counter[_Factor]) -> _Sum:
    for factor in factors.elements():
        f = _times(f, dict(factor))
    return f


@dataclass(frozen=True)
class Quotient:
    """A sum divided by a product of sums. It has the arithmetic that the closed forms use."""

    numerator: _Sum
    denominator: Counter[_Factor]  # in factors, or it would grow with every addition

    def ball(self) -> arb:
        """An enclosure at the working precision. It is exactly 0 if the quotient is."""
        if not self.numerator:
            return arb(0)
        ball = _enclosure(self.numerator)
        for factor in self.denominator.elements():
            ball /= _enclosure(dict(factor))
        return ball

    def __add__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        common = self.denominator | other.denominator
        first = _multiplied(self.numerator, common - self.denominator)
        second = _multiplied(other.numerator, common - other.denominator)
        return Quotient(_collected([*first.items(), *second.items()]), common)

    def __mul__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        numerator = _times(self.numerator, other.numerator)
        return Quotient(numerator, self.denominator + other.denominator)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Quotient:
        return self * -1

    def __sub__(self, other: _Operand) -> Quotient:
        return self + -other

    def __rsub__(self, other: _Operand) -> Quotient:
        return -self + other

    def __rtruediv__(self, other: _Operand) -> Quotient:
        numerator = _multiplied(lifted(1).numerator, self.denominator)
        return Quotient(numerator, Counter([tuple(sorted(self.numerator.items()))])) * other

    def __truediv__(self, other: _Operand) -> Quotient:
        return self * (1 / lifted(other))

    def __pow__(self, n: int) -> Quotient:
        return self if n == 1 else self * self ** (n - 1)


_Operand = Quotient | fmpq | int


def lifted(x: _Operand) -> Quotient:
    """The operand as a quotient, if it is not one already."""
    return x if isinstance(x, Quotient) else Quotient(_collected([(fmpq(0), fmpq(x))]), Counter())


def exp(exponent: fmpq) -> Quotient:
    """exp(exponent), exactly."""
    return Quotient({exponent: fmpq(1)}, Counter())
