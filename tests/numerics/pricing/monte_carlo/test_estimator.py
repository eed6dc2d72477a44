"""Monte Carlo's schemes, and the honesty of its standard error."""

import math
import tracemalloc

import numpy as np
from hypothesis import given
from pricing_support import CALL, MODEL, Z, instruments, state_of
from support import assert_within, evaluate, examples, ordinary_points

from memvasicek import (
    MonteCarlo,
    price,
)
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo import estimator
from memvasicek.numerics.pricing.monte_carlo.paths import SteppedPaths


@examples(4)
@given(ordinary_points())
def test_plain_time_stepping_agrees(x):
    dynamics = Dynamics(*(x[name] for name in ("a", "b", "sigma", "p", "q")))
    contract = instruments(x)["call"].contract(x["t"])
    found = estimator.price(dynamics, contract, State(*state_of(x)), 20_000, 0, scheme=SteppedPaths)
    assert_within(found.value, evaluate("call", x), Z * found.error)


def test_standard_errors_are_honest():
    exact = price(MODEL, CALL, 0.03).value
    found = [price(MODEL, CALL, 0.03, engine=MonteCarlo(4000, seed)) for seed in range(200)]
    scores = [(each.value - exact) / each.error for each in found]
    assert abs(np.mean(scores)) < Z / math.sqrt(200)
    assert abs(np.std(scores) - 1) < Z / math.sqrt(400)


def test_a_tolerance_stops_monte_carlo_early_and_its_memory_does_not_grow():
    tasks, peaks = [], []
    found = price(
        MODEL,
        CALL,
        0.03,
        engine=MonteCarlo(10**9, tolerance=2e-3, progress=lambda: tasks.append(1)),
    )
    assert found.error <= 2e-3 * found.value and len(tasks) < 10
    for paths in (50_000, 2_000_000):
        tracemalloc.start()
        price(MODEL, CALL, 0.03, engine=MonteCarlo(paths))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
