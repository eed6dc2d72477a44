"""The exported NumPy and JAX files against the printed formulas, by lambdify and by jit.

Everything runs on one core, so that JAX's threads favour neither side, and is timed in CPU time.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import jax
import jax.scipy.special
import numpy as np
import printed
import scipy.special
import sympy as sp
from timing import best_times, duration, heading, row, speedup

from evaluators import workloads
from evaluators.workloads import ARGUMENTS, HARD, ORDINARY, ROWS, Parameters

FIRST_GRADIENT = """
import time, jax, memvasicek_jax
jax.config.update("jax_enable_x64", True)
start = time.process_time()
jax.grad(memvasicek_jax.{}, range(5))(0.004, 0.1, 0.01, 0.05, 0.1, {})[0].block_until_ready()
print(time.process_time() - start)
"""

cpu_times = partial(best_times, clock=time.process_time)


class Library(NamedTuple):
    """How to run a function in NumPy or in JAX."""

    name: str
    normal_cdf: Callable[..., Any]
    compiled: Callable[..., Callable[..., Any]]
    array: Callable[..., Any]
    bond_target: float


def _jitted(function: Callable[..., Any]) -> Callable[..., Any]:
    compiled = jax.jit(function)
    return lambda *given: compiled(*given).block_until_ready()


NUMPY = Library("numpy", scipy.special.ndtr, lambda function: function, np.asarray, 4)
JAX = Library("jax", jax.scipy.special.ndtr, _jitted, jax.numpy.asarray, 0.9)


def rival(library: Library, function: str) -> Callable[..., Any]:
    """The printed formula, with common subexpressions removed."""
    symbols = [*printed.PARAMETERS, *sp.symbols(ARGUMENTS[function])]
    modules = [{"Phi": library.normal_cdf}, library.name]
    return library.compiled(sp.lambdify(symbols, printed.formula(function), modules, cse=True))


def arguments(library: Library, function: str, model: Parameters) -> list[Any]:
    """A model's parameters and its million rows."""
    columns = workloads.columns(model)
    return [*model.values(), *(library.array(columns[name]) for name in ARGUMENTS[function])]


def rounds(function: str) -> int:
    """How many times to repeat a timing."""
    return 3 if function == "bond_option" else 9


def times_on_a_fresh_heap(function: str) -> dict[str, list[float]]:
    """On each ordinary model, our time if the function is the bond's, and then lambdify's.

    glibc gives lambdify's large temporaries back to the system after each call, and paging them in
    again is up to half of its time. Our other functions make glibc keep such memory, which helps
    lambdify too, so they cannot take turns with it here.
    """
    rivals = [rival(NUMPY, function)]
    if function == "bond_price":
        rivals.insert(0, import_module("memvasicek_numpy").bond_price)
    times = {}
    for name, model in ORDINARY.items():
        given = arguments(NUMPY, function, model)
        times[name] = cpu_times(*(partial(f, *given) for f in rivals), rounds=rounds(function))
    return times


def race(library: Library, function: str, fresh: dict[str, list[float]] | None) -> None:
    """The worst ordinary model, each hard one, and a model for each row."""
    ours = library.compiled(getattr(import_module(f"memvasicek_{library.name}"), function))
    theirs = rival(library, function)

    def times(given: list[Any], repeats: int, *, must_agree: bool = True) -> list[float]:
        difference = np.nanmedian(np.abs(ours(*given) - theirs(*given)))
        assert difference < 1e-12 or not must_agree, "the rival does not agree"
        return cpu_times(partial(ours, *given), partial(theirs, *given), rounds=repeats)

    def show_worst(remark: str, pairs: dict[str, list[float]]) -> None:
        worst = max(pairs, key=lambda name: pairs[name][0] / pairs[name][1])
        target = library.bond_target if function == "bond_price" else 1
        speedup(f"`{function}`{remark}, worst model ({worst})", *pairs[worst], target)

    ordinary = {
        name: times(arguments(library, function, model), rounds(function))
        for name, model in ORDINARY.items()
    }
    if fresh:
        # Where ours has no time on the fresh heap, it makes its own heap warm.
        pairs = {name: [ordinary[name][0], *fresh[name]][-2:] for name in fresh}
        show_worst(", fresh heap", pairs)
    show_worst(", warm heap" if fresh else "", ordinary)
    for name, model in HARD.items():
        given = arguments(library, function, model)
        speedup(f"`{function}`, {name}", *times(given, 2, must_agree=False))

    model = ORDINARY["Example 5.4"]
    given = arguments(library, function, model)
    given[: len(model)] = map(library.array, workloads.by_row(model).values())
    speedup(f"`{function}`, parameters by row", *times(given, 2))


def numpy_limits() -> None:
    """What a bond's exponentials and its unchecked form cost, one bond at a time, and memory."""
    model = ORDINARY["Example 5.4"]
    maturity, rate = (workloads.columns(model)[name] for name in ARGUMENTS["bond_price"])
    exported = import_module("memvasicek_numpy")
    ours = partial(exported.bond_price, *model.values())
    theirs = partial(rival(NUMPY, "bond_price"), *model.values())
    prepared = exported._prepare(*map(np.float64, model.values()), 0.0, exported._direct_bond_price)
    size, space = exported._BLOCK, np.empty(16 * exported._BLOCK + 7)
    work = space[-space.ctypes.data % 64 // 8 :][: 16 * size].reshape(16, size)
    blocks = [slice(start, start + size) for start in range(0, ROWS, size)]
    exponents = -maturity[:size]

    def exponentials() -> None:
        for rows in blocks:
            count = len(maturity[rows])
            for function in (np.expm1, np.expm1, np.exp):
                function(exponents[:count], work[0, :count])

    def unchecked() -> None:
        result = np.empty(ROWS)
        for rows in blocks:
            out, columns = result[rows], (maturity[rows], rate[rows], 0.0)
            exported._direct_bond_price_into(prepared, out, list(work[:, : len(out)]), *columns)

    parts = {"three exponentials": exponentials, "direct form, with no check": unchecked}
    parts["whole work"] = partial(ours, maturity, rate)
    *times, rivals = cpu_times(*parts.values(), partial(theirs, maturity, rate))
    for name, seconds in zip(parts, times, strict=True):
        speedup(f"a bond's {name}, warm heap", seconds, rivals)
    speedup("one bond", *cpu_times(partial(ours, 5.0, 0.03), partial(theirs, 5.0, 0.03), calls=200))

    many = np.tile(maturity, 10), np.tile(rate, 10)
    tracemalloc.start()
    result = ours(*many)
    extra = (tracemalloc.get_traced_memory()[1] - result.nbytes) / 1e6
    tracemalloc.stop()
    row("working memory for ten million bonds", f"{extra:.1f} MB", "", "", "64 MB", extra < 64)


def jax_limits(folder: str) -> None:
    """The time to a first gradient in a new process, and memory."""
    for function, columns in (("bond_price", "5, 0.03"), ("bond_option", "2, 5, 0.9, 0.03")):
        command = [sys.executable, "-c", FIRST_GRADIENT.format(function, columns)]
        seconds = float(subprocess.check_output(command, cwd=folder))
        row(f"a first `grad` of `{function}`", duration(seconds), "", "", "10 s", seconds < 10)

    options = jax.jit(import_module("memvasicek_jax").bond_option)
    columns = [jax.ShapeDtypeStruct((10 * ROWS,), float)] * len(ARGUMENTS["bond_option"])
    compiled = options.lower(*ORDINARY["Example 5.4"].values(), *columns).compile()
    extra = compiled.memory_analysis().temp_size_in_bytes / 1e6
    row("working memory for ten million options", f"{extra:.0f} MB", "", "", "", None)


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    jax.config.update("jax_enable_x64", True)
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        sys.path.append(folder)
        for library in (NUMPY, JAX):
            export = ["-m", "memvasicek", "export", library.name, "--out", folder]
            subprocess.run([sys.executable, *export], check=True, capture_output=True)
        fresh = {function: times_on_a_fresh_heap(function) for function in ARGUMENTS}
        np.empty(30 << 20, np.uint8)  # from here on, glibc keeps what is freed
        for library, limits in ((NUMPY, numpy_limits), (JAX, partial(jax_limits, folder))):
            heading(f"The {library.name} export: a million rows, one thread")
            for function in ARGUMENTS:
                race(library, function, fresh[function] if library is NUMPY else None)
            limits()
