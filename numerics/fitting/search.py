"""The global search over b and k = p + q: a grid in their logarithms, then local descent."""

import itertools
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.fitting.descent import descend
from memvasicek.numerics.fitting.objective import Objective
from memvasicek.numerics.fitting.projection import model_parameters
from memvasicek.numerics.fitting.ranges import Limits

_GRID_SPACING = 0.16  # in log b and log k
_MOST_LOCAL_MINIMA = 16  # of the grid, from which to descend


class Search:
    """The search for one set of maturities. Its grid is factorised once, and serves every curve.

    The quotes are the zero yields at `dates`, or the matrix `to_quotes` times them.
    """

    def __init__(self, limits: Limits, dates: Array, to_quotes: Array | None = None) -> None:
        self._limits = limits
        self._objective = Objective(limits, dates, to_quotes)
        axes = [
            np.linspace(low, high, 1 + int(np.ceil((high - low) / _GRID_SPACING)))
            for low, high in zip(
                self._objective.lower.flat, self._objective.upper.flat, strict=True
            )
        ]
        self._grid_shape = axes[0].size, axes[1].size
        self._grid = np.array(np.meshgrid(*axes, indexing="ij")).reshape(2, -1)
        self._grid_projector = self._objective.projector(self._grid)

    def best_parameters(self, curves: Array) -> list[dict[str, float]]:
        """The parameters with the least squared error, for each row of quotes."""
        with np.errstate(all="ignore"):  # a degenerate point gives NaN or infinity, and loses
            starts = [self._starting_points(quotes) for quotes in curves]
            curve_of = np.repeat(np.arange(len(curves)), [each.shape[1] for each in starts])
            minima = descend(self._objective, np.hstack(starts), curves.T[:, curve_of], curve_of)
        found = []
        for curve in range(len(curves)):
            lowest = np.where(curve_of == curve, minima.squares, np.inf).argmin()
            b, k = self._objective.speeds(minima.points[:, [lowest]])[:, 0]
            found.append(model_parameters(self._limits, b, k, minima.coefficients[:, lowest]))
        return found

    def _starting_points(self, quotes: Array) -> Array:
        """The points of the grid from which to descend, for one curve."""
        squares = self._grid_projector.rough_squares(quotes[:, None]).reshape(self._grid_shape)
        rounding = 1e-14 * float(quotes @ quotes)
        chosen = np.union1d(_lowest_local_minima(squares, rounding), _lowest_on_edges(squares))
        return np.asarray(self._grid[:, chosen])


def _lowest_local_minima(height: Array, rounding: float) -> NDArray[np.intp]:
    """The flat indices of the lowest points of a table that have no lower neighbour.

    Heights within `rounding` of each other tie, and the earlier point wins a tie. So a plateau
    gives one minimum, and does not crowd out the others.
    """
    rows, columns = height.shape
    padded = np.pad(height, 1, constant_values=np.inf)
    is_minimum = np.isfinite(height)
    for i, j in itertools.product((-1, 0, 1), repeat=2):
        neighbour = padded[1 + i : 1 + i + rows, 1 + j : 1 + j + columns]
        if (i, j) < (0, 0):
            is_minimum &= height + rounding <= neighbour
        elif (i, j) > (0, 0):
            is_minimum &= height - rounding <= neighbour
    minima = np.flatnonzero(is_minimum)
    lowest_first = minima[np.argsort(height.flat[minima], kind="stable")]
    return lowest_first[:_MOST_LOCAL_MINIMA]


def _lowest_on_edges(height: Array) -> NDArray[np.intp]:
    """The flat index of the lowest point of each edge of a table, and of the whole table.

    A valley narrower than the grid can run down to an edge without showing a local minimum.
    """
    index = np.arange(height.size).reshape(height.shape)
    lines = (index[0], index[-1], index[:, 0], index[:, -1], index.ravel())
    return np.array([line[height.flat[line].argmin()] for line in lines])


@lru_cache(maxsize=4)
def zero_yield_search(limits: Limits, maturities: tuple[float, ...]) -> Search:
    """The search for quotes that are zero yields, kept for the next curve with these maturities."""
    return Search(limits, np.array(maturities))
