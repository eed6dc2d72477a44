"""The option variance and the prices of calls and puts, without cancellation.

Let theta = expiry - t and delta = maturity - expiry. At the time w before the expiry, the forward
price has the volatility -sigma (g(w) + p^2 Pi N(w)), where

    N(w) = M(w + delta) - M(w),
    g(w) = N' + q N = h(delta) exp(-hi w) + beta B(w),    beta = (q - lo) E[0, lo](delta).

Its square integrates to sigma^2 (int g^2 + p^2 (Pi(t) N(theta)^2 - Pi(expiry) N(0)^2)). The two
functions in g are never close to parallel, so int g^2 is a well-conditioned quadratic form. The
difference cancels for small theta. It is rewritten with N(theta) - exp(-q theta) N(0) = J, the
convolution of g with exp(-q w), which is computed directly.
"""

import sympy as sp
from sympy import exp, sqrt

from memvasicek.derivations import functions as derived
from memvasicek.derivations.black import (
    log_bond,
    log_discount,
    option_price,
    side,
    spread,
    strike,
)
from memvasicek.derivations.stable.black_formula import black, deviation
from memvasicek.derivations.stable.bonds import (
    DOMAIN,
    FILTER,
    SORT_RATES,
    Pi,
    k,
    log_bond_price,
    maturity,
    value,
    variance,
)
from memvasicek.derivations.stable.convolutions import B, annuity, hi, int_BB, lo, pair, square
from memvasicek.derivations.stable.program import Call, Let, Routine, if_less, nonnegative
from memvasicek.derivations.symbols import PARAMETERS, b, memory, p, q, rate, s, sigma, t, theta

expiry, second_maturity = sp.symbols("expiry second_maturity")
fast, slow, K, learnt, correction = sp.symbols("fast slow K learnt correction")
int_fB, int_ff, int_gg = sp.symbols("int_fB int_ff int_gg")
least, middle, most, other, B_q, M_q = sp.symbols("least middle most other B_q M_q")

_OPTION_DOMAIN = (*DOMAIN, expiry >= t, maturity >= expiry)

_UP_TO_EXPIRY = (
    *SORT_RATES,
    FILTER,
    Let(theta, expiry - t),
    # With f = exp(-hi w), the moment equations run backwards add only positive terms.
    Call((B, int_BB), square, (lo, hi, theta)),
    Let(fast, exp(-hi * theta)),
    Let(int_fB, B**2 / 2 + lo * int_BB),
    Let(int_ff, fast * B + (hi + lo) * int_fB),
    # For E[q, hi] and E[q, lo, hi], measure the three rates from the least.
    Let(least, if_less(q, lo, q, lo)),
    Let(other, if_less(q, lo, lo, q)),
    Let(middle, if_less(other, hi, other, hi)),
    Let(most, if_less(other, hi, hi, other)),
    Call((B_q, M_q), pair, (middle - least, most - least, theta)),
    Let(slow, exp(-least * theta)),
    # Pi(expiry) = Pi(t) exp(-2 q theta) / (1 + learnt).
    Call((K,), annuity, (2 * q, theta)),
    Let(learnt, p**2 * Pi * K),
)


class _Bond:
    """The names and steps that depend on a bond's maturity."""

    def __init__(self, maturity: sp.Symbol, suffix: str = "") -> None:
        names = [
            sp.Symbol(name + suffix) for name in ("B_delta", "N0", "L_delta", "h", "beta", "N", "J")
        ]
        B_delta, N0, L_delta, h, beta, N, J = names
        self.N0, self.h, self.beta, self.N, self.J = N0, h, beta, N, J
        self.steps = (
            Call((B_delta, N0), pair, (lo, hi, maturity - expiry)),
            Let(h, B_delta + q * N0),
            Let(L_delta, B_delta + hi * N0),
            Let(beta, if_less(b, k, q - b, -p) * L_delta),  # q - lo, without the rounding of k
            Let(N, L_delta * B + N0 * fast),
            Let(J, slow * (h * B_q + (h * (lo - least) + beta) * M_q)),
        )


def _covariance(x: _Bond, y: _Bond) -> tuple[Let, ...]:
    mixed = x.h * y.beta + y.h * x.beta
    return (
        Let(int_gg, x.h * y.h * int_ff + mixed * int_fB + x.beta * y.beta * int_BB),
        Let(correction, x.J * y.N + y.J * x.N0 * exp(-q * theta) + learnt * x.N * y.N),
        Let(value, sigma**2 * (int_gg + p**2 * Pi * correction / (1 + learnt))),
    )


_FIRST, _SECOND = _Bond(maturity), _Bond(second_maturity, "_2")

option_variance = Routine(
    "option_variance",
    "The variance of log P(expiry, maturity) seen from t: the paper's Sigma^2.",
    arguments=(*PARAMETERS, expiry, maturity, t),
    requires=_OPTION_DOMAIN,
    steps=(*_UP_TO_EXPIRY, *_FIRST.steps, *_covariance(_FIRST, _FIRST)),
    results={value: derived.Sigma2(t, expiry, maturity)},
)

_VOLATILITIES = [derived.v(s, end) - derived.v(s, expiry) for end in (maturity, second_maturity)]

option_covariance = Routine(
    "option_covariance",
    "The covariance of the log prices of two bonds at the expiry, seen from t.",
    arguments=(*PARAMETERS, expiry, maturity, second_maturity, t),
    requires=(*_OPTION_DOMAIN, second_maturity >= expiry),
    steps=(*_UP_TO_EXPIRY, *_FIRST.steps, *_SECOND.steps, *_covariance(_FIRST, _SECOND)),
    results={value: sp.Function("integrate")(sp.Mul(*_VOLATILITIES), s, t, expiry)},
)

bond_option = Routine(
    "bond_option",
    "The price at time t of a European option on the zero-coupon bond.",
    arguments=(*PARAMETERS, expiry, maturity, strike, rate, t, memory, side),
    requires=(*_OPTION_DOMAIN, strike > 0),
    steps=(
        Call((log_bond,), log_bond_price, (*PARAMETERS, maturity, rate, t, memory)),
        Call((log_discount,), log_bond_price, (*PARAMETERS, expiry, rate, t, memory)),
        Call((variance,), option_variance, option_variance.arguments),
        Call((spread,), deviation, (nonnegative(variance),)),
        Call((value,), black, (log_bond, log_discount, strike, nonnegative(spread), side)),
    ),
    results={
        value: option_price().xreplace(
            {
                log_bond: derived.logP(t, maturity, rate, memory),
                log_discount: derived.logP(t, expiry, rate, memory),
                spread: sqrt(derived.Sigma2(t, expiry, maturity)),
            }
        )
    },
)
