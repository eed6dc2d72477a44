"""The speed and memory of the double-precision evaluators."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import printed
import QuantLib as ql
from timing import best_times, duration, heading, row, speedup

from memvasicek import Model
from memvasicek.numerics.evaluators import backend

ROWS = 1_000_000
MODEL = Model(**printed.EXAMPLE)
RNG = np.random.default_rng(0)
MATURITY, RATE = RNG.uniform(0, 30, ROWS), RNG.uniform(0, 0.1, ROWS)


def using(function: Callable[[], Any], threads: int, name: str = "") -> Callable[[], Any]:
    """The function, with a backend and a number of threads."""

    def run() -> Any:
        os.environ["MEMVASICEK_THREADS"] = str(threads)
        backend.use(name)
        return function()

    return run


def race(
    rival: Callable[[], Any], entries: dict[str, tuple[Callable[[], Any], float | None]]
) -> list[float]:
    """Check that all agree with the rival, time them, and print a line for each."""
    for function, _ in entries.values():
        assert np.nanmedian(np.abs(function() - rival())) < 1e-12
    theirs, *times = best_times(rival, *(function for function, _ in entries.values()))
    for (work, (_, target)), ours in zip(entries.items(), times, strict=True):
        speedup(work, ours, theirs, target)
    return times


def bonds(exported: Any) -> None:
    """A million prices from one model, and from a million models."""
    ours = partial(MODEL.bond_price, MATURITY, RATE)
    entries = {
        "bonds, compiled, 2 threads": (using(ours, 2), 10),
        "bonds, compiled, 1 thread": (using(ours, 1), 8),
        **{
            f"bonds, {name}, 1 thread": (using(ours, 1, name), None)
            for name in backend.available()[1:-1]
        },
        "bonds, exported NumPy file": (
            partial(exported.bond_price, *printed.EXAMPLE.values(), MATURITY, RATE),
            1.5,
        ),
    }
    baseline = printed.bond_price({})
    times = race(partial(baseline, *printed.EXAMPLE.values(), MATURITY, RATE), entries)
    folded = {
        f"{work}, against numbers put in first": (entries[work][0], None)
        for work in entries
        if entries[work][1]
    }
    race(partial(printed.bond_price(printed.EXAMPLE), MATURITY, RATE), folded)
    (one_pass,) = best_times(partial(np.exp, RATE))
    for work, ours_time in (("compiled, 1 thread", times[1]), ("exported NumPy file", times[-1])):
        row(
            f"{work}, in passes of `np.exp`",
            duration(ours_time),
            duration(one_pass),
            f"{ours_time / one_pass:.1f}",
            "",
            None,
        )

    parameters = [value * RNG.uniform(0.8, 1.25, ROWS) for value in printed.EXAMPLE.values()]
    ours = partial(Model(*parameters).bond_price, MATURITY, RATE)
    rival = partial(baseline, *parameters, MATURITY, RATE)
    race(rival, {"bonds, own parameters in each row, 1 thread": (using(ours, 1), 4)})


def options() -> None:
    """A million calls near the money."""
    expiry = MATURITY * RNG.uniform(0.05, 0.95, ROWS)
    strike = (
        MODEL.bond_price(MATURITY, RATE)
        / MODEL.bond_price(expiry, RATE)
        * RNG.uniform(0.9, 1.1, ROWS)
    )
    arguments = expiry, MATURITY, strike, RATE
    ours = using(partial(MODEL.bond_option, *arguments), 1)
    race(
        partial(printed.call(), *printed.EXAMPLE.values(), *arguments),
        {"options, compiled, 1 thread": (ours, 5)},
    )


def single_calls() -> None:
    """One price at a time, in each regime."""
    backend.use("")
    vasicek = ql.Vasicek(0.025, 1.9, 0.12 / 1.9, 0.35)
    for T in (1.0, 10.0):
        calls = (
            (lambda T=T: MODEL.bond_price(T, 0.025)),
            (lambda T=T: vasicek.discountBond(0.0, T, 0.025)),
        )
        speedup(f"one bond, maturity {T:g}, against QuantLib", *best_times(*calls, calls=20_000), 1)


def scaling() -> None:
    """Ten million rows."""
    maturity, rate = np.tile(MATURITY, 10), np.tile(RATE, 10)
    for name in backend.available()[:: max(1, len(backend.available()) - 1)]:
        large, small = (
            using(partial(MODEL.bond_price, maturity[:n], rate[:n]), 1, name) for n in (None, ROWS)
        )
        times = best_times(large, small, rounds=5)
        ratio = times[0] / times[1]
        row(
            f"ten million rows against one, {name}",
            *map(duration, times),
            f"{ratio:.1f}x",
            "linear",
            ratio < 15,
        )
        tracemalloc.start()
        size = large().nbytes
        extra = (tracemalloc.get_traced_memory()[1] - size) / 1e6
        tracemalloc.stop()
        row(
            f"their memory beyond the result, {name}",
            f"{extra:.1f} MB",
            "",
            "",
            "64 MB",
            extra < 64,
        )


def start_up() -> None:
    """A new process that prices one bond."""
    codes = "import memvasicek; memvasicek.Model(0, 1, 1, 0, 1).bond_price(1, 0)", "import numpy"
    ours, theirs = best_times(
        *(partial(subprocess.run, [sys.executable, "-c", code], check=True) for code in codes)
    )
    row(
        "import and one price, against `import numpy`",
        duration(ours),
        duration(theirs),
        f"{ours / theirs:.2f}x",
        "under 2x",
        ours < 2 * theirs,
    )


if __name__ == "__main__":
    heading(f"Evaluators ({backend.available()[0]})")
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "memvasicek", "export", "numpy", "--only", "bond_price", "--out", folder]
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        sys.path.append(folder)
        bonds(import_module("memvasicek_numpy"))
    options()
    single_calls()
    scaling()
    start_up()
