"""The double-precision evaluator against its error bounds, with Hypothesis hunting the worst."""

import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, target
from hypothesis import strategies as st
from support import CASES, EPS, assert_within, evaluate, examples, model_of

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators import backend
from memvasicek.numerics.evaluators.generated import mpmath_evaluator
from memvasicek.numerics.quantities import INPUTS, PUBLIC
from memvasicek.numerics.reference.bounds import allowed_error, certified
from memvasicek.strategies import hard_points, ordinary_points

TABULATED = ("bond_price", "zero_yield", "option_variance", "call", "put")


def tabulated_bound(quantity, case):
    scale, price = case["scale"], float(case["bond_price"])
    return {
        "zero_yield": 16 * EPS * scale / (case["maturity"] - case["t"]),
        "bond_price": 16 * EPS * (1 + scale) * price,
        "option_variance": 1e-12 * float(case["option_variance"]),
    }.get(quantity, 64 * EPS * (1 + scale) * (float(case["call"]) + float(case["put"]) + price))


@pytest.mark.parametrize("quantity", TABULATED)
def test_independent_cases_one_by_one_and_as_arrays(quantity, each_backend):
    together = evaluate(
        quantity, {name: np.array([case[name] for case in CASES]) for name in INPUTS}
    )
    for case, value in zip(CASES, together, strict=True):
        assert_within(value, case[quantity], tabulated_bound(quantity, case))
        assert_within(evaluate(quantity, case), case[quantity], tabulated_bound(quantity, case))


@pytest.mark.parametrize("quantity", TABULATED)
def test_our_bounds_are_those_of_the_independent_cases(quantity):
    for case in CASES[::7]:
        expected = tabulated_bound(quantity, case)
        assert float(allowed_error(quantity, case)) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("quantity", PUBLIC)
@examples(80)
@given(x=hard_points())
def test_error_bound_holds_across_the_domain(quantity, x):
    expected = certified(quantity, x)
    allowed = allowed_error(quantity, x) + 1e-300  # below that, doubles underflow
    for name in reversed(backend.available()):  # the default comes last, and stays
        backend.use(name)
        got = evaluate(quantity, x)
        target(float(abs(got - expected) / allowed), label=name)
        assert_within(got, expected, allowed)


def test_the_bound_rejects_the_printed_formula():
    x = CASES[0] | {"b": 1e-7, "p": 0.0, "t": 0.0, "a": 0.0, "maturity": 10.0}
    theirs = ql.Vasicek(x["rate"], x["b"], 0.0, x["sigma"]).discountBond(0, 10, x["rate"])
    with pytest.raises(AssertionError):
        assert_within(theirs, certified("bond_price", x), allowed_error("bond_price", x))


@given(ordinary_points())
def test_numpy_agrees_with_mpmath(x):
    for name in ("bond_price", "zero_yield", "forward_rate", "option_variance", "bond_option"):
        quantity = "call" if name == "bond_option" else name
        arguments = [x[key] for key in (*PARAMETERS, *PUBLIC[quantity].arguments)]
        assert_within(evaluate(quantity, x), getattr(mpmath_evaluator, name)(*arguments), 1e-14)


@given(hard_points())
def test_put_call_parity_and_no_negative_price(x):
    call, put, bond = (evaluate(name, x) for name in ("call", "put", "bond_price"))
    paid = x["strike"] * evaluate("bond_price", x | {"maturity": x["expiry"]})
    assert min(call, put) >= 0
    assert_within(call - put, bond - paid, 1e-13 * (bond + paid))


@given(ordinary_points(), st.floats(0.05, 3))
def test_without_memory_it_is_quantlibs_vasicek(x, b):
    x = x | {"p": 0.0, "b": b, "t": 0.0}
    vasicek = ql.Vasicek(x["rate"], b, x["a"] / b, x["sigma"])
    price = vasicek.discountBond(0, x["maturity"], x["rate"])
    assert evaluate("bond_price", x) == pytest.approx(price, rel=1e-11)
    for kind, side in (("call", ql.Option.Call), ("put", ql.Option.Put)):
        option = vasicek.discountBondOption(side, x["strike"], x["expiry"], x["maturity"])
        assert_within(evaluate(kind, x), option, 1e-11 * (price + x["strike"]))


def test_a_tiny_option_is_ill_conditioned_in_the_strike():
    """So its error bound is absolute: one ulp of the strike moves the seventh digit."""
    x = next(case for case in CASES if case["family"] == "short")
    moved = certified("call", x | {"strike": math.nextafter(x["strike"], 2)})
    assert abs(moved / certified("call", x) - 1) > 1e-8
    assert model_of(x).option_variance(x["expiry"], x["maturity"], x["t"]) < 1e-16
