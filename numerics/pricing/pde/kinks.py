"""Quadrature weights that integrate up to an exercise boundary which falls between grid points.

The trapezoidal rule converges faster than any power for a smooth function that dies away, but
only as the square of the spacing for max(f, 0). Here each root of f is found on the polynomial
through the nearest points, and the weights of those points are corrected so that the polynomial
is integrated from the root exactly.
"""

import numpy as np
from numpy.polynomial import polynomial

from memvasicek.numerics.arrays import Array

# The points around a cell, in cells from its left end, and their offsets from its middle.
_STENCIL = np.arange(-5, 7)
_OFFSETS = _STENCIL - 0.5


def _lagrange_basis() -> Array:
    """Column j has the coefficients of the polynomial that is 1 at offset j and 0 at the rest."""
    columns = []
    for offset in _OFFSETS:
        others = _OFFSETS[offset != _OFFSETS]
        columns.append(polynomial.polyfromroots(others) / np.prod(offset - others))
    return np.array(columns).T


_BASIS = _lagrange_basis()
_INTEGRALS = polynomial.polyint(_BASIS, lbnd=-0.5)  # from the cell's left end
# The weights for all the cells from this one on, less the trapezoidal rule's 0 or 1.
_FROM_LEFT_END = np.cumsum(polynomial.polyval(0.5, _INTEGRALS)) - (_STENCIL > 0)


def weights_where_positive(f: Array) -> Array:
    """w such that the sum of w g along each row is the integral of g over the part where f > 0.

    The unit of length is the grid's spacing. Both f and g must be smooth, and g must be negligible
    near the ends of the rows.
    """
    is_positive = f > 0
    row, cell = np.nonzero(is_positive[:, 1:] != is_positive[:, :-1])
    is_inside = (cell + _STENCIL[0] >= 0) & (cell + _STENCIL[-1] < f.shape[1])
    row, cell = row[is_inside], cell[is_inside]
    around = row[:, None], cell[:, None] + _STENCIL

    roots = _roots(_BASIS @ f[around].T, f[row, cell], f[row, cell + 1])
    from_root = _FROM_LEFT_END - polynomial.polyvander(roots, len(_STENCIL)) @ _INTEGRALS
    signs = np.where(is_positive[row, cell + 1], 1.0, -1.0)
    weights = is_positive.astype(float)
    np.add.at(weights, around, signs[:, None] * from_root)
    return weights


def _roots(coefficients: Array, left: Array, right: Array) -> Array:
    """A root between -1/2 and 1/2 of the polynomial in each column, given its values there.

    Newton's method starts from the chord. An error in a root is of second order in the integral.
    """
    slopes = coefficients[1:] * np.arange(1, len(coefficients))[:, None]
    roots = left / (left - right) - 0.5
    for _ in range(4):
        powers = np.vander(roots, len(coefficients), increasing=True).T
        value, slope = np.sum(coefficients * powers, axis=0), np.sum(slopes * powers[:-1], axis=0)
        step = np.divide(value, slope, out=np.zeros_like(value), where=slope != 0)
        roots = np.clip(roots - step, -0.5, 0.5)
    return np.asarray(roots)
