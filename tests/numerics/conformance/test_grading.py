"""Grades at the edges: exact zeros, and values beyond the range of doubles."""

import math
from fractions import Fraction

import pytest

from memvasicek.numerics.conformance.grading import Answer, Submission, Tolerance, grade
from memvasicek.numerics.reference.exact import exact_inputs


@pytest.mark.parametrize(
    ("quantity", "rate", "answer", "passed", "digits"),
    [
        ("zero_yield", "0.5", Answer(Fraction(5), -1), True, 50),
        ("zero_yield", "0.5", Answer(Fraction("0.5005")), False, 3),
        ("zero_yield", "0.5", Answer(math.nan), False, 0),
        ("zero_yield", "0.5", Answer(math.inf), False, 0),
        ("zero_yield", "0", Answer(Fraction(1), -12), True, 12),
        ("bond_price", "-1000", Answer(math.inf), True, 50),
        ("bond_price", "-1000", Answer(math.nan), False, 0),
        ("bond_price", "1000", Answer(Fraction(0)), True, 50),
    ],
)
def test_grades(quantity, rate, answer, passed, digits):
    """With no drift and no noise the yield is the rate, and the price is exp(-rate)."""
    point = {"a": 0, "b": 0, "sigma": 0, "p": 0, "q": 1, "maturity": 1, "rate": rate}
    found = grade(
        Submission(1, quantity, {}, exact_inputs(quantity, point), "", answer), Tolerance(1e-10)
    )
    assert (found.passed, found.digits) == (passed, pytest.approx(digits))
