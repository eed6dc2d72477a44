"""The matrix exponential behind the engines' transitions."""

import mpmath
import numpy as np
import pytest

from memvasicek.numerics.pricing.dynamics import flows


@pytest.mark.parametrize(
    ("b", "p", "k"), [(0.1, 0.05, 0.15), (0, -0.3, 1e-9), (0.5, 0.3, 0.5 + 1e-12), (1e-6, 9e3, 1e4)]
)
def test_every_entry_is_relatively_accurate(b, p, k):
    drift = np.array([[-b, -p, 0, 1], [0, -k, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
    times = np.array([1e-9, 0.01, 1.0, 40.0])
    for time, flow in zip(times, flows(drift, times), strict=True):
        with mpmath.workdps(60):
            exact = mpmath.expm(mpmath.matrix(drift.tolist()) * float(time))
        np.testing.assert_allclose(flow, np.array(exact.tolist(), float), rtol=2e-14, atol=1e-300)
