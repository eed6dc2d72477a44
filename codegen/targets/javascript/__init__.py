"""The JavaScript target."""

from memvasicek.codegen.targets import Target

TARGET = Target(
    files=("memvasicek_javascript.mjs", "memvasicek_javascript.d.mts"),
    self_test="memvasicek_javascript_test.mjs",
    command="node memvasicek_javascript_test.mjs",
    position=6,
)
