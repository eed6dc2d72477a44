"""The three engines against each other."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pricing_cases import forward_law
from pricing_support import CALL, MODEL, Z, instruments, state_of
from support import assert_within, evaluate, examples, model_of

from memvasicek import (
    PDE,
    Bond,
    BondOption,
    CapFloor,
    Formula,
    Model,
    MonteCarlo,
    Payoff,
    Swaption,
    price,
)
from memvasicek.numerics.pricing.pde import solver
from memvasicek.strategies import ordinary_points


# A digital struck at the median pays on one path of nearly every pair, and Monte Carlo says so.
@pytest.mark.filterwarnings("ignore:monte-carlo. a few paths")
@pytest.mark.parametrize("name", instruments({"expiry": 1, "maturity": 2, "strike": 1, "t": 0}))
@examples(6)
@given(x=ordinary_points(), seed=st.integers(0, 99))
def test_the_engines_agree_within_their_errors(name, x, seed):
    engines = Formula(), PDE(), MonteCarlo(100_000, seed)
    found = [price(model_of(x), instruments(x)[name], *state_of(x), engine) for engine in engines]
    for first, second in itertools.combinations(found, 2):
        allowed = first.error + second.error * (Z if second.engine == "monte-carlo" else 1)
        assert_within(first.value, second.value, allowed)


@examples(10)
@given(
    ordinary_points(times=[0.0])
)  # later, the memory's drift can offset its effect on the variance
def test_monte_carlo_and_the_pde_notice_dropped_memory(x):
    without = evaluate("call", x | {"p": 0.0})
    for engine, errors in ((MonteCarlo(1_000_000), 2 * Z), (PDE(), 2)):
        found = price(model_of(x), instruments(x)["call"], *state_of(x), engine)
        assert abs(found.value - without) > errors * found.error


@examples(5)
@given(ordinary_points())
def test_a_payoff_of_the_state(x):
    centre, _ = forward_law(model_of(x), state_of(x), x["expiry"])

    def g(rate, memory):  # at the money, so that many paths see its kink
        return np.maximum(rate - centre[0] + 0.01 * (memory - centre[1]), 0)

    engines = PDE(), MonteCarlo(100_000)
    solved, simulated = (
        price(model_of(x), Payoff(x["expiry"], g), *state_of(x), e) for e in engines
    )
    assert_within(solved.value, simulated.value, solved.error + Z * simulated.error)


@examples(4)
@given(ordinary_points())
def test_a_bermudan_lies_between_its_bounds(x):
    european, model = instruments(x)["payer"], model_of(x)
    bermudan = Swaption(european.dates, european.strike, exercise=european.dates[:-1])
    solved, bound = (price(model, bermudan, *state_of(x), e) for e in (PDE(), MonteCarlo(100_000)))
    singles = [
        Swaption(european.dates, european.strike, exercise=date) for date in bermudan.exercise
    ]
    floor, cap = max(price(model, s, *state_of(x)).value for s in singles), instruments(x)["cap"]
    assert (
        floor - solved.error <= solved.value <= price(model, cap, *state_of(x)).value + solved.error
    )
    assert bound.lower_bound and not solved.lower_bound
    slack = solved.error + Z * bound.error
    assert 0.99 * solved.value - slack <= bound.value <= solved.value + slack


@pytest.mark.parametrize(
    ("model", "instrument", "engine", "message"),
    [
        (MODEL, CALL, MonteCarlo(1000, tolerance=1e-4), "is more than 0.0001 of the value"),
        (MODEL, Swaption([1, 2, 3], 0.03, exercise=[1, 2]), PDE(1e-12), "is more than 1e-12 of"),
        (MODEL, Bond(5), MonteCarlo(10), "5 pairs of paths are too few"),
        (MODEL, BondOption(Bond(5), 2, 1.1), MonteCarlo(10_000), "only 0 pairs"),
        (Model(0, 0, 0.1, 0, 1), Bond(30), MonteCarlo(10_000), "varies too widely"),
        (Model(0, 0, 0.3, 0, 1), BondOption(Bond(25), 9, 1), PDE(), "vary too widely"),
    ],
)
def test_an_engine_says_when_it_falls_short(model, instrument, engine, message, monkeypatch):
    monkeypatch.setattr(solver, "_MOST_WORK", 0)
    with pytest.warns(RuntimeWarning, match=message):
        assert not price(model, instrument, 0.03, engine=engine).converged


@pytest.mark.parametrize("engine", [Formula(), PDE(), MonteCarlo(1000)])
def test_prices_with_nothing_left_to_chance(engine):
    def value(instrument, t, model=MODEL):
        return price(model, instrument, 0.03, t, 0.5, engine).value

    bond, later = Bond([1, 2, 3], 0.05), MODEL.bond_price([2, 3], 0.03, 1, 0.5)
    assert value(bond, 3) == 1
    assert value(BondOption(bond, 3, 0.75), 3) == pytest.approx(0.25, abs=1e-15)
    assert value(CapFloor([1, 2], 0.01, fixing=0.04), 2) == 0
    tiny = Model(0.01, 0, 0, 0, 1e-300)
    assert value(Bond(2), 0, tiny) == pytest.approx(math.exp(-0.08), rel=1e-8)
    still = Model(0.01, 0.3, 0, 0.8, 0.2)
    assert value(CALL, 0, still) == pytest.approx(still.bond_option(2, 5, 0.9, 0.03), rel=1e-8)
    if engine.name != "monte-carlo":  # the coupon on the day itself is gone, to within rounding
        assert value(bond, 1) == pytest.approx(later @ [0.05, 1.05], rel=1e-6)
        assert value(BondOption(bond, 1 - 1e-12, 0.5), 1) == pytest.approx(
            value(bond, 1) - 0.5, rel=1e-6
        )


@pytest.mark.parametrize("engine", [Formula(), PDE(), MonteCarlo(1000)], ids=lambda e: e.name)
@pytest.mark.parametrize("t", [0, 2])
def test_an_option_at_its_expiry_is_worth_its_exercise_value(engine, t):
    state, dates = (0.03, t, 0.25 * t), t + np.arange(9) / 2
    discounts = MODEL.bond_price(dates, *state)

    def check(instrument, exercise_value):
        found = price(MODEL, instrument, *state, engine)
        assert found.converged
        if exercise_value > 0:
            assert_within(found.value, exercise_value, 2e-15)
        else:
            assert (repr(found.value), found.error) == ("0.0", 0)

    for strike in (0.001, 0.1):
        swap = 1 - discounts[-1] - strike / 2 * discounts[1:].sum()
        check(Swaption(dates, strike), swap)
        check(Swaption(dates, strike, "receiver"), -swap)
        check(CapFloor(dates[:2], strike), 1 - (1 + strike / 2) * discounts[1])
    check(BondOption(Bond(dates[-1]), t, 0.5), discounts[-1] - 0.5)
    check(BondOption(Bond(dates[-1]), t, 0.5, "put"), 0)
    if engine.name != "formula":
        check(Payoff(t, lambda rate, memory: rate + memory), 0.03 + 0.25 * t)
    check(Payoff(t, lambda P: P > 0.5, dates[-1]), 1)
    check(Payoff(t, lambda P: P > 1, t), 0)


@pytest.mark.parametrize("engine", [Formula(), PDE()], ids=lambda e: e.name)
def test_a_worthless_option_converges_and_is_not_negative(engine):
    dates = np.arange(4, 21) / 4
    for strike in np.linspace(0.08, 0.3, 12):  # from 4 to over 20 deviations out of the money
        for instrument in (
            Swaption(dates, strike),
            CapFloor(dates, 0.06 - strike, "floor"),
            BondOption(Bond(5), 2, 0.88 + strike),
        ):
            found, exact = (price(MODEL, instrument, 0.03, engine=e) for e in (engine, Formula()))
            assert found.converged and math.copysign(1, found.value) == 1
            assert_within(found.value, exact.value, found.error + exact.error)


@pytest.mark.parametrize("engine", [PDE(), MonteCarlo(1000)], ids=lambda e: e.name)
def test_without_memory_q_changes_nothing(engine):
    bermudan = Swaption([1, 2, 3], 0.035, exercise=[1, 2])
    models = (Model(0.004, 0.1, 0.01, 0, q) for q in (1e-9, 0.1, 1, 1e9))
    assert len({price(model, bermudan, 0.03, engine=engine) for model in models}) == 1


@pytest.mark.parametrize("engine", [PDE(), MonteCarlo(1000)], ids=lambda e: e.name)
def test_a_price_beyond_a_double_is_refused(engine):
    bermudan = Swaption([1, 4, 8], 0.04, "receiver", exercise=[1, 4])
    with pytest.raises(OverflowError, match="beyond a double's range"):
        price(Model(0, 0, 1000, 0.3, 0.2), bermudan, 0.03, engine=engine)
