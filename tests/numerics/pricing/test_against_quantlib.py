"""Prices against QuantLib's, where its models and ours coincide."""

import math

import numpy as np
import pytest
import QuantLib as ql
from support import assert_within

from memvasicek import (
    PDE,
    Bond,
    BondOption,
    CapFloor,
    Model,
    Swaption,
    price,
)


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
