"""The fastest rival that a user gets in five minutes: the printed formula, in vectorised C."""

import ctypes
import re
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import printed
import sympy as sp
from numpy.typing import NDArray

from evaluators.workloads import ARGUMENTS, Parameters
from memvasicek.derivations.black import Phi
from memvasicek.numerics.domain import PARAMETERS

FLAGS = ("-Ofast", "-march=native", "-mprefer-vector-width=512")

Rival = Callable[..., NDArray[np.float64]]

_LOOP = """#include <math.h>
#include <stddef.h>

void rival({parameters}, size_t n, {columns}, double *restrict out)
{{
    for (size_t i = 0; i < n; i++) {{
        {body}
    }}
}}
"""


def source(function: str) -> str:
    """A loop over the printed formula, by SymPy's `cse` and `ccode`."""
    formula = printed.formula(function).replace(Phi, lambda x: sp.erfc(-x / sp.sqrt(2)) / 2)
    shared, (value,) = sp.cse(formula)
    body = [f"const double {name} = {name}_column[i];" for name in ARGUMENTS[function]]
    body += [f"const double {name} = {sp.ccode(f)};" for name, f in shared]
    body += [f"out[i] = {sp.ccode(value)};"]
    return _LOOP.format(
        parameters=", ".join(f"double {name}" for name in PARAMETERS),
        columns=", ".join(f"const double *restrict {name}_column" for name in ARGUMENTS[function]),
        body="\n        ".join(body),
    )


def _check_vectorised(text: str, object_file: Path) -> None:
    """Raise an error unless each library function is called in its widest vector form."""
    symbols = subprocess.check_output(["nm", "--undefined-only", object_file], text=True)
    lanes = "8" if "avx512f" in Path("/proc/cpuinfo").read_text() else r"\d"
    for name in ("exp", "log", "erfc"):
        if f"{name}(" in text and not re.search(rf"_ZGV.N{lanes}v_{name}\b", symbols):
            raise RuntimeError(f"the rival's {name} was not vectorised: it needs glibc 2.35")


@cache
def compiled(function: str, flags: Sequence[str] = FLAGS) -> Rival:
    """The rival for a key of ARGUMENTS, built by gcc.

    It is called as `rival(parameters, *columns)`, with the columns that ARGUMENTS lists, and
    returns a new array. With other `flags` than FLAGS it may be a plain loop.
    """
    text = source(function)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rival.c").write_text(text)
        subprocess.run(["gcc", *flags, "-fPIC", "-c", "rival.c"], cwd=folder, check=True)
        if flags == FLAGS:
            _check_vectorised(text, Path(folder, "rival.o"))
        # Linked without -Ofast, which would make this whole process flush subnormals to zero.
        link = ["gcc", "-shared", "rival.o", "-o", "rival.so", "-lm"]
        subprocess.run(link, cwd=folder, check=True)
        loop = ctypes.CDLL(str(Path(folder, "rival.so"))).rival
    array = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
    arrays = [array] * (len(ARGUMENTS[function]) + 1)
    loop.argtypes = [*[ctypes.c_double] * len(PARAMETERS), ctypes.c_size_t, *arrays]
    loop.restype = None

    def rival(parameters: Parameters, *columns: NDArray[np.float64]) -> NDArray[np.float64]:
        out = np.empty_like(columns[0])
        loop(*(parameters[name] for name in PARAMETERS), len(out), *columns, out)
        return out

    return rival
