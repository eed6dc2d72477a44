"""The direct forms of the option variance and of calls and puts.

The variance is the stable form's sigma^2 (int g^2 + p^2 (Pi(t) N(theta)^2 - Pi(expiry) N(0)^2)),
with its integrals from the moment equations at every theta. Its bound of 1e-12 has room for that.
"""

import sympy as sp
from sympy import exp, log, sqrt
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.black import (
    log_bond,
    log_discount,
    option_price,
    side,
    spread,
    strike,
)
from memvasicek.derivations.direct import bond_forms, prepared
from memvasicek.derivations.direct.prepared import (
    MODEL,
    allowed,
    error,
    p2_Pi,
    per_2q,
    per_hi,
    per_lo,
    per_sum,
    standing_in_for,
)
from memvasicek.derivations.direct.sampled import Sampled
from memvasicek.derivations.stable import options
from memvasicek.derivations.stable.black_formula import R1, R2, density, mills, time_value
from memvasicek.derivations.stable.bonds import h, k, maturity, value, variance
from memvasicek.derivations.stable.convolutions import int_BB
from memvasicek.derivations.stable.options import (
    correction,
    expiry,
    fast,
    int_fB,
    int_ff,
    int_gg,
    learnt,
)
from memvasicek.derivations.stable.program import Call, Let, Routine, Step, if_less, nonnegative
from memvasicek.derivations.symbols import b, memory, p, q, rate, sigma, t

VARIANCE_BOUND = 8900  # 1e-12 is 9007 units of eps / 2

lead, beta, w, int_ee, int_eB, per_sigma2 = sp.symbols("lead beta w int_ee int_eB per_sigma2")
x_q, u_q, e_q, N, J, lost, kept = sp.symbols("x_q u_q e_q N J lost kept")

_ANALYSIS, _ = prepared.analysis(k_count=1, dilution=4)

PREPARATION = _ANALYSIS.follow([Let(lead, if_less(b, k, q - b, -p))])  # q - lo, without k's error


def _variance() -> list[Step]:
    before = Sampled(_ANALYSIS, t, expiry)
    after = Sampled(_ANALYSIS, expiry, maturity, "_delta")
    u, e, B, N0 = before.u, before.e, before.B, after.M
    steps = [
        # g = h f + beta B, where f = exp(-hi s), and e = exp(-lo s).
        Let(h, after.B + q * N0),
        Let(beta, lead * after.L),
        Let(w, u + before.d),
        Let(fast, e * (1 + before.g)),
        Let(int_ff, -per_hi * w * (1 + fast) / 2),
        Let(int_ee, -per_lo * u * (1 + e) / 2),
        Let(int_fB, per_sum * (int_ff - fast * B)),
        Let(int_eB, per_sum * (int_ee - e * B)),
        Let(int_BB, per_hi * (int_eB - B**2 / 2)),
        Let(int_gg, h**2 * int_ff + 2 * h * beta * int_fB + beta**2 * int_BB),
        # J = N(theta) - exp(-q theta) N(0). `lost` is f - exp(-q theta), from its smaller terms.
        Let(x_q, -q * before.span),
        Let(u_q, expm1(x_q)),
        Let(e_q, exp(x_q)),
        Let(N, after.L * B + N0 * fast),
        Let(lost, if_less(x_q, -sp.S.Half, fast - e_q, w - u_q)),
        Let(J, after.L * B + N0 * lost),
        Let(learnt, -p2_Pi * per_2q * u_q * (1 + e_q)),
        Let(kept, 1 + learnt),
        Let(correction, p2_Pi * (J * (N + e_q * N0) + learnt * N**2) / kept),
    ]
    total = Let(per_sigma2, int_gg + correction)
    return [
        *before.steps,
        *after.steps,
        *_ANALYSIS.follow(steps),
        total,
        Let(value, sigma**2 * per_sigma2),
        Let(error, sigma**2 * _ANALYSIS.follow_term_by_term(total) + 2 * value),
        Let(allowed, VARIANCE_BOUND * value),
    ]


option_variance = standing_in_for(options.option_variance, *_variance())

bond, paid, x, ratio, d, less, intrinsic = sp.symbols("bond paid x ratio d less intrinsic")

black = Routine(
    "direct_black",
    "Black's formula, for a positive spread and bond prices well within a double's range.",
    arguments=(log_bond, log_discount, strike, spread, side),
    requires=(strike > 0, spread > 0),
    steps=(
        Let(bond, exp(log_bond)),
        Let(paid, strike * exp(log_discount)),
        Let(x, log_bond - log_discount - log(strike)),
        Let(less, if_less(x, 0, bond, paid)),
        Let(ratio, if_less(x, 0, -x, x) / spread),
        Let(d, spread / 2 - ratio),
        Call((R1,), mills, (if_less(d, 0, -d, d),)),
        Call((R2,), mills, (spread / 2 + ratio,)),
        Let(density, less * exp(-(d**2) / 2) / sqrt(2 * sp.pi)),
        Let(time_value, if_less(d, 0, density * R1, less - density * R1) - density * R2),
        Let(intrinsic, if_less(0, side * x, side * (bond - paid), 0)),
        Let(value, nonnegative(intrinsic + time_value)),
    ),
    results={value: option_price()},
)

# An option may be off by 128 (1 + scale) units of call + put + bond. Each log price passes on its
# error, so the two take 62 scale and what they report. The spread's error is the variance's over
# 2 spread, and vega is at most 0.4 bond. That leaves 32 + 66 scale for Black's formula itself,
# whose rounding is tested and not bounded, as in the stable form.
_OPTION_ALLOWANCE = 96

bond_error, discount_error = sp.symbols("bond_error discount_error")
variance_error, variance_allowed = sp.symbols("variance_error variance_allowed")
spread_error, log_squares = sp.symbols("spread_error log_squares")

BLACKS_ARGUMENTS = (
    Call((log_bond, bond_error), bond_forms.log_bond_price, (MODEL, maturity, rate, memory)),
    Call((log_discount, discount_error), bond_forms.log_bond_price, (MODEL, expiry, rate, memory)),
    Call((variance, variance_error, variance_allowed), option_variance, option_variance.arguments),
    Let(spread, sqrt(variance)),
)

bond_option = standing_in_for(
    options.bond_option,
    *BLACKS_ARGUMENTS,
    Call((value,), black, black.arguments),
    # Far out of the money the variance's relative error counts, so it must meet its own bound too.
    Let(spread_error, variance_error * (spread / 5 + sp.Rational(1, 90)) / variance),
    # A bond price beyond exp(+-316) is refused, whatever the other errors: they may be negative.
    Let(log_squares, log_bond**2 + log_discount**2),
    Let(error, if_less(log_squares, 10**5, bond_error + discount_error + spread_error, 10**5)),
    Let(allowed, sp.Integer(_OPTION_ALLOWANCE)),
)
