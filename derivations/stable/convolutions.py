"""Convolutions of exponentials and their integrals, without cancellation.

Notation, for rates 0 <= lo <= hi and as functions of the time s:

    e = exp(-lo s)    L = E[0, lo]    B = E[lo, hi]    M = E[0, lo, hi]

They solve the moment equations

    L' = e = 1 - lo L,    B' = e - hi B,    M' = B = L - hi M.

Where hi s is large, these give the integral of any product by dividing only by hi or hi + lo.
Where it is small, series do. The series are taken about the rate hi, since an alternating
series about 0 would cancel as badly as the closed form that it replaces.
"""

import sympy as sp
from sympy import exp

from memvasicek.derivations.stable.program import Call, Let, Routine, by_series
from memvasicek.derivations.stable.series import E, rho
from memvasicek.derivations.symbols import s

lo, hi, x, z, z_lo = sp.symbols("lo hi x z z_lo")
e, L, B, M = sp.symbols("e L B M")
hi_M, mean, int_L, int_LL, int_M = sp.symbols("hi_M mean int_L int_LL int_M")
int_2eB, int_BB, int_2LM, int_MM = sp.symbols("int_2eB int_BB int_2LM int_MM")
phi1, phi2, phi3, shift, gap_L, ss = sp.symbols("phi1 phi2 phi3 shift gap_L ss")
sum_M, sum_int_M, sum_BB, sum_MM1, sum_MM2 = sp.symbols("sum_M sum_int_M sum_BB sum_MM1 sum_MM2")

_SWITCH = 3  # the value of hi s at which the series give way to the moment equations


def _integral(f: sp.Expr) -> sp.Expr:
    """The integral of f from 0 to s, as an unevaluated node."""
    w = sp.Symbol("w")
    return sp.Function("integrate")(f.subs(s, w), w, 0, s)


annuity = Routine(
    "annuity",
    "E[0, x](s) = (1 - exp(-x s)) / x.",
    arguments=(x, s),
    requires=(x >= 0, s >= 0),
    steps=(
        Let(z, x * s),
        by_series(z, 1, {phi1: (0, 1)}, near=[Let(L, s * phi1)], far=[Let(L, (1 - exp(-z)) / x)]),
    ),
    results={L: E(s, 0, x)},
)

_B_STEPS = (
    Let(z, hi * s),
    Let(z_lo, lo * s),
    Let(e, exp(-z_lo)),
    Call((gap_L,), annuity, (hi - lo, s)),
    Let(B, e * gap_L),
)

pair = Routine(
    "pair",
    "B = E[lo, hi](s) and M = E[0, lo, hi](s).",
    arguments=(lo, hi, s),
    requires=(lo >= 0, hi >= lo, s >= 0),
    steps=(
        *_B_STEPS,
        by_series(
            z,
            _SWITCH,
            {sum_M: (-1, rho - 1, 0)},
            smaller=z_lo,
            near=[Let(M, s**2 * exp(-z) * sum_M)],
            far=[Call((L,), annuity, (lo, s)), Let(M, (L - B) / hi)],
        ),
    ),
    results={B: E(s, lo, hi), M: E(s, 0, lo, hi)},
)

_ONE_RATE = by_series(
    z_lo,
    2,
    {phi3: (0, 0, 0, 1)},
    near=[
        Let(phi2, sp.S.Half - z_lo * phi3),
        Let(ss, s**2),
        Let(int_L, ss * phi2),
        Let(L, s - lo * int_L),
        Let(int_LL, (s + L) * int_L / 2 - s * ss * phi3),
    ],
    far=[
        Let(L, (1 - e) / lo),
        Let(int_L, (s - L) / lo),
        Let(int_LL, (int_L - L**2 / 2) / lo),
    ],
)

# A product of two convolutions is a sum of convolutions over the sums of their nodes.
_SHAPES = {
    sum_M: (-1, rho - 1, 0),
    sum_int_M: (-1, -1, rho - 1, 0),
    sum_BB: (-1, 2 * rho - 1, rho, 1),
    sum_MM1: (-1, -1, rho - 1, 0, rho, 1),
    sum_MM2: (-1, -1, rho - 1, 2 * rho - 1, rho, 1),
}
_SHIFT = Let(shift, s**2 * exp(-z))
_NEAR_INT_BB = Let(int_BB, 2 * s * shift * sum_BB)
_FAR_INT_BB = (
    Let(mean, (hi + lo) / 2),
    Let(int_2eB, (L + e * (hi_M - B)) / (2 * mean)),
    Let(int_BB, (int_2eB - B**2) / (2 * hi)),
)

moments = Routine(
    "moments",
    "B = E[lo, hi](s), M = E[0, lo, hi](s), and the integrals of M, B^2 and M^2 from 0 to s.",
    arguments=(lo, hi, s),
    requires=(lo >= 0, hi >= lo, hi > 0, s >= 0),
    steps=(
        *_B_STEPS,
        by_series(
            z,
            _SWITCH,
            _SHAPES,
            ratio=lo / hi,
            near=[
                _SHIFT,
                Let(M, shift * sum_M),
                Let(int_M, s * shift * sum_int_M),
                _NEAR_INT_BB,
                Let(int_MM, s**3 * shift * (2 * sum_MM1 + 4 * sum_MM2)),
            ],
            far=[
                _ONE_RATE,
                Let(hi_M, L - B),
                Let(M, hi_M / hi),
                Let(int_M, (int_L - M) / hi),
                *_FAR_INT_BB,
                Let(int_2LM, (int_M + int_LL - L * M) / mean),
                Let(int_MM, (int_2LM - M**2) / (2 * hi)),
            ],
        ),
    ),
    results={
        B: E(s, lo, hi),
        M: E(s, 0, lo, hi),
        int_M: _integral(E(s, 0, lo, hi)),
        int_BB: _integral(E(s, lo, hi) ** 2),
        int_MM: _integral(E(s, 0, lo, hi) ** 2),
    },
)

square = Routine(
    "square",
    "B = E[lo, hi](s) and the integral of B^2 from 0 to s.",
    arguments=(lo, hi, s),
    requires=moments.requires,
    steps=(
        *_B_STEPS,
        by_series(
            z,
            _SWITCH,
            {sum_BB: _SHAPES[sum_BB]},
            ratio=lo / hi,
            near=[_SHIFT, _NEAR_INT_BB],
            far=[Call((L,), annuity, (lo, s)), Let(hi_M, L - B), *_FAR_INT_BB],
        ),
    ),
    results={name: moments.results[name] for name in (B, int_BB)},
)
