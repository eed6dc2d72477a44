"""The NumPy target."""

from memvasicek.codegen.targets import Target

TARGET = Target(
    files=("memvasicek_numpy.py",),
    self_test="memvasicek_numpy_test.py",
    command="python memvasicek_numpy_test.py",
    position=1,
)
