"""The PDE's convergence, and the honesty of its error."""

import numpy as np
import pricing_cases
import pytest
from pricing_support import CALL, MODEL, PARAMETERS
from support import assert_within

from memvasicek import PDE, Bond, Model, MonteCarlo, Swaption, price
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.pde import solver


def quarterly(years, strike, kind="payer"):
    dates = np.arange(4, 4 * years + 1) / 4
    return Swaption(dates, strike, kind, exercise=dates[:-1])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
@pytest.mark.parametrize("make", [pricing_cases.european, pricing_cases.two_date_bermudan])
def test_generated_contracts_are_right_within_their_errors(make, tolerance):
    for seed in range(12):
        case = make(np.random.default_rng(seed))
        found = case.priced(PDE(tolerance))
        assert found.converged and case.miss(found) <= 1, (case, found)


def test_generated_bermudans_without_memory_are_right_within_their_errors():
    for seed in range(6):
        case = pricing_cases.classical_bermudan(np.random.default_rng(seed), most_years=10)
        found = case.priced(PDE())
        assert found.converged and case.miss(found) <= 1, (case, found)


@pytest.mark.parametrize("memory_sign", [-1, 1])
def test_generated_bermudans_are_within_their_errors_of_finer_solves(memory_sign):
    for seed in range(4):
        case = pricing_cases.bermudan(np.random.default_rng(seed), memory_sign, most_years=10)
        found, finer = case.priced(PDE()), case.priced(PDE(1e-7))
        assert found.converged
        assert_within(found.value, finer.value, found.error)


# Second-order finite differences give the same, within their own errors of 6e-6 and 3e-6.
@pytest.mark.parametrize(
    ("p", "q", "strike", "expected", "accuracy"),
    [(0, 1, 0.035, 0.03445052, 1e-8), (0.1, 0.2, 0.045, 0.0081882, 1e-7)],
)
def test_ten_year_bermudans_have_their_known_values(p, q, strike, expected, accuracy):
    found = price(Model(0.004, 0.1, 0.01, p, q), quarterly(10, strike), 0.03)
    assert found.converged
    assert_within(found.value, expected, accuracy)


@pytest.mark.parametrize(("p", "kind"), [(0, "payer"), (0.3, "receiver"), (-0.1, "payer")])
def test_thirty_year_bermudans_converge_at_the_defaults(p, kind):
    model, bermudan = Model(0.004, 0.1, 0.01, p, 0.2), quarterly(30, 0.04, kind)
    found = price(model, bermudan, 0.03)
    european = price(model, Swaption(bermudan.dates, 0.04, kind, exercise=8), 0.03)
    assert found.converged and found.value > european.value


def test_a_worthless_bermudan_converges_on_the_first_grids(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_WORK", 0)
    found = price(MODEL, quarterly(10, 0.5), 0.03)
    assert found.converged and 0 <= found.value <= found.error < 1e-12


def test_a_bermudan_that_can_be_exercised_today():
    dates = [0, 1, 2, 3]
    for strike, is_taken in ((-0.05, True), (0.035, False)):
        found = price(MODEL, Swaption(dates, strike, exercise=dates[:-1]), 0.03)
        other = price(MODEL, Swaption(dates, strike, exercise=0 if is_taken else [1, 2]), 0.03)
        assert_within(found.value, other.value, found.error + other.error)


@pytest.mark.parametrize("b", [1.7, 2.0, 2.3])
def test_exercise_dates_on_which_the_swap_rates_are_nearly_uncorrelated(b):
    model, dates = Model(0.04 * b, b, 0.015, 2, 0.1), np.arange(1, 6)
    bermudan = Swaption(dates, 0.04, exercise=dates[:-1])
    found, bound = (price(model, bermudan, 0.04, engine=e) for e in (PDE(), MonteCarlo(100_000)))
    assert found.converged
    assert_within(found.value, bound.value, 4.5 * bound.error + 1e-3 * found.value)


def test_the_error_falls_faster_than_the_eighth_power_of_the_spacing():
    problem = solver.Problem(Dynamics(*PARAMETERS), CALL.contract(0), State(0.03))
    exact = price(MODEL, CALL, 0.03).value
    coarse, fine = (abs(problem.solve(level)[0] - exact) for level in (0, 3))
    assert fine < coarse / 100  # the spacing falls by a factor of 1.8


def test_a_bond_is_solved_however_widely_the_discount_factor_varies():
    model = Model(0, 0, 0.1, 0, 1)
    found = price(model, Bond(30), 0.03, engine=PDE())
    assert_within(found.value, model.bond_price(30, 0.03), found.error)


@pytest.mark.parametrize("gap", [1e-8, 1 / 365])
def test_exercise_dates_that_nearly_coincide(gap):
    # Both dates enter the same swap, so the earlier is never the better.
    dates = [5, 6, 7, 8]
    found = price(MODEL, Swaption(dates, 0.035, exercise=[5 - gap, 5]), 0.03)
    assert_within(found.value, price(MODEL, Swaption(dates, 0.035), 0.03).value, found.error)
