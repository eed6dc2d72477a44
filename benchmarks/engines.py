"""The speed of the PDE and of Monte Carlo, on options at the money."""

import math
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import QuantLib as ql
from timing import best_times, duration, heading, row, speedup

from memvasicek import PDE, Bond, BondOption, Model, MonteCarlo, Swaption, price
from memvasicek.numerics.pricing.dynamics import Dynamics

PARAMETERS, RATE, YEARS = (0.01, 0.3, 0.012, 0.6, 0.2), 0.03, [2, 3, 4, 5, 6]
MODEL = Model(*PARAMETERS)
STRIKE = MODEL.bond_price(6, RATE) / MODEL.bond_price(2, RATE)
OPTION = BondOption(Bond(6), 2, STRIKE)
TOLERANCE = 1e-4


def quantlib_g2(t: float, strike: float, exact: float) -> Callable[[], float]:
    """FdG2SwaptionEngine, on the coarsest accurate grid or else the finest that was tried."""
    _, b, sigma, p, q = PARAMETERS
    today = ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2020)
    dates, basis = [today + ql.Period(n, ql.Years) for n in range(8)], ql.SimpleDayCounter()
    discounts = MODEL.bond_price(t + np.arange(8), RATE, t)
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, basis))
    index = ql.IborIndex(
        "",
        ql.Period("1Y"),
        0,
        ql.USDCurrency(),
        ql.NullCalendar(),
        ql.Unadjusted,
        False,
        basis,
        curve,
    )
    schedule = ql.Schedule([dates[n] for n in YEARS])
    swap = ql.VanillaSwap(ql.Swap.Payer, 1, schedule, strike, basis, schedule, index, 0, basis)
    first, second = sigma * (q - b) / (p + q - b), sigma * p / (p + q - b)
    g2 = ql.G2(curve, b, abs(first), p + q, abs(second), math.copysign(1, first * second))

    def value(cells: int) -> float:
        swaption = ql.Swaption(swap, ql.EuropeanExercise(dates[YEARS[0]]))
        swaption.setPricingEngine(ql.FdG2SwaptionEngine(g2, cells // 2, cells, cells))
        return float(swaption.NPV())

    # One grid may be right by luck, so the next finer must be too.
    sizes = [25, 35, 50, 70, 100, 140, 200, 280, 400]
    was_close = False
    for before, cells in zip([0, *sizes], sizes, strict=False):
        is_close = abs(value(cells) / exact - 1) < TOLERANCE
        if was_close and is_close:
            return partial(value, before)
        was_close = is_close
    return partial(value, cells)


def pde() -> None:
    """A bond option on its own, and a swaption at a late time, where the model is QuantLib's G2."""
    ours = partial(price, MODEL, OPTION, RATE, engine=PDE(TOLERANCE))
    assert abs(ours().value / price(MODEL, OPTION, RATE).value - 1) < TOLERANCE
    (seconds,) = best_times(ours, rounds=5)
    row("PDE, a bond option to 1e-4", duration(seconds), "", "", "1 s", seconds < 1)

    t = 400.0
    discounts = MODEL.bond_price(t + np.array(YEARS), RATE, t)
    swaption = Swaption(t + np.array(YEARS), (discounts[0] - discounts[-1]) / discounts[1:].sum())
    exact, ours = (
        price(MODEL, swaption, RATE, t).value,
        partial(price, MODEL, swaption, RATE, t, engine=PDE(TOLERANCE)),
    )
    assert abs(ours().value / exact - 1) < TOLERANCE
    theirs = quantlib_g2(t, swaption.strike, exact)
    work = (
        f"PDE, a swaption to 1e-4, against `FdG2SwaptionEngine` at {abs(theirs() / exact - 1):.0e}"
    )
    speedup(work, *best_times(ours, theirs, rounds=2), 1)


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
    pde()
    monte_carlo()
