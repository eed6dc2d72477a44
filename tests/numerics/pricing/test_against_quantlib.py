"""Prices against QuantLib's, where its models and ours coincide."""

import numpy as np
import pytest
import QuantLib as ql
from quantlib_market import Market
from support import assert_within

from memvasicek import Bond, BondOption, CapFloor, Model, Swaption, price

YEARS = [2, 3, 4, 5, 6]


@pytest.mark.parametrize(("rate", "a", "strike"), [(0.03, 0.008, 0.035), (-0.01, 0.0, 0.001)])
def test_without_memory_the_prices_are_quantlibs(rate, a, strike):
    model = Model(a, 0.2, 0.012, 0, 1)
    market, vasicek = Market(model, rate), ql.Vasicek(rate, 0.2, a / 0.2, 0.012)

    cap = ql.Cap(market.swap(YEARS, strike).floatingLeg(), [strike])
    cap.setPricingEngine(ql.AnalyticCapFloorEngine(vasicek, market.curve))
    assert price(model, CapFloor(YEARS, strike), rate).value == pytest.approx(cap.NPV(), rel=1e-11)

    root_accuracy = 3e-8  # of QuantLib's Jamshidian split
    for kind in ("payer", "receiver"):
        swaption = Swaption(YEARS, strike, kind)
        expected = market.value(swaption, ql.JamshidianSwaptionEngine(vasicek, market.curve))
        assert_within(price(model, swaption, rate).value, expected, root_accuracy)
    call = BondOption(Bond(YEARS, strike, start=1), 2, 1)  # the same as the receiver
    assert_within(price(model, call, rate).value, expected, root_accuracy)

    for kind in ("payer", "receiver"):
        bermudan = Swaption(YEARS, strike, kind, exercise=YEARS[:-1])
        engine = ql.FdHullWhiteSwaptionEngine(market.hull_white(), 500, 1000, 0, 1e-7)
        expected = market.value(bermudan, engine)
        assert price(model, bermudan, rate).value == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize("p", [0.6, -0.15])
def test_late_on_it_is_quantlibs_g2(p):
    model, state = Model(0.01, 0.3, 0.012, p, 0.2), (0.03, 400.0, 0.5)
    market = Market(model, *state)
    expected = market.g2().discountBondOption(ql.Option.Call, 0.9, 2, 6)
    assert model.bond_option(402, 406, 0.9, *state) == pytest.approx(expected, rel=1e-11)
    swaption = Swaption(400 + np.array(YEARS), 0.03)
    expected = market.value(swaption, ql.G2SwaptionEngine(market.g2(), 10, 2000))
    assert price(model, swaption, *state).value == pytest.approx(expected, rel=1e-6)
