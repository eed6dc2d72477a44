"""Calculus of exponential polynomials: sums of terms c(x) exp(rate x), with c a polynomial.

SymPy 1.14's ``integrate`` is wrong when two rates coincide, so it is not used. Here a rate is
zero only if it is identically zero; each case of coinciding rates is derived on its own.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import sympy as sp

_factored = cache(sp.factor)  # the same coefficients come up again and again


def _by_exponent(f: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Write f as the sum of coefficient * exp(exponent), keyed by the expanded exponent."""
    if not f.has(sp.exp):
        return {sp.S.Zero: f}
    if isinstance(f, sp.exp):
        return {sp.expand(f.args[0]): sp.S.One}
    if f.is_Add:
        pairs = [pair for term in f.args for pair in _by_exponent(term).items()]
    elif f.is_Mul:
        pairs = _multiplied_out(f.args)
    elif f.is_Pow and f.exp.is_Integer and f.exp > 0:
        pairs = _multiplied_out([f.base] * int(f.exp))
    else:
        raise ValueError(f"{f} is not an exponential polynomial")
    terms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for exponent, coefficient in pairs:
        terms[exponent] += coefficient
    return terms


def _multiplied_out(factors: Sequence[sp.Expr]) -> list[tuple[sp.Expr, sp.Expr]]:
    """The terms (exponent, coefficient) of a product: one term from each factor, every way."""
    terms = []
    for choice in itertools.product(*(_by_exponent(factor).items() for factor in factors)):
        exponents, coefficients = zip(*choice, strict=True)
        terms.append((sp.Add(*exponents), sp.Mul(*coefficients)))
    return terms


def tidy(f: sp.Expr) -> sp.Expr:
    """Normal form: one term for each exponential, with its coefficient factored."""
    return sp.Add(*(_factored(c) * sp.exp(exponent) for exponent, c in _by_exponent(f).items()))


def integral(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The integral of f from 0 to x."""
    primitive = sp.S.Zero
    for exponent, c in _by_exponent(f).items():
        rate = exponent.diff(x)
        if rate == 0:
            primitive += sp.Poly(c, x).integrate().as_expr() * sp.exp(exponent)
            continue
        while c != 0:  # by parts, which lowers the degree of c each time
            primitive += c / rate * sp.exp(exponent)
            c = -c.diff(x) / rate
    return tidy(primitive - primitive.subs(x, 0))


def solve_linear(slope: sp.Expr, f: sp.Symbol, x: sp.Symbol, start: sp.Expr = 0) -> sp.Expr:
    """Solve df/dx = slope with f(0) = start, for a slope of the form constant * f + forcing."""
    growth, forcing = sp.expand(slope.diff(f)), slope.subs(f, 0)
    if growth.has(f, x):
        raise ValueError(f"{slope} is not linear in {f} with a constant coefficient")
    return tidy(sp.exp(growth * x) * (start + integral(sp.exp(-growth * x) * forcing, x)))
