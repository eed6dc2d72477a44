"""What the search minimises: the least sum of squares as a function of (log b, log k), k = p + q.

This is variable projection: at each point the other parameters take their best values. In an
array of points, the first axis has length 2 and holds log b and log k.
"""

from typing import Any, NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.fitting.projection import Projector, design_columns
from memvasicek.numerics.fitting.ranges import Limits

_DIFFERENCE_STEP = 1e-5  # in log b and log k


class Evaluation(NamedTuple):
    """The objective at some points. The last axes of every field run over the points."""

    points: Array  # [2, ...]
    squares: Array  # [...]
    coefficients: Array  # [4, ...]: the best a, rate, u1 and u2; see projection.py
    residuals: Array  # [quote, ...]
    jacobian: Array  # [quote, 2, ...]: the residuals' derivatives in log b and log k

    def at(self, *index: Any) -> "Evaluation":
        """The points picked by indexing the last axes."""
        return Evaluation(*(field[..., *index] for field in self))


class Objective:
    """The objective for one set of maturities, within the box from `lower` to `upper`.

    The quotes are the zero yields at `dates`, or the matrix `to_quotes` times them.
    """

    def __init__(self, limits: Limits, dates: Array, to_quotes: Array | None) -> None:
        self._limits = limits
        self._dates = dates
        self._to_quotes = to_quotes
        self._slowest = np.array([[limits.b[0]], [limits.k[0]]])
        self._fastest = np.array([[limits.b[1]], [limits.k[1]]])
        # b may be fixed at 0, which has no logarithm. `speeds` turns the stand-in back into 0.
        self.lower = np.log(np.where(self._slowest > 0, self._slowest, 1))
        self.upper = np.log(np.where(self._fastest > 0, self._fastest, 1))

    def speeds(self, points: Array) -> Array:
        """b and k at a row of points. On the box's edge they equal their bounds exactly."""
        speeds = np.where(points == self.lower, self._slowest, np.exp(points))
        return np.where(points == self.upper, self._fastest, speeds)

    def clip(self, points: Array) -> Array:
        """The nearest points in the box."""
        return np.clip(points.reshape(2, -1), self.lower, self.upper).reshape(points.shape)

    def projector(self, points: Array) -> Projector:
        """The linear problems at a row of points, factorised."""
        b, k = self.speeds(points)
        columns = design_columns(self._limits, self._dates, b, k)
        if self._to_quotes is not None:
            columns = np.einsum("qd,jdc->jqc", self._to_quotes, columns)
        return Projector(self._limits, columns)

    def evaluate(self, points: Array, quotes: Array) -> Evaluation:
        """The objective at points[2, trial, start], for the curves quotes[quote, start].

        The Jacobian is by one-sided differences, solved in the same batch as the points themselves.
        """
        is_at_top = points + _DIFFERENCE_STEP > self.upper[:, None]
        steps = np.where(is_at_top, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        stencil = np.stack([points, points, points], axis=1)
        stencil[0, 1] += steps[0]
        stencil[1, 2] += steps[1]

        batch = stencil.shape[1:]  # [3, trial, start]
        projector = self.projector(self.clip(stencil).reshape(2, -1))
        solution = projector.solve(np.tile(quotes, batch[0] * batch[1]))
        squares = solution.squares.reshape(batch)
        coefficients = solution.coefficients.reshape(-1, *batch)
        residuals = solution.residuals.reshape(-1, *batch)

        jacobian = (residuals[:, 1:] - residuals[:, :1]) / steps
        return Evaluation(points, squares[0], coefficients[:, 0], residuals[:, 0], jacobian)
