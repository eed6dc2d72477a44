"""The speed and memory of the package's own evaluators."""

import os
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import printed
import QuantLib as ql
import sympy as sp
from scipy.special import ndtr
from timing import best_times, duration, heading, row, speedup

from evaluators import c_rival, workloads
from evaluators.workloads import ARGUMENTS, HARD, ORDINARY, ROWS, Parameters
from memvasicek import Model
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators import backend

MODEL = Model(**printed.EXAMPLE)

Times = tuple[float, float]  # ours and the rival's, for one row


def using(function: Callable[[], Any], threads: int, name: str = "") -> Callable[[], Any]:
    """The function, with a backend and a number of threads."""

    def run() -> Any:
        os.environ["MEMVASICEK_THREADS"] = str(threads)
        backend.use(name)
        return function()

    return run


@cache
def _all_columns(model: str) -> workloads.Columns:
    return workloads.columns((ORDINARY | HARD)[model])


def columns(function: str, model: str) -> list[Any]:
    """The function's arguments."""
    return [_all_columns(model)[name] for name in ARGUMENTS[function]]


def race(ours: Callable[[], Any], rival: Callable[[], Any], model: str, rounds: int = 9) -> Times:
    """Time both. On an ordinary model they must agree, except where the rival loses digits."""
    with np.errstate(all="ignore"):
        if model in ORDINARY and np.mean(np.abs(ours() - rival()) < 1e-9) < 0.99:
            raise AssertionError(f"we disagree with the printed formula for {model}")
        our_time, rival_time = best_times(ours, rival, rounds=rounds)
    return our_time / ROWS, rival_time / ROWS


def shared(function: str, model: str, threads: int = 1, name: str = "") -> Times:
    """One model for all rows, against vectorised C."""
    parameters, x = (ORDINARY | HARD)[model], columns(function, model)
    ours = using(partial(getattr(Model(**parameters), function), *x), threads, name)
    return race(ours, partial(c_rival.compiled(function), parameters, *x), model)


@cache
def _lambdified(function: str) -> Callable[..., Any]:
    names = sp.symbols([*PARAMETERS, *ARGUMENTS[function]])
    found: Callable[..., Any] = sp.lambdify(
        names, printed.formula(function), [{"Phi": ndtr}, "numpy"], cse=True
    )
    return found


def by_row(function: str, model: str) -> Times:
    """A model for each row, against lambdify."""
    parameters, x = workloads.by_row((ORDINARY | HARD)[model]), columns(function, model)
    ours = using(partial(getattr(Model(**parameters), function), *x), threads=1)
    return race(ours, partial(_lambdified(function), *parameters.values(), *x), model, rounds=3)


def gradient(function: str, model: str) -> Times:
    """`sensitivities`, against the value. They do not take turns, which would slow the value."""
    subject, x = Model(**(ORDINARY | HARD)[model]), columns(function, model)
    calls = partial(subject.sensitivities, function, *x), partial(getattr(subject, function), *x)
    rounds = 9 if model in ORDINARY else 2
    ours, value = (best_times(using(call, threads=1), rounds=rounds)[0] / ROWS for call in calls)
    return ours, value


def worst(timed: Callable[[str], Times], models: Mapping[str, Parameters]) -> tuple[str, Times]:
    """The model on which we compare worst, and its times."""
    found = {model: timed(model) for model in models}
    return max(found.items(), key=lambda item: item[1][0] / item[1][1])


def table(timed: Callable[[str, str], Times], goals: Mapping[str, float]) -> None:
    """For each function, a line for the worst ordinary model and one for the worst hard one."""
    for function in ARGUMENTS:
        model, times = worst(partial(timed, function), ORDINARY)
        speedup(f"`{function}`, worst: {model}", *times, goals.get(function))
        model, times = worst(partial(timed, function), HARD)
        speedup(f"`{function}`, hard: {model}", *times)


def other_backends() -> None:
    """Bonds on two threads, and on the narrower instruction sets."""
    for threads, name in [(2, ""), *((1, name) for name in backend.available()[1:-1])]:
        model, times = worst(partial(shared, "bond_price", threads=threads, name=name), ORDINARY)
        speedup(f"`bond_price`, {name or '2 threads'}, worst: {model}", *times)


def gradients() -> None:
    """The cost of seven derivatives, in values, and the part of it that is new memory."""
    (filling,) = best_times(lambda: np.empty((7, ROWS)).fill(1.0))
    row("filling seven new arrays with a constant", duration(filling / ROWS), "", "", "", None)
    for function in ARGUMENTS:
        for kind, models in (("worst", ORDINARY), ("hard", HARD)):
            model, (ours, value) = worst(partial(gradient, function), models)
            goal, met = ("at most 4", ours <= 4 * value) if models is ORDINARY else ("", None)
            cells = duration(ours), duration(value), f"{ours / value:.1f} values"
            row(f"`{function}`, {kind}: {model}", *cells, goal, met)


def single_calls() -> None:
    """One price at a time."""
    backend.use("")
    vasicek = ql.Vasicek(0.025, 1.9, 0.12 / 1.9, 0.35)
    calls = (lambda: MODEL.bond_price(10.0, 0.025), lambda: vasicek.discountBond(0.0, 10.0, 0.025))
    speedup("one bond, against QuantLib", *best_times(*calls, calls=20_000), 1)


def scaling() -> None:
    """Ten million rows."""
    maturity, rate = (np.tile(x, 10) for x in columns("bond_price", "Example 5.4"))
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
    heading(f"The package ({backend.available()[0]}), against the formula vectorised at -Ofast")
    table(shared, dict.fromkeys(ARGUMENTS, 1.0) | {"bond_price": 1.8})
    other_backends()
    heading("The package with parameters by row, against lambdify")
    table(by_row, {})
    heading("The package's sensitivities, against its own values")
    gradients()
    heading("Single calls, long arrays and start-up")
    single_calls()
    scaling()
    start_up()
