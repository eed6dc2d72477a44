"""The best a, rate, sigma and q for given b and k = p + q, exactly.

The yield at t = 0 is linear in a, the rate and sigma^2. For fixed k its term in sigma^2 is also
linear in q^2, since q + p^2 Pi(0) = (k^2 + q^2) / (2 k). So with V1 and V2 that term at the least
and the greatest q allowed, the yield is

    a A + rate R + u1 V1 + u2 V2,    where u1, u2 >= 0 and u1 + u2 = sigma^2.

That is least squares over a polyhedron. Its minimum is the best of the feasible minima of its
faces, which are few enough to try them all.

Arrays have the quotes on their first axis and the candidates (b, k) on their last.
"""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.evaluators.backend import KERNELS
from memvasicek.numerics.fitting.ranges import Limits, Range

# A column this close to the span of the others could fit only their rounding errors.
_DEPENDENT = 1e-8


def q_range(limits: Limits, k: Array) -> tuple[Array, Array]:
    """The least and the greatest q for each k."""
    return np.clip(k - limits.p[1], *limits.q), np.clip(k - limits.p[0], *limits.q)


def columns(limits: Limits, maturities: Array, b: Array, k: Array) -> Array:
    """A, R, V1 and V2, from the ordinary evaluator."""
    zero_yield, T = KERNELS["zero_yield"].arrays, maturities[:, None]
    # A and R depend on b alone, which takes few values on a grid.
    speeds, where = np.unique(b, return_inverse=True)
    a, rate = np.eye(2)[:, :, None, None]
    drift = zero_yield(a, speeds, 0.0, 0.0, 1.0, T, rate, 0.0, 0.0)[0]
    q = np.array(q_range(limits, k))[:, None]
    noise = zero_yield(0.0, b, 1.0, k - q, q, T, 0.0, 0.0, 0.0)[0]
    return np.concatenate([drift[:, :, where], noise])


class _Face(NamedTuple):
    """The points origin + directions @ x of (a, rate, u1, u2)."""

    origin: Array
    directions: Array


@lru_cache(maxsize=8)
def _faces(limits: Limits) -> list[_Face]:
    def ends(span: Range) -> list[float]:
        return sorted({x for x in span if math.isfinite(x)})

    a, rate, u1, u2 = np.eye(4)
    nowhere = np.zeros(4)
    choices = [
        [(nowhere, [axis])] * (span[0] < span[1]) + [(x * axis, []) for x in ends(span)]
        for axis, span in ((a, limits.a), (rate, limits.rate))
    ]
    noise = [(nowhere, [u1, u2]), (nowhere, [u1]), (nowhere, [u2])] * (
        limits.sigma[0] < limits.sigma[1]
    )
    for sigma in ends(limits.sigma):
        noise.append((sigma**2 * u1, []))
        noise += [(sigma**2 * u1, [u2 - u1]), (sigma**2 * u2, [])] * (sigma > 0)
    faces = []
    for parts in itertools.product(*choices, noise):
        directions = [direction for _, spanning in parts for direction in spanning]
        if limits.q[0] < limits.q[1] or not (any(d[3] for d in directions) or parts[2][0][3]):
            faces.append(
                _Face(
                    sum((origin for origin, _ in parts), nowhere), np.reshape(directions, (-1, 4))
                )
            )
    return faces


def _combined(weights: Array, arrays: Array) -> Any:
    """Most weights are 0 or 1, and the grid's arrays are large."""
    terms = [x if w == 1 else w * x for w, x in zip(weights.tolist(), arrays, strict=True) if w]
    return sum(terms[1:], terms[0]) if terms else 0.0


def _dot(x: Array, y: Array) -> Array:
    return np.asarray(np.einsum("i...,i...->...", x, y))


class Solution(NamedTuple):
    """For each candidate: the sum of squares, (a, rate, u1, u2), and the residuals."""

    squares: Array
    coefficients: Array
    residuals: Array


class Projector:
    """The faces' orthogonal factorisations, which serve any number of curves."""

    def __init__(self, limits: Limits, columns: Array) -> None:
        self._limits, self._columns = limits, columns
        self._units: dict[bytes, tuple[Array, list[Array]]] = {}
        self._faces = [
            (
                face,
                _combined(face.origin, columns),
                [self._unit(face.directions[: n + 1]) for n in range(len(face.directions))],
            )
            for face in _faces(limits)
        ]

    def _unit(self, directions: Array) -> tuple[Array, list[Array]]:
        """Gram-Schmidt, twice, for the last direction. Faces that start alike share the work."""
        key = directions.tobytes()
        if key not in self._units:
            column = _combined(directions[-1], self._columns)
            earlier = [self._unit(directions[: n + 1])[0] for n in range(len(directions) - 1)]
            size, r = np.sqrt(_dot(column, column)), [np.zeros(column.shape[1:]) for _ in earlier]
            for _, (n, unit) in itertools.product(range(2), enumerate(earlier)):
                share = _dot(unit, column)
                column, r[n] = column - share * unit, r[n] + share
            norm = np.sqrt(_dot(column, column))
            norm = np.where(norm > _DEPENDENT * size, norm, np.nan)
            self._units[key] = column / norm, [*r, norm]
        return self._units[key]

    def _is_feasible(self, x: Array) -> Array:
        limits, variance = self._limits, x[2] + x[3]
        low, high = limits.sigma[0] ** 2 * (1 - 1e-12), limits.sigma[1] ** 2 * (1 + 1e-12)
        inside = (x[2] >= 0) & (x[3] >= 0)  # false for NaN, which a dependent column spreads to all
        for value, (least, most) in (
            (x[0], limits.a),
            (x[1], limits.rate),
            (variance, (low, high)),
        ):
            if math.isfinite(most) or math.isfinite(least):
                inside &= (least <= value) & (value <= most)
        return np.asarray(inside)

    def _candidates(self, quotes: Array) -> Iterator[tuple[Array, Array]]:
        """Each face's minimum, and its sum of squares, which is infinite if it is not feasible."""
        for face, offset, units in self._faces:
            target = quotes - offset
            shares = [_dot(unit, target) for unit, _ in units]
            squares = _dot(target, target) - sum(share * share for share in shares)
            x = np.zeros((4, self._columns.shape[2])) + face.origin[:, None]
            for n in reversed(range(len(units))):
                step = shares[n] / units[n][1][n]
                shares[:n] = [
                    share - step * r for share, r in zip(shares[:n], units[n][1], strict=False)
                ]
                x += face.directions[n][:, None] * step
            yield x, np.where(self._is_feasible(x), squares, np.inf)

    def rough_squares(self, quotes: Array) -> Array:
        """The least sum of squares for each candidate, to some twelve digits of the quotes' own."""
        return np.asarray(np.min([squares for _, squares in self._candidates(quotes)], axis=0))

    def solve(self, quotes: Array) -> Solution:
        """The minimum for each candidate."""
        points, rough = map(np.array, zip(*self._candidates(quotes), strict=True))
        residuals = np.einsum("fjc,jic->ifc", points, self._columns) - quotes[:, None]
        squares = np.where(np.isfinite(rough), _dot(residuals, residuals), np.inf)
        best, each = squares.argmin(axis=0), np.arange(squares.shape[1])
        return Solution(squares[best, each], points[best, :, each].T, residuals[:, best, each])
