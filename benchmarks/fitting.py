"""The speed of fitting. Give the Treasury's 1990-2024 file to time the whole history too."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy.optimize import differential_evolution
from timing import best_times, duration, heading, row, speedup

from memvasicek import Model, fit
from memvasicek.numerics.fitting.search import zero_yield_search
from memvasicek.proofs_check.evidence.treasury import DAYS, MATURITIES

TIMES = np.array([float(T) for T in MATURITIES])


def evolved(yields: np.ndarray) -> float:
    """The RMSE in bp from SciPy's defaults, on our own fast evaluator, with the speeds in logs."""

    def squares(x: np.ndarray) -> float:
        (a, sigma, rate), (b, q, k) = x[:3], np.exp(x[3:])
        return float(
            np.sum((1e4 * (Model(a, b, sigma, k - q, q).zero_yield(TIMES, rate) - yields)) ** 2)
        )

    bounds = [(-1, 1), (0, 2), (-0.1, 0.2), *[np.log([1e-4, 50])] * 3]
    return float(np.sqrt(differential_evolution(squares, bounds, seed=0).fun / TIMES.size))


def from_cold(yields: np.ndarray) -> float:
    """Our RMSE, with nothing kept from an earlier fit."""
    zero_yield_search.cache_clear()
    return fit(TIMES, yields).rmse_bp


if __name__ == "__main__":
    heading("Fitting")
    for day in DAYS:
        curve = np.array(day.yields.split(), float) / 100
        start, theirs = time.perf_counter(), evolved(curve)
        elapsed, ours = time.perf_counter() - start, from_cold(curve)
        assert ours <= theirs + 1e-6
        work = f"{day.date}, against `differential_evolution` ({ours:.2f} bp and {theirs:.2f} bp)"
        speedup(work, best_times(partial(from_cold, curve), rounds=3)[0], elapsed, 20)
    for path in sys.argv[1:]:
        command = [sys.executable, "-m", "memvasicek", "fit", path, "--all", "--workers", "2"]
        (seconds,) = best_times(
            partial(subprocess.run, command, check=True, capture_output=True), rounds=1
        )
        row("the whole history, 2 workers", duration(seconds), "", "", "180 s", seconds < 180)
