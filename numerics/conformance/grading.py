"""Grading another implementation's answer against the certified value."""

import math
import sys
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb, fmpq

from memvasicek.numerics.quantities import CERTIFIABLE
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.certified import reference
from memvasicek.numerics.reference.regimes import regime

MOST_CORRECT_DIGITS = 50  # an answer that is better than this counts as this
_SPARE_DIGITS = 5  # of a certified value, beyond those that it judges


class Answer(NamedTuple):
    """The number mantissa * 10^exponent, which may be far too small or large for a Fraction.

    An answer that is not finite has the mantissa `math.inf` or `math.nan`.
    """

    mantissa: Fraction | float
    exponent: int = 0

    def __float__(self) -> float:
        """As a double, which may be 0 or infinite."""
        is_plain = not self.exponent and (
            isinstance(self.mantissa, float) or abs(self.mantissa) < 1e300
        )
        return float(self.mantissa if is_plain else _ball(self))


class Submission(NamedTuple):
    """One result to be graded, and its inputs: each as the user would write it, and as a number."""

    row: int | None  # in a table, or among a function's cases; None for a point that a search tried
    quantity: str
    written_inputs: Mapping[str, str]
    inputs: Mapping[str, Fraction]
    written_answer: str
    answer: Answer
    raised: str = ""  # the name of the exception that a function raised, if it did


class Tolerance(NamedTuple):
    """An answer passes if its error is at most relative * |true value| + absolute."""

    relative: float
    absolute: float = 0.0


class Grade(NamedTuple):
    """How good a submission is."""

    submission: Submission
    passed: bool
    digits: float  # how many are correct: -log10 of the relative error
    certified: str  # the right answer, to 17 digits
    regime: str  # the kind of point, such as "small b"


def is_costly(quantity: str) -> bool:
    """Whether a certified value may need quadrature, and so some tenths of a second."""
    return CERTIFIABLE[quantity].is_instrument and "expiry" in CERTIFIABLE[quantity].arguments


def grade(submission: Submission, tolerance: Tolerance) -> Grade:
    """Grade a submission. A costly quantity gets only the digits that the tolerance needs."""
    quantity, inputs = submission.quantity, submission.inputs
    most_digits = MOST_CORRECT_DIGITS
    if is_costly(quantity) and tolerance.relative:
        most_digits = min(most_digits, max(17, 1 - math.floor(math.log10(tolerance.relative))))
    value = _certified_value(quantity, most_digits + _SPARE_DIGITS, *inputs.items())
    with balls.precision(256):
        truth = balls.from_mpf(value)
        passed, digits = _compare(submission.answer, truth, tolerance)
        certified = truth.str(17, radius=False)
    return Grade(submission, passed, min(digits, most_digits), certified, regime(quantity, inputs))


# A test suite grades one function after another, on the same cases.
@lru_cache(maxsize=10_000)
def _certified_value(quantity: str, digits: int, *inputs: tuple[str, Fraction]) -> Any:
    return reference(quantity, digits, kind=None, **dict(inputs)).value


def _ball(answer: Answer) -> arb:
    with balls.precision(256):
        return arb(fmpq(*answer.mantissa.as_integer_ratio()) * arb(10) ** answer.exponent)


def _compare(answer: Answer, truth: arb, tolerance: Tolerance) -> tuple[bool, float]:
    """Whether the answer passes, and its correct digits."""
    if answer.mantissa == math.inf and truth > sys.float_info.max:
        return True, MOST_CORRECT_DIGITS  # the best that a double can do
    if isinstance(answer.mantissa, float) and not math.isfinite(answer.mantissa):
        return False, 0.0
    error = abs(truth - _ball(answer)).mid()
    # Against an exact zero the error is absolute. Doubles have no digits to give below 2e-308.
    size = arb(1) if truth.is_zero() else abs(truth).max(arb(sys.float_info.min))
    relative_error = max(min(float(error / size), 1.0), 10.0**-MOST_CORRECT_DIGITS)
    has_failed = error > tolerance.relative * size + tolerance.absolute
    return not has_failed, abs(math.log10(relative_error))
