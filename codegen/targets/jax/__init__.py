"""The JAX target."""

from memvasicek.codegen.targets import Target

TARGET = Target(
    files=("memvasicek_jax.py",),
    self_test="memvasicek_jax_test.py",
    command="python memvasicek_jax_test.py",
    position=3,
)
