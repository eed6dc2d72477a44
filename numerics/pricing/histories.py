"""Histories of the state: simulating them, and reading `memory` off an observed one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.domain import (
    PARAMETERS,
    DomainError,
    as_count,
    as_number,
    as_real,
    as_times,
)
from memvasicek.numerics.evaluators.generated import numpy_evaluator
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo.paths import ExactPaths, generator

MOST_TIMES = 100_000
MOST_VALUES = 200_000_000  # paths times times


class Paths(NamedTuple):
    """Simulated `rate`, `memory` and `discount`, with a row for each path.

    The columns are the `times`, in years. `discount` is exp(-integral of the rate since t).
    """

    times: Array
    rate: Array
    memory: Array
    discount: Array


def _single(parameters: Sequence[Any]) -> list[float]:
    return [as_number(name, value) for name, value in zip(PARAMETERS, parameters, strict=True)]


def simulate(
    parameters: Sequence[Any],
    times: ArrayLike,
    rate: float,
    paths: int,
    t: float,
    memory: float,
    seed: int,
) -> Paths:
    """See `Model.simulate`."""
    state = State(as_number("rate", rate), as_number("t", t), as_number("memory", memory))
    dates = as_times("times", times, 1, MOST_TIMES)
    if not 0 <= state.t <= dates[0]:
        raise DomainError(
            "t", f"t = {t} is outside the domain: the rule is 0 <= t <= times[0] = {dates[0]}"
        )
    count = as_count("paths", paths, 1, MOST_VALUES // len(dates))
    rng = generator(as_count("seed", seed, 0, 2**64), 0)
    steps = ExactPaths(Dynamics(*_single(parameters)), state, dates)
    states = steps.sample(lambda rows: rng.standard_normal((rows, count)))
    out = np.empty((3, len(dates), count))
    for index, (rates, memories, areas) in enumerate(states):
        out[:, index] = rates, memories, np.exp(-areas)
    return Paths(np.array(dates), *out.mT)


def memory_from_history(
    parameters: Sequence[Any], times: ArrayLike, rates: ArrayLike, memory: float
) -> float:
    """See `Model.memory_from_history`."""
    a, b, sigma, p, q = _single(parameters)
    model = a, b, sigma, p, q
    dates = np.array(as_times("times", times, 1, 10 * MOST_TIMES))
    r = np.atleast_1d(as_real("rates", rates))
    if r.shape != dates.shape or not np.isfinite(r).all():
        raise DomainError("rates", f"rates must be {dates.size} finite numbers, one for each time")
    if sigma == 0:
        raise DomainError("sigma", "with sigma = 0 the short rate says nothing about the memory")
    first_memory = as_number("memory", memory)

    # The memory is the integral of l(s) dZ(s), decayed to the last date, and the SDE gives dZ from
    # the rate. Each interval, on which the rate is linear, takes a Gauss-Legendre rule.
    nodes, weights = np.polynomial.legendre.leggauss(8)
    share, dt, dr = (1 + nodes[:, None]) / 2, np.diff(dates), np.diff(r)
    s = dates[:-1] + share * dt
    dZ = (dr - (a - b * (r[:-1] + share * dr)) * dt) / sigma
    kernel = numpy_evaluator.l(*model, s) * numpy_evaluator.memory_decay(*model, s, dates[-1])
    carried = first_memory * numpy_evaluator.memory_decay(*model, dates[0], dates[-1])
    return float(carried + np.sum(weights[:, None] / 2 * kernel * dZ))
