"""Certified reference values: correct digits with a rigorous enclosure."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, fmpq

from memvasicek.numerics.domain import as_count
from memvasicek.numerics.evaluators.generated import mpmath_evaluator
from memvasicek.numerics.parallel import in_order
from memvasicek.numerics.quantities import QUANTITIES, canonical
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.enclosures import enclose
from memvasicek.numerics.reference.exact import exact_inputs

MOST_DIGITS = 10_000

# The extra bits of working precision to try in turn, from 64 to 65,536, against cancellation.
_GUARD_BITS = [64 * 2**n for n in range(11)]


@dataclass(frozen=True)
class Reference:
    """A certified value, from `reference`. `str()` gives its digits, correctly rounded.

    `float()` gives it as a double. It is in the unit of its quantity.

    Attributes:
        value: The value, as an mpmath number with more than `digits` digits.
        lower: An mpmath number that is certainly not above the true value, nor above `value`.
        upper: One that is certainly not below them. It differs from `lower` by less than a
            thousandth of the last digit.
        digits: The number of significant digits that was asked for.
    """

    value: Any
    lower: Any
    upper: Any
    digits: int
    _decimals: balls.Decimals = field(repr=False)

    def __str__(self) -> str:
        return self._decimals.value

    def __repr__(self) -> str:
        return f"<Reference {self}>"

    def __float__(self) -> float:
        return float(self.value)

    def as_dict(self) -> dict[str, str]:
        """`value`, `lower` and `upper` as decimal text. The bounds are rounded outwards."""
        return self._decimals._asdict()


def checked_digits(digits: int) -> int:
    """The number of digits as an int. One that is out of range is refused."""
    return as_count("digits", digits, 1, MOST_DIGITS)


def reference(
    quantity: str, digits: int = 30, *, kind: str | None = None, **inputs: object
) -> Reference:
    """A quantity to `digits` correct significant digits, with a rigorous enclosure.

    Args:
        quantity: bond_price, zero_yield, forward_rate, option_variance, call, put, bond_option,
            or one of the paper's functions l, m, A, C, D and v.
        digits: How many significant digits, from 1 to 10,000.
        kind: "call" (the default) or "put", for bond_option.
        **inputs: The parameters a, b, sigma, p and q, and the arguments of the like-named method
            of `Model`. l and m take `t`; A, C, D and v take `maturity` and `t`. Times are in years
            and rates are decimals. `t` and `memory` are 0 by default, and a parameter that has no
            effect may be left out. A string, Decimal or Fraction is that exact number, and a float
            is its exact binary value: 0.1 is not "0.1".

    Returns:
        A `Reference`. Prices are for a face value of 1, and yields are continuously compounded.

    Raises:
        ValueError: If the quantity is unknown, or an input is missing, surplus or outside the
            domain.
        ArithmeticError: If the value cannot be certified.

    >>> print(reference("l", digits=20, p="0.034", q="0.12", t=1))
    0.91345324836352259441
    """
    name = canonical(quantity, kind)
    digits = checked_digits(digits)
    exact = exact_inputs(name, inputs)
    rationals = {key: fmpq(x.numerator, x.denominator) for key, x in exact.items()}
    bits = math.ceil(digits * math.log2(10)) + 16
    for guard in _GUARD_BITS:
        with balls.precision(max(bits, 53) + guard):
            ball = enclose(name, rationals)
            # It must be narrow enough for the digits, and for conversion to a double.
            is_narrow = ball.is_zero() or ball.rel_accuracy_bits() >= max(bits, 64)
            if is_narrow and (decimals := balls.rounded(ball, digits)):
                _cross_check(name, exact, ball, bits)
                value, lower, upper = map(balls.to_mpf, (ball, ball.lower(), ball.upper()))
                return Reference(value, lower, upper, digits, decimals)
    raise ArithmeticError(f"{name} loses more than {_GUARD_BITS[-1]} bits to cancellation here")


def reference_many(
    points: Iterable[Mapping[str, Any]], digits: int = 30, executor: Executor | None = None
) -> list[Reference]:
    """Certified values at many points.

    Args:
        points: For each value, the arguments of `reference` by name: `quantity` and its inputs.
        digits: How many significant digits, for each point that does not give its own.
        executor: A `concurrent.futures` executor to share the work. Use processes, since threads
            take turns here.

    Returns:
        A `Reference` for each point, in order.

    Raises:
        ValueError: For the first point whose input `reference` refuses.
        ArithmeticError: For the first whose value cannot be certified.
    """
    certify = partial(_reference_at, checked_digits(digits))
    return list(in_order(certify, points, executor, chunk=16))


def _reference_at(digits: int, point: Mapping[str, Any]) -> Reference:
    return reference(**{"digits": digits, **point})


def _cross_check(name: str, exact: Mapping[str, Fraction], ball: arb, bits: int) -> None:
    """Refuse a ball that the mpmath evaluator, with other formulas and arithmetic, contradicts."""
    record = QUANTITIES[name]
    kind = {"kind": record.kind} if record.kind else {}
    function = getattr(mpmath_evaluator, record.routine)
    second = function(**exact, **kind, prec=bits, guess=balls.to_mpf(ball))
    if not second and abs(ball) < arb(2) ** -1500:
        return  # mpmath cannot tell so small a remainder of cancellation from zero
    last_two_bits = arb(1, arb(2) ** (2 - bits))
    if not ball.overlaps(balls.from_mpf(second) * last_two_bits):
        raise ArithmeticError(f"{name} is not certified: Arb gives {ball.str(20)}, mpmath {second}")
