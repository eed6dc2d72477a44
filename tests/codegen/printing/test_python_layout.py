"""The Python exports are clean under ruff, and fitting or splitting a line keeps its value."""

import numpy as np
import pytest
from exporting import write
from hypothesis import given
from hypothesis import strategies as st
from python_exporting import ruff
from support import CASES, examples

from memvasicek.codegen.export import FUNCTIONS, exported_files
from memvasicek.codegen.printing.python_layout import WIDTH, fitted
from memvasicek.codegen.targets.numpy.in_place import in_place
from memvasicek.files.sealed import write_sealed
from memvasicek.numerics.reference import self_tests

SUBSETS = {
    "whole": list(FUNCTIONS),
    "mixed": ["forward_rate", "zero_yield_gradient"],
    **{name: [name] for name in ("bond_price", "option_variance", "bond_option_gradient")},
}


def test_ruff_accepts_every_python_export(tmp_path):
    cases = [self_tests.case("put", CASES[0], of_gradient) for of_gradient in (False, True)]
    for target in ("numpy", "jax", "mpmath"):
        for name, functions in SUBSETS.items():
            write_sealed(tmp_path / name, exported_files(target, functions, cases), force=False)
    for command in ("check", "format --check", "format --check --line-length 120"):
        for name in SUBSETS:  # in the folder of the export, where its own module is first-party
            result = ruff(command, tmp_path / name)
            assert result.returncode == 0, result.stdout
        assert ruff(command, tmp_path).returncode == 0  # and from the project above it
    lines = [line for path in tmp_path.rglob("*.py") for line in path.read_text().splitlines()]
    assert max(map(len, lines)) <= WIDTH

    write({"planted.py": "import os\nx=1\n"}, tmp_path)
    assert ruff("check", tmp_path).returncode == ruff("format --check", tmp_path).returncode == 1


def expressions(names):
    def longer(parts):
        operations = st.builds("({} {} {})".format, parts, st.sampled_from("+-*/"), parts)
        calls = st.builds("np.hypot({}, {})".format, parts, parts)
        return st.one_of(operations, operations, calls, parts.map("first({})".format))

    return st.recursive(st.sampled_from([*names, "shared", "3"]), longer, max_leaves=20)


@st.composite
def programs(draw):
    """The names that hold arrays, and the lines of a function that returns the last two."""
    names, lines = ["maturity", "short_rate"], []
    for name in ("one", "two", "three", "four"):
        lines.append(f"{name} = maturity * {draw(expressions(names))}")
        names.append(name)
    return names, [*lines, "return three, four"]


def results_of(lines, rewrite=str):
    body = "".join(f"    {line}\n" for line in lines)
    scope = {"np": np, "first": lambda x: x}
    exec(rewrite(f"def function(maturity, short_rate, shared):\n{body}"), scope)
    arrays = np.random.default_rng(0).normal(size=(2, 5))
    arrays.flags.writeable = False
    with np.errstate(all="ignore"):
        return scope["function"](*arrays, np.float64(0.7))


@examples(30)
@given(programs())
def test_rewriting_keeps_every_bit(program):
    arrays, lines = program
    try:
        expected = results_of(lines)
    except ZeroDivisionError:  # among the literals
        return
    np.testing.assert_array_equal(results_of(lines, fitted), expected)
    np.testing.assert_array_equal(results_of(in_place(lines, arrays), fitted), expected)


def test_an_array_is_written_over_only_after_its_last_use():
    lines = ["y = x + 1", "z = y * 2", "return_value = y * z + x"]
    assert in_place(lines, ["x", "y", "z", "return_value"]) == [
        *lines[:2],
        "return_value = y",
        "return_value *= z",
        "return_value += x",
    ]


def test_a_line_that_cannot_fit_is_an_error():
    with pytest.raises(ValueError, match="cannot be made to fit"):
        fitted(f"assert {' and '.join(['something'] * 10)}")
