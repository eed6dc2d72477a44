"""The JAX export. Compiling is the cost of these tests, so each shape is used for all it can be."""

import itertools
import os
from fractions import Fraction

import hunting
import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from exporting import check_the_error_bounds
from python_exporting import (
    MODEL,
    check_input_is_treated_as_by_the_model,
    check_the_stable_form_alone,
    evaluator_of,
    imported,
)
from support import EPS, picked

from memvasicek import Model, reference
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import GRADIENT_TOLERANCE, PUBLIC


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    with jax.enable_x64(True):
        yield imported("jax", tmp_path_factory.mktemp("jax"))


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("jax", tmp_path, tool)


def test_the_hunt(exported):
    hunting.hunt(evaluator_of(exported), examples=6)


def test_refused_rows_have_the_same_bits_in_short_arrays(exported):
    """These take another path, whose products XLA could fuse otherwise. The hunt compiled both."""
    parameters = {"a": 0.001, "b": 0.02, "sigma": 0.012, "p": -0.1, "q": 0.3, "t": 0.0}
    columns, evaluate = hunting.rows(parameters, seed=0), evaluator_of(exported)
    x = {name: columns[name] for name in ("maturity", "rate", "memory")}
    alone = [evaluate("zero_yield", parameters, picked(x, [i]))[0] for i in range(200)]
    np.testing.assert_array_equal(alone, evaluate("zero_yield", parameters, x)[:200])


def test_the_exponentials_are_as_accurate_as_the_direct_forms_assume(exported):
    if np.finfo(np.longdouble).eps == EPS:
        pytest.skip("this machine has no wider float to compare with")
    rng = np.random.default_rng(0)
    x = -np.concatenate([rng.uniform(0, 2, 200_000), 10 ** rng.uniform(-100, 2.8, 200_000)])
    for ours, theirs, y in [(exported._expm1, np.expm1, x), (jnp.exp, np.exp, np.append(x, -x))]:
        ratio = np.asarray(jax.jit(ours)(y)) / theirs(y.astype(np.longdouble))
        assert np.abs(ratio - 1).max() < 1.5 * EPS
    assert exported._expm1(np.array([0, -1e300, -np.inf])).tolist() == [0, -1, -1]


def test_xla_keeps_the_steps_of_a_direct_form(exported):
    x = np.random.default_rng(0).uniform(0, 1, 1000)
    for function, expected in [
        (lambda x, c: exported._divided(x, c), x / 0.7),
        (lambda x, c: exported._divided(exported._divided(x, x + 1), c), x / (x + 1) / 0.7),
        (lambda x, _: exported._fenced(x + 1) - 1, x + 1 - 1),
        (lambda x, c: exported._fenced(x * 3) * c, x * 3 * 0.7),
    ]:
        np.testing.assert_array_equal(jax.jit(function)(x, 0.7), expected)
    assert (jax.jit(jnp.divide)(x, 0.7) != x / 0.7).any(), "XLA does not need _divided"


def test_input_is_treated_as_by_the_model(exported):
    check_input_is_treated_as_by_the_model(exported)
    for wrong in (jnp.ones(2, bool), jnp.ones(2, complex)):
        with pytest.raises(ValueError, match=r"^rate must be a real number"):
            jax.jit(exported.bond_price)(*MODEL, 1, wrong)
    expected = exported.bond_price(*MODEL, [1, 5], 0.03)
    for maturity in (jnp.array([1, 5], jnp.bfloat16), [jnp.int32(1), 5]):
        np.testing.assert_array_equal(exported.bond_price(*MODEL, maturity, 0.03), expected)
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="jax_enable_x64"):
        exported.bond_price(*MODEL, 1, 0)


def test_a_quantity_with_no_direct_form(tmp_path, exported):
    check_the_stable_form_alone("jax", tmp_path)


def test_nested_vmap_and_several_blocks(exported, monkeypatch):
    monkeypatch.setattr(exported, "_BLOCK", 16)
    speeds, maturities, rates = np.array([0, 0.1, 2]), np.arange(5.0), np.linspace(0, 0.1, 4)

    def curve(b, maturity):
        return exported.forward_rate(0.004, b, 0.01, 0.05, 0.1, maturity, rates)

    found = jax.vmap(jax.vmap(curve, (None, 0)), (0, None))(speeds, maturities)
    model = Model(0.004, speeds[:, None, None], 0.01, 0.05, 0.1)
    np.testing.assert_allclose(found, model.forward_rate(maturities[:, None], rates), atol=1e-16)


def test_derivatives_are_nan_in_just_the_rows_outside_the_domain(exported):
    maturity = np.tile([5.0, -1.0, np.nan, 0.5], 600)  # more than one batch
    outside = ~(maturity >= 0)

    def rates(b, maturity):
        return exported.forward_rate(0.004, b, 0.01, 0.05, 0.1, maturity, 0.03)

    values, pull_back = jax.vjp(rates, 0.1, maturity)
    by_b, by_maturity = pull_back(np.ones_like(maturity))
    _, change = jax.jvp(rates, (0.1, maturity), (1.0, -np.ones_like(maturity)))
    for found in (values, by_maturity, change):
        np.testing.assert_array_equal(np.isnan(found), outside)
    assert np.isnan(by_b)

    by_b, by_maturity = pull_back(np.where(outside, 0.0, 1.0))  # as jnp.nansum would
    expected = Model(*MODEL).sensitivities("forward_rate", maturity[~outside], 0.03).b.sum()
    assert by_b == pytest.approx(expected, rel=1e-12)
    assert not by_maturity[outside].any()
    assert np.isnan(exported.forward_rate_gradient(*MODEL, -1.0, 0.03)).all()


def test_a_second_derivative_through_scan(exported):
    def total(rate):
        def add(total, maturity):
            return total + exported.forward_rate(*MODEL, maturity, rate) ** 2, None

        return jax.lax.scan(add, 0.0, jnp.array([5.0]))[0]

    slope = np.exp(-MODEL[1] * 5)  # of the forward rate, in the short rate
    assert jax.grad(jax.grad(total))(0.03) == pytest.approx(2 * slope**2, rel=1e-13)


# Times are spans here, so that a step up in any one coordinate stays in the domain.
BASE = {"a": 0.03, "b": 0.5, "sigma": 0.05, "p": 0.25, "q": 0.125, "rate": 0.03, "memory": 0.4}
BASE |= {"strike": 0.9, "t": 1.0, "to_expiry": 8.0, "after_expiry": 3.0}
EDGES = [
    {},
    {"b": 0.0},
    {"b": 0.375},  # p + q
    {"b": 0.375 + 1e-9},
    {"b": 0.125, "p": 0.0},
    {"b": 0.0, "p": 1e-12, "q": 1e-12},
    {"q": 1e-12},
    {"sigma": 0.0},
    {"t": 0.0},
    {"to_expiry": 0.0},
    {"after_expiry": 0.0},
    {"to_expiry": 0.0, "after_expiry": 0.0},
    {"to_expiry": 0.0, "after_expiry": 2.0**-30},
    {"to_expiry": 0.25, "after_expiry": 0.03125},  # just short enough for the mean forward rate
    {"to_expiry": 0.25, "after_expiry": 0.0625},
    {"q": -1, "p": 0.25},  # outside
]
STEP = Fraction(1, 2**100)


def arguments_of(quantity, point):
    expiry = point["t"] + point["to_expiry"]
    x = point | {"expiry": expiry, "maturity": expiry + point["after_expiry"]}
    return {name: x[name] for name in (*PARAMETERS, *PUBLIC[quantity].arguments)}


def certified_derivatives(quantity, point, names):
    """The gradient and the Hessian, as difference quotients of certified values."""

    def value(*moved):
        exact = {name: Fraction(x) + STEP * moved.count(name) for name, x in point.items()}
        return reference(quantity, 90, **arguments_of(quantity, exact)).value

    with mpmath.workdps(90):
        centre, once = value(), [value(name) for name in names]
        gradient = [float((each - centre) * STEP.denominator) for each in once]
        hessian = np.zeros((len(names), len(names)))
        for i, j in itertools.combinations_with_replacement(range(len(names)), 2):
            difference = value(names[i], names[j]) - once[i] - once[j] + centre
            hessian[i, j] = hessian[j, i] = difference * STEP.denominator**2
    return gradient, hessian


# The yield runs the bond's and the forward rate's code too. An option's Hessian takes half a
# minute to compile, so it is left to the long run.
MOVED = {"zero_yield": ("b", "sigma", "p", "q", "rate", "t", "after_expiry")}
if os.environ.get("HYPOTHESIS_EXAMPLES"):
    MOVED["put"] = ("b", "sigma", "p", "q", "strike", "t", "to_expiry", "after_expiry")


@pytest.mark.parametrize("quantity", MOVED)
def test_first_and_second_derivatives_at_every_boundary(exported, quantity):
    record, names = PUBLIC[quantity], MOVED[quantity]
    kind = {"kind": record.kind} if record.kind else {}

    def function(vector):
        arguments = arguments_of(quantity, BASE | dict(zip(names, vector, strict=True)))
        return getattr(exported, record.routine)(**arguments, **kind)

    def both(vector):
        return jax.jacfwd(lambda x: (jax.grad(function)(x),) * 2, has_aux=True)(vector)

    points = np.array([[(BASE | edge)[name] for name in names] for edge in EDGES])
    hessians, gradients = jax.jit(jax.vmap(both))(points)
    assert np.isnan(gradients[-1]).all() and np.isnan(hessians[-1]).all()
    for edge, vector, *found in zip(EDGES[:-1], points, gradients, hessians, strict=False):
        point = BASE | dict(zip(names, vector, strict=True))
        for got, expected in zip(found, certified_derivatives(quantity, point, names), strict=True):
            allowed = GRADIENT_TOLERANCE * np.abs(expected).max() + 1e-25  # the quotients' error
            np.testing.assert_allclose(got, expected, rtol=0, atol=allowed, err_msg=str(edge))
