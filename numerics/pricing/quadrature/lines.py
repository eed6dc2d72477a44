"""Integrals along many lines at once: an even scan, then bisection wherever it is not smooth.

No sample is dropped on the way. SciPy's adaptive rules start from a few dozen samples and skip the
ends of each piece, so they step over narrow bands and jumps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array

_BLOCK = 2**15  # samples; short lines are sampled together up to about this many
_SHORTEST_PIECE = 2.0**-48
_FAINTEST = 1e-6  # the relative height of a lone sample that is not put down to rounding

# On five evenly spaced samples: Boole's rule, and the gap between Simpson's on five and on three.
# Three times that gap exceeds the error at a jump, wherever in the piece the jump lies.
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_ROUGHNESS = 3 * np.array([1, -4, 6, -4, 1]) / 12

_Integrand = Callable[[NDArray[np.intp], Array], Array]  # of a line's number, and a place on it


class Integrals(NamedTuple):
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


def integrate(integrand: _Integrand, lines: int, intervals: int, tolerance: float) -> Integrals:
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
) -> tuple[Integrals, _Pieces]:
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
            Integrals(
                values=np.sum(areas * ~is_rough, axis=1),
                errors=np.sum(roughness * ~is_rough, axis=1),
                ends=np.abs(f[:, 0]) + np.abs(f[:, -1]),
                variations=np.abs(np.diff(f)).sum(axis=1),
                lone_areas=_lone_heights(f) * 2 / intervals,
            )
        )
    line, left, samples = map(np.concatenate, zip(*rough, strict=True))
    found = Integrals(*map(np.concatenate, zip(*smooth, strict=True)))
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
