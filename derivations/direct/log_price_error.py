"""The rounding error of the direct log P, less the 16 eps scale that the published bounds allow.

Two roundings are treated as changes of the inputs, since all that follows them is consistent:
k = p + q is off by one unit, and x = -lo tau is exact for a tau that is off by two. Each of the
four terms of log P is a sum of convolutions, so its relative change is at most `SENSITIVITIES`
times the input's. That comes out of the term's own share of the bound, as does the rounding of a
yield's division by tau. The error of u = expm1(x) reaches log P by several paths, which largely
cancel, so it is weighed by the derivative of log P in u. `Analysis` counts the other roundings.

What the shares do not cover is the excess: a polynomial in the row's variables, whose weights are
prepared with the model. A yield needs it in full. A bond has 16 eps more, and makes do with a
majorant that has two terms.
"""

from collections.abc import Mapping, Sequence

import sympy as sp

from memvasicek.derivations.direct import log_price as form
from memvasicek.derivations.direct import prepared
from memvasicek.derivations.direct.log_price import N, c_d, c_memory, d, g, lag, sq, u, uu
from memvasicek.derivations.direct.prepared import gap, in_range, per_b, per_hi, per_lo, rho
from memvasicek.derivations.direct.rounding import EXPONENTIAL, Analysis, tight
from memvasicek.derivations.stable.adjoints import slope
from memvasicek.derivations.stable.bonds import k, log_price
from memvasicek.derivations.stable.convolutions import hi, lo
from memvasicek.derivations.stable.program import Let, if_less
from memvasicek.derivations.symbols import b, memory, q, rate, sigma

BOUND = 31  # 16 eps is 32 units, and one is left for the products of errors
BOND_ALLOWANCE = BOUND - EXPONENTIAL  # a bond's further 16 eps, less the error of its exp

SENSITIVITIES = {"a": (2, 0), "rate": (1, 0), "memory": (2, 1), "sigma": (5, 3)}  # to tau, to k


def _share(to_tau: int, to_k: int) -> int:
    """What a term has left. A yield's divisor has the first of tau's two roundings too."""
    return BOUND - max(1, to_tau - 1) - to_tau - 1 - to_k


_SHARE = {term: _share(*sensitivities) for term, sensitivities in SENSITIVITIES.items()}

# The absolute values of the row's variables, in units in which U = N + D <= 1.
U, G, D = sp.symbols("U G D")
_ABSOLUTE = {u: -U, g: -G / rho, d: -D / rho}
_VARIABLES = (U, G, D, N, lag, sq, uu)

# For each product that the excess is not to have, something that is at least as large.
FINE_MAJORANTS = {
    U: N + D,
    U**2: uu,
    lag: sq + uu / 2,
    N * U: N**2 + N * D,
    N * U * G: U * G,
    D * U * G: lo * per_hi * U * G,
}
COARSE_MAJORANTS = {
    N**2: N,
    N * D: N,
    D**2: 2 * lo * per_hi * N,
    U * G: sq + 3 * uu / 2,
}


_AFTER_U = [step for step in form.VARIABLES if step.target != u]
c_u = sp.Symbol("c_u")  # the derivative of log P in u at tau = 0, if the rate and `memory` are 0


def _slope_in_u(analysis: Analysis) -> tuple[Let, sp.Expr]:
    """The step that prepares c_u, and a bound on the derivative of log P in u."""
    slopes = {u: sp.S.One}
    for step in (*_AFTER_U, *form.POLYNOMIAL):
        slopes[step.target] = slope(step.value, slopes)
    total = slopes[log_price]
    for step in reversed(form.POLYNOMIAL):
        total = total.subs(step.target, step.value)
    constant, varying = sp.expand(total).as_independent(u, g, d, N, rate, memory)
    return Let(c_u, constant), abs(c_u) + analysis.of(varying).size


def _analysed() -> tuple[list[Let], sp.Expr]:
    """The coefficients' steps with their sizes, and the error of log P."""
    analysis, steps = prepared.analysis(k_count=0)
    steps += [*analysis.follow(form.COEFFICIENTS), form.MERGED]
    analysis.follow_difference(form.MERGED, sign=0)
    # y has two roundings of its own, and does not share the last one of x.
    analysis.known |= {form.x: tight(form.x, -1), form.y: tight(form.y, -1, count=3)}
    analysis.known[u] = tight(u, -1)
    for step in _AFTER_U:
        if step.target in form.DIFFERENCES:
            analysis.follow_difference(step)
        else:
            analysis.follow([step])
    for step in form.POLYNOMIAL:
        analysis.follow_term_by_term(step)
    to_c_u, slope_in_u = _slope_in_u(analysis)
    error = analysis.known[log_price].error + EXPONENTIAL * U * slope_in_u
    return [*steps, to_c_u], sp.expand(error.xreplace(_ABSOLUTE))


def _majorised(f: sp.Expr, majorants: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """f with majorants for its products. One that is not an identity needs a positive weight."""
    terms = (term.as_independent(*_VARIABLES) for term in sp.Add.make_args(sp.expand(f)))
    total = sp.Add(*(weight * majorants.get(product, product) for weight, product in terms))
    return sp.expand(total.subs(1 / rho, gap * per_lo)).subs(lo * per_lo, 1)


# What several weights have in common is worked out once. With a model a row, that counts.
_SHARED = {
    abs(form.c_dd) * gap**2 * per_hi * per_lo: sp.Symbol("c_dd_scaled"),
    **{
        abs(c): sp.Symbol(f"abs_{c}")
        for c in (form.c_lag, form.drift_N, form.convexity_N, form.c_N, c_u)
    },
}


def _weights(f: sp.Expr, products: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The weight on each of the products, which must be all that f has."""
    polynomial = sp.Poly(f, *_VARIABLES)
    weights = [polynomial.coeff_monomial(product) for product in products]
    if len(polynomial.terms()) != sum(weight != 0 for weight in weights):
        raise ValueError(f"{f} has a product that is not among {products}")
    return [weight.subs(_SHARED) for weight in weights]


_COEFFICIENTS, _ERROR = _analysed()

# The term in the rate is C rate, where C = per_b U + c_d D / rho. Since G <= rho and c_d <= per_b,
# its error is a multiple of the term itself, and leaves some of its share to spare.
_IN_RATE = _ERROR.coeff(abs(rate)).subs(c_d * G / rho, per_b)
_SPARE_IF_B_IS_LO = _SHARE["rate"] - _ERROR.coeff(abs(rate)).subs(c_d, 0) / (per_b * U)
_SPARE = _SHARE["rate"] - max(sp.Poly(_IN_RATE, U, D, c_d, per_b, 1 / rho).coeffs())

# The term in memory is c_memory memory N. This is its excess for each unit of c_memory memory.
_IN_MEMORY = _ERROR.coeff(abs(memory) * abs(c_memory)) - _SHARE["memory"] * N

# The terms in a and in sigma^2. The first has one sign throughout, and the second is positive.
_A_TERM = abs(form.c_lag) * lag + abs(form.drift_N) * N
_SIGMA_TERM = form.c_sq * sq + form.convexity_N * N + form.c_NN * N**2 + form.c_dd * (D / rho) ** 2
_IN_THE_REST = _ERROR.xreplace({abs(rate): 0, abs(memory): 0}) - _SHARE["a"] * _A_TERM

memory_size = sp.Symbol("memory_size")
MEMORY_SIZE = Let(memory_size, abs(c_memory * memory))


def _fine() -> tuple[list[Let], sp.Expr]:
    """The steps that prepare the weights of the excess, and the excess."""
    in_the_row = {U: -u, G: -rho * g, D: -rho * d}
    products = (sq, uu, N, N**2, N * D, D, D**2, U * G)
    names = sp.symbols("y_sq y_uu y_N y_NN y_Nd y_d y_dd y_ug")
    y_sq, y_uu, y_N, y_NN, y_Nd, y_d, y_dd, y_ug = names
    weights = _weights(
        _majorised(_IN_THE_REST - _SHARE["sigma"] * _SIGMA_TERM, FINE_MAJORANTS), products
    )
    steps = []
    for name, weight, product in zip(names, weights, products, strict=True):
        factor = product.xreplace(in_the_row).as_independent(u, g, d, *_VARIABLES)[0]
        steps.append(Let(name, (factor * sp.factor_terms(weight)).subs(gap * per_lo * rho, 1)))
    excess = y_sq * sq + y_uu * uu + y_ug * u * g
    excess += N * (y_N + y_NN * N + y_Nd * d) + d * (y_d + y_dd * d)
    return steps, excess + memory_size * _IN_MEMORY.xreplace(in_the_row)


w_sq, w_uu, w_N, w_D, w_most, w_U = sp.symbols("w_sq w_uu w_N w_D w_most w_U")


def _coarse_weights(excess: sp.Expr) -> list[sp.Expr]:
    linear = _majorised(_majorised(excess, FINE_MAJORANTS), COARSE_MAJORANTS)
    return _weights(linear, (sq, uu, N, D))


def _coarse() -> tuple[list[Let], sp.Expr]:
    """The same with weights on sq and U alone, which follow from uu <= U = N + D."""
    steps = [
        *map(Let, (w_sq, w_uu, w_N, w_D), _coarse_weights(_IN_THE_REST)),
        Let(w_most, if_less(w_N, w_D, w_D, w_N)),
        Let(w_U, w_most + if_less(0, w_uu, w_uu, 0)),
    ]
    on_sq, on_uu, on_N, on_D = _coarse_weights(_IN_MEMORY)
    on_U = max(on_N, on_D) + on_uu
    return steps, (w_sq + on_sq * memory_size) * sq - (w_U + on_U * memory_size) * u


_FINE_STEPS, FINE_EXCESS = _fine()
_COARSE_STEPS, COARSE_EXCESS = _coarse()

spare, U_later, may_be_mild, is_mild = sp.symbols("spare U_later may_be_mild is_mild")
SPARE_IN_RATE = -spare * abs(rate) * form.minus_C

_YEARS = 10  # a model whose bonds are likely to be refused before this is not worth trying

PREPARATION = (
    *_COEFFICIENTS,
    *prepared.GATES,
    *(Let(name, value) for value, name in _SHARED.items()),
    *_COARSE_STEPS,
    *_FINE_STEPS,
    Let(spare, if_less(b, k, _SPARE_IF_B_IS_LO, _SPARE)),
    Let(U_later, if_less(_YEARS * lo, 1, _YEARS * lo, 1)),
    # This rules out b near 0 with no division: sigma q / (b k) is a long bond's volatility.
    Let(may_be_mild, if_less(sigma * q, lo * hi, in_range, 0)),
    Let(is_mild, if_less(w_U * U_later, BOND_ALLOWANCE, may_be_mild, 0)),
)
