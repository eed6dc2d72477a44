"""The C that the extension is made of: its elementary functions, and the flags that it refuses."""

import ctypes
import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from support import EPS, ROOT

from memvasicek.numerics.evaluators import backend

EVALUATORS = ROOT / "numerics/evaluators"
FUNCTIONS = """
#define TILE 1
#include "generated/constants.h"
#include "native/vector.h"
#include "native/elementary.h"
#define OVER_ARRAYS(name)                            \\
    TARGET void all_##name(double *x, int count)     \\
    {                                                \\
        for (int n = 0; n < count; n += LANES) {     \\
            vec v;                                   \\
            memcpy(&v, x + n, sizeof v);             \\
            v = vec_##name(v);                       \\
            memcpy(x + n, &v, sizeof v);             \\
        }                                            \\
    }
OVER_ARRAYS(exp) OVER_ARRAYS(expm1) OVER_ARRAYS(log)
"""


def arguments(name):
    """Most lie where the reduced argument is largest, and so the error is."""
    rng = np.random.default_rng(0)
    edges = np.log(2) * (rng.integers(-3, 0, 1600) + 0.5) + rng.normal(0, 0.02, 1600)
    return {
        "exp": np.concatenate([edges, rng.uniform(-700, 700, 800)]),
        "expm1": np.concatenate([edges, -(10 ** rng.uniform(-20, 3, 800))]),
        "log": np.concatenate([rng.uniform(0.6, 1.5, 1600), 10 ** rng.uniform(-320, 308, 800)]),
    }[name]


@pytest.mark.parametrize("instructions", backend.available()[:-1])
def test_the_elementary_functions_are_as_accurate_as_the_bounds_assume(
    instructions, tmp_path, tool
):
    (tmp_path / "functions.c").write_text(FUNCTIONS)
    flags = ["-O2", "-ffp-contract=off", f"-D{instructions.upper()}", f"-I{EVALUATORS}"]
    build = [tool("cc"), *flags, "-shared", "-fPIC", "functions.c", "-o", "functions.so", "-lm"]
    subprocess.run(build, cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "functions.so"))
    for name in ("exp", "expm1", "log"):
        values = arguments(name)
        getattr(library, f"all_{name}")(values.ctypes.data_as(ctypes.c_void_p), len(values))
        with mpmath.workdps(30):
            exact = map(getattr(mpmath, name), arguments(name).tolist())
            worst = max(abs(got / x - 1) for got, x in zip(values.tolist(), exact, strict=True))
        assert 0.25 * EPS < worst < 1.5 * EPS, name


def compiled_with(flags, tool):
    source = EVALUATORS / "native/sets/baseline.c"
    return subprocess.run([tool("cc"), *flags, "-fsyntax-only", source], capture_output=True)


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_fast_math_stops_the_compilation(flag, tool):
    result = compiled_with([flag], tool)
    assert result.returncode and b"memvasicek needs IEEE arithmetic" in result.stderr


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-funsafe-math-optimizations"])
def test_our_build_undoes_a_users_fast_math(flag, tmp_path, tool):
    """The real build's commands are recorded, and their flags tried without the long compile."""
    log, recorder = tmp_path / "commands", tmp_path / "recorder"
    recorder.write_text(f'#!/bin/sh\necho "$@" >> {log}\n')
    recorder.chmod(0o755)
    environment = {"CC": str(recorder), "LDSHARED": f"{recorder} -shared", "CFLAGS": flag}
    folders = ["--build-lib", tmp_path / "lib", "--build-temp", tmp_path / "temp"]
    build = [sys.executable, "setup.py", "build_ext", *folders]
    subprocess.run(build, cwd=ROOT, env=os.environ | environment, capture_output=True, check=True)
    *_, compiling, linking = (
        [word for word in line.split() if word.startswith(("-f", "-O"))]
        for line in log.read_text().splitlines()
    )
    assert flag in compiling and compiled_with(compiling, tool).returncode == 0
    plan = [tool("cc"), "-###", "-shared", *linking, "-x", "c", os.devnull]
    assert (
        flag in linking and b"crtfastmath" not in subprocess.run(plan, capture_output=True).stderr
    )
