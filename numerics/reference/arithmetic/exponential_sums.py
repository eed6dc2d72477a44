"""Exact arithmetic on quotients of sums c1 exp(r1) + c2 exp(r2) + ..., with rational c and r.

No ball can show that a number is zero. But by the Lindemann-Weierstrass theorem such a sum is
zero only if, once equal exponents are collected, every coefficient is. Collecting them also
uncovers a remainder, such as exp(-100000), that larger terms had hidden.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from flint import arb, fmpq, fmpz

_Term = tuple[fmpq, fmpq]  # an exponent and its coefficient
_Sum = tuple[_Term, ...]  # with distinct exponents, and no coefficient of 0


def _collected(terms: Iterable[_Term]) -> _Sum:
    """The sum of any terms."""
    total: dict[tuple[fmpz, fmpz], _Term] = {}
    for exponent, coefficient in terms:
        key = exponent.p, exponent.q  # hashing the fmpq itself would take a gcd
        total[key] = exponent, (total[key][1] + coefficient if key in total else coefficient)
    return tuple(term for term in total.values() if term[1])


def _times(f: _Sum, g: _Sum) -> _Sum:
    products = tuple((r + s, c * d) for r, c in f for s, d in g)
    return products if 1 in (len(f), len(g)) else _collected(products)


def _enclosure(f: _Sum) -> arb:
    return sum((coefficient * arb(exponent).exp() for exponent, coefficient in f), arb(0))


class _Factor:
    """A sum in a denominator. It is looked up at every step, so its hash is worked out once."""

    def __init__(self, terms: _Sum) -> None:
        self.terms = tuple(sorted(terms))
        self._hash = hash(tuple(exponent.p for exponent, _ in self.terms))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Factor) and self.terms == other.terms


def _multiplied(f: _Sum, factors: Counter[_Factor]) -> _Sum:
    for factor in factors.elements():
        f = _times(f, factor.terms)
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
            ball /= _enclosure(factor.terms)
        return ball

    def __add__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        common = self.denominator | other.denominator
        first = _multiplied(self.numerator, common - self.denominator)
        second = _multiplied(other.numerator, common - other.denominator)
        return Quotient(_collected(first + second), common)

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
        return Quotient(numerator, Counter([_Factor(self.numerator)])) * other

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
    return Quotient(((exponent, fmpq(1)),), Counter())
