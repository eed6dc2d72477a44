"""log P as a polynomial in two exponentials, with prepared coefficients.

At tau = maturity - t, let x = -lo tau and u = expm1(x). The polynomial's variables are

    d   = exp(x) expm1(-gap tau) = -gap B          lag = u - x         = lo^2 int L
    N   = rho d - u              = lo hi M         sq  = lag - u^2 / 2 = lo^3 int L^2

The digits that the printed formula loses are all lost in the three subtractions here. They come
before any coefficient is applied, so the coefficients' own rounding is not magnified.
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.direct.prepared import ahead, gap, p2_Pi, per_b, rho, with_reciprocals
from memvasicek.derivations.stable.bonds import k, log_price, maturity, rest, weight
from memvasicek.derivations.stable.convolutions import B, L, M, e, hi, int_L, int_LL, lo
from memvasicek.derivations.stable.program import Let, if_less
from memvasicek.derivations.symbols import a, b, memory, p, q, rate, sigma, t, tau

x, y, u, g, d, N, lag, uu, sq = sp.symbols("x y u g d N lag uu sq")
c_sq, c_lag, c_N, c_NN, c_dd, c_memory = sp.symbols("c_sq c_lag c_N c_NN c_dd c_memory")
c_d, drift_N, convexity_N, NN_from_h = sp.symbols("c_d drift_N convexity_N NN_from_h")
half_variance, linear, others, minus_C = sp.symbols("half_variance linear others minus_C")


def _slope(f: sp.Expr) -> sp.Expr:
    """The derivative in time, by the moment equations, in terms of B and M."""
    slopes = {B: 1 - lo * L - hi * B, M: B, int_L: L, int_LL: L**2}
    total = sp.Add(*(f.diff(name) * slope for name, slope in slopes.items()))
    return sp.expand(total.subs(L, B + hi * M))


def _primitive(f: sp.Expr, *basis: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The integral of f from 0 as a coefficient for each of some functions that start at 0."""
    unknowns = sp.symbols(f"unknown:{len(basis)}")
    guess = sum(c * function for c, function in zip(unknowns, basis, strict=True))
    residual = _slope(guess) - f.subs(L, B + hi * M)
    solution = sp.solve(sp.Poly(residual, B, M).coeffs(), unknowns)
    return {function: solution[c] for c, function in zip(unknowns, basis, strict=True)}


# With C = (lo L + (b - lo) B) / b, the stable forms' account of log P reads
#     log P = -a int C - C rate + sigma p M memory + sigma^2 / 2 (int (B + q M)^2 + p^2 Pi M^2).
_DRIFT = _primitive((lo * L + ahead * B) / b, int_L, M)
_CONVEXITY = _primitive((B + q * M) ** 2, int_LL, M, M**2, B**2)

_COEFFICIENTS = {
    c_lag: -a * _DRIFT[int_L] / lo**2,
    c_memory: sigma * p / (lo * hi),
    c_sq: half_variance * _CONVEXITY[int_LL] / lo**3,
    c_dd: half_variance * _CONVEXITY[B**2] * (rho / lo) ** 2,
    NN_from_h: _CONVEXITY[M**2],
    c_NN: half_variance * (NN_from_h + p2_Pi) / (lo * hi) ** 2,
}

COEFFICIENTS = (
    Let(half_variance, sigma**2 / 2),
    *(Let(name, with_reciprocals(value)) for name, value in _COEFFICIENTS.items()),
    # These two carry most of the error where hi is far above lo. A true division rounds less often.
    Let(drift_N, sp.factor(-a * _DRIFT[M] / (lo * hi))),
    Let(convexity_N, sp.factor(half_variance * _CONVEXITY[M] / (lo * hi))),
    Let(c_d, if_less(b, k, 0, per_b)),  # (b - lo) / (gap b)
)
MERGED = Let(c_N, convexity_N + drift_N)

EXPONENTS = (Let(tau, maturity - t), Let(x, -lo * tau), Let(y, -gap * tau))
VARIABLES = (
    Let(u, expm1(x)),
    Let(g, expm1(y)),
    Let(e, 1 + u),
    Let(d, e * g),
    Let(N, rho * d - u),
    Let(lag, u - x),
    Let(uu, u**2),
    Let(sq, lag - uu / 2),
)
DIFFERENCES = (e, N, lag, sq)

POLYNOMIAL = (
    Let(linear, c_N + c_memory * memory),
    Let(weight, linear + c_NN * N),
    Let(others, c_sq * sq + c_dd * d**2 + c_lag * lag),
    Let(rest, others + weight * N),
    Let(minus_C, per_b * u + c_d * d),
    Let(log_price, rest + minus_C * rate),
)

STEPS = (*EXPONENTS, *VARIABLES, *POLYNOMIAL)
