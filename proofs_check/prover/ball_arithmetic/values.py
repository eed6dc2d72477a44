"""The values of the second route, and the elementary functions on them.

A value is an exact rational while that is possible, and otherwise a complex ball. Under a
derivative it is a dual number. A function returns only where it is certainly defined and analytic.
Logarithms and roots need a positive real part, so no branch cut is ever crossed: a real argument
gives a real result, and Arb's quadrature needs no other test of analyticity.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import acb, acb_mat, fmpq

Value = Any  # an fmpq, an acb, or a Dual of values

ZERO, ONE, HALF = fmpq(0), fmpq(1), fmpq(1, 2)

_MOST_EXACT_BITS = 4096  # a larger power of a rational becomes a ball


class NoValue(ArithmeticError):
    """No enclosure was found. The expression may be undefined, or may need more precision."""


class NotDefined(NoValue):
    """The expression is certainly undefined."""


@dataclass(slots=True)
class Dual:
    """value + slope * epsilon, where epsilon^2 = 0.

    Each derivative has an epsilon of its own, named by `tag`. An inner one has a higher tag.
    Where it matters a Dual is put on the left: a ball is slow to find that it cannot convert one.
    """

    tag: int
    value: Value
    slope: Value

    def __add__(self, other: Value) -> Dual:
        if type(other) is not Dual:
            return Dual(self.tag, self.value + other, self.slope)
        if other.tag < self.tag:
            return Dual(self.tag, other + self.value, self.slope)
        if other.tag > self.tag:
            return other + self
        return Dual(self.tag, self.value + other.value, self.slope + other.slope)

    def __mul__(self, other: Value) -> Dual:
        if type(other) is not Dual:
            return Dual(self.tag, self.value * other, self.slope * other)
        if other.tag < self.tag:
            return Dual(self.tag, other * self.value, other * self.slope)
        if other.tag > self.tag:
            return other * self
        slope = self.value * other.slope + self.slope * other.value
        return Dual(self.tag, self.value * other.value, slope)

    __radd__ = __add__
    __rmul__ = __mul__


def parts(x: Value, tag: int) -> tuple[Value, Value]:
    """The value and the slope of x for one derivative, which must be the innermost in x."""
    return (x.value, x.slope) if type(x) is Dual and x.tag == tag else (x, ZERO)


def _plain(x: Value) -> Value:
    return _plain(x.value) if type(x) is Dual else x


def _is_exactly_zero(x: Value) -> bool:
    return bool(x.is_zero() if type(x) is acb else type(x) is fmpq and not x)


def _finite(x: acb) -> acb:
    if not x.is_finite():
        raise NoValue("a value is too large")
    return x


def is_zero(x: Value) -> bool:
    """Whether x is 0. Under a derivative, the answer must be the same nearby."""
    if _is_exactly_zero(x):
        return True
    if type(x) is not fmpq and acb(_plain(x)).contains(0):
        raise NoValue("a test for zero is too close to call")
    return False


def exp(x: Value) -> Value:
    """e^x."""
    if type(x) is Dual:
        value = exp(x.value)
        return Dual(x.tag, value, value * x.slope)
    ball = x if type(x) is acb else acb(x)
    return ONE if ball.is_zero() else _finite(ball.exp())


def log(x: Value) -> Value:
    """The natural logarithm of a positive x."""
    if type(x) is Dual:
        return Dual(x.tag, log(x.value), x.slope * _whole_power(x.value, -1))
    ball = acb(x)
    if ball.real > 0:
        return ZERO if ball == 1 else ball.log()
    error = NotDefined if ball.real <= 0 else NoValue
    raise error("it takes a logarithm or a root outside its domain")


def power(x: Value, n: Value) -> Value:
    """x^n. Unless n is whole, x must be positive, or 0 with n positive. 0^0 is 1."""
    if type(n) is fmpq and n.q == 1:
        return _whole_power(x, int(n.p))
    if _is_exactly_zero(_plain(x)):
        if type(x) is not Dual and acb(_plain(n)).real > 0:
            return ZERO
        raise NoValue("it takes a power of zero that may have no value or no derivative")
    if type(n) is not fmpq and not acb(_plain(x)).real > 0 and acb(_plain(n)).contains_integer():
        raise NoValue("a negative number has an exponent that may not be whole")
    if type(n) is fmpq and n.q == 2 and type(x) is fmpq and x > 0:
        (above, first_rest), (below, second_rest) = x.p.sqrtrem(), x.q.sqrtrem()
        if not (first_rest or second_rest):
            return _whole_power(fmpq(above, below), int(n.p))
    return exp(n * log(x))


def _whole_power(x: Value, n: int) -> Value:
    if type(x) is Dual:
        if n == 0:
            return x * ZERO + ONE  # quadrature needs the shape not to depend on n
        return Dual(x.tag, _whole_power(x.value, n), _whole_power(x.value, n - 1) * n * x.slope)
    if n < 0 and _is_exactly_zero(x):
        raise NotDefined("it divides by zero")
    if type(x) is fmpq and x.height_bits() * abs(n) <= _MOST_EXACT_BITS:
        return x**n
    ball = x if type(x) is acb else acb(x)
    if n >= 0:
        return _finite(ball**n)
    if ball.contains(0):
        raise NoValue("it may divide by zero")
    # Inverted first, since a power of a wide ball may reach 0 where the ball itself does not.
    return _finite(1 / ball if n == -1 else (1 / ball) ** -n)


def normal_cdf(x: Value) -> Value:
    """Phi(x)."""
    if type(x) is Dual:
        density = exp(x.value * x.value * -HALF) * (2 * acb.pi()).rsqrt()
        return Dual(x.tag, normal_cdf(x.value), density * x.slope)
    return _finite((-acb(x) / acb(2).sqrt()).erfc() / 2)


def indicator(x: Value, lo: Value, hi: Value) -> Value:
    """1 if lo <= x <= hi, and otherwise 0."""
    margins = [x + lo * -1, hi + x * -1]
    if any(acb(_plain(margin)).real < 0 for margin in margins):
        return ZERO
    if all(_is_exactly_zero(margin) or acb(_plain(margin)).real > 0 for margin in margins):
        return ONE
    raise NoValue("a point is too close to the end of an interval")


def convolution(s: Value, *nodes: Value) -> Value:
    """E[nodes](s), as the corner of the exponential of a bidiagonal matrix."""
    if any(type(x) is Dual for x in (s, *nodes)):
        return _dual_convolution(s, nodes)
    size = len(nodes)
    rows = [[-nodes[i] if j == i else int(j == i + 1) for j in range(size)] for i in range(size)]
    return _finite((acb_mat(rows) * acb(s)).exp()[0, size - 1])


def _dual_convolution(s: Value, nodes: tuple[Value, ...]) -> Dual:
    tag = max(x.tag for x in (s, *nodes) if type(x) is Dual)
    time, time_slope = parts(s, tag)
    rates, rate_slopes = zip(*(parts(x, tag) for x in nodes), strict=True)
    value = convolution(time, *rates)
    source = convolution(time, *rates[1:]) if rates[1:] else ZERO
    slope = (source + rates[0] * value * -1) * time_slope
    for rate, rate_slope in zip(rates, rate_slopes, strict=True):
        if not _is_exactly_zero(rate_slope):  # the derivative in a node repeats that node
            slope += convolution(time, rate, *rates) * rate_slope * -1
    return Dual(tag, value, slope)
