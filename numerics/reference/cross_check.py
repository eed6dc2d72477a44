"""A second opinion on an enclosure, from the mpmath evaluator: other formulas, other arithmetic."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import arb

from memvasicek.numerics.evaluators.generated import mpmath_evaluator
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.numerics.reference import balls

_MOST_SLOPE_BITS = 400  # that are checked; the step must stay within the evaluator's range

# How much shorter the step is than the accuracy needs. The second is for an option with so little
# variance that the first sees a kink.
_STEP_GUARD_BITS = (32, 1500)


def cross_check(
    quantity: str, exact: Mapping[str, Fraction], direction: str, ball: arb, bits: int
) -> None:
    """Refuse a ball for a key of QUANTITIES, or its derivative, if mpmath contradicts it."""
    if not direction:
        last_two_bits = arb(1, arb(2) ** (2 - bits))
        second = _value(quantity, exact, bits, guess=balls.to_mpf(ball)) * last_two_bits
    elif direction not in exact:
        second = arb(0)
    else:
        for guard in _STEP_GUARD_BITS:
            second = _slope(quantity, exact, direction, min(bits, _MOST_SLOPE_BITS) + guard)
            if ball.overlaps(second):
                break
    # mpmath cannot tell a very small remainder of cancellation from zero.
    is_invisible = second.is_zero() and abs(ball) < arb(2) ** -1500
    if not (is_invisible or ball.overlaps(second)):
        name = f"d_{quantity}_d_{direction}" if direction else quantity
        found = f"Arb gives {ball.str(20)}, mpmath {second.str(20)}"
        raise ArithmeticError(f"{name} is not certified: {found}")


def _value(quantity: str, exact: Mapping[str, Fraction], bits: int, guess: Any = None) -> arb:
    record = QUANTITIES[quantity]
    kind = {"kind": record.kind} if record.kind else {}
    function = getattr(mpmath_evaluator, record.routine)
    return balls.from_mpf(function(**exact, **kind, prec=bits, guess=guess))


def _slope(quantity: str, exact: Mapping[str, Fraction], direction: str, bits: int) -> arb:
    """A difference quotient over a step of 2^-bits, with an estimate of its error as the radius.

    The steps go upwards, since the domain has only lower bounds.
    """
    with balls.precision(2 * bits + 16):
        moved = (exact[direction] + Fraction(steps, 2**bits) for steps in range(3))
        here, near, far = (_value(quantity, {**exact, direction: x}, 2 * bits) for x in moved)
        curvature = abs(far - 2 * near + here)
        rounding = (abs(here) + abs(near) + abs(far)) * arb(2) ** (4 - 2 * bits)
        return (near - here + arb(0, 2 * curvature + rounding)) * arb(2) ** bits
