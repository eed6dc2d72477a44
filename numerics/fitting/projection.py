"""The best a, rate, sigma and q for given b and k = p + q, exactly.

The yield at t = 0 is linear in a, the rate and sigma^2. For fixed k its term in sigma^2 is also
linear in q^2, since q + p^2 Pi(0) = (k^2 + q^2) / (2 k). So with V1 and V2 that term at the least
and the greatest q allowed, the yield is

    a A + rate R + u1 V1 + u2 V2,    where u1, u2 >= 0 and u1 + u2 = sigma^2.

That is least squares in the coefficients (a, rate, u1, u2) over a polyhedron. Its minimum is the
best of the feasible minima of its faces, which are few enough to try them all. SciPy's bounded
solvers take one problem a call, and the search has thousands.

Arrays have the candidates (b, k) on their last axis, and the quotes on the one before.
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

# The origin and the axes of the space of coefficients.
_ORIGIN = np.zeros(4)
_A, _RATE, _U1, _U2 = np.eye(4)


def _q_range(limits: Limits, k: Array) -> tuple[Array, Array]:
    """The least and the greatest q that keep both q and p = k - q within their limits."""
    return np.clip(k - limits.p[1], *limits.q), np.clip(k - limits.p[0], *limits.q)


def design_columns(limits: Limits, maturities: Array, b: Array, k: Array) -> Array:
    """A, R, V1 and V2, as an array [4, maturity, candidate].

    Each is the model's zero yield with one of a, the rate and sigma at 1 and the other two at 0.
    """

    def zero_yields(a: Any, b: Array, sigma: float, p: Any, q: Any, rate: Any) -> Any:
        t = memory = 0.0
        kernel = KERNELS["zero_yield"].arrays
        values, _ = kernel(a, b, sigma, p, q, maturities[:, None], rate, t, memory)
        return values

    # A and R depend on b alone, which takes few values on a grid.
    distinct_b, index_of_b = np.unique(b, return_inverse=True)
    one_then_zero, zero_then_one = np.eye(2)[:, :, None, None]
    drift = zero_yields(one_then_zero, distinct_b, sigma=0.0, p=0.0, q=1.0, rate=zero_then_one)
    extreme_q = np.array(_q_range(limits, k))[:, None]
    variance = zero_yields(0.0, b, sigma=1.0, p=k - extreme_q, q=extreme_q, rate=0.0)
    return np.concatenate([drift[:, :, index_of_b], variance])


def model_parameters(limits: Limits, b: Array, k: Array, coefficients: Array) -> dict[str, float]:
    """The parameters that one candidate and its coefficients (a, rate, u1, u2) stand for."""
    a, rate, u1, u2 = coefficients
    least, greatest = _q_range(limits, k)
    if u1 and u2:
        q = np.sqrt((u1 * least**2 + u2 * greatest**2) / (u1 + u2))
    elif u1:
        q = least
    elif u2:
        q = greatest
    else:  # with sigma = 0 any q will do, and p = 0 is the plainest
        q = np.clip(k, least, greatest)
    # Rounding must not carry these past their bounds.
    p = np.clip(k - q, *limits.p)
    sigma = np.clip(np.sqrt(u1 + u2), *limits.sigma)
    found = {"a": a, "b": b, "sigma": sigma, "p": p, "q": q, "rate": rate}
    return {name: float(value) for name, value in found.items()}


class _Face(NamedTuple):
    """The coefficients `origin` plus any combination of `directions`."""

    origin: Array
    directions: tuple[Array, ...] = ()


def _finite_ends(span: Range) -> list[float]:
    return sorted({end for end in span if math.isfinite(end)})


def _interval_faces(axis: Array, span: Range) -> list[_Face]:
    """The faces of the range of a or of the rate: its inside, and its ends."""
    inside = [_Face(_ORIGIN, (axis,))] if span[0] < span[1] else []
    return inside + [_Face(end * axis) for end in _finite_ends(span)]


def _variance_faces(limits: Limits) -> list[_Face]:
    """The faces of the region of (u1, u2): a quadrant, cut off by the bounds on u1 + u2."""
    faces = []
    if limits.sigma[0] < limits.sigma[1]:
        faces += [_Face(_ORIGIN, (_U1, _U2)), _Face(_ORIGIN, (_U1,)), _Face(_ORIGIN, (_U2,))]
    for sigma in _finite_ends(limits.sigma):
        faces.append(_Face(sigma**2 * _U1))
        if sigma > 0:
            faces += [_Face(sigma**2 * _U1, (_U2 - _U1,)), _Face(sigma**2 * _U2)]
    if limits.q[0] == limits.q[1]:  # V2 is then V1, so u2 can stay 0
        faces = [
            face for face in faces if not any(x @ _U2 for x in (face.origin, *face.directions))
        ]
    return faces


@lru_cache(maxsize=8)
def _faces(limits: Limits) -> list[_Face]:
    """The faces of the whole polyhedron, which is the product of those three regions."""
    products = itertools.product(
        _interval_faces(_A, limits.a), _interval_faces(_RATE, limits.rate), _variance_faces(limits)
    )
    return [
        _Face(a.origin + rate.origin + u.origin, a.directions + rate.directions + u.directions)
        for a, rate, u in products
    ]


def _weighted_sum(weights: Array, columns: Array) -> Any:
    """The sum of weight times column. Most weights are 0 or 1, and a grid's columns are large."""
    terms = [
        column if weight == 1 else weight * column
        for weight, column in zip(weights.tolist(), columns, strict=True)
        if weight
    ]
    return sum(terms[1:], terms[0]) if terms else 0.0


def _dot(x: Array, y: Array) -> Array:
    """The inner product over the quotes, for each candidate."""
    return np.asarray(np.einsum("i...,i...->...", x, y))


class _QRColumn(NamedTuple):
    """One column of a QR factorisation, for each candidate."""

    unit: Array  # the column of Q
    above: list[Array]  # the column of R above the diagonal
    diagonal: Array  # NaN if the column depends on the earlier ones


def _orthogonalised(column: Array, earlier: list[_QRColumn]) -> _QRColumn:
    """The next column of a QR factorisation, by Gram-Schmidt. A second pass mends the first."""
    size = np.sqrt(_dot(column, column))
    above = [np.zeros(column.shape[1:]) for _ in earlier]
    for _ in range(2):
        for n, other in enumerate(earlier):
            component = _dot(other.unit, column)
            column = column - component * other.unit
            above[n] = above[n] + component
    norm = np.sqrt(_dot(column, column))
    norm = np.where(norm > _DEPENDENT * size, norm, np.nan)
    return _QRColumn(column / norm, above, norm)


class Solution(NamedTuple):
    """For each candidate: the sum of squares, (a, rate, u1, u2), and the residuals."""

    squares: Array
    coefficients: Array
    residuals: Array


class Projector:
    """The problems of many candidates, factorised face by face. It serves any number of curves."""

    def __init__(self, limits: Limits, columns: Array) -> None:
        self._limits = limits
        self._columns = columns
        self._faces = _faces(limits)
        self._quotes_at_origin = [_weighted_sum(face.origin, columns) for face in self._faces]
        self._factorisations = self._factorise()

    def _factorise(self) -> list[list[_QRColumn]]:
        """Each face's QR factorisation. Faces whose first directions agree share those columns."""
        known: dict[bytes, _QRColumn] = {}
        factorisations = []
        for face in self._faces:
            factors: list[_QRColumn] = []
            directions_so_far = b""
            for direction in face.directions:
                directions_so_far += direction.tobytes()
                if directions_so_far not in known:
                    column = _weighted_sum(direction, self._columns)
                    known[directions_so_far] = _orthogonalised(column, factors)
                factors.append(known[directions_so_far])
            factorisations.append(factors)
        return factorisations

    def _is_feasible(self, coefficients: Array) -> Array:
        a, rate, u1, u2 = coefficients
        limits = self._limits
        # On a bound of sigma, u1 + u2 is right only to rounding.
        variances = limits.sigma[0] ** 2 * (1 - 1e-12), limits.sigma[1] ** 2 * (1 + 1e-12)
        inside = (u1 >= 0) & (u2 >= 0)  # false for NaN, which a dependent column spreads to all
        for value, (least, most) in ((a, limits.a), (rate, limits.rate), (u1 + u2, variances)):
            if math.isfinite(most) or math.isfinite(least):
                inside &= (least <= value) & (value <= most)
        return np.asarray(inside)

    def _face_minima(self, quotes: Array) -> Iterator[tuple[Array, Array]]:
        """Each face's best coefficients, and their sum of squares: infinite if not feasible."""
        each_face = zip(self._faces, self._quotes_at_origin, self._factorisations, strict=True)
        for face, quotes_at_origin, factors in each_face:
            target = quotes - quotes_at_origin
            components = [_dot(factor.unit, target) for factor in factors]
            squares = _dot(target, target) - sum(each * each for each in components)

            coefficients = np.zeros((4, self._columns.shape[2])) + face.origin[:, None]
            for n in reversed(range(len(factors))):  # back substitution
                distance = components[n] / factors[n].diagonal
                for row, entry in enumerate(factors[n].above):
                    components[row] = components[row] - distance * entry
                coefficients += face.directions[n][:, None] * distance
            yield coefficients, np.where(self._is_feasible(coefficients), squares, np.inf)

    def rough_squares(self, quotes: Array) -> Array:
        """The least sum of squares for each candidate, quickly.

        It comes from Pythagoras' theorem, so it is right only to about 1e-12 of |quotes|^2.
        """
        return np.asarray(np.min([squares for _, squares in self._face_minima(quotes)], axis=0))

    def solve(self, quotes: Array) -> Solution:
        """The minimum for each candidate, with a sum of squares taken from its residuals."""
        minima = list(self._face_minima(quotes))
        coefficients = np.array([found for found, _ in minima])  # [face, 4, candidate]
        is_feasible = np.isfinite([squares for _, squares in minima])
        residuals = np.einsum("fjc,jic->ifc", coefficients, self._columns) - quotes[:, None]
        squares = np.where(is_feasible, _dot(residuals, residuals), np.inf)

        face = squares.argmin(axis=0)
        candidate = np.arange(face.size)
        return Solution(
            squares[face, candidate],
            coefficients[face, :, candidate].T,
            residuals[:, face, candidate],
        )
