"""The direct forms of the bond price, the yield and the forward rate."""

import sympy as sp

from memvasicek.derivations.direct import log_price as polynomial
from memvasicek.derivations.direct import log_price_error, prepared
from memvasicek.derivations.direct.log_price import c_d
from memvasicek.derivations.direct.log_price_error import BOND_ALLOWANCE, BOUND, MEMORY_SIZE
from memvasicek.derivations.direct.prepared import (
    A_BOUND,
    MODEL,
    allowed,
    error,
    p2_Pi,
    per_b,
    standing_in_for,
)
from memvasicek.derivations.direct.sampled import Sampled
from memvasicek.derivations.stable import bonds
from memvasicek.derivations.stable.bonds import C, h, log_price, maturity, value, variance
from memvasicek.derivations.stable.program import Call, Let, Routine, Step, if_less
from memvasicek.derivations.symbols import a, b, memory, p, q, rate, sigma, t, tau

log_bond_price = Routine(
    "direct_log_price",
    "log P(t, maturity), and its error beyond 16 eps scale, in units of eps / 2.",
    arguments=(MODEL, maturity, rate, memory),
    requires=bonds.log_bond_price.requires,
    steps=(*polynomial.STEPS, MEMORY_SIZE, Let(error, log_price_error.COARSE_EXCESS)),
    results={log_price: bonds.log_bond_price.results[value], error: A_BOUND},
)

bond_price = standing_in_for(
    bonds.bond_price,
    Call((log_price, error), log_bond_price, log_bond_price.arguments),
    Let(value, sp.exp(log_price)),
    Let(allowed, sp.Integer(BOND_ALLOWANCE)),
)

_LEAST_ERROR = sp.Float(1e-200)  # refuses a row so small that it underflows

zero_yield = standing_in_for(
    bonds.zero_yield,
    *polynomial.STEPS,
    Let(value, -log_price / tau),
    MEMORY_SIZE,
    Let(error, log_price_error.FINE_EXCESS + _LEAST_ERROR),
    Let(allowed, log_price_error.SPARE_IN_RATE),
)

_MOST_GROWTH = 1000


def _forward_rate() -> list[Step]:
    """The stable form's formula, with exp(-b tau) written as 1 - b C."""
    analysis, _ = prepared.analysis(k_count=1)
    analysis.follow(polynomial.COEFFICIENTS)
    at = Sampled(analysis, t, maturity)
    in_memory, convexity, terms, b_tau = sp.symbols("in_memory convexity terms b_tau")
    steps = [
        Let(C, -per_b * at.u - c_d * at.d),
        Let(h, at.B + q * at.M),
        Let(variance, h**2 / 2 + p2_Pi * at.M * at.B),
        Let(in_memory, sigma * p * memory * at.B),
        Let(convexity, sigma**2 * variance),
    ]
    total = Let(value, rate + a * C - b * rate * C - in_memory - convexity)
    return [
        *at.steps,
        *analysis.follow(steps),
        total,
        Let(error, analysis.follow_term_by_term(total)),
        Let(terms, abs(a) * C + abs(rate) * (1 - b * C) + abs(in_memory) + convexity),
        # The published bound grows with b tau. So does the weight of the rounding in `terms`, which
        # would in the end pay for the error itself.
        Let(b_tau, b * at.span),
        Let(allowed, BOUND * terms * (1 + if_less(b_tau, _MOST_GROWTH, b_tau, _MOST_GROWTH))),
    ]


forward_rate = standing_in_for(bonds.forward_rate, *_forward_rate())
