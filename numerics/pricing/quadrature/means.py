"""The mean of a user's payoff under a normal law, when the payoff can only be sampled.

The payoff may have kinks, jumps and narrow bands anywhere. So it is scanned densely, and then
bisected wherever it is not smooth. If the scan finds the payoff constant, or finds a feature that
only one sample touches, a denser scan that contains it follows. If that does no better, the
estimate carries a doubt.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.contract import Estimate
from memvasicek.numerics.pricing.quadrature.lines import Integrals, integrate

# Each scan's intervals: on a line, and in the plane (across the lines, along each line).
_LINE_SCANS = (2**19, 2**22)
_PLANE_SCANS = ((2**8, 2**13), (2**9, 2**15))
# How far out the scans go, in standard deviations. The least is for a payoff that fails beyond it.
_LINE_REACH, _PLANE_REACH, _LEAST_REACH = 12.0, 8.0, 6.0
_LINE_TOLERANCE = 1e-11


class _Scan(NamedTuple):
    """The outcome of one scan and its bisections."""

    value: float
    error: float
    spacing: float  # in standard deviations
    is_resolved: bool


class _Watched:
    """A payoff that remembers the least and the most that it has paid."""

    def __init__(self, payoff: Callable[..., Array]) -> None:
        self._payoff, self.least, self.most = payoff, math.inf, -math.inf

    def __call__(self, *arguments: Array) -> Array:
        paid = self._payoff(*arguments)
        self.least, self.most = min(self.least, paid.min()), max(self.most, paid.max())
        return paid

    @property
    def seems_constant(self) -> bool:
        return self.most - self.least <= 1e-9 * abs(self.most)


def lognormal_mean(
    payoff: Callable[[Array], Array],
    forward: float,
    spread: float,
    rounding: float,
    tolerance: float,
) -> Estimate:
    """The mean of payoff(P), where P has the mean `forward` and log P the deviation `spread`.

    `rounding` is the relative error of P, which moves the payoff's jumps. `tolerance` is relative.
    """
    if spread == 0:
        return _known_payment(payoff, [forward], [rounding * forward])

    def scan(watched: _Watched, reach: float, intervals: int) -> _Scan:
        def integrand(_: NDArray[np.intp], place: Array) -> Array:
            z = reach * place
            return watched(forward * np.exp(spread * z - spread**2 / 2)) * _density(z)

        found = integrate(integrand, 1, intervals, _LINE_TOLERANCE)
        error = reach * found.errors + found.ends + found.variations * rounding / spread
        is_resolved = not found.lone_areas.any()
        return _Scan(reach * found.values[0], error[0], 2 * reach / intervals, is_resolved)

    def within(reach: float) -> Estimate:
        watched = _Watched(payoff)
        scans = (scan(watched, reach, intervals) for intervals in _LINE_SCANS)
        return _first_clear(scans, watched, {"the bond's price": forward * spread}, tolerance)

    return _as_far_as_defined(within, _LINE_REACH + 2 * spread)


def state_mean(
    payoff: Callable[[Array, Array], Array],
    centre: Array,
    axes: Array,
    rounding: Array,
    tolerance: float,
) -> Estimate:
    """The mean of payoff(rate, memory), for the state centre + axes @ (two standard normals).

    `rounding` has the absolute errors of the rate and the memory. `tolerance` is relative.
    """
    deviations = np.linalg.norm(axes, axis=1)
    if not deviations.any():
        return _known_payment(payoff, list(centre), list(rounding))
    jitter = np.max(rounding[deviations > 0] / deviations[deviations > 0])
    units = {"the rate": deviations[0], "the memory": deviations[1]}

    def within(reach: float) -> Estimate:
        watched = _Watched(payoff)
        disc = _Disc(watched, centre, *_line_directions(axes), reach, jitter, tolerance)
        return _first_clear(starmap(disc.scan, _PLANE_SCANS), watched, units, tolerance)

    return _as_far_as_defined(within, _PLANE_REACH)


class _Disc(NamedTuple):
    """The states centre + x along + y across, for standard normals (x, y) within a radius."""

    payoff: _Watched
    centre: Array
    along: Array
    across: Array
    radius: float
    jitter: float  # how far rounding may move a jump, in standard deviations
    tolerance: float

    def scan(self, across_lines: int, along_lines: int) -> _Scan:
        """Integrate along the chords, then across them, from scans with so many intervals."""
        heights, batches = [], []  # of every chord; the first batch is the scan's own

        def chord_integrals(_: NDArray[np.intp], place: Array) -> Array:
            heights.append(self.radius * place)
            batches.append(self._chords(heights[-1], along_lines))
            return batches[-1].values

        found = integrate(
            chord_integrals, 1, across_lines, max(self.tolerance / 4, _LINE_TOLERANCE)
        )
        diameter = 2 * self.radius
        lone_areas = np.concatenate([batch.lone_areas for batch in batches])
        error = self.radius * found.errors[0] + diameter * batches[0].errors.mean()
        error += _missed_at_corners(np.concatenate(heights), lone_areas, diameter / across_lines)
        is_resolved = not found.lone_areas.any() and not batches[0].lone_areas.any()
        return _Scan(self.radius * found.values[0], error, diameter / along_lines, is_resolved)

    def _chords(self, y: Array, intervals: int) -> Integrals:
        """The integrals along the chords at the heights y."""
        half_lengths = np.sqrt(self.radius**2 - y**2)
        # Each chord's samples are shifted by a share of their spacing that is as good as random. So
        # some chords hit a band that is too thin for all of them to hit.
        shifts = (y * 1e6 * math.e) % 1 * (2 * self.radius / _PLANE_SCANS[0][1])
        rates, memories = self.centre[:, None] + np.outer(self.across, y)
        weights = half_lengths * _density(y)

        def integrand(line: NDArray[np.intp], place: Array) -> Array:
            x = half_lengths[line] * place + shifts[line]
            paid = self.payoff(rates[line] + self.along[0] * x, memories[line] + self.along[1] * x)
            return paid * _density(x) * weights[line]

        found = integrate(integrand, len(y), intervals, max(self.tolerance * 1e-4, _LINE_TOLERANCE))
        # Add the tails beyond the ends, and the jumps' movement, with distances in x.
        unseen = (found.ends + found.variations * self.jitter) / np.maximum(half_lengths, 1)
        return found._replace(errors=found.errors + unseen)


def _as_far_as_defined(mean_within: Callable[[float], Estimate], reach: float) -> Estimate:
    """The mean within the reach, or within a shorter one if the payoff fails, as log(rate) may.

    The error allows for the tails that are left out. A second failure is the user's to see.
    """
    with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
        return mean_within(reach)
    return mean_within(_LEAST_REACH)


def _known_payment(
    payoff: Callable[..., Array], arguments: list[float], rounding: list[float]
) -> Estimate:
    """The payoff where nothing is left to chance. Its error is what rounding could change."""
    nudges = np.array([0.0, -1.0, 1.0])
    paid = payoff(*(x + error * nudges for x, error in zip(arguments, rounding, strict=True)))
    return Estimate(float(paid[0]), float(np.abs(paid - paid[0]).max()))


def _density(z: Array) -> Array:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _line_directions(axes: Array) -> tuple[Array, Array]:
    """The change of the state along the lines and across them, for one standard deviation.

    The lines run midway between the rate's direction and the memory's, so every line crosses a
    band in either.
    """
    rate, memory = (row / (np.linalg.norm(row) or 1) for row in axes)
    x, y = rate + memory if rate @ memory >= 0 else rate - memory
    return axes @ (x, y) / math.hypot(x, y), axes @ (-y, x) / math.hypot(x, y)


def _missed_at_corners(heights: Array, lone_areas: Array, line_spacing: float) -> float:
    """What may have been missed where a feature tapers to less than the spacing of the samples.

    Lines there touch it with one sample or none. The allowance is the area under such a sample,
    over each run of heights in which they were seen.
    """
    order = np.argsort(heights)
    order = order[lone_areas[order] > 0]
    gaps = np.diff(heights[order])
    return float(np.sum(gaps * lone_areas[order[1:]], where=gaps < line_spacing))


def _first_clear(
    scans: Iterator[_Scan], payoff: _Watched, units: Mapping[str, float], tolerance: float
) -> Estimate:
    """The first scan that leaves no doubt and meets the tolerance, or else the last.

    `units` has the standard deviation of each of the payoff's arguments, by name.
    """
    for scan in scans:
        estimate = Estimate(float(scan.value), float(scan.error))
        is_clear = scan.is_resolved and not payoff.seems_constant
        if is_clear and estimate.meets(tolerance):
            break
    if is_clear:
        return estimate
    if payoff.seems_constant:
        finding = f"the payoff was {payoff.most:g} at every sample"
    else:
        finding = "the payoff has a feature that is too narrow for the samples"
    widths = " or ".join(
        f"{scan.spacing * unit:.1g} in {name}" for name, unit in units.items() if unit
    )
    doubt = f"{finding}; a feature narrower than {widths}, or far out in the tails, can be missed"
    return estimate._replace(doubt=doubt)
