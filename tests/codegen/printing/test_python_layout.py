"""The Python exports are clean under ruff, and rewriting their lines keeps every bit."""

import numpy as np
import pytest
from exporting import write
from hypothesis import given
from hypothesis import strategies as st
from python_exporting import ruff
from support import CASES, examples

from memvasicek.codegen.export import FUNCTIONS, exported_files
from memvasicek.codegen.printing.python_layout import WIDTH, fitted
from memvasicek.codegen.targets.numpy.tidying import inlined, paired, with_deletions
from memvasicek.codegen.targets.numpy.work_arrays import in_work_arrays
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
        ufuncs = st.builds("np.hypot({}, {})".format, parts, parts)
        unary = st.builds(str.format, st.sampled_from(["first({})", "(-{})"]), parts)
        return st.one_of(operations, operations, ufuncs, unary)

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
    tidied = with_deletions(paired(inlined(lines, lambda _: True, 200), 200), arrays)
    np.testing.assert_array_equal(results_of(tidied), expected)
    in_work, count = in_work_arrays(lines[:-1], arrays)
    start = f"out, *work = np.full(({count + 1}, 5), np.nan)"
    np.testing.assert_array_equal(results_of([start, *in_work, "return out"]), expected[-1])


def test_tidying_changes_only_what_it_may():
    lines = ["by_x = a + b", "twice = 2 * a", "y = c * by_x", "z = twice * twice", "return y, z"]
    assert inlined(lines, lambda name: name != "y", 20) == [
        "twice = 2 * a",
        "y = c * (a + b)",
        "z = twice * twice",
        "return y, z",
    ]
    lines = ["u = f(x)", "v = f(u)", "w = f(x)", "other = u + w", "return v, other"]
    assert paired(lines, 88) == [lines[0], "v, w = f(u), f(x)", *lines[3:]]
    lines = ["a, b, c, d, e = f(x)", "y = a + b + c + d", "z = y * e", "w = z * z", "return w"]
    assert with_deletions(lines, "abcdexyzw") == [*lines[:2], "del a, b, c, d", *lines[2:]]


def test_a_line_that_cannot_fit_is_an_error():
    for start in ("assert", "total = total *"):
        with pytest.raises(ValueError, match="cannot be made to fit"):
            fitted(f"{start} ({' + '.join(['something'] * 10)})")
