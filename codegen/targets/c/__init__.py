"""The C target."""

from memvasicek.codegen.targets import Target

TARGET = Target(
    files=("memvasicek_c.c", "memvasicek_c.h"),
    self_test="memvasicek_c_test.c",
    command="cc -std=c99 -O2 memvasicek_c.c memvasicek_c_test.c -lm -o selftest && ./selftest",
    position=4,
)
