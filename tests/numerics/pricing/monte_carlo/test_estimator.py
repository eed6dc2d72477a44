"""Monte Carlo's schemes, and the honesty of its standard error."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from pricing_cases import forward_law
from pricing_support import CALL, MODEL, Z, instruments, state_of
from support import assert_within, evaluate, examples

from memvasicek import (
    Model,
    MonteCarlo,
    price,
)
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo import estimator
from memvasicek.numerics.pricing.monte_carlo.paths import ExactPaths, SteppedPaths
from memvasicek.strategies import ordinary_points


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


def test_the_standard_error_of_many_batches_is_that_of_all_their_samples(monkeypatch):
    # In batches of two pairs, half of the variance lies between the batches.
    monkeypatch.setattr(estimator, "_PAIRS_PER_BATCH", 2)
    monkeypatch.setattr(estimator, "_PAIRS_PER_TASK", 8)
    small_batches = price(MODEL, CALL, 0.03, engine=MonteCarlo(4000))
    monkeypatch.undo()
    many_paths = price(MODEL, CALL, 0.03, engine=MonteCarlo(400_000))
    assert small_batches.error == pytest.approx(10 * many_paths.error, rel=0.12)


@pytest.mark.parametrize("p", [0.8, -0.14])
def test_a_steps_covariance_has_every_cross_term(p):
    model, state = Model(0.01, 0.3, 0.015, p, 0.2), (0.03, 0.5, 0.4)
    dynamics = Dynamics(0.01, 0.3, 0.015, p, 0.2)
    # Path n is driven by the nth normal alone, and the last path by none.
    normals = iter(np.split(np.eye(6, 7), 2))
    *_, last = ExactPaths(dynamics, State(*state), (1.5, 4.0)).sample(lambda _: next(normals))
    means, loadings = np.array(last)[:, -1], np.array(last)[:, :-1] - np.array(last)[:, -1:]
    covariance = loadings @ loadings.T

    centre, expected = forward_law(model, state, 4.0)
    np.testing.assert_allclose(covariance[:2, :2], expected, rtol=1e-10)
    np.testing.assert_allclose(means[:2] - covariance[:2, 2], centre, rtol=1e-10)
    discount = math.exp(covariance[2, 2] / 2 - means[2])
    assert discount == pytest.approx(model.bond_price(4, *state), rel=1e-13)
