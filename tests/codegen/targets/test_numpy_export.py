"""The NumPy export."""

import tracemalloc

import hunting
import numpy as np
import pytest
from exporting import check_a_subset, check_the_error_bounds
from python_exporting import (
    MODEL,
    check_input_is_treated_as_by_the_model,
    check_the_stable_form_alone,
    evaluator_of,
    imported,
)
from support import EPS

from memvasicek.numerics.quantities import PUBLIC

MODELS = [
    dict(zip(hunting.STEADY, values, strict=True))
    for values in [(*MODEL, 0.0), (0.12, 1.9, 0.35, 0.034, 0.12, 0.5), (0.001, 0, 0.01, 1, 1, 0)]
]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return imported("numpy", tmp_path_factory.mktemp("numpy"))


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("numpy", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("numpy", "bond_option_gradient", run, tool)


def test_the_hunt(exported):
    hunting.hunt(evaluator_of(exported), examples=6)


@pytest.mark.parametrize("function", [np.exp, np.expm1])
def test_numpys_exponentials_are_as_accurate_as_the_direct_forms_assume(function):
    x = -(10 ** np.random.default_rng(0).uniform(-3, 1.5, 100_000))
    if np.finfo(np.longdouble).eps == EPS:
        pytest.skip("this machine has no wider float to compare with")
    assert np.abs(function(x) / function(x.astype(np.longdouble)) - 1).max() < 1.5 * EPS


@pytest.mark.parametrize("name", ["bond_price", "zero_yield", "forward_rate", "bond_option"])
@pytest.mark.parametrize("suffix", ["", "_gradient"])
def test_a_row_has_the_same_bits_however_it_is_passed(exported, name, suffix):
    function = getattr(exported, name + suffix)
    taken = PUBLIC["call" if name == "bond_option" else name].arguments
    for parameters in MODELS:
        columns = {k: x for k, x in hunting.rows(parameters, 1, count=40).items() if k in taken}
        together = np.array(function(**parameters, **columns))
        rows = [{key: x[i] for key, x in columns.items()} for i in range(40)]
        alone = np.array([function(**parameters, **row) for row in rows]).T
        by_row = function(**{key: np.full(40, x) for key, x in parameters.items()}, **columns)
        backwards = function(**parameters, **{key: x[::-1] for key, x in columns.items()})
        for found in (alone, by_row, np.array(backwards)[..., ::-1]):
            np.testing.assert_array_equal(found, together)


def test_ordinary_bonds_take_the_direct_form_and_hard_ones_do_not(exported, monkeypatch):
    forms = exported._BOND_PRICE._replace(stable=lambda **_: -1.0)
    monkeypatch.setattr(exported, "_BOND_PRICE", forms)
    prices = exported.bond_price(0.004, [[0.1], [1e-4]], 0.01, 0.05, 0.1, np.arange(31), 0.03)
    assert (prices[0] > 0).all() and (prices[1] == -1).all()


def test_a_quantity_with_no_direct_form(tmp_path):
    check_the_stable_form_alone("numpy", tmp_path)


def test_input_is_treated_as_by_the_model(exported):
    check_input_is_treated_as_by_the_model(exported)


def test_arguments_broadcast_across_blocks_and_are_left_alone(exported):
    maturity, rate = np.linspace(0, 30, 301)[:, np.newaxis], np.linspace(0, 0.1, 203)
    maturity.flags.writeable = rate.flags.writeable = False
    grid = exported.zero_yield(*MODEL, maturity, rate, t=np.zeros((1, 1, 1)))
    assert grid.shape == (1, 301, 203)
    flat = [x.ravel() for x in np.broadcast_arrays(maturity, rate)]
    np.testing.assert_array_equal(grid.ravel(), exported.zero_yield(*MODEL, *flat))
    assert isinstance(exported.zero_yield(*MODEL, 1, 0.03), np.float64)


@pytest.mark.parametrize("name", ["b", "sigma", "p", "q", "expiry", "maturity", "strike", "t"])
@pytest.mark.parametrize("bad", [-1.0, np.inf, np.nan])
def test_just_the_rows_outside_the_domain_are_nan(exported, name, bad):
    x = MODELS[0] | {"expiry": 1.0, "maturity": 5.0, "strike": 0.9, "rate": 0.03}
    for function in (exported.bond_option, exported.bond_option_gradient):
        is_nan = np.isnan(function(**x | {name: [x[name], bad]}))
        assert is_nan[..., 1].all() and not is_nan[..., 0].any()
        assert np.isnan(function(**x | {name: bad})).all()


def test_an_infinite_rate_is_not_a_price_of_zero(exported):
    assert np.isnan(exported.bond_price(*MODEL, 5, [np.inf, -np.inf])).all()


def test_memory_beyond_the_result_does_not_grow(exported, monkeypatch):
    monkeypatch.setattr(exported, "_LARGE_CHUNK", 0)  # it is never touched, but would be the peak

    def extra_bytes(rows):
        maturity = np.tile(np.float32([0, 1, 10, 20]), rows // 4)  # converted, and partly refused
        tracemalloc.start()
        result = exported.zero_yield(*MODEL, maturity, 0.03)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak - result.nbytes

    assert extra_bytes(2_000_000) < extra_bytes(200_000) + 1e6
