"""Fourier steps of the PDE (5.3) from one exercise date back to the one before.

A grid holds a value times the Green's function of `frame.py`. That product dies away like a normal
density, so its Fourier series converges fast and needs no boundary condition, and its integral is
today's price. Under the PDE each Fourier mode is only turned, stretched and damped:

    earlier(k) = later(A k) exp(-i k.shift - (|k|^2 - |A k|^2) / 2),    A = the frame's correlation.

So one step spans the whole time between two dates, with no error in time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.pde.frame import Frame

Waves = NDArray[np.complex128]


class Axis(NamedTuple):
    """The points spacing * (-reach, ..., reach)."""

    spacing: float
    reach: int

    @classmethod
    def covering(cls, half_width: float, spacing: float) -> "Axis":
        """The shortest axis with this spacing that spans the given distance either side of 0."""
        return cls(spacing, math.ceil(half_width / spacing))

    @property
    def size(self) -> int:
        """The number of points."""
        return 2 * self.reach + 1

    @property
    def points(self) -> Array:
        """The points, rising."""
        return self.spacing * np.arange(-self.reach, self.reach + 1.0)

    @property
    def fundamental(self) -> float:
        """The wave number of the longest wave that is periodic on the axis."""
        return 2 * math.pi / (self.size * self.spacing)

    def normal_densities(self, means: Array) -> Array:
        """A row of the density at the points, for a unit normal with each mean."""
        return np.exp(-((self.points - means[:, None]) ** 2) / 2) / math.sqrt(2 * math.pi)


# The second axis, where nothing depends on it. Its one point integrates the normal density to 1.
NO_AXIS = Axis(math.sqrt(2 * math.pi), 0)


class Grid(NamedTuple):
    """Points in a frame's coordinates (x, y). Arrays on it are indexed [y, x]."""

    x: Axis
    y: Axis

    def integral(self, f: Array) -> float:
        """By the trapezoidal rule."""
        return float(f.sum() * self.x.spacing * self.y.spacing)

    def lognormals(self, values: Array, loadings: Array) -> Array:
        """Some bonds times the Green's function. Each is a normal density about its loadings."""
        along_x = self.x.normal_densities(loadings[:, 0])
        along_y = self.y.normal_densities(loadings[:, 1])
        return np.asarray((along_y.T * values) @ along_x)


def step_back(f: Array, later: Grid, frame: Frame, earlier: Grid, cutoff: float) -> Array:
    """Carry f from the later date, whose frame is given, to the grid of the earlier date.

    Wave numbers along x are kept up to `cutoff`, and along y as far as the grid holds them.
    """
    (xx, xy), (yx, yy) = frame.correlation
    # The wave vectors are k = (u - shear v, v), for evenly spaced u and v. On this sheared lattice
    # A k = (xx u, yx u + stretch v), so both transforms can be taken one axis at a time.
    shear = xy / xx if xx else 0.0
    stretch = yy - yx * shear
    du, modes = earlier.x.fundamental, 1 + math.ceil(cutoff / earlier.x.fundamental)
    u = du * np.arange(modes)  # f is real, so the modes with u < 0 are conjugates of these
    v = earlier.y.fundamental * np.arange(-earlier.y.reach, earlier.y.reach + 1.0)[:, None]

    spectrum = f @ _waves(-xx * du * later.x.points, modes)
    spectrum *= _waves(-yx * du * later.y.points, modes)
    spectrum = np.exp(-1j * stretch * v * later.y.points) @ spectrum
    spectrum *= later.x.spacing * later.y.spacing

    kx, later_kx, later_ky = u - shear * v, xx * u, yx * u + stretch * v
    damping = (kx**2 + v**2 - later_kx**2 - later_ky**2) / 2
    spectrum *= np.exp(-damping - 1j * (kx * frame.shift[0] + v * frame.shift[1]))
    spectrum[np.abs(later_ky) > math.pi / later.y.spacing] = 0  # these would be aliases

    spectrum[:, 1:] *= 2
    spectrum *= _waves(du * earlier.x.points[:1], modes)  # the FFT counts x from the first point
    along_x = np.fft.ifft(spectrum, earlier.x.size, norm="forward")
    along_x *= np.exp(-1j * shear * v * earlier.x.points)
    values = np.exp(1j * earlier.y.points[:, None] * v.T) @ along_x
    return np.asarray(values.real * du * earlier.y.fundamental / (2 * math.pi) ** 2)


def _waves(phases: Array, count: int) -> Waves:
    """exp(i n phase), with a row for each phase and a column for each n from 0 to count - 1."""
    return np.vander(np.exp(1j * phases), count, increasing=True)
