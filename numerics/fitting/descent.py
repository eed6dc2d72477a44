"""Levenberg-Marquardt descent within a box, from many starting points at once.

It is our own because SciPy's `least_squares` takes one start a call, and here twenty starts cost
little more than one: most of the time is NumPy's overhead, which a batch shares.
"""

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.fitting.objective import Evaluation, Objective

_MOST_ITERATIONS = 60

# Each iteration tries these multiples of a start's damping side by side, and keeps the best.
_DAMPING_FACTORS = np.array([0.01, 0.3, 10.0])
_LEAST_DAMPING = 1e-8
_MOST_DAMPING = 1e7
_DAMPING_AFTER_FAILURE = 1e3  # a factor

# When a start stops.
_LEAST_GAIN = 1e-8  # the relative fall in its sum of squares
_LEAST_CATCH_UP = 1e-3  # that gain, as a share of its lag behind the best start of its curve
_LEAST_STEP = 1e-6


def descend(
    objective: Objective, starts: Array, quotes: Array, curve_of: NDArray[np.intp]
) -> Evaluation:
    """The local minimum below each of starts[2, start], for the curves quotes[quote, start].

    `curve_of` numbers each start's curve, in rising order. Only starts of the same curve are
    compared, so a curve's fit does not depend on the others in its batch.
    """
    best = objective.evaluate(starts[:, None], quotes).at(0, slice(None))
    damping = np.ones(curve_of.size)
    active = np.arange(curve_of.size)
    for _ in range(_MOST_ITERATIONS):
        current = best.at(active)
        dampings = _DAMPING_FACTORS[:, None] * damping[active]
        trials = objective.evaluate(_stepped(objective, current, dampings), quotes[:, active])

        best_trial = trials.squares.argmin(axis=0), np.arange(active.size)
        proposed = trials.at(*best_trial)
        gain = 1 - proposed.squares / current.squares
        improved = gain > 0
        for kept, new in zip(best, proposed, strict=True):
            kept[..., active[improved]] = new[..., improved]
        damping[active] = np.where(
            improved,
            np.maximum(dampings[best_trial], _LEAST_DAMPING),
            _DAMPING_AFTER_FAILURE * damping[active],
        )

        lag = _lag_behind_leader(best.squares, curve_of)[active]
        is_progressing = gain > _LEAST_GAIN + lag * _LEAST_CATCH_UP
        shortest_step = np.abs(trials.points[:, -1] - current.points).max(axis=0)
        can_retry = (damping[active] < _MOST_DAMPING) & (shortest_step > _LEAST_STEP)
        active = active[np.where(improved, is_progressing, can_retry)]
        if not active.size:
            break
    return best


def _stepped(objective: Objective, current: Evaluation, dampings: Array) -> Array:
    """The points [2, trial, start] that one step reaches, for dampings[trial, start].

    The step solves (J'J + damping * squares * I) step = -J'r, by Cramer's rule.
    """
    gradient = np.einsum("ias,is->as", current.jacobian, current.residuals)
    # A coordinate stays on its bound while the way down leads out of the box.
    is_free = np.where(
        gradient > 0, current.points > objective.lower, current.points < objective.upper
    )
    g_b, g_k = gradient * is_free
    jacobian = current.jacobian * is_free
    (h_bb, h_bk), (_, h_kk) = np.einsum("ias,ibs->abs", jacobian, jacobian)
    h_bb = h_bb + dampings * current.squares
    h_kk = h_kk + dampings * current.squares

    determinant = h_bb * h_kk - h_bk * h_bk
    step = np.array([h_bk * g_k - h_kk * g_b, h_bk * g_b - h_bb * g_k]) / determinant
    return objective.clip(current.points[:, None] + np.nan_to_num(step))


def _lag_behind_leader(squares: Array, curve_of: NDArray[np.intp]) -> Array:
    """The share by which each start's sum of squares must fall to equal the least of its curve."""
    least = np.full(curve_of[-1] + 1, np.inf)
    np.minimum.at(least, curve_of, squares)
    return 1 - least[curve_of] / squares
