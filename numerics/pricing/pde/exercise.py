"""The right to take some flows on one of several dates, by backward induction on a grid.

A European option is the case of one date.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.flow_values import Portfolio
from memvasicek.numerics.pricing.pde.frame import Frame
from memvasicek.numerics.pricing.pde.grid import NO_AXIS, Axis, Grid, step_back
from memvasicek.numerics.pricing.pde.kinks import weights_where_positive

_REACH = 8.0  # standard deviations
_BEYOND_REACH = 4e-16  # the share of the flows that an option can be worth out there
_GROWTH = 1.5  # of the number of points on each axis, from one level to the next
_LEAST_BLUR = 0.02  # standard deviations; dates that blur a kink less get no finer grid for it
_MOST_SHEAR = math.pi / 4
_MOST_TILT = 12.0  # the standard deviation of a log bond price that the grid still covers


class _Date(NamedTuple):
    """An exercise date: its frame, and the bonds that may be taken, as `Frame.lognormals`."""

    frame: Frame
    values: Array
    loadings: Array


class Induction:
    """The problem of when to exercise, laid out for grids of any level."""

    def __init__(
        self, frames: Sequence[Frame], underlyings: Sequence[Portfolio], has_memory: bool
    ) -> None:
        self._has_memory = has_memory
        if has_memory:
            frames = _aligned(frames, underlyings)
        else:  # the rate alone is Markov, and it is the first coordinate
            only_x = np.diag([1.0, 0.0])
            frames = [each._replace(correlation=each.correlation * only_x) for each in frames]
        self._dates = [
            _Date(frame, *frame.lognormals(bonds))
            for frame, bonds in zip(frames, underlyings, strict=True)
        ]
        # A bond's weight lies around its loadings, and waiting brings in that of every later bond.
        tilt = max(float(np.abs(date.loadings).max()) for date in self._dates)
        self._half_width = _REACH + min(tilt, _MOST_TILT)
        self.doubt = "" if tilt <= _MOST_TILT else "the bond prices vary too widely for the grid"

    def _cutoff(self, index: int, level: int) -> float:
        """The highest wave number along x that is kept in the step back from a date."""
        # The step blurs a kink over this many standard deviations, which damps shorter waves.
        correlation = self._dates[index].frame.correlation[0, 0] if index else 0.0
        blur = math.sqrt(max(1 - correlation**2, _LEAST_BLUR**2))
        return 5 + 2.5 * _GROWTH**level / blur

    def _grid(self, index: int, level: int) -> Grid:
        steps = range(index, min(index + 2, len(self._dates)))  # from this date, and to it
        shortest_wave = 2 * math.pi / max(self._cutoff(step, level) for step in steps)
        x = Axis.covering(self._half_width, shortest_wave / 4)
        if not self._has_memory:
            return Grid(x, NO_AXIS)
        return Grid(x, Axis.covering(self._half_width, 0.55 / _GROWTH**level))

    def grid_sizes(self, level: int) -> list[int]:
        """The number of points on each date."""
        grids = (self._grid(index, level) for index in range(len(self._dates)))
        return [grid.x.size * grid.y.size for grid in grids]

    def rounding_error(self, relative: float) -> float:
        """The error that no grid removes, if each bond's price has the given relative error.

        The flows are taken at most once, and only where they are worth something.
        """
        errors = []
        for index, (_, values, loadings) in enumerate(self._dates):
            grid = self._grid(index, 0)
            is_worth_taking = grid.lognormals(values, loadings) > 0
            at_stake = grid.integral(grid.lognormals(np.abs(values), loadings) * is_worth_taking)
            errors.append(relative * at_stake + _BEYOND_REACH * np.abs(values).sum())
        return float(max(errors))

    def solve(self, level: int) -> float:
        """Today's value, on the grids of one level."""
        last = len(self._dates) - 1
        grid = self._grid(last, level)
        waiting = np.zeros((grid.y.size, grid.x.size))
        for index in range(last, -1, -1):
            frame, values, loadings = self._dates[index]
            gain = grid.lognormals(values, loadings) - waiting
            best = waiting + weights_where_positive(gain) * gain
            if index:
                later, grid = grid, self._grid(index - 1, level)
                waiting = step_back(best, later, frame, grid, self._cutoff(index, level))
        return grid.integral(best)


def _aligned(frames: Sequence[Frame], underlyings: Sequence[Portfolio]) -> list[Frame]:
    """The frames, each turned so that its underlying changes along x.

    Rows of the grid then cross the exercise boundary, and the value is smooth from row to row.
    """
    turned = list(frames)
    for index in reversed(range(len(turned))):
        values, loadings = turned[index].lognormals(underlyings[index])
        slope_x, slope_y = values @ loadings
        angle = math.atan2(slope_y, slope_x)
        if index + 1 < len(turned):
            # `step_back` shears its lattice by the angle to the next date's x axis.
            xx, xy = turned[index + 1].correlation[0]
            next_angle = math.atan2(xy, xx)
            between = math.remainder(angle - next_angle, math.pi)
            angle = next_angle + min(max(between, -_MOST_SHEAR), _MOST_SHEAR)
            turned[index + 1] = turned[index + 1].after_turn(angle)
        turned[index] = turned[index].turned(angle)
    return turned
