"""A model's discount curve and swaps in QuantLib, on a calendar whose months are exact."""

import math

import numpy as np
import QuantLib as ql

SIDES = {"payer": ql.Swap.Payer, "receiver": ql.Swap.Receiver}


class Market:
    """Today is the model's time t, and every other time is a whole number of months later."""

    def __init__(self, model, rate, t=0.0, memory=0.0, years=31):
        self.model, self.t, self.basis = model, t, ql.SimpleDayCounter()
        self.today = ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2020)
        times = t + np.arange(12 * years + 1) / 12
        discounts = model.bond_price(times, rate, t, memory).tolist()
        # Smooth forward rates keep QuantLib's finite differences at second order.
        curve = ql.NaturalLogCubicDiscountCurve(list(map(self.date, times)), discounts, self.basis)
        self.curve = ql.YieldTermStructureHandle(curve)

    def date(self, time):
        return self.today + ql.Period(round(12 * (time - self.t)), ql.Months)

    def swap(self, dates, strike, kind="payer"):
        tenor = ql.Period(round(12 * (dates[1] - dates[0])), ql.Months)
        conventions = ql.NullCalendar(), ql.Unadjusted, False, self.basis
        index = ql.IborIndex("", tenor, 0, ql.USDCurrency(), *conventions, self.curve)
        schedule = ql.Schedule(list(map(self.date, dates)))
        fixed, floating = (schedule, strike, self.basis), (schedule, index, 0, self.basis)
        return ql.VanillaSwap(SIDES[kind], 1, *fixed, *floating)

    def value(self, swaption, engine):
        """One of our swaptions, by one of QuantLib's engines."""
        dates = list(map(self.date, swaption.exercise))
        exercise = ql.BermudanExercise(dates) if len(dates) > 1 else ql.EuropeanExercise(dates[0])
        theirs = ql.Swaption(self.swap(swaption.dates, swaption.strike, swaption.kind), exercise)
        theirs.setPricingEngine(engine)
        return theirs.NPV()

    def hull_white(self):
        """The model, if p = 0."""
        return ql.HullWhite(self.curve, self.model.b, self.model.sigma)

    def g2(self):
        """The model at a late time, when l(t) is 1."""
        b, sigma, p, q = self.model.b, self.model.sigma, self.model.p, self.model.q
        first, second = sigma * (q - b) / (p + q - b), sigma * p / (p + q - b)
        correlation = math.copysign(1, first * second)
        return ql.G2(self.curve, b, abs(first), p + q, abs(second), correlation)
