"""Coordinates for the PDE (5.3) in which the state is a pair of standard normals on every date.

The paper's y grows like exp((p + q) t), and the state's law is often a thin ellipse, which no
fixed grid resolves. So each date has its own coordinates z, with

    (rate, memory) = centre + axes @ z.

They are chosen so that the PDE's Green's function, which is today's price of a payment in the
state z on that date, is the discount factor times the standard normal density of z.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.flow_values import Portfolio


class Frame(NamedTuple):
    """The coordinates on one date, and how those of the date before depend on them.

    Given z, the coordinates of the date before are Gaussian, with the mean
    `shift + correlation.T @ z` and the covariance `1 - correlation.T @ correlation`.
    """

    centre: Array
    axes: Array
    log_discount: float
    correlation: Array
    shift: Array

    def lognormals(self, bonds: Portfolio) -> tuple[Array, Array]:
        """Today's value of each bond, and the loadings of its log price on z."""
        loadings = bonds.exponents[:, :2] @ self.axes
        at_centre = bonds.exponents @ (*self.centre, 1)
        logs = self.log_discount + at_centre + np.sum(loadings**2, axis=1) / 2
        values = bonds.amounts * np.exp(logs)
        if not np.isfinite(values).all():
            raise OverflowError("the pde engine overflowed: a bond is beyond a double's range")
        return values, loadings

    def turned(self, angle: float) -> "Frame":
        """This frame with its first axis turned to the given angle."""
        turn = _rotation(angle)
        return self._replace(axes=self.axes @ turn, correlation=turn.T @ self.correlation)

    def after_turn(self, angle: float) -> "Frame":
        """This frame, once the frame of the date before has been turned."""
        turn = _rotation(angle)
        return self._replace(correlation=self.correlation @ turn, shift=self.shift @ turn)


def _rotation(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def frames(dynamics: Dynamics, state: State, dates: Iterable[float]) -> list[Frame]:
    """The frame on each of some rising dates. The rate depends on the first coordinate alone."""
    found = []
    centre, axes = np.array([state.rate, state.memory]), np.zeros((2, 2))
    start, log_discount = state.t, 0.0
    for date in dates:
        mean, root = dynamics.transition(start, date)
        expected = mean @ (*centre, 1)
        # How (rate, memory, area) load on five normals: the old z, and the noise of this step.
        loadings = np.hstack([mean[:, :2] @ axes, dynamics.noise_units[:, None] * root])
        of_state, of_area = loadings[:2], loadings[2]
        # Discounting by exp(-area) moves the mean of those normals to -of_area.
        log_discount += of_area @ of_area / 2 - expected[2]
        centre = expected[:2] - of_state @ of_area
        # QR divides by nothing, so a law that has collapsed onto a line or a point is no trouble.
        directions, triangle = np.linalg.qr(of_state.T)
        axes, start = triangle.T, date
        found.append(Frame(centre, axes, log_discount, directions[:2].T, -of_area[:2]))
    return found
