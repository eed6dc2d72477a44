"""A polynomial for Mills' ratio R(z) = Phi(-z) / phi(z) on z >= 0, with a bound on its error.

Few targets have erfc, and fewer a scaled one, so all double-precision targets share this one.
With u = (z - CENTRE) / (z + CENTRE) in [-1, 1], it is R(z) ~ P(u) / (z + CENTRE).

R is the bounded solution of R' = z R - 1. If an approximation leaves the residual r(z) in that
equation, its error is the integral of -r(w) exp((z^2 - w^2) / 2) over w > z, which is at most
R(z) max|r|. So the largest residual bounds the relative error.
"""

from collections.abc import Sequence
from functools import cache

import sympy as sp

CENTRE = 4
DEGREE = 26

u = sp.Symbol("u")


@cache
def _factors() -> tuple[sp.Poly, ...]:
    """du/dz, 1 / (z + CENTRE) and z / (z + CENTRE), as polynomials in u."""
    z = CENTRE * (1 + u) / (1 - u)
    return tuple(
        sp.Poly(sp.cancel(f), u, domain=sp.QQ)
        for f in (1 / z.diff(u), 1 / (z + CENTRE), z / (z + CENTRE))
    )


def _operator(P: sp.Poly) -> sp.Poly:
    """R' - z R for R = P(u) / (z + CENTRE), as a polynomial in u."""
    du_dz, scale, z_scaled = _factors()
    return du_dz * (scale * P).diff(u) - z_scaled * P


def _chebyshev_coefficients(f: sp.Poly, count: int) -> list[sp.Rational]:
    found = []
    for n in reversed(range(count)):
        basis = sp.chebyshevt_poly(n, u, polys=True)
        found.append(f.nth(n) / basis.LC())
        f -= basis.to_field().mul_ground(found[-1])
    return found[::-1]


@cache
def polynomial() -> tuple[sp.Rational, ...]:
    """The coefficients of P, from the constant up, by Lanczos' tau method.

    They make the residual orthogonal to the Chebyshev polynomials up to P's degree.
    """
    size = DEGREE + 1
    images = [_operator(sp.Poly(u**n, u, domain=sp.QQ)) for n in range(size)]
    tau_terms = [sp.chebyshevt_poly(n, u, polys=True) for n in (size, size + 1)]
    rows = [[f.nth(i) for f in images + tau_terms] for i in range(size + 2)]
    constant = [[-1]] + [[0]] * (size + 1)
    matrix, right = (sp.Matrix(entries).to_DM(sp.QQ) for entries in (rows, constant))
    return tuple(matrix.lu_solve(right).to_Matrix()[:size])


def error_bound(coefficients: Sequence[sp.Rational]) -> sp.Rational:
    """Bound the relative error of any P on all of z >= 0: no Chebyshev polynomial exceeds 1."""
    residual = _operator(sp.Poly(coefficients[::-1], u, domain=sp.QQ)) + 1
    return sp.Add(*map(abs, _chebyshev_coefficients(residual, residual.degree() + 1)))
