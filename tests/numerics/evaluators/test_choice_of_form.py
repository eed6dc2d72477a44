"""Every backend, on both sides of the choice between the direct and the stable forms."""

import numpy as np
import pytest
from hunting import closest_calls, hunt, models, rows
from hypothesis import given
from hypothesis import strategies as st
from support import assert_within, evaluate, examples, model_of, picked

from memvasicek.numerics.evaluators import backend
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.numerics.reference import self_tests
from memvasicek.numerics.reference.bounds import allowed_error, certified


def test_the_hunt(each_backend):
    hunt(lambda quantity, parameters, columns: evaluate(quantity, parameters | columns), 6)


def sensitivities(quantity, x):
    record = PUBLIC[quantity]
    kind = {"kind": record.kind} if record.kind else {}
    arguments = (x[name] for name in record.arguments)
    return np.array(model_of(x).sensitivities(record.routine, *arguments, **kind))


@pytest.mark.parametrize("quantity", PUBLIC)
@examples(6)
@given(parameters=models(), seed=st.integers(0, 1000))
def test_gradients_meet_their_bound_nearest_to_the_choice(quantity, parameters, seed):
    columns = rows(parameters, seed, count=300)
    x = parameters | columns
    sides = closest_calls(f"{PUBLIC[quantity].routine}_gradient", parameters, columns, 2)
    points = {i: picked(x, i) for indices in sides.values() for i in indices}
    # An option with next to no variance has a kink, as far as doubles can tell.
    cases = {
        i: self_tests.case(quantity, {name: float(y) for name, y in point.items()}, True)
        for i, point in points.items()
        if not PUBLIC[quantity].kind or evaluate("option_variance", point) > 1e-8
    }
    for name in reversed(backend.available()):  # the default comes last, and stays
        backend.use(name)
        found = sensitivities(quantity, x)
        for i, case in cases.items():
            if case.allowed < 1e250:  # the difference quotients themselves are off by 1e-60
                np.testing.assert_allclose(found[:, i], case.doubles, 0, case.allowed + 1e-55)


# Some rows of each take the direct form, and the others the stable one.
MIXED = {"a": 0.001, "b": 0.02, "sigma": 0.004, "p": -0.19, "q": 0.22, "t": 0.5}


@pytest.mark.parametrize("quantity", PUBLIC)
def test_a_gradient_does_not_depend_on_the_other_rows(each_backend, quantity):
    x = MIXED | rows(MIXED, seed=0, count=1500)
    together = sensitivities(quantity, x)
    order = np.random.default_rng(0).integers(1500, size=4000)
    np.testing.assert_array_equal(sensitivities(quantity, picked(x, order)), together[:, order])
    np.testing.assert_array_equal(sensitivities(quantity, picked(x, 7)), together[:, 7])
    by_row = x | {"b": np.full(1500, MIXED["b"])}
    np.testing.assert_array_equal(sensitivities(quantity, by_row), together)


@pytest.mark.parametrize("quantity", PUBLIC)
def test_a_value_does_not_depend_on_the_models_of_other_rows(each_backend, quantity):
    speeds = np.array([0.0, 1e-5, 0.008, 0.02, 0.03, 0.4])
    x = MIXED | rows(MIXED, seed=1, count=3000)
    which = np.random.default_rng(0).integers(len(speeds), size=3000)
    which[:200] = 0  # whole tiles with a shut gate
    # NumPy's choice of form depends on whether the parameters are arrays.
    alone = speeds[:, np.newaxis] if each_backend == "numpy" else speeds
    apart = [evaluate(quantity, x | {"b": b}) for b in alone]
    together = evaluate(quantity, x | {"b": speeds[which]})
    np.testing.assert_array_equal(together, np.choose(which, apart))


def test_a_gradient_names_a_bad_row_and_keeps_nan_in_its_place(each_backend):
    x = MIXED | {"maturity": np.linspace(1, 9, 50), "rate": np.full(50, 0.03), "memory": 0.0}
    x["rate"][3] = np.nan
    assert np.argwhere(np.isnan(sensitivities("bond_price", x)))[:, 1].tolist() == [3] * 7
    x["maturity"][40] = 0.25
    with pytest.raises(ValueError, match=r"maturity = 0.25 at index 40 "):
        sensitivities("bond_price", x)


@pytest.mark.parametrize(
    "quantity", ["bond_price", "zero_yield", "forward_rate", "option_variance"]
)
def test_rounding_noise_earns_no_allowance_at_absurd_maturities(each_backend, quantity):
    x = {"a": 0.0, "b": 0.09, "sigma": 0.0, "p": 0.72, "q": 0.02, "t": 0.0, "expiry": 1.0}
    for change in ({}, {"sigma": 1e-12}, {"b": 0.7, "p": 0.3}, {"b": 0.49, "p": 0.1}):
        for maturity in (1e4, 1e10, 1e17, 1e20):
            point = x | change | {"maturity": maturity, "rate": 0.03, "memory": 0.0}
            allowed = allowed_error(quantity, point) + 1e-300
            assert_within(evaluate(quantity, point), certified(quantity, point), allowed)


@pytest.mark.parametrize("quantity", ["bond_price", "zero_yield", "forward_rate"])
def test_without_noise_the_memory_parameters_have_no_effect(each_backend, quantity):
    x = {"a": 4e6, "b": 1e8, "sigma": 0.0, "p": 0.8, "q": 0.3, "t": 0.0, "memory": 0.0}
    x |= {"maturity": 20.0, "rate": 0.01}
    case = self_tests.case(quantity, x, of_gradient=True)
    np.testing.assert_allclose(sensitivities(quantity, x), case.doubles, 0, case.allowed)


# No direct form applies to so large a sigma or a. Each term of log P is tried alone, since a larger
# one would hide its error.
@pytest.mark.parametrize("b", [0.0, 0.06, 0.996, 1.0])
@pytest.mark.parametrize("alone", [{"sigma": 100.0}, {"a": 100.0}])
@pytest.mark.parametrize("q", [0.25, 4.0])
def test_the_stable_forms_hold_through_every_switch_of_regime(b, alone, q):
    x = {"a": 0.0, "b": b, "sigma": 0.0, "p": 1 - q, "q": q, "t": 0.0, "rate": 0.0, "memory": 0.0}
    for maturity in np.geomspace(0.05, 50, 40):
        point = x | alone | {"maturity": float(maturity)}
        expected, allowed = certified("zero_yield", point), allowed_error("zero_yield", point)
        for name in reversed(backend.available()):
            backend.use(name)
            assert_within(evaluate("zero_yield", point), expected, allowed)


@pytest.mark.parametrize("expiry", [700.0, 740.0, 780.0])
def test_a_discount_that_underflows_does_not_lose_a_huge_strike(each_backend, expiry):
    x = {"a": 1.0, "b": 1.0, "sigma": 0.01, "p": 2.0, "q": 0.1, "t": 0.0, "rate": 0.0}
    x |= {"memory": 0.0, "expiry": expiry, "maturity": 800.0, "strike": 1e300}
    assert_within(evaluate("put", x), certified("put", x), allowed_error("put", x))
