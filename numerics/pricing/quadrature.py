"""The mean of a user's payoff under a normal law, when the payoff can only be sampled.

The payoff may have kinks, jumps and narrow bands anywhere. So it is scanned densely, and then
bisected wherever it is not smooth. No sample is dropped on the way. If the scan finds the payoff
constant, or finds a feature that only one sample touches, a denser scan that contains it follows.
If that does no better, the estimate carries a doubt.

SciPy's adaptive rules start from a few dozen samples, and skip the ends of each piece, so they
step over such features.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.contract import Estimate

# Each scan's intervals: on a line, and in the plane (across the lines, along each line).
_LINE_SCANS = (2**19, 2**22)
_PLANE_SCANS = ((2**8, 2**13), (2**9, 2**15))
_LINE_REACH, _PLANE_REACH = 12.0, 8.0  # standard deviations
_LINE_TOLERANCE = 1e-11
_BLOCK = 2**15  # samples; short lines are sampled together up to about this many
_SHORTEST_PIECE = 2.0**-48
_FAINTEST = 1e-6  # the relative height of a lone sample that is not put down to rounding

# On five evenly spaced samples: Boole's rule, and the gap between Simpson's on five and on three.
# Three times that gap exceeds the error at a jump, wherever in the piece the jump lies.
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_ROUGHNESS = 3 * np.array([1, -4, 6, -4, 1]) / 12

_Integrand = Callable[[NDArray[np.intp], Array], Array]  # of a line's number, and a place on it


class _Integrals(NamedTuple):
    """For each line: the integral, its error, and what the scan saw."""

    values: Array
    errors: Array
    ends: Array  # the size of the integrand at the two ends
    variations: Array  # its total variation
    lone_areas: Array  # the area under samples that stand apart from both their neighbours


class _Pieces(NamedTuple):
    """Pieces of the lines, all of one width, each with five evenly spaced samples."""

    line: NDArray[np.intp]
    left: Array
    samples: Array
    width: float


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
        return known_payment(payoff, [forward], [rounding * forward])
    watched, reach = _Watched(payoff), _LINE_REACH + 2 * spread

    def integrand(_: NDArray[np.intp], place: Array) -> Array:
        z = reach * place
        return watched(forward * np.exp(spread * z - spread**2 / 2)) * _density(z)

    def scan(intervals: int) -> _Scan:
        found = _integrate(integrand, 1, intervals, _LINE_TOLERANCE)
        error = reach * found.errors + found.ends + found.variations * rounding / spread
        is_resolved = not found.lone_areas.any()
        return _Scan(reach * found.values[0], error[0], 2 * reach / intervals, is_resolved)

    units = {"the bond's price": forward * spread}
    return _first_clear(map(scan, _LINE_SCANS), watched, units, tolerance)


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
        return known_payment(payoff, list(centre), list(rounding))
    watched, (along, across) = _Watched(payoff), _line_directions(axes)
    jitter = np.max(rounding[deviations > 0] / deviations[deviations > 0])

    def on_lines(y: Array, intervals: int) -> _Integrals:
        """The integrals along the chords of a disc, at the heights y."""
        half_lengths = np.sqrt(_PLANE_REACH**2 - y**2)
        # Staggered samples let some lines hit a band that is too thin for all of them to hit.
        staggers = (y * 1e6 * math.e) % 1 * (2 * _PLANE_REACH / _PLANE_SCANS[0][1])
        rates, memories = centre[:, None] + np.outer(across, y)
        weights = half_lengths * _density(y)

        def integrand(line: NDArray[np.intp], place: Array) -> Array:
            x = half_lengths[line] * place + staggers[line]
            paid = watched(rates[line] + along[0] * x, memories[line] + along[1] * x)
            return paid * _density(x) * weights[line]

        found = _integrate(integrand, len(y), intervals, max(tolerance * 1e-4, _LINE_TOLERANCE))
        # Add the tails beyond the ends, and the jumps' movement, with distances in x.
        beyond = (found.ends + found.variations * jitter) / np.maximum(half_lengths, 1)
        return found._replace(errors=found.errors + beyond)

    def scan(intervals: tuple[int, int]) -> _Scan:
        heights, batches = [], []  # of every line; the first batch is the scan's own

        def integrand(_: NDArray[np.intp], place: Array) -> Array:
            heights.append(_PLANE_REACH * place)
            batches.append(on_lines(heights[-1], intervals[1]))
            return batches[-1].values

        found = _integrate(integrand, 1, intervals[0], max(tolerance / 4, _LINE_TOLERANCE))
        error = _PLANE_REACH * (found.errors[0] + 2 * batches[0].errors.mean())
        lone_areas = np.concatenate([batch.lone_areas for batch in batches])
        error += _missed_at_corners(
            np.concatenate(heights), lone_areas, 2 * _PLANE_REACH / intervals[0]
        )
        is_resolved = not found.lone_areas.any() and not batches[0].lone_areas.any()
        spacing = 2 * _PLANE_REACH / intervals[1]
        return _Scan(_PLANE_REACH * found.values[0], error, spacing, is_resolved)

    units = {"the rate": deviations[0], "the memory": deviations[1]}
    return _first_clear(map(scan, _PLANE_SCANS), watched, units, tolerance)


def known_payment(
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
    widths = " or ".join(f"{scan.spacing * unit:.1g} in {name}" for name, unit in units.items())
    doubt = f"{finding}; a feature narrower than {widths}, or far out in the tails, can be missed"
    return estimate._replace(doubt=doubt)


def _integrate(integrand: _Integrand, lines: int, intervals: int, tolerance: float) -> _Integrals:
    """The integrals from -1 to 1 along some lines, to a tolerance relative to their mean size."""
    found, pieces = _scan_lines(integrand, lines, intervals, tolerance)
    values, errors = found.values, found.errors
    budget = 2 * lines * intervals  # samples; more are wasted on a payoff that is rough everywhere
    while True:
        areas, roughness = _areas_and_roughness(pieces.samples, pieces.width)
        mean_size = (np.abs(values).sum() + np.abs(areas).sum()) / lines
        is_rough = roughness > tolerance * mean_size * 4 / intervals
        budget -= 4 * int(is_rough.sum())
        is_rough &= budget >= 0 and pieces.width > _SHORTEST_PIECE
        values = values + np.bincount(pieces.line, areas * ~is_rough, lines)
        errors = errors + np.bincount(pieces.line, roughness * ~is_rough, lines)
        if not is_rough.any():
            return found._replace(values=values, errors=errors)
        pieces = _halves(integrand, pieces, is_rough)


def _scan_lines(
    integrand: _Integrand, lines: int, intervals: int, tolerance: float
) -> tuple[_Integrals, _Pieces]:
    """Sample every line evenly: the integrals over the smooth pieces, and the rough pieces."""
    places, width = np.linspace(-1, 1, intervals + 1), 8 / intervals
    smooth, rough = [], []
    for block in np.array_split(np.arange(lines), min(lines, 1 + lines * intervals // _BLOCK)):
        f = integrand(np.repeat(block, len(places)), np.tile(places, len(block)))
        f = f.reshape(len(block), len(places))
        samples = np.lib.stride_tricks.sliding_window_view(f, 5, axis=1)[:, ::4]
        areas, roughness = _areas_and_roughness(samples, width)
        is_rough = roughness > tolerance * np.abs(areas.mean(axis=1, keepdims=True))
        row, piece = np.nonzero(is_rough)
        rough.append((block[row], places[4 * piece], samples[is_rough]))
        smooth.append(
            _Integrals(
                values=np.sum(areas * ~is_rough, axis=1),
                errors=np.sum(roughness * ~is_rough, axis=1),
                ends=np.abs(f[:, 0]) + np.abs(f[:, -1]),
                variations=np.abs(np.diff(f)).sum(axis=1),
                lone_areas=_lone_heights(f) * 2 / intervals,
            )
        )
    line, left, samples = map(np.concatenate, zip(*rough, strict=True))
    found = _Integrals(*map(np.concatenate, zip(*smooth, strict=True)))
    return found, _Pieces(line, left, samples, width)


def _areas_and_roughness(samples: Array, width: float) -> tuple[Array, Array]:
    """The integral over each piece, and an estimate of its error."""
    return width * (samples @ _BOOLE), width * np.abs(samples @ _ROUGHNESS)


def _halves(integrand: _Integrand, pieces: _Pieces, chosen: NDArray[np.bool_]) -> _Pieces:
    """Both halves of the chosen pieces. They keep the five samples, and add four between them."""
    line, left, half = pieces.line[chosen], pieces.left[chosen], pieces.width / 2
    between = left[:, None] + half * np.array([1, 3, 5, 7]) / 4
    nine = np.empty((len(line), 9))
    nine[:, ::2] = pieces.samples[chosen]
    nine[:, 1::2] = integrand(np.repeat(line, 4), between.ravel()).reshape(-1, 4)
    samples = np.concatenate([nine[:, :5], nine[:, 4:]])
    return _Pieces(np.tile(line, 2), np.concatenate([left, left + half]), samples, half)


def _lone_heights(f: Array) -> Array:
    """For each row, the total height of the samples that stand apart from both their neighbours.

    Around such a sample the second differences go like 1, -2, 1. At a jump they go like 1, -1, 0,
    and at a kink or on a smooth stretch they keep their sign.
    """
    bends = np.diff(f, 2)
    row, at = np.nonzero(np.abs(bends[:, 1:-1]) > _FAINTEST * np.abs(f).max(axis=1, keepdims=True))
    before, here, after = (bends[row, at + step] for step in range(3))
    is_lone = (before / here < -0.25) & (after / here < -0.25)
    return np.bincount(row, np.abs(here) / 2 * is_lone, len(f)).astype(float)
