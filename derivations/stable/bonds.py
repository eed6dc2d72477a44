"""Bond prices, yields, forward rates and the paper's functions, without cancellation.

With B = E[b, k] and M = E[0, b, k] at tau = T - t, and with h = B + q M,

    log P = -a (M + k int M) - (B + k M) rate + sigma p M memory
            + sigma^2 / 2 (int B^2 + q M^2 + q^2 int M^2 + p^2 Pi(t) M^2).

Every bracket is a sum of positive terms.
"""

import sympy as sp
from sympy import exp

from memvasicek.derivations import functions as derived
from memvasicek.derivations.stable.convolutions import (
    B,
    L,
    M,
    annuity,
    hi,
    int_BB,
    int_M,
    int_MM,
    lo,
    moments,
    pair,
)
from memvasicek.derivations.stable.program import Call, Let, Regimes, Routine, Step, if_less
from memvasicek.derivations.symbols import PARAMETERS, a, b, memory, p, q, rate, s, sigma, t, tau

maturity, value = sp.symbols("maturity value")
k, C, Pi, rest, variance, h = sp.symbols("k C Pi rest variance h")
int_C, log_price, weight, half, precision = sp.symbols("int_C log_price weight half precision")

# These are written with k, but do not depend on it.
OF_B_ALONE = (C, int_C)

DOMAIN = (b >= 0, sigma >= 0, q > 0, p + q > 0, t >= 0)
SORT_RATES = (Let(k, p + q), Let(lo, if_less(b, k, b, k)), Let(hi, if_less(b, k, k, b)))

_TO_MATURITY = (*SORT_RATES, Let(tau, maturity - t))
_BOND = (*PARAMETERS, maturity, rate, t, memory)
_BOND_DOMAIN = (*DOMAIN, maturity >= t)

filter_variance = Routine(
    "filter_variance",
    "The error variance Pi(t) of the filter behind l(t) = 1 - p Pi(t).",
    arguments=(p, q, t),
    requires=(q > 0, p + q > 0, t >= 0),
    steps=(
        Let(k, p + q),
        Call((L,), annuity, (2 * q, t)),
        Let(precision, 2 * k + p**2 * L),
        Let(Pi, exp(-2 * q * t) / precision),
    ),
    results={Pi: derived.Pi(t)},
)

FILTER = Call((Pi,), filter_variance, (p, q, t))

bond_terms = Routine(
    "bond_terms",
    "C and the rest of log P(t, maturity) = rest - C rate.",
    arguments=(*PARAMETERS, maturity, t, memory),
    requires=_BOND_DOMAIN,
    steps=(
        *_TO_MATURITY,
        FILTER,
        Call((B, M, int_M, int_BB, int_MM), moments, (lo, hi, tau)),
        Let(C, B + k * M),
        Let(int_C, M + k * int_M),
        Let(half, sigma**2 / 2),
        Let(weight, half * (q + p**2 * Pi) * M + sigma * p * memory),
        Let(rest, weight * M - a * int_C + half * (int_BB + q**2 * int_MM)),
    ),
    results={C: derived.C(t, maturity), rest: derived.logP(t, maturity, 0, memory)},
)

_TERMS = Call((C, rest), bond_terms, bond_terms.arguments)
_PAIR = (*_TO_MATURITY, Call((B, M), pair, (lo, hi, tau)))


def _of_a_bond(name: str, summary: str, meaning: sp.Expr, *steps: Step) -> Routine:
    return Routine(name, summary, _BOND, steps, {value: meaning}, _BOND_DOMAIN)


log_bond_price = _of_a_bond(
    "log_bond_price",
    "log P(t, maturity).",
    derived.logP(t, maturity, rate, memory),
    _TERMS,
    Let(value, rest - C * rate),
)

bond_price = _of_a_bond(
    "bond_price",
    "The price at time t of a zero-coupon bond that pays 1 at maturity.",
    exp(derived.logP(t, maturity, rate, memory)),
    Call((log_price,), log_bond_price, _BOND),
    Let(value, exp(log_price)),
)


def _at_t(f: sp.Expr) -> sp.Expr:
    return sp.Function("limit")(f, maturity, t)


_YIELD = derived.Y(t, maturity, rate, memory)

zero_yield = Routine(
    "zero_yield",
    "The continuously compounded yield from t to maturity; the rate itself at maturity = t.",
    arguments=_BOND,
    requires=_BOND_DOMAIN,
    steps=(
        Let(tau, maturity - t),
        _TERMS,
        Regimes(
            tau,
            0,
            # The term in tau is 0 here. It is kept for those who differentiate the code.
            near=(Let(value, rate + tau * (a - b * rate - sigma * p * memory) / 2),),
            far=(Let(weight, C / tau), Let(value, weight * rate - rest / tau)),
        ),
    ),
    results={value: _YIELD},
    limits={value: _at_t(_YIELD) + (maturity - t) * _at_t(sp.Function("diff")(_YIELD, maturity))},
)

forward_rate = _of_a_bond(
    "forward_rate",
    "The instantaneous forward rate at time t for the date `maturity`.",
    derived.f(t, maturity, rate, memory),
    *_PAIR,
    FILTER,
    Let(C, B + k * M),
    Let(h, B + q * M),
    Let(variance, h**2 / 2 + p**2 * Pi * M * B),
    Let(value, a * C + exp(-b * tau) * rate - sigma * p * memory * B - sigma**2 * variance),
)


def _of_the_paper(function: derived.Derived, *steps: Step) -> Routine:
    times = (t, maturity)[: len(function.arguments)]
    requires = _BOND_DOMAIN if maturity in times else DOMAIN
    summary = f"The paper's {function.name}({', '.join(map(str, times))})."
    meaning = {value: function(*times)}
    return Routine(function.name, summary, (*PARAMETERS, *times[::-1]), steps, meaning, requires)


PAPER_FUNCTIONS = (
    _of_the_paper(derived.l, FILTER, Let(value, 1 - p * Pi)),
    _of_the_paper(derived.m, *SORT_RATES, Call((B, M), pair, (lo, hi, t)), Let(value, p * b * M)),
    _of_the_paper(
        derived.A,
        Call((C, rest), bond_terms, (*PARAMETERS, maturity, t, sp.S.Zero)),
        Let(value, -rest),
    ),
    _of_the_paper(derived.C, Call((value,), annuity, (b, maturity - t))),
    _of_the_paper(derived.D, *_PAIR, Let(value, sigma * p * exp(-k * t) * M)),
    _of_the_paper(derived.v, *_PAIR, FILTER, Let(value, -sigma * (B + (q + p**2 * Pi) * M))),
)

L_then = sp.Symbol("L_then")

# In terms of what is observed, d memory = -(q + p^2 Pi) memory dt + l dZ.
memory_decay = Routine(
    "memory_decay",
    "The share of `memory` at time s that is left at time t, given the short rate's path.",
    arguments=(*PARAMETERS, s, t),
    requires=(b >= 0, sigma >= 0, q > 0, p + q > 0, s >= 0, t >= s),
    steps=(
        Let(k, p + q),
        Call((L_then,), annuity, (2 * q, s)),
        Call((L,), annuity, (2 * q, t)),
        Let(value, exp(-q * (t - s)) * (2 * k + p**2 * L_then) / (2 * k + p**2 * L)),
    ),
    results={value: exp(q * (t - s)) * derived.Pi(t) / derived.Pi(s)},
)
