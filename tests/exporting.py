"""What the tests of the export targets share."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from support import CASES

from memvasicek.codegen.export import FUNCTIONS, TARGETS, exported_files
from memvasicek.codegen.offered import DIRECT_VALUES
from memvasicek.files.sealed import write_sealed
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.numerics.reference import self_tests

TOOLS = {"c": "cc", "rust": "rustc", "javascript": "node"}
STRICT = {
    "cc -std=c99": "cc -std=c99 -pedantic -Wall -Wextra -Werror",
    "rustc ": "rustc -D warnings ",
}


@cache
def independent_cases():
    """Values at all the independent points, and gradients at one of each family."""
    found = [self_tests.case(name, x, of_gradient=False) for name in PUBLIC for x in CASES]
    return found + [
        self_tests.case(name, x, of_gradient=True) for name in PUBLIC for x in CASES[::10]
    ]


def write(files, folder):
    for name, text in files.items():
        (folder / name).write_text(text)


def self_test(target, folder, tool):
    if target in TOOLS:
        tool(TOOLS[target])
    command = TARGETS[target].command.replace("python", sys.executable)
    for plain, strict in STRICT.items():
        command = command.replace(plain, strict)
    return subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)


def check_the_error_bounds(target, folder, tool):
    """The whole export passes a self-test of the independent cases, but for one planted error."""
    cases = independent_cases()
    wrong = cases[0]._replace(expected=[repr(cases[0].doubles[0] * (1 + 1e-13))])
    write(exported_files(target, list(FUNCTIONS), [*cases, wrong]), folder)
    result = self_test(target, folder, tool)
    assert result.stdout.endswith(" passed, 1 failed\n"), result.stdout + result.stderr
    assert result.returncode == 1


def check_a_subset(target, only, run, tool):
    """The command writes just what was asked, and the self-test passes. Returns the folder."""
    folder = Path("new/folder")
    assert run("export", target, "--out", folder, "--only", only).status == 0
    result = self_test(target, folder, tool)
    assert result.stdout.endswith(" 0 failed\n"), result.stdout + result.stderr
    assert result.returncode == 0
    for name in TARGETS[target].files:
        assert "zero_yield_gradient" not in (folder / name).read_text()
    return folder


@cache
def _two_cases_of(function):
    quantity = next(name for name, record in PUBLIC.items() if function.startswith(record.routine))
    return [self_tests.case(quantity, x, function.endswith("_gradient")) for x in CASES[:2]]


def write_every_shape(target, folder):
    """Write the whole export, and subsets that need different helpers. Returns their folders.

    In the last, a quantity has no direct form.
    """
    shapes = [list(FUNCTIONS), ["zero_yield"], ["forward_rate"], ["forward_rate_gradient"]]
    shapes += [["option_variance", "bond_price_gradient"], ["bond_price"]]
    folders = [folder / f"shape{index}" for index in range(len(shapes))]
    for functions, each in zip(shapes, folders, strict=True):
        cases = [case for function in functions for case in _two_cases_of(function)]
        with pytest.MonkeyPatch.context() as patch:
            if each == folders[-1]:
                patch.delitem(DIRECT_VALUES, "bond_price")
            files = exported_files(target, functions, cases)
        assert max(len(line) for text in files.values() for line in text.splitlines()) <= 100
        each.mkdir()
        write_sealed(each, files, force=False)
    return folders


def run_quietly(command, folder):
    """Run a tool that must succeed and have nothing to say."""
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    said = result.stdout + result.stderr
    assert result.returncode == 0 and not said, said


def check_a_planted_error_is_found(target, old, new, folder, tool):
    """The self-test of the bond price fails if the export's text `old` is changed to `new`."""
    files = exported_files(target, ["bond_price"], _two_cases_of("bond_price"))
    source = TARGETS[target].files[0]
    assert old in files[source]
    write(files | {source: files[source].replace(old, new)}, folder)
    result = self_test(target, folder, tool)
    assert result.returncode == 1 and "bond_price" in result.stdout, result.stderr
