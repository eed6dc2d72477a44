"""The Rust export. test_compiled_exports.py has the tests of its fast path."""

import subprocess

import pytest
from exporting import (
    check_a_planted_error_is_found,
    check_a_subset,
    check_the_error_bounds,
    run_quietly,
    write_every_shape,
)

USE = """
mod memvasicek_rust;
use memvasicek_rust::*;

fn main() {
    let model = Model::new(0.004, 0.1, 0.01, 0.05, 0.1, 0.0);
    let failed = Model::new(0.004, 0.1, 0.01, -0.1, 0.1, 0.0);
    assert!(model.in_domain() && !failed.in_domain());
    assert!(failed.bond_price_gradient(5.0, 0.03, 0.0).b.is_nan());
    assert!(zero_yield_gradient(0.0, 1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 2.0, 0.0).b.is_nan());

    let mut by = [Gradient::default(); 2];
    model.bond_price_gradients(&[5.0, -1.0], &[0.03; 2], None, &mut by);
    assert!(by[0] == model.bond_price_gradient(5.0, 0.03, 0.0) && by[1].q.is_nan());

    let mut out = [7.0; 2];
    for (rate, memory) in [(&[0.0; 3][..], None), (&[0.0; 2][..], Some(&[][..]))] {
        let batch = || model.bond_prices(&[1.0, 2.0], rate, memory, &mut out);
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(batch)).is_err());
    }
    assert!(out == [7.0; 2]);
}
"""


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    return write_every_shape("rust", tmp_path_factory.mktemp("rust"))


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("rust", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("rust", "zero_yield", run, tool)


def test_the_self_test_covers_the_batch(tmp_path, tool):
    check_a_planted_error_is_found("rust", "|column| column[i]", "|x| x[i / 2]", tmp_path, tool)


@pytest.mark.parametrize("edition", ["2018", "2021"])
def test_rustfmt_changes_nothing(shapes, edition, tool):
    files = [file for folder in shapes for file in folder.glob("*.rs")]
    run_quietly([tool("rustfmt"), "--check", "--edition", edition, *files], shapes[0])


def test_rustc_and_clippy_have_no_warnings(shapes, tool):
    clippy = [tool("clippy-driver"), "--edition", "2021", "-D", "warnings", "--emit", "metadata"]
    for folder in shapes:
        run_quietly([*clippy, "memvasicek_rust_test.rs"], folder)


def test_gradients_a_failed_model_and_lengths_that_differ(shapes, tmp_path, tool):
    (tmp_path / "memvasicek_rust.rs").write_text((shapes[0] / "memvasicek_rust.rs").read_text())
    (tmp_path / "main.rs").write_text(USE)
    run_quietly([tool("rustc"), "--edition", "2021", "main.rs"], tmp_path)
    result = subprocess.run(tmp_path / "main", capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "rate has 3 rows, but out has 2" in result.stderr
    assert "memory has 0 rows, but out has 2" in result.stderr
