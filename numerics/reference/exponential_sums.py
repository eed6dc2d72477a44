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
    total: _Sum = {}
    for exponent, coefficient in terms:
        total[exponent] = total.get(exponent, fmpq(0)) + coefficient
    return {exponent: coefficient for exponent, coefficient in total.items() if coefficient}


def _times(f: _Sum, g: _Sum) -> _Sum:
    return _collected((r + s, c * d) for r, c in f.items() for s, d in g.items())


_ONE = {fmpq(0): fmpq(1)}


@dataclass(frozen=True)
class Quotient:
    """One sum over another."""

    above: _Sum
    below: _Sum

    def ball(self) -> arb:
        """An enclosure, which is exact for zero."""
        above, below = (
            sum((c * arb(r).exp() for r, c in f.items()), arb(0)) for f in (self.above, self.below)
        )
        return above / below if self.above else above

    def __add__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        cross = [*_times(self.above, other.below).items(), *_times(other.above, self.below).items()]
        return Quotient(_collected(cross), _times(self.below, other.below))

    def __mul__(self, other: _Operand) -> Quotient:
        other = lifted(other)
        return Quotient(_times(self.above, other.above), _times(self.below, other.below))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Quotient:
        return self * -1

    def __sub__(self, other: _Operand) -> Quotient:
        return self + -other

    def __rsub__(self, other: _Operand) -> Quotient:
        return -self + other

    def __rtruediv__(self, other: _Operand) -> Quotient:
        return Quotient(self.below, self.above) * other

    def __truediv__(self, other: _Operand) -> Quotient:
        return self * (1 / lifted(other))

    def __pow__(self, n: int) -> Quotient:
        return self if n == 1 else self * self ** (n - 1)


_Operand = Quotient | fmpq | int


def lifted(x: _Operand) -> Quotient:
    """A rational as a quotient."""
    return x if isinstance(x, Quotient) else Quotient(_collected([(fmpq(0), fmpq(x))]), _ONE)


def exp(exponent: fmpq) -> Quotient:
    """exp(exponent), exactly."""
    return Quotient({exponent: fmpq(1)}, _ONE)
