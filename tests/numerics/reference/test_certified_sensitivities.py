"""Certified derivatives of the closed forms."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from support import assert_within, examples, model_of

from memvasicek import reference
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators.generated import arb_evaluator
from memvasicek.numerics.quantities import DIRECTIONS, GRADIENT_TOLERANCE, PUBLIC
from memvasicek.numerics.reference import enclosures
from memvasicek.strategies import ordinary_points

POINT = {"a": 0.02, "b": 0.5, "sigma": 0.1, "p": 0.25, "q": 0.125, "expiry": 3, "maturity": 5}
POINT |= {"strike": 0.9, "rate": 0.03, "t": 1, "memory": 0.4}
# The published table has b = 0, p + q = b, p = 0 and sigma = 0. These are the other boundaries.
BOUNDARIES = [{"p": 0, "b": 0.125}, {"expiry": 1}, {"expiry": 5}, {"expiry": 1, "maturity": 1}]
FLAT = {"a": 0, "b": 1, "sigma": 0, "p": 0, "q": 1, "rate": 0, "strike": 1}


def taken(quantity, x):
    return {name: x[name] for name in (*PARAMETERS, *PUBLIC[quantity].arguments)}


def slope(quantity, direction, x, digits=20):
    return reference(f"d_{quantity}_d_{direction}", digits, **taken(quantity, x))


def assert_is_the_models_gradient(quantity, x):
    record = PUBLIC[quantity]
    arguments = {name: x[name] for name in record.arguments}
    kind = {"kind": record.kind} if record.kind else {}
    in_doubles = model_of(x).sensitivities(record.routine, **arguments, **kind)
    certified = np.array([float(slope(quantity, name, x)) for name in in_doubles._fields])
    assert np.abs(certified - in_doubles).max() <= GRADIENT_TOLERANCE * np.abs(certified).max()


@pytest.mark.parametrize("quantity", PUBLIC)
def test_they_are_the_models_on_the_boundaries(quantity):
    for change in BOUNDARIES:
        assert_is_the_models_gradient(quantity, POINT | change)


@examples(2)
@given(ordinary_points())
def test_they_are_the_models_at_ordinary_points(x):
    for quantity in PUBLIC:
        assert_is_the_models_gradient(quantity, x)


@pytest.mark.parametrize("change", [{"b": 0}, {"b": 0.375}])
@pytest.mark.parametrize("direction", ["b", "p", "q"])
def test_sixty_digits_where_the_forms_divide_by_zero(change, direction):
    x, step = taken("put", POINT | change), Fraction(1, 2**300)
    moved = x | {direction: Fraction(x[direction]) + step}
    with mpmath.workdps(200):
        quotient = (reference("put", 190, **moved).value - reference("put", 190, **x).value) / step
        assert_within(slope("put", direction, x, 60).value, quotient, abs(quotient) * 1e-61)


@pytest.mark.parametrize(
    ("quantity", "direction", "change"),
    [
        ("bond_price", "q", {"p": 0}),
        ("call", "q", {"p": 0, "b": 0.125}),
        ("put", "memory", {"p": 0}),
        ("option_variance", "rate", {}),
        ("option_variance", "a", {}),
        ("option_variance", "sigma", {"sigma": 0}),
        ("option_variance", "b", {"expiry": 5}),
        ("zero_yield", "b", {"maturity": 1}),
        ("forward_rate", "sigma", {"sigma": 0, "memory": 0}),
        ("put", "rate", {"sigma": 0, "strike": 0.5}),
        ("call", "sigma", {"expiry": 5, "strike": 1}),
        ("call", "b", FLAT),
    ],
)
def test_exact_zeros(quantity, direction, change):
    found = slope(quantity, direction, POINT | change)
    assert (str(found), found.lower, found.upper) == ("0", 0, 0)


@pytest.mark.parametrize("direction", ["rate", "a", "sigma"])
def test_a_kink_is_refused(direction):
    with pytest.raises(ArithmeticError, match="kink"):
        slope("call", direction, POINT | FLAT)


def test_an_option_with_almost_no_variance_has_half_the_bonds_delta():
    x = POINT | FLAT | {"sigma": "1e-100"}
    delta = (
        slope("bond_price", "rate", x).value
        - slope("bond_price", "rate", x | {"maturity": 3}).value
    )
    assert_within(slope("call", "rate", x).value, delta / 2, 1e-16)


def test_names():
    x = taken("put", POINT)
    by_kind = reference("D-Bond-Option-d-Sigma", 20, kind="put", **x)
    assert str(by_kind) == str(slope("put", "sigma", x))
    assert model_of(x).sensitivities("bond_price", 1, 0)._fields == DIRECTIONS
    with pytest.raises(ValueError, match="did you mean d_put_d_sigma"):
        reference("dput_dsigma", **x)


def test_a_planted_error_in_a_slope_is_caught(monkeypatch):
    right = arb_evaluator.black_slopes
    monkeypatch.setattr(
        arb_evaluator, "black_slopes", lambda *x: [y * (1 + fmpq(1, 10**19)) for y in right(*x)]
    )
    with pytest.raises(ArithmeticError, match="not certified"):
        slope("call", "sigma", POINT)


def test_a_series_that_is_too_short_refuses_and_does_not_guess(monkeypatch):
    monkeypatch.setattr(enclosures, "_SINGULAR_ORDER", 5)
    with pytest.raises(ArithmeticError, match="stops short"):
        slope("bond_price", "b", POINT | {"b": 0})
