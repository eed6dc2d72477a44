"""The global minimum over (b, k): a grid in their logarithms, and descent from each dip in it."""

import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.fitting.projection import Projector, columns, q_range
from memvasicek.numerics.fitting.ranges import Limits

_SPACING = 0.16  # of the grid
_MOST_STARTS = 16
_MOST_STEPS = 60
_HOPELESS = 1e-3  # a start that closes less than this share of its lag in a step is given up
_NUDGE = 1e-5  # for the residuals' slopes
_DAMPINGS = np.array([0.01, 0.3, 10.0])  # tried at each step, times the last that worked


class _Probe(NamedTuple):
    """Points (log b, log k), the linear fit at each, and its residuals' slopes along both axes."""

    logs: Array
    squares: Array
    coefficients: Array
    residuals: Array
    slopes: Array


class Search:
    """For one set of maturities. `operator` turns zero yields at `dates` into quotes."""

    def __init__(
        self, limits: Limits, dates: tuple[float, ...], operator: Array | None = None
    ) -> None:
        self._limits, self._dates, self._operator = limits, np.array(dates), operator
        self._ranges = np.array([limits.b, limits.k]).T[:, :, None]
        self._ends = np.log(np.where(self._ranges > 0, self._ranges, 1))
        counts = 1 + np.ceil((self._ends[1] - self._ends[0])[:, 0] / _SPACING).astype(int)
        axes = (np.linspace(*each) for each in zip(*self._ends[:, :, 0], counts, strict=True))
        self._grid = np.array(np.meshgrid(*axes, indexing="ij"))
        self._on_grid = self._projector(self._grid.reshape(2, -1))

    def _speeds(self, logs: Array) -> Array:
        """b and k, which are exactly their bounds at the ends."""
        speeds = np.where(logs == self._ends[0], self._ranges[0], np.exp(logs))
        return np.where(logs == self._ends[1], self._ranges[1], speeds)

    def _projector(self, logs: Array) -> Projector:
        found = columns(self._limits, self._dates, *self._speeds(logs))
        if self._operator is not None:
            found = np.einsum("qd,jdc->jqc", self._operator, found)
        return Projector(self._limits, found)

    def _starts(self, quotes: Array) -> Array:
        """The grid's lowest local minima, one to a level stretch, and each edge's lowest point."""
        rows, cols = self._grid.shape[1:]
        height = self._on_grid.rough_squares(quotes[:, None]).reshape(rows, cols)
        padded, noise = np.pad(height, 1, constant_values=np.inf), 1e-14 * (quotes @ quotes)
        is_dip = np.isfinite(height)
        for i, j in itertools.product(range(3), repeat=2):
            if (i, j) != (1, 1):
                margin = noise if (i, j) < (1, 1) else -noise
                is_dip &= height + margin <= padded[i : i + rows, j : j + cols]
        dips = np.flatnonzero(is_dip)
        dips = dips[np.argsort(height.flat[dips], kind="stable")[:_MOST_STARTS]]
        # A valley narrower than the grid can run down to an edge without showing a dip there.
        index = np.arange(height.size).reshape(rows, cols)
        lines = (index[0], index[-1], index[:, 0], index[:, -1], index.ravel())
        lowest = [line[height.flat[line].argmin()] for line in lines]
        return np.asarray(self._grid.reshape(2, -1)[:, np.union1d(dips, lowest)])

    def _probe(self, logs: Array, quotes: Array) -> _Probe:
        """For points indexed [axis, trial, start]. One solve also gives each point's slopes."""
        nudges = np.where(logs + _NUDGE > self._ends[1, :, None], -_NUDGE, _NUDGE)
        points = logs[:, None] + np.eye(2, 3, 1)[:, :, None, None] * nudges[:, None]
        projector = self._projector(np.clip(points.reshape(2, -1), *self._ends))
        found = projector.solve(np.tile(quotes, 3 * logs.shape[1]))
        squares, coefficients, residuals = (x.reshape(-1, *points.shape[1:]) for x in found)
        slopes = (residuals[:, 1:] - residuals[:, :1]) / nudges
        return _Probe(logs, squares[0, 0], coefficients[:, 0], residuals[:, 0], slopes)

    def _trials(self, at: _Probe, dampings: Array) -> Array:
        """Levenberg-Marquardt steps. An axis that is pressed against its bound stays there."""
        gradient = np.einsum("ias,is->as", at.slopes, at.residuals)
        is_free = np.where(gradient > 0, at.logs > self._ends[0], at.logs < self._ends[1])
        (g, h), slopes = gradient * is_free, at.slopes * is_free
        (xx, xy), (_, yy) = np.einsum("ias,ibs->abs", slopes, slopes)
        xx, yy = xx + dampings * at.squares, yy + dampings * at.squares
        step = np.nan_to_num(np.array([xy * h - yy * g, xy * g - xx * h]) / (xx * yy - xy * xy))
        return np.asarray(np.clip(at.logs[:, None] + step, *self._ends[:, :, None]))

    def _descend(self, logs: Array, quotes: Array, owner: NDArray[np.intp]) -> _Probe:
        """From every start at once. `owner` is each start's curve, and no curve affects another."""
        best = _Probe(*(x[..., 0, :] for x in self._probe(logs[:, None], quotes)))
        damping, live = np.ones(owner.size), np.arange(owner.size)
        for _ in range(_MOST_STEPS):
            at, dampings = _Probe(*(x[..., live] for x in best)), _DAMPINGS[:, None] * damping[live]
            found = self._probe(self._trials(at, dampings), quotes[:, live])
            pick, each = found.squares.argmin(axis=0), np.arange(live.size)
            gain = 1 - found.squares[pick, each] / at.squares
            won = gain > 0
            for kept, tried in zip(best, found, strict=True):
                kept[..., live[won]] = tried[..., pick[won], each[won]]
            damping[live] = np.where(
                won, np.maximum(dampings[pick, each], 1e-8), 1e3 * damping[live]
            )

            leader = np.full(owner[-1] + 1, np.inf)
            np.minimum.at(leader, owner, best.squares)
            behind = 1 - leader[owner[live]] / best.squares[live]
            can_retry = (damping[live] < 1e7) & (np.abs(found.logs[:, -1] - at.logs).max(0) > 1e-6)
            live = live[np.where(won, gain > 1e-8 + behind * _HOPELESS, can_retry)]
            if not live.size:
                break
        return best

    def minima(self, curves: Array) -> list[dict[str, float]]:
        """The best parameters for each row of quotes."""
        with np.errstate(all="ignore"):
            starts = [self._starts(quotes) for quotes in curves]
            owner = np.repeat(np.arange(len(curves)), [each.shape[1] for each in starts])
            found = self._descend(np.concatenate(starts, axis=1), curves.T[:, owner], owner)
        winners = [np.where(owner == n, found.squares, np.inf).argmin() for n in range(len(curves))]
        return [self._parameters(found.logs[:, [n]], found.coefficients[:, n]) for n in winners]

    def _parameters(self, logs: Array, coefficients: Array) -> dict[str, float]:
        (b, k), (a, rate, u1, u2), limits = self._speeds(logs)[:, 0], coefficients, self._limits
        least, greatest = q_range(limits, k)
        if u1 and u2:
            q = np.sqrt((u1 * least**2 + u2 * greatest**2) / (u1 + u2))
        else:  # with sigma = 0 any q will do, and p = 0 is the plainest
            q = least if u1 else greatest if u2 else np.clip(k, least, greatest)
        p, sigma = np.clip(k - q, *limits.p), np.clip(np.sqrt(u1 + u2), *limits.sigma)
        return {
            "a": float(a),
            "b": float(b),
            "sigma": float(sigma),
            "p": float(p),
            "q": float(q),
            "rate": float(rate),
        }


@lru_cache(maxsize=4)
def zero_yield_search(limits: Limits, maturities: tuple[float, ...]) -> Search:
    """The search for quotes that are zero yields. Its grid serves every curve."""
    return Search(limits, maturities)
