"""The direct forms of the bond price, the yield and the forward rate."""

from collections.abc import Sequence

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
    per_2q,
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

in_memory, convexity, terms, growth, abs_rate = sp.symbols(
    "in_memory convexity terms growth abs_rate"
)
C_size, h_size, convexity_size, p2_Pi_size = sp.symbols("C_size h_size convexity_size p2_Pi_size")

# For two of the forward rate's sizes, something cheaper that is at least as large. The first holds
# as b c_d is 0 or 1 and |x| exp(x) < 3 / 8, and the second as 4 q M B <= (B + q M)^2.
FORWARD_MAJORANTS = {
    C_size: C * (1 + 3 * b * c_d / 8),
    convexity_size: sigma**2 * (1 + p2_Pi_size * per_2q) * h_size**2 / 2,
}

# The published bound grows with b tau. So does the weight of the rounding in `terms`, which would
# in the end pay for the error itself.
_MOST_GROWTH = 1000 * BOUND


def _in_d_and_u(size: sp.Expr, program: Sequence[Let], at: Sampled) -> sp.Expr:
    """A size that is linear in those of d and u, as two terms with steady weights."""
    for step in reversed(program):
        if step.target in size.free_symbols - {at.d, at.e, at.g, at.u, at.x}:
            size = size.subs(step.target, step.value)
    with_d = sp.expand(size).subs(at.e * at.g, at.d)
    on_d, on_u = (sp.factor(with_d.coeff(name).subs(at.x, 0)) for name in (at.d, at.u))
    short = on_d * at.d * (1 - at.x) + on_u * at.u
    if sp.expand(short - with_d) != 0:
        raise ValueError(f"{size} is not linear in the sizes of d and u")
    return short


def _forward_rate() -> list[Step]:
    """The stable form's formula, with exp(-b tau) written as 1 - b C.

    The size of the term in `memory` is at most 1 + b tau times the term, so its own share of the
    published bound covers its error. It is left out of both `error` and `allowed`.
    """
    analysis, _ = prepared.analysis(k_count=1)
    analysis.follow(polynomial.COEFFICIENTS)
    at = Sampled(analysis, t, maturity)
    steps = [
        Let(C, -per_b * at.u - c_d * at.d),
        Let(h, at.B + q * at.M),
        Let(variance, h**2 / 2 + p2_Pi * at.M * at.B),
        Let(in_memory, sigma * p * memory * at.B),
        Let(convexity, sigma**2 * variance),
    ]
    program = [*at.steps, *analysis.follow(steps)]
    total = Let(value, rate + a * C - b * rate * C - in_memory - convexity)

    whole = analysis.follow_term_by_term(total).subs(abs(rate), abs_rate)
    others, of_memory = whole.as_independent(analysis.known[in_memory].size)
    if of_memory.as_coeff_Mul()[0] > BOUND:
        raise ValueError(f"the error {of_memory} is more than its share")
    return [
        *(step for step in program if step.target != h_size),
        total,
        Let(abs_rate, abs(rate)),
        Let(h_size, _in_d_and_u(h_size, program, at)),
        Let(error, sp.collect(others, C_size).subs(FORWARD_MAJORANTS)),
        Let(terms, C * (abs(a) - b * abs_rate) + abs_rate + convexity),
        Let(growth, BOUND + BOUND * b * at.span),
        Let(allowed, terms * if_less(growth, _MOST_GROWTH, growth, _MOST_GROWTH)),
    ]


forward_rate = standing_in_for(bonds.forward_rate, *_forward_rate())
