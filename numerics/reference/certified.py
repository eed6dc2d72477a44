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
_GUARD_BITS = [64 << n for n in range(11)]


@dataclass(frozen=True)
class Reference:
    """A certified value. `str()` gives its digits, correctly rounded.

    `value`, `lower` and `upper` are mpmath numbers. The true value and `value` both lie between
    `lower` and `upper`, which are closer together than a thousandth of the last digit.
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
    """Refuse a number of digits that is out of range."""
    return as_count("digits", digits, 1, MOST_DIGITS)


def reference(
    quantity: str, digits: int = 30, *, kind: str | None = None, **inputs: object
) -> Reference:
    """A quantity to `digits` correct significant digits, with a rigorous enclosure.

    `quantity` is bond_price, zero_yield, forward_rate, option_variance, bond_option (with `kind`),
    call, put, or one of the paper's l, m, A, C, D and v. `inputs` are the parameters and the
    arguments of the like-named method of `Model`. A string or Fraction is that exact number, and
    a float is its exact binary value.

    Raises ValueError for bad input, and ArithmeticError if the value cannot be certified.

    >>> print(reference("l", digits=20, p="0.034", q="0.12", t=1))
    0.91345324836352259441
    """
    name, digits = canonical(quantity, kind), checked_digits(digits)
    exact = exact_inputs(name, inputs)
    rationals = {key: fmpq(x.numerator, x.denominator) for key, x in exact.items()}
    bits = math.ceil(digits * math.log2(10)) + 16
    for guard in _GUARD_BITS:
        with balls.precision(max(bits, 53) + guard):
            ball = enclose(name, rationals)
            # Narrow enough for the digits, and for conversion to a double.
            narrow = ball.is_zero() or ball.rel_accuracy_bits() >= max(bits, 64)
            if narrow and (decimals := balls.rounded(ball, digits)):
                _cross_check(name, exact, ball, bits)
                ends = (balls.to_mpf(x) for x in (ball, ball.lower(), ball.upper()))
                return Reference(next(ends), next(ends), next(ends), digits, decimals)
    raise ArithmeticError(f"{name} loses more than {_GUARD_BITS[-1]} bits to cancellation here")


def reference_many(
    points: Iterable[Mapping[str, Any]], digits: int = 30, executor: Executor | None = None
) -> list[Reference]:
    """`reference` for a table of points, each with its `quantity` and its inputs."""
    return list(in_order(partial(_at_point, checked_digits(digits)), points, executor, chunk=16))


def _at_point(digits: int, point: Mapping[str, Any]) -> Reference:
    return reference(**{"digits": digits, **point})


def _cross_check(name: str, exact: Mapping[str, Fraction], ball: arb, bits: int) -> None:
    """The mpmath evaluator uses other formulas and other arithmetic, and must agree."""
    record = QUANTITIES[name]
    kind = {"kind": record.kind} if record.kind else {}
    function = getattr(mpmath_evaluator, record.routine)
    second = function(**exact, **kind, prec=bits, guess=balls.to_mpf(ball))
    # mpmath cannot tell so small a remainder of cancellation from zero.
    is_hidden = not second and abs(ball) < arb((1, -1500))
    if not is_hidden and not ball.overlaps(balls.from_mpf(second) * arb(1, (1, 2 - bits))):
        raise ArithmeticError(f"{name} is not certified: Arb gives {ball.str(20)}, mpmath {second}")
