"""Central differences and Peaceman-Rachford steps in the moving frame: second order in both."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgtsv

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.pde.frame import Frame
from memvasicek.numerics.pricing.quadrature import cell_moments


class _Operator:
    """diffusion u'' + drift u' - decay u along the last axis, as tridiagonal rows."""

    def __init__(self, step: float, diffusion: float, drift: Array, decay: Array) -> None:
        self.below = diffusion / step**2 - drift / (2 * step)
        self.above = diffusion / step**2 + drift / (2 * step)
        # At the edges there is no diffusion, and only an inward drift counts, taken upwind.
        self.below[:, 0], self.above[:, 0] = 0, np.maximum(drift[:, 0], 0) / step
        self.above[:, -1], self.below[:, -1] = 0, np.maximum(-drift[:, -1], 0) / step
        self.centre = -self.below - self.above - decay

    def explicit(self, u: Array, dt: float) -> Array:
        """(1 + dt L) u."""
        change = self.centre * u
        change[..., 1:] += self.below[:, 1:] * u[..., :-1]
        change[..., :-1] += self.above[:, :-1] * u[..., 1:]
        return u + dt * change

    def implicit(self, u: Array, dt: float) -> Array:
        """(1 - dt L)^-1 u. All the grid's lines make one tridiagonal system."""
        below, centre, above = (
            -dt * band.ravel() for band in (self.below, self.centre, self.above)
        )
        solution: Array = dgtsv(below[1:], 1 + centre, above[:-1], u.reshape(len(u), -1).T)[3]
        return solution.T.reshape(u.shape)


@dataclass(frozen=True)
class Grid:
    """The points z, evenly spaced about 0, on both axes. Arrays are indexed [..., z2, z1]."""

    z: Array

    def roll_back(self, frame: Frame, u: Array, times: Array, damp: bool) -> Array:
        """Carry a stack of values back through falling `times`, discounting at sigma x.

        If `damp`, the first step is two implicit half steps, which smooth a kink (Rannacher).
        """
        along, across = np.meshgrid(self.z, self.z)
        step, sigma = self.z[1] - self.z[0], frame.dynamics.sigma
        for late, early in pairwise(times):
            half = (late - early) / 2
            alpha, beta, _, omega = frame.at(early + half)
            diffusion = 1 / (2 * alpha**2)
            first = _Operator(
                step, diffusion, -diffusion * along - omega * across, sigma * alpha * along
            )
            second = _Operator(step, 0.0, omega * across, sigma * beta * along)
            if damp and late == times[0]:
                for _ in range(2):
                    u = second.implicit(first.implicit(u, half).mT, half).mT
            else:
                u = first.implicit(second.explicit(u.mT, half).mT, half)
                u = second.implicit(first.explicit(u, half).mT, half).mT
        return u

    def cell_averages(self, f: Callable[[Array, Array, Array], Array], u: Array) -> Array:
        """The mean of f(stack of values, z1, z2) over each cell, along the axis where f is steeper.

        Sampling a kink at the nodes leaves an error that jumps about as the grid is refined.
        With means it falls smoothly, as Richardson's extrapolation needs. For that to hold at a
        jump too, each cell's first moment is passed on to its neighbours.
        """
        z1, z2 = np.meshgrid(self.z, self.z)
        sampled = f(u.reshape(len(u), -1), z1.ravel(), z2.ravel()).reshape(z1.shape)
        density = np.exp(-(z1**2 + z2**2) / 2)
        along_z2, along_z1 = (np.sum(density * np.abs(g)) for g in np.gradient(sampled))
        if along_z1 >= along_z2:
            return self._row_averages(f, u)
        return self._row_averages(lambda values, x, y: f(values, y, x), u.mT).T

    def _row_averages(self, f: Callable[[Array, Array, Array], Array], u: Array) -> Array:
        slope = np.gradient(u, axis=-1, edge_order=2)
        curve = np.pad(np.diff(u, 2, axis=-1), [(0, 0), (0, 0), (1, 1)], mode="edge") / 2
        u, slope, curve = (part.reshape(len(u), -1) for part in (u, slope, curve))
        along, across = (part.ravel() for part in np.meshgrid(self.z, self.z))

        def at(cell: NDArray[np.intp], offset: Array) -> Array:
            values = u[:, cell] + offset * (slope[:, cell] + offset * curve[:, cell])
            return f(values, along[cell] + offset * (self.z[1] - self.z[0]), across[cell])

        mean, moment = cell_moments(at, along.size, 1e-7).reshape(2, self.z.size, self.z.size)
        return np.asarray(mean - np.gradient(moment, axis=1, edge_order=2))
