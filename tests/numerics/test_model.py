"""Edges, input types, shapes and errors of `Model`. Any warning fails a test."""

import dataclasses
import itertools
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support import assert_within, evaluate, value_and_bound

from memvasicek import Model
from memvasicek.numerics.quantities import PUBLIC

pytestmark = pytest.mark.usefixtures("each_backend")

MODEL = Model(a=0.12, b=1.9, sigma=0.35, p=0.034, q=0.12)
POINT = dataclasses.asdict(MODEL) | {"expiry": 2.0, "maturity": 3.0, "strike": 0.95}
POINT |= {"rate": 0.025, "t": 1.0, "memory": 0.3}
EDGES = [
    {"b": 0.0},
    {"b": 5e-324},
    {"b": 0.034 + 0.12},
    {"b": 0.12, "p": 0.0},
    {"sigma": 0.0},
    {"q": 1e-300},
    {"rate": -0.5, "a": -0.1},
    {"strike": 1.0},
    {"expiry": 1.0},
    {"expiry": 3.0},
    {"expiry": 1.0, "maturity": 1.0},
    {"t": 1e4, "expiry": 1e4 + 1, "maturity": 1e4 + 2},
]


def test_the_papers_examples():
    assert MODEL.bond_price(1, 0.025) == pytest.approx(0.96070751670713981, rel=1e-15)
    model = Model(0.08, 1.5, 0.3, 0.07, 0.08)
    assert model.bond_option(0.5, 1, 0.3, 0.025) == pytest.approx(0.67191545198514912, rel=1e-15)
    assert model.bond_option(0.5, 1, 0.98, 0.025) == pytest.approx(0.021277639575349154, rel=1e-13)
    put = model.bond_option(0.5, 1, 0.3, 0.025, kind="put")
    assert put == pytest.approx(1.5735026660855234e-118, rel=1e-11, abs=0)


@pytest.mark.parametrize("quantity", PUBLIC)
def test_edges_and_pairs_of_edges_give_their_limits(quantity):
    for first, second in itertools.combinations_with_replacement(EDGES, 2):
        x = POINT | first | second
        if x["t"] <= x["expiry"] <= x["maturity"]:
            assert_within(evaluate(quantity, x), *value_and_bound(quantity, *x.items()))


def test_limits_that_are_exact():
    assert MODEL.bond_price(2, 0.03, t=2, memory=1) == 1
    assert MODEL.zero_yield(2, 0.03, t=2, memory=1) == MODEL.forward_rate(2, 0.03, t=2) == 0.03
    assert MODEL.zero_yield(5e-324, 0.03) == 0.03
    assert MODEL.option_variance(1, 2, t=1) == MODEL.option_variance(2, 2) == 0
    assert MODEL.bond_option(2, 2, 1, 0.03) == MODEL.bond_option(2, 2, 1, 0.03, kind="put") == 0


def test_overflow_is_infinity_and_never_nan():
    wild = Model(0, 0, 0.1, 0, 1)
    assert wild.bond_price(1000, 0.03) == wild.bond_option(1, 1000, 1, 0.03) == math.inf
    assert wild.bond_option(1, 1000, 1, 0.03, kind="put") == 0
    assert wild.bond_option(1000, 1000, 1, 0.03) == 0
    assert MODEL.bond_price(1e5, 0.03) == 0


@pytest.mark.parametrize(
    "maturities",
    [
        [1, 2],
        (1.0, 2.0),
        range(1, 3),
        np.array([1, 2], dtype=np.uint8),
        np.array([1, 2], dtype=np.float32),
        np.array([1, 2], dtype=">f8"),
        np.array([2.0, 0, 1])[::-2],
        [Fraction(1), Fraction(2)],
        pd.Series([1, 2], index=["x", "y"]),
        pd.Series([1, 2], dtype="Int64"),
        pd.Index([1.0, 2.0]),
    ],
)
def test_array_like_inputs(maturities):
    prices = MODEL.bond_price(maturities, 0.025)
    assert prices.dtype == np.float64
    assert prices == pytest.approx(
        [MODEL.bond_price(1, 0.025), MODEL.bond_price(2, 0.025)], rel=1e-15
    )


@pytest.mark.parametrize("quantity", PUBLIC)
@pytest.mark.parametrize("shape", [(0,), (1,), (1, 1), (3, 0), (2, 3)])
def test_every_argument_shapes_the_result(quantity, shape):
    single = evaluate(quantity, POINT)
    assert type(single) is float
    for name in ("a", "b", "sigma", "p", "q", *PUBLIC[quantity].arguments):
        result = evaluate(quantity, POINT | {name: np.full(shape, POINT[name])})
        assert result.shape == shape
        np.testing.assert_allclose(result, single, rtol=1e-13)


def test_large_broadcast_arrays_match_single_calls():
    b, maturity = np.geomspace(1e-3, 5, 7)[:, None], np.linspace(0, 30, 40_001)
    yields = Model(0.01, b, 0.01, 0.2, 0.1).zero_yield(maturity, 0.03)
    for i, j in itertools.product(range(7), range(0, 40_001, 2500)):
        single = Model(0.01, b[i, 0], 0.01, 0.2, 0.1).zero_yield(maturity[j], 0.03)
        assert yields[i, j] == pytest.approx(single, rel=1e-14)


@pytest.mark.parametrize("quantity", PUBLIC)
@pytest.mark.parametrize("edge", [{}, {"expiry": 1.0, "maturity": 1.0}, {"sigma": 0.0}])
def test_nan_stays_in_its_place(quantity, edge):
    x = POINT | edge
    for name in PUBLIC[quantity].arguments:
        result = evaluate(quantity, x | {name: [x[name], math.nan, x[name]]})
        assert np.isnan(result).tolist() == [False, True, False]
        assert math.isnan(evaluate(quantity, x | {name: math.nan}))


def test_masked_and_missing_values_are_nan():
    for rates in (np.ma.array([0.03, 9], mask=[0, 1]), pd.Series([0.03, None], dtype="Float64")):
        assert np.isnan(MODEL.bond_price(1, rates)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": -1}, r"b = -1.0 .* b >= 0"),
        ({"sigma": [0.1, -0.2]}, r"sigma = -0.2 at index 1 .* sigma >= 0"),
        ({"q": 0}, r"q = 0.0 .* q > 0"),
        ({"p": -0.12}, r"p = -0.12 .* p > -q, and q = 0.12"),
        ({"a": math.nan}, r"a = nan .* finite"),
        ({"t": -1}, r"t = -1.0 .* t >= 0"),
        ({"expiry": 0.5}, r"expiry = 0.5 .* expiry >= t, and t = 1.0"),
        ({"maturity": [[3, 1.5]]}, r"maturity = 1.5 at index \(0, 1\) .* maturity >= expiry"),
        ({"strike": 0}, r"strike = 0.0 .* strike > 0"),
        ({"maturity": math.inf}, r"maturity = inf .* finite"),
        ({"rate": [0, math.nan, -math.inf]}, r"rate = -inf at index 2"),
        ({"rate": "0.03"}, r"rate must be a real number"),
        ({"rate": None}, r"rate must be a real number"),
        ({"rate": 1j}, r"rate must be a real number"),
        ({"rate": [[1], [1, 2]]}, r"rate must be a real number"),
        ({"maturity": np.timedelta64(3, "D")}, r"maturity must be a real number"),
        ({"maturity": [3.0, np.timedelta64(3, "D")]}, r"maturity must be a real number"),
        ({"rate": np.ma.array([True, False], mask=[0, 1])}, r"rate must be a real number"),
        ({"rate": [1, 2], "strike": [1, 2, 3]}, r"strike \(3,\), rate \(2,\)"),
    ],
)
def test_errors_name_the_argument_its_value_and_the_rule(change, message):
    with pytest.raises(ValueError, match=message):
        evaluate("call", POINT | change)


def test_other_errors():
    with pytest.raises(ValueError, match=r"maturity = 1.0 .* maturity >= t"):
        MODEL.bond_price(1, 0.03, t=2)
    with pytest.raises(ValueError, match="kind must be"):
        MODEL.bond_option(1, 2, 0.9, 0.03, kind="Call")


def test_a_model_is_an_immutable_value():
    speeds = np.array([1.0, 2.0])
    model = Model(0.1, speeds, 0.1, 0.1, 0.1)
    speeds[0] = -1
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model == Model(0.1, [1, 2], 0.1, 0.1, 0.1) != MODEL
    assert hash(copy) == hash(model)
    with pytest.raises(ValueError, match="read-only"):
        copy.b[0] = 3
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.a = 1


def test_memory_and_u_convert_both_ways():
    assert MODEL.u_from_memory(0.5, 10) == pytest.approx(0.5 * math.exp(1.54), rel=1e-14)
    assert MODEL.memory_from_u(MODEL.u_from_memory(0.5, 10), 10) == pytest.approx(0.5, rel=1e-14)
    assert MODEL.u_from_memory([0, -1], 1e6).tolist() == [0, -math.inf]


def test_a_price_loads_only_numpy():
    code = (
        "import sys, memvasicek; memvasicek.Model(0, 1, 1, 0, 1).bond_option(1, 2, 1, 0);"
        "print([m for m in 'sympy scipy matplotlib mpmath flint'.split() if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
