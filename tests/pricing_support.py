"""The model and the instruments that the pricing tests share."""

import math

import numpy as np

from memvasicek import (
    Bond,
    BondOption,
    CapFloor,
    Model,
    Payoff,
    Swaption,
)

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
