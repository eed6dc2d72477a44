"""The exports to C, Rust and JavaScript, against the printed formula in the same language.

Usage: python -m evaluators.compiled_exports [ROWS [ROUNDS]]
"""

import ctypes
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np
import printed
import sympy as sp
import timing
from numpy.typing import NDArray

from evaluators import c_rival, workloads
from evaluators.workloads import ARGUMENTS, HARD, ORDINARY
from memvasicek.codegen.export import exported_files
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.stable import mills
from memvasicek.numerics.domain import PARAMETERS

Array = NDArray[np.float64]

# loop(way, function, parameters, columns) gives its processor time in seconds, and its results.
Loop = Callable[[str, str, Array, Array], tuple[float, Array]]

# Without errno, the compiler takes what depends on the parameters alone out of the plain loop.
_C_BUILD = (
    "gcc -O3 -march=native -fno-math-errno -shared -fPIC loops.c memvasicek_c.c -lm -o loops_c.so"
)
_RUST_BUILD = "rustc --edition 2021 -C opt-level=3 --crate-type cdylib loops.rs -o loops_rust.so"

_FUNCTION_FORMATS = {
    "c": {"exp": "exp({})", "log": "log({})", "sqrt": "sqrt({})"},
    "rust": {"exp": "f64::exp({})", "log": "f64::ln({})", "sqrt": "f64::sqrt({})"},
    "javascript": {"exp": "Math.exp({})", "log": "Math.log({})", "sqrt": "Math.sqrt({})"},
}


class Race(NamedTuple):
    """One of our loops and its rival, by their names in `loops`, and the target for bonds."""

    title: str
    target: str
    ours: str
    rival: str
    goal: float | None


RACES = (
    Race("C, batch, against the formula vectorised at -Ofast", "c", "batch", "vectorised", 1.5),
    Race("C, prepared, one at a time, against a plain loop", "c", "prepared", "plain", 1.5),
    Race("Rust, batch, against a plain loop", "rust", "batch", "plain", 1.5),
    Race("JavaScript, batch, against a plain loop", "javascript", "batch", "plain", 1.5),
    Race("C, parameters by row", "c", "by_row", "plain_by_row", None),
    Race("Rust, parameters by row", "rust", "by_row", "plain_by_row", None),
    Race("JavaScript, parameters by row", "javascript", "by_row", "plain_by_row", None),
)


def write_loops(target: str, file: Path) -> None:
    """Write an export, and beside it the loops over our functions and the printed formulas."""
    plain = {"integer": "{}.0", "fraction": "{}.0 / {}.0", "Phi": "Phi({})"}
    syntax = Syntax(plain | _FUNCTION_FORMATS[target])
    formulas = {}
    for function in ARGUMENTS:
        shared, (value,) = sp.cse(printed.formula(function))
        formulas[function] = [(name, syntax(f)) for name, f in [*shared, ("value", value)]]
    template = Path(__file__).with_name("loops") / f"{file.name}.j2"
    text = jinja2.Template(template.read_text(), trim_blocks=True).render(
        functions=ARGUMENTS, parameters=PARAMETERS, formulas=formulas, mills=mills
    )
    file.write_text(text)
    for name, text in exported_files(target, list(ARGUMENTS), []).items():
        file.with_name(name).write_text(text)


def in_library(path: Path, way: str, function: str, given: Array, x: Array) -> tuple[float, Array]:
    """Run a compiled loop into a new array."""
    if way == "vectorised":
        rival, parameters = c_rival.compiled(function), dict(zip(PARAMETERS, given, strict=True))
        start = time.thread_time()
        out = rival(parameters, *x)
    else:
        loop = getattr(ctypes.CDLL(str(path)), f"{way}_{function}")
        start = time.thread_time()
        out = np.empty_like(x[0])
        loop(given.ctypes, ctypes.c_size_t(len(out)), x.ctypes, out.ctypes)
    return time.thread_time() - start, out


@contextmanager
def loops(folder: Path) -> Iterator[dict[str, Loop]]:
    """Build the loops of each target."""
    for target, ending in (("c", "c"), ("rust", "rs"), ("javascript", "mjs")):
        write_loops(target, folder / f"loops.{ending}")
    for command in (_C_BUILD, _RUST_BUILD):
        subprocess.run(command.split(), cwd=folder, check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["node", "loops.mjs"], cwd=folder, **pipes) as node:

        def in_node(way: str, function: str, given: Array, x: Array) -> tuple[float, Array]:
            given.tofile(folder / "given")
            x.tofile(folder / "x")
            print(f"{way}_{function}", x.shape[1], file=node.stdin, flush=True)
            return float(node.stdout.readline()), np.fromfile(folder / "out")

        yield {
            "c": partial(in_library, folder / "loops_c.so"),
            "rust": partial(in_library, folder / "loops_rust.so"),
            "javascript": in_node,
        }


def inputs(function: str, model: str, by_row: bool, rows: int) -> tuple[Array, Array]:
    """The parameters and the columns, as the loops take them."""
    parameters = (ORDINARY | HARD)[model]
    columns = workloads.columns(parameters)
    x = np.array([columns[name][:rows] for name in ARGUMENTS[function]])
    if by_row:
        return np.array([column[:rows] for column in workloads.by_row(parameters).values()]), x
    return np.array(list(parameters.values())), x


def times(
    race: Race, loop: Loop, function: str, model: str, rows: int, rounds: int
) -> tuple[float, float]:
    """The best time a row, ours and the rival's. On an ordinary model their results must agree."""
    given, x = inputs(function, model, race.ours == "by_row", rows)
    ours, rivals = [], []
    for _ in range(rounds):
        our_time, our_values = loop(race.ours, function, given, x)
        rival_time, rival_values = loop(race.rival, function, given, x)
        ours.append(our_time / rows)
        rivals.append(rival_time / rows)
    # The printed formula loses its digits on a few rows of any model.
    if model in ORDINARY and np.mean(abs(our_values - rival_values) < 1e-9) < 0.99:
        raise AssertionError(f"{race.title}: the two disagree on {function} for {model}")
    return min(ours), min(rivals)


def main(rows: int = workloads.ROWS, rounds: int = 5) -> None:
    """Print a table for each race. Times are for one row."""
    with tempfile.TemporaryDirectory() as folder, loops(Path(folder)) as by_target:
        for race in RACES:
            timing.heading(race.title)
            timed = partial(times, race, by_target[race.target], rows=rows, rounds=rounds)
            for function in ARGUMENTS:
                found = {model: timed(function, model) for model in ORDINARY}
                worst = max(found, key=lambda model: found[model][0] / found[model][1])
                goal = race.goal and (race.goal if function == "bond_price" else 1)
                timing.speedup(f"`{function}`, worst: {worst}", *found[worst], goal)
                for model in HARD if race.goal else ():
                    timing.speedup(f"`{function}`, hard: {model}", *timed(function, model))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
