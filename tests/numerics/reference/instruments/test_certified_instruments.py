"""Certified prices and sensitivities of instruments, against everything else that prices them.

HYPOTHESIS_EXAMPLES=2500 draws 25 times as many contracts.
"""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import QuantLib as ql
from flint import fmpq
from hypothesis import settings
from point_tables import rows_of
from pricing_cases import log_uniform, market
from pricing_support import Z
from quantlib_market import Market
from support import ROOT, assert_within, model_of

from memvasicek import (
    PDE,
    Bond,
    BondOption,
    CapFloor,
    MonteCarlo,
    Payoff,
    Swaption,
    price,
    reference,
)
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators.generated import arb_evaluator
from memvasicek.numerics.quantities import CERTIFIABLE, DIRECTIONS, INPUTS, TERMS
from memvasicek.numerics.reference.instruments import prices, schedules
from memvasicek.numerics.reference.instruments.objects import as_instrument, as_quantity

POINT = {"a": 0.01, "b": 0.3, "sigma": 0.015, "p": 0.8, "q": 0.2}
POINT |= {"rate": 0.03, "t": 0, "memory": 0}
SWAPTION = Swaption([1, 2, 3, 4], 0.03)


def seeds(count):
    return pytest.mark.parametrize("seed", range(count * settings().max_examples // 100))


def by_engine(instrument, x, engine=None):
    return price(model_of(x), instrument, x["rate"], x["t"], x["memory"], engine)


def ordinary_point(rng):
    model, state = market(rng)
    x = {name: getattr(model, name) for name in PARAMETERS}
    return x | dict(zip(("rate", "t", "memory"), state, strict=True))


def hard_point(rng):
    """An ordinary point, with two of its inputs on or near a boundary, or large."""
    x = ordinary_point(rng)
    for _ in range(2):
        tiny = log_uniform(rng, 1e-14, 1e-3)
        changes = [
            {"b": rng.choice([0, tiny]), "a": 0.001},
            {"b": 0.75 + rng.choice([0, tiny]), "p": 0.5, "q": 0.25},
            {"b": x["q"], "t": 100.0},  # the two factors are nearly one
            {"p": x["q"] * tiny * rng.choice([-1, 1])},
            {"p": -0.99 * x["q"]},
            {"q": tiny, "p": abs(x["p"])},
            {"p": 3.0, "q": 0.03, "sigma": 0.05},  # bonds move in opposite directions
            {"sigma": rng.choice([0, tiny])},
            {"sigma": rng.uniform(0.1, 0.5), "b": rng.uniform(0.3, 2)},
            {"b": 30.0, "a": 1.0, "sigma": 0.3},
            {"rate": -0.02, "a": -0.02 * x["b"]},
        ]
        x |= changes[rng.integers(len(changes))]
    return x


def contract(rng, x, is_hard):
    """An instrument with uneven periods, within a few deviations of the money or far from it."""
    t = x["t"]
    wait = log_uniform(rng, 1e-4 if is_hard else 0.1, 10)
    dates = t + wait + np.cumsum([0, *rng.uniform(0.2, 2, rng.integers(1, 7))])
    model = model_of(x)
    bonds = model.bond_price(dates, x["rate"], t, x["memory"])
    annuity = np.diff(dates) @ bonds[1:]
    spread = math.sqrt(model.option_variance(dates[0], dates[-1], t))
    deviations = rng.normal() * (rng.choice([1, 10]) if is_hard else 1)
    rate = (bonds[0] - bonds[-1] + deviations * (spread or 0.01) * bonds[-1]) / annuity
    if is_hard and rng.random() < 0.2:
        rate = rng.choice([0, -0.01, -0.7, 0.5])
    side, expiry = rng.integers(2), rng.choice([dates[0], dates[0], t + wait / 2, dates[-2]])
    bond = Bond(dates, rate, start=t - 0.25)
    choices = [
        bond,
        CapFloor([t - 0.25, *dates], rate, ("cap", "floor")[side], fixing=0.03),
        *[BondOption(bond, expiry, 1, ("call", "put")[side])] * 2,
        *[Swaption(dates, rate, ("payer", "receiver")[side], expiry)] * 4,
    ]
    return choices[rng.integers(len(choices))]


def drawn(seed, is_hard):
    rng = np.random.default_rng([seed, is_hard])
    x = hard_point(rng) if is_hard else ordinary_point(rng)
    return contract(rng, x, is_hard), x


@seeds(8)
@pytest.mark.parametrize("is_hard", [False, True])
def test_enclosures_nest_and_the_formula_is_within_its_error(seed, is_hard):
    instrument, x = drawn(seed, is_hard)
    rough, fine = (reference(instrument, digits, **x) for digits in (20, 60))
    assert rough.lower <= fine.lower <= fine.upper <= rough.upper
    found = by_engine(instrument, x)
    assert_within(found.value, fine.value, found.error + 1e-300)


@seeds(6)
def test_the_engines_that_use_no_closed_form_agree(seed):
    instrument, x = drawn(1000 + seed, is_hard=False)
    truth = reference(instrument, 15, **x).value
    found = by_engine(instrument, x, PDE())
    assert_within(found.value, truth, found.error)
    found = by_engine(instrument, x, MonteCarlo(50_000, seed))
    assert_within(found.value, truth, Z * found.error)


@seeds(7)
@pytest.mark.parametrize("is_hard", [False, True])
def test_a_sensitivity_is_the_limit_of_difference_quotients(seed, is_hard):
    instrument, x = drawn(2000 + seed, is_hard)
    assert_is_the_slope(instrument, x, DIRECTIONS[seed % 7])


def assert_is_the_slope(instrument, x, direction):
    (name, terms), step = as_quantity(instrument), Fraction(1, 2**160)
    slope = reference(f"d_{name}_d_{direction}", 12, **x, **terms).value
    moved = x | {direction: Fraction(x[direction]) + step}
    here, there = (reference(instrument, 70, **point).value for point in (x, moved))
    with mpmath.workdps(80):
        assert_within(slope, (there - here) / step, abs(slope) * 1e-14 + abs(here) * 1e-24 + 1e-300)


@pytest.mark.parametrize(
    ("direction", "change"),
    [
        ("p", {"p": 0, "t": 0.5, "memory": 0.4}),
        ("q", {"p": 0}),
        ("b", {"b": 0}),
        ("q", {"b": 0.75, "p": 0.5, "q": 0.25}),
        ("sigma", {"sigma": 0, "t": 0.5, "memory": -0.4}),
    ],
)
def test_sensitivities_on_the_boundaries(direction, change):
    assert_is_the_slope(Swaption([1, 2, 3], 0.025), POINT | change, direction)


def test_thirty_digits_against_a_plain_integral_in_mpmath():
    """Covariances are integrals of the paper's printed v, and the factors are Cholesky's."""
    with mpmath.workdps(36):
        b, sigma, p, q = (mpmath.mpf(POINT[name]) for name in PARAMETERS[1:])
        exp, k = mpmath.exp, p + q

        def v(s, T):
            l = 1 - 2 * q * p / ((p + 2 * q) ** 2 * exp(2 * q * s) - p**2)
            m = p / k + (b * p / k * exp(-k * (T - s)) - p * exp(-b * (T - s))) / (k - b)
            return sigma / b * (exp(-b * (T - s)) - 1 + l * m)

        def covariance(T, U):
            def product(s):
                return (v(s, T) - v(s, 1)) * (v(s, U) - v(s, 1))

            return mpmath.quad(product, [0, 1], method="gauss-legendre")

        u = [covariance(4, T) / mpmath.sqrt(covariance(4, 4)) for T in (2, 3)]
        w = [mpmath.sqrt(covariance(T, T) - x**2) for T, x in zip((2, 3), u, strict=True)]
        w[1] *= mpmath.sign(covariance(2, 3) - u[0] * u[1])
        u, w = [0, *u, mpmath.sqrt(covariance(4, 4))], [0, *w, 0]
        amounts = [-1, 0.03, 0.03, 1 + mpmath.mpf(0.03)]
        bonds = [reference("bond_price", 40, **POINT, maturity=T).value for T in (1, 2, 3, 4)]
        terms = [(c * P, *each) for c, P, *each in zip(amounts, bonds, u, w, strict=True)]

        def given(y):
            def swap(x):
                return sum(V * exp(u * x + w * y - (u * u + w * w) / 2) for V, u, w in terms)

            root = mpmath.findroot(swap, 0)
            return sum(V * mpmath.npdf(y - w) * mpmath.ncdf(u - root) for V, u, w in terms)

        truth = sum(given(mpmath.mpf(n) / 2) for n in range(-25, 26)) / 2
    receiver = Swaption(SWAPTION.dates, 0.03, "receiver")
    assert_within(reference(receiver, **POINT).value, truth, 1e-31 * truth)


@pytest.mark.parametrize(("rate", "a", "strike"), [(0.03, 0.008, 0.035), (-0.01, 0.0, 0.001)])
def test_without_memory_they_are_quantlibs(rate, a, strike):
    x, years = {"a": a, "b": 0.2, "sigma": 0.012, "p": 0, "q": 1, "rate": rate}, [2, 3, 4, 5, 6]
    curve, vasicek = Market(model_of(x), rate), ql.Vasicek(rate, 0.2, a / 0.2, 0.012)

    def ours(quantity, **terms):
        return float(reference(quantity, 17, **x, maturity=6, **terms))

    coupons = sum(strike * vasicek.discountBond(0, year, rate) for year in range(1, 7))
    bond = coupons + vasicek.discountBond(0, 6, rate)
    assert_within(ours("coupon_bond", coupon=strike), bond, 1e-14)
    for name, kind in (("cap", ql.Cap), ("floor", ql.Floor)):
        theirs = kind(curve.swap(years, strike).floatingLeg(), [strike])
        theirs.setPricingEngine(ql.AnalyticCapFloorEngine(vasicek, curve.curve))
        assert_within(ours(name, start=2, strike=strike), theirs.NPV(), 1e-13)
    root_accuracy = 3e-8  # of QuantLib's Jamshidian split
    for kind, on_bond in (("payer", "coupon_put"), ("receiver", "coupon_call")):
        engine = ql.JamshidianSwaptionEngine(vasicek, curve.curve)
        theirs = curve.value(Swaption(years, strike, kind), engine)
        assert_within(ours("swaption", kind=kind, expiry=2, strike=strike), theirs, root_accuracy)
        assert_within(ours(on_bond, expiry=2, coupon=strike, strike=1), theirs, root_accuracy)


@pytest.mark.parametrize(
    "instrument",
    [
        Bond([-0.5, 1 + 1e-10, 2], 0.04, start=-1),  # a coupon that counts as today's
        Bond(1 - 1e-10),
        BondOption(Bond([1, 2 + 1e-10, 3, 4], 0.04), 2, 1),
        BondOption(Bond([1, 2], 0.04), 2, 0.9),
        BondOption(Bond([2, 3], -1.5, start=1), 1.5, 0.9, "put"),
        CapFloor([0, 1 - 1e-10, 2, 3], 0.02),
        CapFloor([0.5, 1.5, 2], 0.04, "floor", fixing=0.01),
        CapFloor([2, 3], -1),
        Swaption([0, 1, 2, 3], 0.02, exercise=1),
        Swaption([0, 2, 3, 4], 0.03, exercise=2 + 1e-10),
        Swaption([0, 2, 3], 0, exercise=1.5),
    ],
    ids=repr,
)
def test_the_conventions_are_the_engines(instrument):
    x = POINT | {"t": 1, "memory": 0.2}
    found = by_engine(instrument, x)
    assert_within(found.value, reference(instrument, 17, **x).value, found.error)


def test_a_regular_schedule_is_exact_and_has_its_short_period_first():
    regular = reference("cap", **POINT, strike="0.03", start="0.4", maturity=1, frequency=3)
    assert str(regular) == str(reference("cap", **POINT, strike="0.03", dates="0.4,2/3,1"))


def test_a_swaptions_start_and_expiry_default_to_each_other():
    terms = [{"start": 1, "maturity": 2}, {"expiry": 1, "maturity": 2}, {"dates": [1, 2]}]
    assert len({str(reference("swaption", **POINT, strike=0.03, **each)) for each in terms}) == 1


def test_exact_zeros_and_a_kink():
    flat = {"kappa": 1, "theta": 0, "sigma": 0, "r0": 0}
    terms = {"expiry": 1, "maturity": 3, "coupon": "0.03", "strike": "1.06"}
    assert str(reference("coupon_call", **flat, **terms)) == "0"
    assert str(reference("floor", **POINT, dates=[1, 2], strike=-1)) == "0"
    assert str(reference("d_swaption_d_q", **POINT | {"p": 0}, dates=[1, 2, 3], strike=0)) == "0"
    with pytest.raises(ArithmeticError, match="kink"):
        reference("d_coupon_call_d_rate", **flat, **terms)


def test_doubles_get_ten_digits_at_the_published_points():
    """So the points are fair to grade by. Instruments' sensitivities have no form in doubles."""
    for row in rows_of((ROOT / "reports/reference_extended.csv").read_text()):
        record = CERTIFIABLE[row["quantity"]]
        exact = {name: Fraction(row[name]) for name in (*INPUTS, *TERMS) if row[name]}
        x = {name: float(value) for name, value in exact.items()}
        if not record.is_instrument:
            arguments = {name: x[name] for name in record.arguments}
            arguments |= {"kind": record.kind} if record.kind else {}
            gradient = model_of(x).sensitivities(CERTIFIABLE[record.of].routine, **arguments)
            found = getattr(gradient, record.direction)
        elif not record.direction:
            ends = list(map(float, schedules.period_ends(record.name, exact, ())))
            found = by_engine(as_instrument(record.name, x, ends), x).value
        else:
            continue
        truth = float(row["value"])
        assert abs(found - truth) <= (1e-10 * abs(truth) or 1e-15), row


def test_planted_errors_are_caught(monkeypatch):
    def refuses(owner, name, wrong, message):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, wrong)
            with pytest.raises(ArithmeticError, match=message):
                reference(SWAPTION, **POINT)

    variance, leg, loadings = arb_evaluator.Sigma2, schedules._leg, prices.relative_loadings
    tiny = fmpq(1, 10**31)
    refuses(arb_evaluator, "Sigma2", lambda *x, exp: variance(*x, exp=exp) + tiny, "mpmath")
    refuses(schedules, "_leg", lambda ends, *x: leg(ends[1:], *x), "formula engine")

    def one_factor(*arguments):
        return [each._replace(w=each.w * 0) for each in loadings(*arguments)]

    refuses(prices, "relative_loadings", one_factor, "formula engine")


@pytest.mark.parametrize(
    ("quantity", "terms", "message"),
    [
        (SWAPTION, {"digits": 201}, "at most 200"),
        (SWAPTION, {"strike": 1}, "has its own strike"),
        (Swaption([1, 2, 3], 0.03, exercise=[1, 2]), {}, "Bermudan"),
        (Payoff(1, abs, 2), {}, "Payoff has no certified value"),
        ("coupon_bond", {"maturity": 5}, "needs a value for coupon"),
        ("coupon_bond", {"maturity": "1e400", "coupon": 0}, "more than 1200 periods"),
        ("coupon_bond", {"dates": range(10**12), "coupon": 0}, "1 to 1200 times"),
        ("coupon_bond", {"dates": [1, 1], "coupon": 0}, "must rise"),
        ("coupon_bond", {"dates": [1], "start": 2, "coupon": 0}, "after the first payment"),
        ("coupon_bond", {"dates": [1], "maturity": 1, "coupon": 0}, "leave out maturity"),
        ("coupon_bond", {"maturity": 1, "t": 2, "coupon": 0}, "maturity >= t"),
        ("coupon_call", {"maturity": 2, "expiry": 1, "coupon": 0, "strike": 0}, "strike > 0"),
        ("coupon_call", {"maturity": 2, "expiry": 3, "coupon": 0, "strike": 1}, "after the matur"),
        ("cap", {"maturity": 2, "strike": 0, "t": 0.5}, "give it as fixing"),
        ("cap", {"maturity": 2, "strike": 0, "frequency": 0.5}, "whole number"),
        ("cap", {"maturity": 2, "start": 2, "strike": 0}, "after the start"),
        ("cap", {"dates": [2], "strike": 0}, "first period's start"),
        ("swaption", {"dates": [1, 2], "strike": 0, "expiry": 1.5}, "last period starts"),
        ("swaption", {"dates": [1, 2], "strike": 0, "kind": "call"}, "payer"),
        ("bond_price", {"dates": [1, 2]}, "takes no dates"),
    ],
)
def test_bad_input(quantity, terms, message):
    with pytest.raises(ValueError, match=message):
        reference(quantity, **POINT | terms)
