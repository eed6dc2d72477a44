"""Where l(t) comes from: it is the gain of a Kalman-Bucy filter.

The noise (2.3) is dX = dW - p Y dt, where Y is the stationary solution of dY = -k Y dt + dW.
An observer of X estimates Y with an error variance Pi(t), and Definition 2.1 is X written in
that observer's innovations.
"""

from functools import cache

import sympy as sp

from memvasicek.derivations.calculus import solve_linear
from memvasicek.derivations.symbols import k, p, t

Pi = sp.Symbol("Pi")

# The gain is the covariance of the two noises, 1, plus Pi times the observation's loading, -p.
GAIN = 1 - p * Pi

# Riccati's equation: dPi/dt = (growth of the variance of Y) - gain^2.
RICCATI = sp.expand(-2 * k * Pi + 1 - GAIN**2)

# Before any observation, the error has the stationary variance of Y.
PRIOR = 1 / (2 * k)


@cache
def error_variance() -> sp.Expr:
    """Pi(t). Riccati's equation has no constant term, so it is linear in 1/Pi."""
    precision = sp.Symbol("precision")
    slope = sp.expand((-RICCATI / Pi**2).subs(Pi, 1 / precision))
    return sp.together(1 / solve_linear(slope, precision, t, start=1 / PRIOR))
