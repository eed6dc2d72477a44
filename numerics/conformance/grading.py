"""Grading another implementation's answer against the certified value."""

import math
import sys
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.certified import reference
from memvasicek.numerics.reference.regimes import regime

MOST_CORRECT_DIGITS = 50  # an answer that is better than this counts as this


class Answer(NamedTuple):
    """The number mantissa * 10^exponent, which may be far too small or large for a Fraction.

    An answer that is not finite has the mantissa `math.inf` or `math.nan`.
    """

    mantissa: Fraction | float
    exponent: int = 0


class Grade(NamedTuple):
    """How good an answer is."""

    passed: bool
    digits: float  # how many are correct: -log10 of the relative error
    certified: str  # the right answer, to 17 digits
    regime: str  # the kind of point, such as "small b"


def grade(
    quantity: str, inputs: Mapping[str, Fraction], answer: Answer, tolerance: float, absolute: float
) -> Grade:
    """Grade an answer. It passes if its error is at most tolerance * |true value| + absolute."""
    certified = reference(quantity, MOST_CORRECT_DIGITS + 5, kind=None, **inputs)
    with balls.precision(256):
        truth = balls.from_mpf(certified.value)
        passed, digits = _compare(answer, truth, tolerance, absolute)
        return Grade(passed, digits, truth.str(17, radius=False), regime(quantity, inputs))


def _compare(answer: Answer, truth: arb, tolerance: float, absolute: float) -> tuple[bool, float]:
    """Whether the answer passes, and its correct digits."""
    if answer.mantissa == math.inf and truth > sys.float_info.max:
        return True, MOST_CORRECT_DIGITS  # the best that a double can do
    if isinstance(answer.mantissa, float) and not math.isfinite(answer.mantissa):
        return False, 0.0
    value = fmpq(*answer.mantissa.as_integer_ratio()) * arb(10) ** answer.exponent
    error = abs(truth - value).mid()
    # Against an exact zero the error is absolute. Doubles have no digits to give below 2e-308.
    size = arb(1) if truth.is_zero() else abs(truth).max(arb(sys.float_info.min))
    relative_error = max(min(float(error / size), 1.0), 10.0**-MOST_CORRECT_DIGITS)
    has_failed = error > tolerance * size + absolute
    return not has_failed, abs(math.log10(relative_error))
