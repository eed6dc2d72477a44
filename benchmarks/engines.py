"""The speed of the PDE and of Monte Carlo."""

import math
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql
from timing import best_times, duration, heading, row, speedup

from memvasicek import PDE, Bond, BondOption, Model, MonteCarlo, Swaption, price
from memvasicek.numerics.pricing.dynamics import Dynamics

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from quantlib_market import Market

PARAMETERS, RATE = (0.01, 0.3, 0.012, 0.6, 0.2), 0.03
MODEL = Model(*PARAMETERS)
STRIKE = MODEL.bond_price(6, RATE) / MODEL.bond_price(2, RATE)
OPTION = BondOption(Bond(6), 2, STRIKE)
TOLERANCE = 1e-4
SIZES = (25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800)

# Quarterly payer Bermudans from year 1, as (years, strike, (a, b, sigma), each (p, q)). With
# fast mean reversion and a slow memory the PDE needs its finest grids.
BERMUDANS = (
    (10, 0.035, (0.004, 0.1, 0.01), ((0.1, 0.2),)),
    (30, 0.04, (0.004, 0.1, 0.01), ((0.1, 0.2), (-0.15, 0.2))),
    (30, 0.04, (0.04, 1.0, 0.015), ((0.6, 0.05),)),
)


def coarsest_accurate(
    values: Iterable[Callable[[], float]], exact: float
) -> tuple[Callable[[], float], float]:
    """The first of some ever finer solves that meets the tolerance, or the last; and its error.

    One grid may be right by luck, so the next finer must be too.
    """
    candidate = None
    for value in values:
        error = abs(value() / exact - 1)
        if candidate and error < TOLERANCE:
            return candidate
        candidate = (value, error) if error < TOLERANCE else None
    return value, error


def converged(model: Model, instrument: Any, t: float = 0.0) -> Callable[[], Any]:
    """Our solve at the default tolerance, which it must itself report that it has met."""
    solve = partial(price, model, instrument, RATE, t, engine=PDE(TOLERANCE))
    assert solve().converged
    return solve


def europeans() -> None:
    """A bond option on its own, and a swaption at a late time, where the model is QuantLib's G2."""
    (seconds,) = best_times(converged(MODEL, OPTION), rounds=5)
    row("PDE, a bond option to 1e-4", duration(seconds), "", "", "1 s", seconds < 1)

    t, dates = 400.0, 400.0 + np.arange(2, 7)
    discounts = MODEL.bond_price(dates, RATE, t)
    swaption = Swaption(dates, (discounts[0] - discounts[-1]) / discounts[1:].sum())
    market = Market(MODEL, RATE, t)
    engines = (ql.FdG2SwaptionEngine(market.g2(), n // 2, n, n) for n in SIZES if n <= 400)
    theirs, error = coarsest_accurate(
        (partial(market.value, swaption, engine) for engine in engines),
        price(MODEL, swaption, RATE, t).value,
    )
    work = f"PDE, a swaption to 1e-4, against `FdG2SwaptionEngine` at {error:.0e}"
    speedup(work, *best_times(converged(MODEL, swaption, t), theirs, rounds=2), 1)


def hull_white(model: Model, bermudan: Swaption) -> tuple[Callable[[], float], float]:
    """FdHullWhiteSwaptionEngine on its fastest accurate grid, of two shapes; and its error."""
    market, exact = Market(model, RATE), price(model, bermudan, RATE, engine=PDE(1e-8)).value
    found = []
    for steps_per_point in (1, 4):
        engines = (
            ql.FdHullWhiteSwaptionEngine(market.hull_white(), steps_per_point * n, n) for n in SIZES
        )
        solves = (partial(market.value, bermudan, engine) for engine in engines)
        found.append(coarsest_accurate(solves, exact))
    accurate = [each for each in found if each[1] < TOLERANCE] or found
    times = best_times(*(solve for solve, _ in accurate), rounds=1)
    return accurate[int(np.argmin(times))]


def bermudans() -> None:
    """QuantLib's one-factor engine has no memory, so its time is always that for p = 0."""
    for years, strike, (a, b, sigma), memories in BERMUDANS:
        dates = np.arange(4, 4 * years + 1) / 4
        bermudan = Swaption(dates, strike, exercise=dates[:-1])
        models = [Model(a, b, sigma, p, q) for p, q in ((0, 1), *memories)]
        theirs, error = hull_white(models[0], bermudan)
        rival, *times = best_times(theirs, *(converged(m, bermudan) for m in models), rounds=2)
        for model, seconds in zip(models, times, strict=True):
            case = f"p = {model.p:g}, q = {model.q:g}"
            if model.p == 0:
                case = f"p = 0, against `FdHullWhiteSwaptionEngine` at {error:.0e}"
            speedup(f"PDE, a {years}-year Bermudan, b = {b:g}, {case}", seconds, rival, 0.2)


def euler(paths: int) -> tuple[float, float]:
    """The option's value and standard error by daily steps, vectorised and antithetic."""
    a, b, sigma, p, q = PARAMETERS
    rng, dt, l = np.random.default_rng(0), 1 / 252, Dynamics(*PARAMETERS).l
    rate, memory, area = np.full(paths, RATE), np.zeros(paths), np.zeros(paths)
    for step in range(2 * 252):
        dW = math.sqrt(dt) * rng.standard_normal(paths // 2)
        dW = np.concatenate([dW, -dW])
        area += rate * dt
        rate += (a - b * rate - sigma * p * memory) * dt + sigma * dW
        memory += l(step * dt) * dW - (p + q) * dt * memory
    paid = (
        (np.exp(-area) * np.maximum(MODEL.bond_price(6, rate, 2, memory) - STRIKE, 0))
        .reshape(2, -1)
        .mean(0)
    )
    return float(paid.mean()), float(paid.std() / math.sqrt(paid.size))


def monte_carlo() -> None:
    """Each time is scaled to the same standard error."""
    ours, theirs = (
        partial(price, MODEL, OPTION, RATE, engine=MonteCarlo(200_000)),
        partial(euler, 200_000),
    )
    (value, error), found = theirs(), ours()
    assert abs(value - found.value) < 5 * error
    times = best_times(ours, theirs, rounds=3)
    speedup(
        "Monte Carlo, against daily Euler steps",
        times[0] * (found.error / error) ** 2,
        times[1],
        20,
    )

    code = (
        "import time; from memvasicek import *; start = time.perf_counter();"
        f"price({MODEL}, {OPTION}, {RATE}, engine=MonteCarlo(10**8));"
        "peak = open('/proc/self/status').read().split('VmHWM:')[1].split()[0];"
        "print(time.perf_counter() - start, peak)"
    )
    if sys.platform == "linux":
        seconds, kilobytes = map(
            float, subprocess.check_output([sys.executable, "-c", code]).split()
        )
        row(
            f"1e8 paths ({duration(seconds)}), peak memory",
            f"{kilobytes / 1e3:.0f} MB",
            "",
            "",
            "300 MB",
            kilobytes < 3e5,
        )


if __name__ == "__main__":
    heading("Engines")
    europeans()
    bermudans()
    monte_carlo()
