"""Dual numbers over balls: a value together with its derivative in one input.

`arb_series` would not do: its length is capped by a global setting, which belongs to the user.
"""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb, fmpq


@dataclass(frozen=True)
class Dual:
    """Enclosures of a value and of its slope. A slope that is exactly 0 stays so."""

    value: arb
    slope: arb

    def exp(self) -> Dual:
        value = self.value.exp()
        return Dual(value, value * self.slope)

    def sqrt(self) -> Dual:
        """The root of a number that is positive, though its ball may reach 0, or else constant."""
        value = self.value.nonnegative_part().sqrt()
        return Dual(value, self.slope if self.slope.is_zero() else self.slope / (2 * value))

    def __add__(self, other: Dual) -> Dual:
        return Dual(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: Dual) -> Dual:
        return Dual(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: Dual | arb | fmpq | int) -> Dual:
        if not isinstance(other, Dual):
            return Dual(self.value * other, self.slope * other)
        return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def __truediv__(self, other: Dual) -> Dual:
        value = self.value / other.value
        return Dual(value, (self.slope - value * other.slope) / other.value)


def constant(value: arb | fmpq | int) -> Dual:
    """A number that does not move with the input."""
    return Dual(arb(value), arb(0))


def payoff_slope(underlying: Dual, gains_variance: bool) -> arb:
    """The derivative of an option that has no variance, and so is worth max(underlying, 0).

    `gains_variance` says whether moving the input gives it some. The result is NaN if the balls
    are too wide to tell, and ArithmeticError is raised if there is no derivative.
    """
    if underlying.value > 0:
        return underlying.slope
    if underlying.value < 0:
        return arb(0)
    if underlying.value.is_zero():
        if gains_variance or not underlying.slope.contains(0):
            raise ArithmeticError(
                "no derivative is certified at a kink: the option has no variance, and is exactly "
                "at the money"
            )
        if underlying.slope.is_zero():
            return arb(0)
    return arb.nan()
