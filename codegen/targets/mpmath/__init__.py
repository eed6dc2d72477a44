"""The mpmath target."""

from memvasicek.codegen.targets import Target

TARGET = Target(
    files=("memvasicek_mpmath.py",),
    self_test="memvasicek_mpmath_test.py",
    command="python memvasicek_mpmath_test.py",
    position=2,
)
