"""The Rust target."""

from memvasicek.codegen.targets import Target

TARGET = Target(
    files=("memvasicek_rust.rs",),
    self_test="memvasicek_rust_test.rs",
    command="rustc --edition 2021 memvasicek_rust_test.rs -o selftest && ./selftest",
    position=5,
)
