"""The list of packages, and the compiled extension, without which the package still installs.

Setting MEMVASICEK_NO_EXTENSION skips the extension, which takes half a minute to compile.
"""

import os
from pathlib import Path

import numpy
from setuptools import Extension, find_packages, setup

NATIVE = Path("numerics/evaluators/native")

# interface/ is the package itself, and the other top-level folders are packages inside it.
INSIDE = find_packages("interface") + find_packages(
    include=["codegen*", "derivations*", "numerics*", "proofs_check*"]
)

EXTENSION = Extension(
    "memvasicek.numerics.evaluators._compiled",
    sources=sorted(path.as_posix() for path in NATIVE.glob("*.c")),
    depends=[
        *(path.as_posix() for path in NATIVE.glob("*.h")),
        "numerics/evaluators/generated/kernels.h",
    ],
    include_dirs=[numpy.get_include()],
    extra_compile_args=["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno"],
    optional=True,
)

setup(
    packages=["memvasicek", *(f"memvasicek.{name}" for name in INSIDE)],
    ext_modules=[] if os.environ.get("MEMVASICEK_NO_EXTENSION") else [EXTENSION],
)
