"""The three engines against each other and against QuantLib, and the honesty of their errors."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from support import assert_within, evaluate, examples, flags, model_of, ordinary_points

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
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo import estimator
from memvasicek.numerics.pricing.monte_carlo.paths import SteppedPaths
from memvasicek.numerics.pricing.pde import solver

# A true price is missed by 4.5 standard errors once in 150,000 comparisons. With under 300 of
# them here, a new seed would raise a false alarm once in 500 runs.
Z = 4.5

PARAMETERS = (0.01, 0.3, 0.015, 0.8, 0.2)
MODEL = Model(*PARAMETERS)
CALL = BondOption(Bond(5), 2, 0.9)


def state_of(x):
    return x["rate"], x["t"], x["memory"]


def instruments(x):
    """One of each kind, all near the money."""
    expiry, maturity, strike = x["expiry"], x["maturity"], x["strike"]
    dates = np.linspace(expiry, maturity, 4)
    rate = -math.log(strike) / (maturity - expiry)
    coupons = Bond(dates, rate, start=x["t"])  # its first coupon falls on the expiry
    return {
        "zero bond": Bond(maturity),
        "coupon bond": coupons,
        "call": BondOption(Bond(maturity), expiry, strike),
        "put": BondOption(Bond(maturity), expiry, strike, "put"),
        "coupon call": BondOption(coupons, expiry, 1),
        "cap": CapFloor(dates, rate),
        "floor": CapFloor(dates, rate, "floor"),
        "payer": Swaption(dates, rate),
        "early receiver": Swaption(dates, rate, "receiver", exercise=(x["t"] + expiry) / 2),
        "digital": Payoff(expiry, lambda P: strike < P, maturity),
    }


@pytest.mark.parametrize("name", instruments({"expiry": 1, "maturity": 2, "strike": 1, "t": 0}))
@examples(6)
@given(x=ordinary_points(), seed=st.integers(0, 99))
def test_the_engines_agree_within_their_errors(name, x, seed):
    engines = Formula(), PDE(0.02), MonteCarlo(100_000, seed)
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
    for engine, errors in ((MonteCarlo(1_000_000), 2 * Z), (PDE(0.002), 2)):
        found = price(model_of(x), instruments(x)["call"], *state_of(x), engine)
        assert abs(found.value - without) > errors * found.error


@examples(4)
@given(ordinary_points())
def test_plain_time_stepping_agrees(x):
    dynamics = Dynamics(*(x[name] for name in ("a", "b", "sigma", "p", "q")))
    contract = instruments(x)["call"].contract(x["t"])
    found = estimator.price(dynamics, contract, State(*state_of(x)), 20_000, 0, scheme=SteppedPaths)
    assert_within(found.value, evaluate("call", x), Z * found.error)


@examples(5)
@given(ordinary_points())
def test_a_payoff_of_the_state(x):
    def g(rate, memory):
        return np.maximum(rate - x["rate"] + 0.01 * memory + 0.02, 0)

    engines = PDE(0.02), MonteCarlo(100_000)
    solved, simulated = (
        price(model_of(x), Payoff(x["expiry"], g), *state_of(x), e) for e in engines
    )
    assert_within(solved.value, simulated.value, solved.error + Z * simulated.error)


@examples(4)
@given(ordinary_points())
def test_a_bermudan_lies_between_its_bounds(x):
    european, model = instruments(x)["payer"], model_of(x)
    bermudan = Swaption(european.dates, european.strike, exercise=european.dates[:-1])
    solved, bound = (
        price(model, bermudan, *state_of(x), e) for e in (PDE(0.02), MonteCarlo(100_000))
    )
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


@pytest.mark.parametrize(("instrument", "p"), [(Bond(5), 0.8), (CALL, -0.14)])
def test_the_pde_is_of_second_order(instrument, p):
    parameters = (*PARAMETERS[:3], p, 0.2)
    problem = solver.Problem(Dynamics(*parameters), instrument.contract(0), State(0.03))
    errors = [
        problem.solve(level) - price(Model(*parameters), instrument, 0.03).value for level in (3, 4)
    ]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("strike", np.linspace(0.86, 0.94, 9))
def test_the_pdes_error_is_honest_wherever_a_jump_falls_in_its_cell(strike):
    model, digital = Model(0, 0, 0.019, 0, 0.4), Payoff(0.3, lambda P: strike < P, 3.5)
    found = price(model, digital, 0.03, engine=PDE(0.1))
    assert_within(found.value, price(model, digital, 0.03).value, found.error)


def test_standard_errors_are_honest():
    exact = price(MODEL, CALL, 0.03).value
    found = [price(MODEL, CALL, 0.03, engine=MonteCarlo(4000, seed)) for seed in range(200)]
    scores = [(each.value - exact) / each.error for each in found]
    assert abs(np.mean(scores)) < Z / math.sqrt(200)
    assert abs(np.std(scores) - 1) < Z / math.sqrt(400)


@pytest.mark.parametrize(
    ("model", "instrument", "engine", "message"),
    [
        (MODEL, CALL, MonteCarlo(1000, tolerance=1e-4), "is more than 0.0001 of the value"),
        (MODEL, CALL, PDE(1e-9), "is more than 1e-09 of the value"),
        (MODEL, BondOption(Bond(5), 2, 1.1), MonteCarlo(10_000), "only 0 pairs"),
        (Model(0, 0, 0.1, 0, 1), Bond(30), MonteCarlo(10_000), "varies too widely"),
        (Model(0, 0, 0.1, 0, 1), Bond(30), PDE(), "varies too widely"),
    ],
)
def test_an_engine_says_when_it_falls_short(model, instrument, engine, message, monkeypatch):
    monkeypatch.setattr(solver, "_MOST_WORK", 0)
    with pytest.warns(RuntimeWarning, match=message):
        assert not price(model, instrument, 0.03, engine=engine).converged


def test_a_tolerance_stops_monte_carlo_early_and_its_memory_does_not_grow():
    tasks, peaks = [], []
    found = price(
        MODEL,
        CALL,
        0.03,
        engine=MonteCarlo(10**9, tolerance=2e-3, progress=lambda: tasks.append(1)),
    )
    assert found.error <= 2e-3 * found.value and len(tasks) < 10
    for paths in (50_000, 2_000_000):
        tracemalloc.start()
        price(MODEL, CALL, 0.03, engine=MonteCarlo(paths))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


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


class Market:
    """QuantLib's Vasicek model, on a calendar whose years are exact."""

    def __init__(self, rate, a, b, sigma):
        self.today = ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2020)
        self.model, self.basis = ql.Vasicek(rate, b, a / b, sigma), ql.SimpleDayCounter()
        dates = [self.date(year) for year in range(12)]
        discounts = [self.model.discountBond(0, year, rate) for year in range(12)]
        self.curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, self.basis))
        self.index = ql.IborIndex(
            "",
            ql.Period("1Y"),
            0,
            ql.USDCurrency(),
            ql.NullCalendar(),
            ql.Unadjusted,
            False,
            self.basis,
            self.curve,
        )

    def date(self, year):
        return self.today + ql.Period(year, ql.Years)

    def swap(self, years, strike, side=ql.Swap.Payer):
        schedule = ql.Schedule([self.date(year) for year in years])
        return ql.VanillaSwap(
            side, 1, schedule, strike, self.basis, schedule, self.index, 0, self.basis
        )


@pytest.mark.parametrize(("rate", "a", "strike"), [(0.03, 0.008, 0.035), (-0.01, 0.0, 0.001)])
def test_without_memory_the_prices_are_quantlibs(rate, a, strike):
    market, model, years = Market(rate, a, 0.2, 0.012), Model(a, 0.2, 0.012, 0, 1), [2, 3, 4, 5, 6]

    def theirs(instrument, engine):
        instrument.setPricingEngine(engine)
        return instrument.NPV()

    cap = ql.Cap(market.swap(years, strike).floatingLeg(), [strike])
    expected = theirs(cap, ql.AnalyticCapFloorEngine(market.model, market.curve))
    assert price(model, CapFloor(years, strike), rate).value == pytest.approx(expected, rel=1e-11)

    expiry = ql.EuropeanExercise(market.date(2))
    for kind, side in (("payer", ql.Swap.Payer), ("receiver", ql.Swap.Receiver)):
        swaption = ql.Swaption(market.swap(years, strike, side), expiry)
        expected = theirs(swaption, ql.JamshidianSwaptionEngine(market.model, market.curve))
        assert_within(
            price(model, Swaption(years, strike, kind), rate).value, expected, 3e-8
        )  # its root's accuracy
    call = BondOption(Bond(years, strike, start=1), 2, 1)
    assert_within(price(model, call, rate).value, expected, 3e-8)

    dates = ql.BermudanExercise([market.date(year) for year in years[:-1]])
    expected = theirs(
        ql.Swaption(market.swap(years, strike), dates),
        ql.TreeSwaptionEngine(market.model, 1200, market.curve),
    )
    ours = price(model, Swaption(years, strike, exercise=years[:-1]), rate, engine=PDE(1e-3))
    assert ours.value == pytest.approx(expected, rel=2e-3)  # the tree is of first order


@pytest.mark.parametrize("p", [0.6, -0.15])
def test_late_on_it_is_quantlibs_g2(p):
    b, sigma, q, t, years = 0.3, 0.012, 0.2, 400.0, [2, 3, 4, 5, 6]
    model, k, market = Model(0.01, b, sigma, p, q), p + q, Market(0.03, 0.01, b, sigma)
    discounts = model.bond_price(t + np.arange(12), 0.03, t, 0.5)
    market.curve = ql.YieldTermStructureHandle(
        ql.DiscountCurve([market.date(n) for n in range(12)], discounts, market.basis)
    )
    market.index = market.index.clone(market.curve)
    first, second = sigma * (q - b) / (k - b), sigma * p / (k - b)
    g2 = ql.G2(market.curve, b, abs(first), k, abs(second), math.copysign(1, first * second))
    expected = g2.discountBondOption(ql.Option.Call, 0.9, 2, 6)
    assert model.bond_option(t + 2, t + 6, 0.9, 0.03, t, 0.5) == pytest.approx(expected, rel=1e-11)
    swaption = ql.Swaption(market.swap(years, 0.03), ql.EuropeanExercise(market.date(2)))
    swaption.setPricingEngine(ql.G2SwaptionEngine(g2, 10, 2000))
    ours = price(model, Swaption(t + np.array(years), 0.03), 0.03, t, 0.5)
    assert ours.value == pytest.approx(swaption.NPV(), rel=1e-6)


def test_simulated_paths_reprice_bonds_and_give_back_their_memory():
    paths = MODEL.simulate([1, 3], 0.03, paths=50_000, seed=1)
    discounted = paths.discount[:, 0] * MODEL.bond_price(3, paths.rate[:, 0], 1, paths.memory[:, 0])
    for sample in (discounted, paths.discount[:, 1]):
        assert_within(
            sample.mean(), MODEL.bond_price(3, 0.03), Z * sample.std() / math.sqrt(50_000)
        )

    for model, start in itertools.product((MODEL, Model(0.01, 0.3, 0.015, -0.12, 0.2)), (0, 100)):
        times, rates, memory, _ = model.simulate(np.linspace(0, 2, 201), 0.03, paths=3)
        for rate, truth in zip(rates, memory, strict=True):
            found = model.memory_from_history(times[start:], rate[start:], truth[start])
            assert_within(found, truth[-1], 0.02)  # what linear interpolation loses


def test_sensitivities_match_differences():
    arguments = {"expiry": 2, "maturity": [4, 5], "strike": 0.9, "t": 1, "kind": "put"}
    point = dict(
        zip(("rate", "memory", "a", "b", "sigma", "p", "q"), (0.03, 0.2, *PARAMETERS), strict=True)
    )

    def put(x):
        return model_of(x).bond_option(rate=x["rate"], memory=x["memory"], **arguments)

    found = MODEL.sensitivities("bond_option", rate=0.03, memory=0.2, **arguments)
    for name, value in point.items():
        slope = (put(point | {name: value + 1e-7}) - put(point | {name: value - 1e-7})) / 2e-7
        np.testing.assert_allclose(getattr(found, name), slope, rtol=1e-5)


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


def test_the_command(run, refused):
    model = flags(**dict(zip(("a", "b", "sigma", "p", "q"), PARAMETERS, strict=True)), rate=0.03)
    cases = {
        "bond --maturity 1.25 --coupon 0.04 --frequency 2": Bond([0.25, 0.75, 1.25], 0.04),
        "bond-option --maturity 5 --expiry 2 --strike 0.9": CALL,
        "floor --start 1 --maturity 2 --frequency 2 --strike 0.03": CapFloor(
            [1, 1.5, 2], 0.03, "floor"
        ),
        "swaption --dates 1,2,3 --strike 0.03 --kind receiver": Swaption(
            [1, 2, 3], 0.03, "receiver"
        ),
        "swaption --expiry 1 --maturity 3 --strike 0.03 --bermudan": Swaption(
            [1, 2, 3], 0.03, exercise=[1, 2]
        ),
    }
    for text, instrument in cases.items():
        assert (
            run("price", *text.split(), *model, "--json").json()["value"]
            == price(MODEL, instrument, 0.03).value
        )
    bond = "price", "bond", "--maturity", 2, *model
    lines = run(*bond, "--engine", "all", "--paths", "1e4").out.splitlines()
    assert [line.split()[0] for line in lines[2:5]] == ["formula", "pde", "monte-carlo"]
    short = run(*bond, "--engine", "monte-carlo", "--paths", 100, "--tolerance", 1e-9)
    assert short.status == 3 and "NOT CONVERGED" in short.out
    assert "--strike does not apply" in refused(*bond, "--strike", 1)
    assert "needs --strike" in refused("price", "cap", "--maturity", 2, *model)
    assert "give --rate" in refused(*bond[:-2])
