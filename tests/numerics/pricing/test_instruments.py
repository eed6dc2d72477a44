"""The instruments' conventions, and the input that is refused."""

import math

import numpy as np
import pytest
from pricing_support import CALL, MODEL
from support import assert_within

from memvasicek import (
    PDE,
    Bond,
    BondOption,
    CapFloor,
    Formula,
    MonteCarlo,
    Payoff,
    Swaption,
    price,
)


def test_parities_hold_at_negative_rates_and_part_way_through():
    dates, state = np.arange(1, 4.1, 0.5), (-0.04, 0.7, -0.4)
    discounts = MODEL.bond_price(dates, *state)
    swap = discounts[0] - discounts[-1] + 0.005 * 0.5 * discounts[1:].sum()
    for make, kinds in ((Swaption, ("payer", "receiver")), (CapFloor, ("cap", "floor"))):
        first, second = (price(MODEL, make(dates, -0.005, kind), *state).value for kind in kinds)
        assert min(first, second) > 1e-5
        assert_within(first - second, swap, 1e-13)
    running = price(MODEL, CapFloor([0.5, 1], 0.01, fixing=0.04), *state).value
    assert running == pytest.approx(0.5 * 0.03 * discounts[0])


def test_a_function_of_single_numbers_is_a_payoff_too():
    for function in (lambda P: max(P - 0.9, 0), lambda P: math.fsum([P, -0.9]) * (P > 0.9)):
        found = price(MODEL, Payoff(2, function, maturity=5), 0.03)
        assert_within(found.value, MODEL.bond_option(2, 5, 0.9, 0.03), found.error)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Bond([2, 1]), "dates = 1.0 at index 1"),
        (lambda: Bond(range(1, 5000)), "1 to 1200 times"),
        (lambda: BondOption(5, 1, 0.9), "must be a Bond"),
        (lambda: BondOption(Bond(1), 2, 0.9), "after the maturity"),
        (lambda: Swaption([1, 2], 0.03, "call"), '"payer" or "receiver"'),
        (lambda: Swaption([1, 2], 0.03, exercise=1.5), "after the last period starts"),
        (lambda: price(MODEL, CALL, 0.03, t=3), "expiry >= t"),
        (lambda: price(MODEL, CapFloor([1, 2], 0.03), 0.03, t=1.5), "give it as fixing"),
        (lambda: price(MODEL, CALL, [0.03, 0.04]), "one finite number"),
        (lambda: price(MODEL, CALL, 0.03, engine="pde"), "engine must be"),
        (lambda: price(MODEL, Payoff(1, max), 0.03, engine=Formula()), "has no formula"),
        (lambda: price(MODEL, Payoff(1, lambda P: P * np.nan, 2), 0.03), "not a finite number"),
        (lambda: price(MODEL, Bond(1e7), 0.03, engine=PDE()), r"at most 1e\+06"),
        (lambda: MonteCarlo(paths=1e13), "whole number from 4"),
        (lambda: MODEL.simulate([1, 2], 0.03, paths=10**9), "paths must be"),
        (lambda: MODEL.memory_from_history([0, 1], [0.03]), "one for each time"),
        (lambda: MODEL.sensitivities("bond_price", -1, 0.03), "maturity >= t"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
