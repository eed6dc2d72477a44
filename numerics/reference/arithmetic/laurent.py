"""Truncated Laurent series in a small change e of one input.

A closed form that runs on x + e gives its derivative in x as the coefficient of e. That holds
also where the form divides by zero, at b = 0 and at p + q = b: the poles of its terms cancel.

`arb_series` would not do. It has no poles, and its coefficients cannot be exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from flint import fmpq

_ZERO = fmpq(0)


class Laurent:
    """The sum of coefficients[n] e^(lowest + n), plus an unknown remainder of the next order.

    A coefficient is a rational, a ball or an exact sum of exponentials. So is any other operand.
    """

    def __init__(self, coefficients: Iterable[Any], lowest: int = 0) -> None:
        self.coefficients, self.lowest = list(coefficients), lowest
        # A divisor must start with a term that is not 0. Those that can vanish are all rational.
        while self.coefficients and _is_rational_zero(self.coefficients[0]):
            del self.coefficients[0]
            self.lowest += 1

    @classmethod
    def line(cls, value: Any, slope: int, order: int) -> Laurent:
        """value + slope e, with a remainder of this order, which is at least 2."""
        return cls([value, fmpq(slope), *[_ZERO] * (order - 2)])

    @property
    def order(self) -> int:
        """The power of e in the remainder."""
        return self.lowest + len(self.coefficients)

    def coefficient(self, power: int) -> Any:
        """The coefficient of e^power. One that is lost in the remainder is refused."""
        if power >= self.order:
            raise ArithmeticError(f"the series stops short of the power {power}")
        return self.coefficients[power - self.lowest] if power >= self.lowest else _ZERO

    def exp(self, of_rational: Callable[[fmpq], Any]) -> Laurent:
        """The exponential of a series that has rational coefficients and no pole."""
        assert self.lowest >= 0
        x = [self.coefficient(n) for n in range(self.order)]
        y = [fmpq(1)]  # exp(x - x[0]), from y' = x' y
        for n in range(1, self.order):
            y.append(sum((j * x[j] * y[n - j] for j in range(1, n + 1)), _ZERO) / n)
        return Laurent(y)._scaled(of_rational(x[0]))

    def _scaled(self, factor: Any) -> Laurent:
        return Laurent((x * factor for x in self.coefficients), self.lowest)

    def __add__(self, other: Any) -> Laurent:
        if not isinstance(other, Laurent):
            other = Laurent.line(other, 0, max(self.order, 2))
        lowest, order = min(self.lowest, other.lowest), min(self.order, other.order)
        sums = (self.coefficient(n) + other.coefficient(n) for n in range(lowest, order))
        return Laurent(sums, lowest)

    def __mul__(self, other: Any) -> Laurent:
        if not isinstance(other, Laurent):
            return self._scaled(other)
        x, y = self.coefficients, other.coefficients
        products = (sum(x[j] * y[n - j] for j in range(n + 1)) for n in range(min(len(x), len(y))))
        return Laurent(products, self.lowest + other.lowest)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Laurent:
        return self._scaled(-1)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rtruediv__(self, other: Any) -> Any:
        x = self.coefficients
        y = [fmpq(1) / x[0]]  # 1 / x, from x y = 1
        for n in range(1, len(x)):
            y.append(-y[0] * sum(x[j] * y[n - j] for j in range(1, n + 1)))
        return Laurent(y, -self.lowest) * other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)


def _is_rational_zero(x: Any) -> bool:
    return isinstance(x, int | fmpq) and x == 0
