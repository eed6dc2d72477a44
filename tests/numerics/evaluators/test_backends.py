"""The compiled backends and the NumPy one, on arrays that reach every path of their loops."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import CASES, evaluate, picked

from memvasicek import Model
from memvasicek.numerics.evaluators import backend, threads
from memvasicek.numerics.evaluators.generated import numpy_evaluator
from memvasicek.numerics.quantities import INPUTS, PUBLIC
from memvasicek.numerics.reference.bounds import allowed_error, certified

SIZE = 140_003


def many_points(shared):
    rng = np.random.default_rng(0)
    x = {"a": 0.12, "b": 1.9, "sigma": 0.35, "p": 0.034, "q": 0.12, "t": 0.5}
    if not shared:
        x = {name: value * rng.uniform(0.1, 2, SIZE) for name, value in x.items()}
    x["maturity"] = x["t"] + rng.uniform(0, 30, SIZE) * (rng.random(SIZE) > 0.01)
    x["expiry"] = x["t"] + (x["maturity"] - x["t"]) * rng.choice([0, 0.3, 0.9], SIZE)
    return x | {
        "strike": rng.uniform(0.2, 1, SIZE),
        "rate": rng.normal(0, 0.05, SIZE),
        "memory": 0.3,
    }


def test_the_extension_was_built(tool):
    tool("cc")
    assert "baseline" in backend.available()


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("quantity", PUBLIC)
def test_large_arrays_meet_the_bounds(each_backend, quantity, shared):
    x = many_points(shared)
    values = evaluate(quantity, x)
    shuffle = np.random.default_rng(1).permutation(SIZE)[:5000]
    np.testing.assert_allclose(
        values[shuffle], evaluate(quantity, picked(x, shuffle)), rtol=1e-11, atol=1e-15
    )
    for index in (0, 77_777, SIZE - 1):
        point = picked(x, index)
        assert abs(values[index] - certified(quantity, point)) <= allowed_error(quantity, point)


@pytest.mark.parametrize("quantity", PUBLIC)
def test_a_compiled_result_does_not_depend_on_its_neighbours_or_on_threads(
    each_backend, quantity, monkeypatch
):
    x = many_points(shared=True)
    monkeypatch.setenv("MEMVASICEK_THREADS", "1")
    alone = evaluate(quantity, x)
    monkeypatch.setenv("MEMVASICEK_THREADS", "3")
    assert np.array_equal(evaluate(quantity, x), alone)
    if each_backend != "numpy":  # whose choice of form depends on whether parameters are arrays
        assert np.array_equal(evaluate(quantity, x | {"b": np.full(SIZE, 1.9)}), alone)
    assert [evaluate(quantity, picked(x, i)) for i in range(100)] == alone[:100].tolist()


@pytest.mark.parametrize("index", [0, 70_000, SIZE - 1])
def test_one_bad_element_in_a_large_array_is_found(each_backend, index):
    x = many_points(shared=True)
    x["rate"][index] = np.nan
    assert np.flatnonzero(np.isnan(evaluate("call", x))).tolist() == [index]
    x["strike"][index] = -1
    with pytest.raises(ValueError, match=f"strike = -1.0 at index {index} "):
        evaluate("call", x)
    with pytest.raises(ValueError, match=r"at index \(0, 1\)"):
        Model(0, 1, 1, 0, 1).bond_price([[1, -1, 1]], np.zeros((9, 1)), t=[[0, 0, 0]])


def test_gradients_of_large_arrays_match_those_of_small_ones():
    points = {name: np.array([case[name] for case in CASES]) for name in INPUTS}
    small = numpy_evaluator.bond_option_gradient(**points)
    large = numpy_evaluator.bond_option_gradient(**{n: np.tile(x, 600) for n, x in points.items()})
    np.testing.assert_allclose(np.array(large)[:, 24_000:24_120], small, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize(
    ("variable", "value", "expected"),
    [
        ("MEMVASICEK_BACKEND", "numpy", "(backend: numpy)"),
        (
            "MEMVASICEK_BACKEND",
            "fortran",
            "memvasicek: MEMVASICEK_BACKEND = 'fortran' is not available",
        ),
    ],
)
def test_the_backend_is_chosen_by_the_environment(variable, value, expected):
    command = [sys.executable, "-m", "memvasicek", "--version"]
    result = subprocess.run(
        command, env=os.environ | {variable: value}, capture_output=True, text=True
    )
    assert expected in result.stdout + result.stderr
    assert "Traceback" not in result.stderr


def test_a_bad_thread_setting_is_refused(monkeypatch):
    monkeypatch.setenv("MEMVASICEK_THREADS", "0")
    with pytest.raises(ValueError, match="MEMVASICEK_THREADS"):
        threads.threads()
