"""What the tests of the export targets share."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from support import CASES

from memvasicek.codegen.export import FUNCTIONS, TARGETS, exported_files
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
