"""Calls and puts on a bond, at any time.

The bond's volatility is deterministic. So under the forward measure of the expiry S,
P(S, T) = forward * exp(spread * xi - spread^2 / 2), where xi is standard normal,
forward = P(t, T) / P(t, S), and spread^2 is the option variance.
"""

from functools import cache

import sympy as sp

Phi = sp.Function("Phi")  # the standard normal distribution function

log_bond, log_discount = sp.symbols("log_bond log_discount")  # log P(t, T) and log P(t, S)
strike, spread = sp.symbols("strike spread")
side = sp.Symbol("side")  # +1 for a call, -1 for a put
_xi = sp.Symbol("xi")


def _tail_mean(exponent: sp.Expr, edge: sp.Expr) -> sp.Expr:
    """The mean of exp(exponent) on the event side * xi > side * edge, and of 0 elsewhere.

    The exponent is linear in xi, so completing the square gives it.
    """
    tilt = exponent.diff(_xi)
    return sp.exp(exponent.subs(_xi, 0) + tilt**2 / 2) * Phi(side * (tilt - edge))


@cache
def option_price() -> sp.Expr:
    """P(t, S) times the mean of max(side * (P(S, T) - strike), 0), for spread > 0."""
    log_price_at_expiry = log_bond - log_discount + spread * _xi - spread**2 / 2
    # The option is exercised when xi is beyond this edge.
    (edge,) = sp.solve(log_price_at_expiry - sp.log(strike), _xi, simplify=False)
    received = _tail_mean(log_discount + log_price_at_expiry, edge)
    paid = strike * _tail_mean(log_discount, edge)
    return side * (received - paid)
