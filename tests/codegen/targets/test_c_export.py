"""The C export."""

import subprocess

import pytest
from exporting import check_a_subset, check_the_error_bounds, write

from memvasicek.codegen.export import FUNCTIONS, exported_files


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("c", tmp_path, tool)


@pytest.mark.parametrize("only", ["option-variance,bond_option", "forward_rate_gradient"])
def test_a_subset(only, run, tool):
    check_a_subset("c", only, run, tool)


def test_outside_the_domain_and_from_cpp(tmp_path, tool):
    write(exported_files("c", list(FUNCTIONS), []), tmp_path)
    (tmp_path / "use.cpp").write_text(
        '#include "memvasicek_c.h"\n#include <cmath>\nint main() { return !('
        "std::isnan(memvasicek_bond_price(0, -1, 1, 0, 1, 1, 0, 0, 0))"
        "&& std::isnan(memvasicek_zero_yield_gradient(0, 1, 1, 0, 1, 1, 0, 2, 0).b)"
        "&& memvasicek_bond_option(0, 1, 1, 0, 1, 1, 2, 1, 0, 0, 0, MEMVASICEK_PUT) > 0); }"
    )
    build = [tool("c++"), "-Wall", "-Wextra", "-Werror", "-x", "c++", "use.cpp", "memvasicek_c.c"]
    subprocess.run(build, cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)
