"""Means over many cells at once, of a function that may have kinks and jumps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.dynamics import Array


def cell_means(
    at: Callable[[NDArray[np.intp], Array], Array], cells: int, tolerance: float
) -> Array:
    """Integrate at(cell, offset) over offsets from -1/2 to 1/2, by adaptive Simpson's rule.

    The rule includes the ends of each piece, so unlike Gauss's it cannot miss a jump near one.
    """
    total = np.zeros(cells)
    cell, left, width = np.arange(cells), np.full(cells, -0.5), 1.0
    while cell.size:
        f = [at(cell, left + width * i / 4) for i in range(5)]
        fine = (f[0] + 4 * f[1] + 2 * f[2] + 4 * f[3] + f[4]) / 12
        rough = np.abs(fine - (f[0] + 4 * f[2] + f[4]) / 6) > tolerance * np.abs(f).max(axis=0)
        # A function that is rough everywhere gains nothing from bisection.
        rough &= width > tolerance and rough.sum() <= 2 * cells
        total += np.bincount(cell[~rough], width * fine[~rough], cells)
        width /= 2
        cell, left = np.tile(cell[rough], 2), np.concatenate([left[rough], left[rough] + width])
    return total
