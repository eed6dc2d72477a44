"""Moments over many cells at once, of a function that may have kinks and jumps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array

_FINE, _COARSE = np.array([1, 4, 2, 4, 1]) / 12, np.array([1, 0, 4, 0, 1]) / 6


def cell_moments(
    at: Callable[[NDArray[np.intp], Array], Array], cells: int, tolerance: float
) -> Array:
    """The integrals of f and of offset * f, for f = at(cell, offset) and offsets from -1/2 to 1/2.

    This is adaptive Simpson's rule. It includes the ends of each piece, so unlike Gauss's it cannot
    miss a jump near one.
    """
    moments = np.zeros((2, cells))
    cell, left, width = np.arange(cells), np.full(cells, -0.5), 1.0
    while cell.size:
        offsets = left + width * np.linspace(0, 1, 5)[:, None]
        f = np.array([at(cell, offset) for offset in offsets])
        rough = np.abs((_FINE - _COARSE) @ f) > tolerance * np.abs(f).max(axis=0)
        # A function that is rough everywhere gains nothing from bisection.
        rough &= width > tolerance and rough.sum() <= 2 * cells
        for total, integrand in zip(moments, (f, offsets * f), strict=True):
            total += np.bincount(cell[~rough], width * (_FINE @ integrand)[~rough], cells)
        width /= 2
        cell, left = np.tile(cell[rough], 2), np.concatenate([left[rough], left[rough] + width])
    return moments
