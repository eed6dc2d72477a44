"""The compiled extension. If it cannot be built, the package installs without it."""

from pathlib import Path

import numpy
from setuptools import Extension, setup

NATIVE = Path("numerics/native")

setup(
    ext_modules=[
        Extension(
            "memvasicek.numerics._compiled",
            sources=sorted(path.as_posix() for path in NATIVE.glob("*.c")),
            depends=[
                *(path.as_posix() for path in NATIVE.glob("*.h")),
                "numerics/generated/kernels.h",
            ],
            include_dirs=[numpy.get_include()],
            extra_compile_args=["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno"],
            optional=True,
        )
    ]
)
