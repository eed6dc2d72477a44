"""How small the smallest term of an expression is at a point.

Two sides that differ by a term of size exp(-50) agree to 21 digits. So their enclosures confirm
nothing until they are far narrower than every term. A term's size here is its effect on the whole
expression, to first order: that of x in 1 + 1e-30 * exp(x) is 1e-30 * x.

Sizes are base-2 logarithms, to within a few bits. That of zero is minus infinity.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from flint import acb, fmpq

from memvasicek.proofs_check.prover.ball_arithmetic.graph import Node
from memvasicek.proofs_check.prover.ball_arithmetic.values import Dual, Value

_LARGEST = 2**40  # any size beyond this is as good as infinite


class Sizes(NamedTuple):
    """The size of an expression if none of its terms cancelled, and that of its smallest term."""

    whole: float
    smallest: float

    @property
    def spread(self) -> float:
        """How many bits the smallest term lies below the whole."""
        return self.whole - self.smallest if self != NOTHING else 0


NOTHING = Sizes(-math.inf, math.inf)  # of an expression with no term but 0


def size(x: Value) -> float:
    """The base-2 logarithm of the largest magnitude in a value."""
    if type(x) is Dual:
        return max(size(x.value), size(x.slope))
    if type(x) is fmpq:
        return x.p.bit_length() - x.q.bit_length() if x else -math.inf
    mantissa, exponent = x.abs_upper().man_exp()
    if not mantissa:
        return -math.inf
    return max(-_LARGEST, min(int(exponent) + mantissa.bit_length(), _LARGEST))


def of_sum(terms: Iterable[Sizes]) -> Sizes:
    """The sizes of a sum."""
    largest, least = NOTHING
    for whole, smallest in terms:
        if whole > largest:
            largest = whole
        if smallest < least:
            least = smallest
    return Sizes(largest, least)


def of_product(factors: list[Sizes]) -> Sizes:
    """The sizes of a product."""
    if NOTHING in factors:
        return NOTHING
    total, widest = 0.0, -math.inf
    for whole, smallest in factors:
        total += whole
        if whole - smallest > widest:
            widest = whole - smallest
    return Sizes(total, total - widest)


def with_spread(value: Value, spread: float) -> Sizes:
    """The sizes of a value whose smallest term is so many bits below it."""
    whole = size(value)
    return NOTHING if whole == -math.inf else Sizes(whole, whole - spread)


def of_result(value: Value) -> Sizes:
    """The sizes of a value as one term, unless it may be all that is left of terms that cancel."""
    if type(value) is Dual:
        return of_sum([of_result(value.value), of_result(value.slope)])
    return NOTHING if acb(value).contains(0) else with_spread(value, 0)


def of_function(node: Node, value_of: Callable[[Node], Any], operands: list[Sizes]) -> Sizes:
    """The sizes of a function's value, from those of its arguments."""
    value = value_of(node)
    if not operands:
        return with_spread(value, 0)
    spread = max([operand.spread for operand in operands])
    match node.kind:
        case "exp":  # exp(x) is 1 + x + ...
            return with_spread(value, max(0, -operands[0].smallest))
        case "log":  # log(1 + x) is x + ...
            return of_sum([of_result(value), Sizes(0, -spread)])
        case "Phi":  # the tail beyond z is a term of 1 - tail
            z = value_of(node.operands[0])
            tail = 0.73 * 4 ** min(size(z), 20)
            return with_spread(value, tail + max(0, -operands[0].smallest))
        case "Pow":
            return _of_power(value, value_of(node.operands[1]), *operands)
    return with_spread(value, spread)


def _of_power(value: Value, n: Value, base: Sizes, exponent: Sizes) -> Sizes:
    if type(n) is fmpq and n.q == 1 and 0 < n < _LARGEST and base != NOTHING:
        whole = max(size(value), int(n.p) * (base.whole - 1))  # the base's terms may cancel
        return Sizes(whole, whole - base.spread)
    is_rational = type(n) is not acb and type(n) is not Dual
    from_exponent = 0 if is_rational and size(n) > 0 else -exponent.smallest
    return with_spread(value, max(base.spread, from_exponent, exponent.spread, 0))
