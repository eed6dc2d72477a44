"""Black's formula and its derivatives, without overflow and accurate far into the tails.

Of the bond and the discounted strike, call the more valuable `more` and the other `less`. With
gap = log(more / less) and d = spread / 2 - gap / spread, the time value of a call or a put is

    less Phi(d) - more Phi(d - spread),    where    less phi(d) = more phi(d - spread).

So both terms are one density times a value of Mills' ratio.
"""

import sympy as sp
from sympy import exp, log, sqrt

from memvasicek.derivations.black import (
    Phi,
    log_bond,
    log_discount,
    option_price,
    side,
    spread,
    strike,
)
from memvasicek.derivations.stable import mills as mills_polynomial
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Polynomial,
    Regimes,
    Routine,
    if_less,
    nonnegative,
)

z, value, variance = sp.symbols("z value variance")
w, u, P = sp.symbols("w u P")

mills = Routine(
    "mills",
    "Mills' ratio Phi(-z) / phi(z), for z >= 0.",
    arguments=(z,),
    requires=(z >= 0,),
    steps=(
        Let(w, 1 / (z + mills_polynomial.CENTRE)),
        Let(u, 1 - 2 * mills_polynomial.CENTRE * w),
        Polynomial(P, u, mills_polynomial.polynomial()),
        Let(value, w * P),
    ),
    results={value: sqrt(2 * sp.pi) * exp(z**2 / 2) * Phi(-z)},
)

deviation = Routine(
    "deviation",
    "The square root of a variance. Its slope at 0 counts as 0, as does the option's there.",
    arguments=(variance,),
    requires=(variance >= 0,),
    steps=(
        Regimes(variance, 0, near=(Let(spread, sp.S.Zero),), far=(Let(spread, sqrt(variance)),)),
    ),
    results={spread: sqrt(variance)},
    limits={spread: sp.S.Zero},
)

log_strike, x, gap, log_less, root, scaled = sp.symbols("log_strike x gap log_less root scaled")
d, R1, R2, density, outside, inside = sp.symbols("d R1 R2 density outside inside")
intrinsic, rounded, time_value = sp.symbols("intrinsic rounded time_value")

_NORMAL = 1 / sqrt(2 * sp.pi)
_ARGUMENTS = (log_bond, log_discount, strike, spread, side)
_DOMAIN = (strike > 0, spread >= 0)

_MONEYNESS = (
    Let(log_strike, log(strike)),
    Let(x, log_bond - log_discount - log_strike),
    Let(gap, if_less(x, 0, -x, x)),
    Let(log_less, if_less(x, 0, log_bond, log_discount + log_strike)),
    # more = scaled * root, in two factors so that neither overflows before it does.
    Let(root, exp(if_less(x, 0, log_discount, log_bond) / 2)),
    Let(scaled, if_less(x, 0, strike, 1) * root),
)
_TAILS = (
    Let(d, spread / 2 - gap / spread),
    Call((R1,), mills, (if_less(d, 0, -d, d),)),
    Call((R2,), mills, (spread / 2 + gap / spread,)),
    Let(density, _NORMAL * exp(log_less - d**2 / 2)),
)


def _if_exercised(f: sp.Expr) -> sp.Expr:
    """With no variance, the bond's price at expiry is its forward price."""
    forward = log_bond - log_discount - log(strike)
    return if_less(forward, 0, f * (1 - side) / 2, f * (1 + side) / 2)


_FORWARD = side * (exp(log_bond) - strike * exp(log_discount))

black = Routine(
    "black",
    "Black's formula, as intrinsic value plus time value.",
    arguments=_ARGUMENTS,
    requires=_DOMAIN,
    steps=(
        *_MONEYNESS,
        Let(intrinsic, scaled * root * (1 - exp(-gap))),
        Regimes(
            spread,
            0,
            near=(Let(time_value, sp.S.Zero),),
            far=(
                *_TAILS,
                Let(outside, density * (R1 - R2)),
                Let(inside, exp(log_less) * (1 - _NORMAL * exp(-(d**2) / 2) * (R1 + R2))),
                Let(rounded, if_less(d, 0, outside, inside)),
                Let(time_value, nonnegative(rounded)),
            ),
        ),
        Let(value, if_less(0, side * x, intrinsic, 0) + time_value),
    ),
    results={value: option_price()},
    limits={value: _if_exercised(_FORWARD)},
)

less, less_tail, more_tail, by_less, by_more = sp.symbols(
    "less less_tail more_tail by_less by_more"
)
exercised = sp.Symbol("exercised")
_SLOPES = {sp.Symbol(f"by_{name}"): name for name in _ARGUMENTS[:-1]}
by_log_bond, by_log_discount, by_strike, by_spread = _SLOPES

# Differentiating the steps of `black` would divide rounding errors by the spread.
black_slopes = Routine(
    "black_slopes",
    "The derivatives of Black's formula in its first four arguments.",
    arguments=_ARGUMENTS,
    requires=_DOMAIN,
    steps=(
        *_MONEYNESS,
        Let(less, exp(log_less)),
        Regimes(
            spread,
            0,
            near=tuple(Let(name, sp.S.Zero) for name in (less_tail, more_tail, by_spread)),
            far=(
                *_TAILS,
                Let(less_tail, if_less(d, 0, density * R1, less - density * R1)),
                Let(more_tail, density * R2),
                Let(by_spread, density),
            ),
        ),
        # At x = 0 the time value is the put's, so the call has the slopes of an intrinsic value.
        Let(exercised, if_less(x, 0, 1 - side, 1 + side) / 2),
        Let(by_less, less_tail - if_less(0, exercised, less, 0)),
        Let(by_more, if_less(0, exercised, scaled * root, 0) - more_tail),
        Let(by_log_bond, if_less(x, 0, by_less, by_more)),
        Let(by_log_discount, if_less(x, 0, by_more, by_less)),
        Let(by_strike, by_log_discount / strike),
    ),
    results={slope: sp.Function("diff")(option_price(), name) for slope, name in _SLOPES.items()},
    limits={slope: _if_exercised(_FORWARD.diff(name)) for slope, name in _SLOPES.items()},
)
