"""The stand-alone targets: the files of each, and the command that runs its self-test."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from memvasicek.codegen.offered import GRADIENTS, VALUES
from memvasicek.codegen.printing import source
from memvasicek.codegen.targets.c.printer import C
from memvasicek.codegen.targets.javascript.printer import JAVASCRIPT
from memvasicek.codegen.targets.jax import printer as jax_target
from memvasicek.codegen.targets.mpmath import printer as mpmath_target
from memvasicek.codegen.targets.numpy import printer as numpy_target
from memvasicek.codegen.targets.rust.printer import RUST
from memvasicek.derivations.stable.program import Routine


class Target(NamedTuple):
    """A printer for each file's ending. The self-test has the first of the endings."""

    printers: Mapping[str, Callable[[Sequence[Routine]], str]]
    command: str


TARGETS = {
    "numpy": Target({"py": numpy_target.module}, "python memvasicek_numpy_test.py"),
    "mpmath": Target({"py": mpmath_target.module}, "python memvasicek_mpmath_test.py"),
    "jax": Target({"py": jax_target.module}, "python memvasicek_jax_test.py"),
    "c": Target(
        {ending: partial(C.render, f"c.{ending}.j2") for ending in ("c", "h")},
        "cc -std=c99 -O2 memvasicek_c.c memvasicek_c_test.c -lm -o selftest && ./selftest",
    ),
    "rust": Target(
        {"rs": partial(RUST.render, "rust.rs.j2")},
        "rustc --edition 2021 memvasicek_rust_test.rs -o selftest && ./selftest",
    ),
    "javascript": Target(
        {
            ending: partial(JAVASCRIPT.render, f"javascript.{ending}.j2")
            for ending in ("mjs", "d.mts")
        },
        "node memvasicek_javascript_test.mjs",
    ),
}

FUNCTIONS = {routine.name: routine for routine in VALUES + GRADIENTS}


def exported_files(
    target: str, functions: Sequence[str], cases: Sequence[object]
) -> dict[str, str]:
    """The text of each file, by name. `cases` go into the self-test."""
    printers, command = TARGETS[target]
    routines = [routine for name, routine in FUNCTIONS.items() if name in functions]
    files = {f"memvasicek_{target}.{ending}": write(routines) for ending, write in printers.items()}
    ending = next(iter(printers))
    test = source.render(f"test.{ending}.j2", target=target, command=command, cases=cases)
    return files | {f"memvasicek_{target}_test.{ending}": test}
