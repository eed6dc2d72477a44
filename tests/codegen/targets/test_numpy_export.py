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
from support import EPS, picked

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
        backwards = function(**parameters, **{key: x[::-1] for key, x in columns.items()})
        for found in (alone, np.array(backwards)[..., ::-1]):
            np.testing.assert_array_equal(found, together)


@pytest.mark.parametrize("name", ["bond_price", "zero_yield", "forward_rate", "bond_option"])
def test_a_row_with_its_own_model_has_the_same_bits_in_any_array(exported, name):
    function = getattr(exported, name)
    taken = PUBLIC["call" if name == "bond_option" else name].arguments
    rng, models = np.random.default_rng(0), np.array([list(x.values()) for x in MODELS])
    x = dict(zip(hunting.STEADY, models[rng.integers(3, size=30)].T, strict=True))
    x |= {k: column for k, column in hunting.rows(MODELS[1], 1, count=30).items() if k in taken}
    together = function(**x)
    for index in (rng.integers(30, size=40_000), *np.arange(30)[:, np.newaxis]):
        np.testing.assert_array_equal(function(**picked(x, index)), together[index])
    one_by_one = [function(**picked(x, i)) for i in range(30)]
    np.testing.assert_allclose(together, one_by_one, rtol=1e-12, atol=1e-14)


def test_ordinary_bonds_take_the_direct_form_and_hard_ones_do_not(exported, monkeypatch):
    forms = exported._BOND_PRICE._replace(stable=lambda **_: -1.0)
    monkeypatch.setattr(exported, "_BOND_PRICE", forms)
    maturity = np.arange(31)
    for b, is_direct in [(0.1, True), (1e-4, False), ([0.1], maturity <= 19), ([1e-4], False)]:
        prices = exported.bond_price(0.004, b, 0.01, 0.05, 0.1, maturity, 0.03)
        np.testing.assert_array_equal(prices > 0, is_direct)


def test_ordinary_bonds_are_accepted_by_the_block(exported, monkeypatch):
    monkeypatch.setattr(exported, "_by_direct", None)
    maturity = np.linspace(1, 31, 40_000)
    for model in (MODEL, (0.12, 1.9, 0.35, 0.034, 0.12), (0.0012, 0.03, 0.008, 0.1, 0.2)):
        for memory in (0.0, np.cos(maturity)):
            assert (exported.bond_price(*model, maturity, 0.03, 1, memory) > 0).all()


def blocks_that_differ_from_their_rows(exported):
    """Maturities and memories that each end just where the rows begin to be refused."""
    differing = 0
    for a, sigma, size in [(0.0, 0.012, 0.0), (0.001, 0.008, 0.0), (0.001, 0.002, 300.0)]:
        model = (a, 0.03, sigma, -0.1, 0.3)
        for end in np.geomspace(5, 500, 12):
            maturity, memory = np.linspace(0, end, 200), size * np.cos(np.arange(200))
            whole = exported.bond_price(*model, maturity, 0.03, 0, memory)
            by_row = exported.bond_price(*model, maturity, 0.03, np.zeros(200), memory)
            differing += not np.array_equal(whole, by_row)
    return differing


def test_accepting_a_block_changes_no_row(exported, monkeypatch):
    assert blocks_that_differ_from_their_rows(exported) == 0
    true = exported._direct_bond_price_ceiling
    for planted in (lambda m, tau, x: true(m, tau / 20, x), lambda m, tau, _: true(m, tau, 0)):
        monkeypatch.setattr(exported, "_direct_bond_price_ceiling", planted)
        assert blocks_that_differ_from_their_rows(exported) > 0


@pytest.mark.parametrize("name", ["maturity", "rate", "memory"])
def test_one_bad_bond_in_a_block_is_nan(exported, name):
    x = MODELS[1] | {"maturity": np.array([0.5, 5.0]), "rate": 0.03, "memory": 0.4}
    good = exported.bond_price(**x)
    for bad in (np.inf, -np.inf, np.nan, *[0.25] * (name == "maturity")):
        for row in (0, 1):
            is_bad = np.arange(2) == row
            found = exported.bond_price(**x | {name: np.where(is_bad, bad, x[name])})
            np.testing.assert_array_equal(found, np.where(is_bad, np.nan, good))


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


def test_memory_beyond_the_result_does_not_grow(exported):
    exported._keep_freed_memory(True)  # its chunk is never touched, but would be the peak

    def extra_bytes(rows):
        maturity = np.tile(np.float32([0, 1, 10, 20]), rows // 4)  # converted, and partly refused
        tracemalloc.start()
        result = exported.zero_yield(*MODEL, maturity, 0.03)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak - result.nbytes

    assert extra_bytes(2_000_000) < extra_bytes(200_000) + 1e6
