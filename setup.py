"""The list of packages, and the compiled extension, without which the package still installs.

Setting MEMVASICEK_NO_EXTENSION skips the extension, which takes about a minute to compile.
"""

import os
from pathlib import Path

import numpy
from setuptools import Extension, find_packages, setup

EVALUATORS = Path("numerics/evaluators")

# These come after the user's CFLAGS, and so undo -ffast-math and -Ofast. The linker needs them too:
# it would otherwise make every program that imports the package flush small numbers to zero.
IEEE = ["-O2", "-fno-fast-math", "-fno-unsafe-math-optimizations"]

# interface/ is the package itself, and the other top-level folders are packages inside it.
INSIDE = find_packages("interface") + find_packages(
    include=["codegen*", "derivations*", "numerics*", "proofs_check*"]
)

EXTENSION = Extension(
    "memvasicek.numerics.evaluators._compiled",
    sources=sorted(path.as_posix() for path in EVALUATORS.rglob("*.c")),
    depends=sorted(path.as_posix() for path in EVALUATORS.rglob("*.h")),
    include_dirs=[numpy.get_include()],
    extra_compile_args=[*IEEE, "-g0", "-ffp-contract=off", "-fno-math-errno"],
    extra_link_args=IEEE,
    optional=True,
)

setup(
    packages=["memvasicek", *(f"memvasicek.{name}" for name in INSIDE)],
    ext_modules=[] if os.environ.get("MEMVASICEK_NO_EXTENSION") else [EXTENSION],
)
