"""The instruments' conventions, and the input that is refused."""

import math

import numpy as np
import pytest
from pricing_support import CALL, MODEL, Z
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


@pytest.mark.parametrize("engine", [None, PDE(), MonteCarlo(10_000)])
def test_running_instruments_at_time_zero(engine):
    def value(instrument):
        return price(MODEL, instrument, 0.03, engine=engine)

    for kind, paid in (("cap", 0.25 * 0.005), ("floor", 0)):
        running = value(CapFloor([-0.35, -0.1, 0.15, 0.4], 0.03, kind, fixing=0.035))
        rest = price(MODEL, CapFloor([0.15, 0.4], 0.03, kind), 0.03)
        expected = paid * MODEL.bond_price(0.15, 0.03) + rest.value
        assert_within(running.value, expected, Z * running.error + rest.error)
    assert value(CapFloor([-0.1, 0.15], 0.04, fixing=0.035)).value == 0

    seasoned, fresh = Bond([-0.75, -0.25, 0.25, 2], 0.04), Bond([0.25, 2], 0.04, start=-0.25)
    assert value(seasoned) == value(fresh)
    assert value(BondOption(seasoned, 1, 1.03)) == value(BondOption(fresh, 1, 1.03))
    dates = [-1.5, -0.5, 0.5, 1.5, 2.5]
    assert value(Swaption(dates, 0.03, exercise=dates[:-1])) == value(
        Swaption(dates[2:], 0.03, exercise=dates[2:-1])
    )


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
        (lambda: price(MODEL, CapFloor([-0.1, 2], 0.03), 0.03), "give it as fixing"),
        (lambda: price(MODEL, Bond([-2, -1]), 0.03), "maturity >= t"),
        (lambda: price(MODEL, Swaption([-1, 1, 2], 0.03), 0.03), "exercise >= t"),
        (lambda: price(MODEL, 5, 0.03), "instrument must be"),
        (lambda: price(CALL, MODEL, 0.03), "model must be a Model"),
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
