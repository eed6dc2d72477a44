"""The C export. test_compiled_exports.py has the tests of its fast path."""

import subprocess

import pytest
from exporting import (
    check_a_planted_error_is_found,
    check_a_subset,
    check_the_error_bounds,
    run_quietly,
    self_test,
    write,
    write_every_shape,
)

from memvasicek.codegen.export import exported_files

STRICT = ["-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror"]

USE_FROM_CPP = """
#include "memvasicek_c.h"
#include <cmath>
#include <type_traits>
#define CHECK(test) if (!(test)) return __LINE__

int main() {
    static_assert(std::is_trivially_copyable<memvasicek_model>::value, "plain data");
    CHECK(std::isnan(memvasicek_bond_price(0, -1, 1, 0, 1, 1, 0, 0, 0)));
    CHECK(std::isnan(memvasicek_zero_yield_gradient(0, 1, 1, 0, 1, 1, 0, 2, 0).b));
    CHECK(memvasicek_bond_option(0, 1, 1, 0, 1, 1, 2, 1, 0, 0, 0, MEMVASICEK_PUT) > 0);
    CHECK(std::isnan(memvasicek_bond_option(0, 1, 1, 0, 1, 1, 2, 1, 0, 0, 0, memvasicek_kind())));

    memvasicek_model model = {};
    const double maturity[] = {5, -1}, rate[] = {0.03, 0.03};
    memvasicek_gradient by[2];
    CHECK(std::isnan(memvasicek_model_bond_price(&model, 5, 0.03, 0)));
    CHECK(memvasicek_prepare(&model, 0.004, 0.1, 0.01, 0.05, 0.1, 0) == 0);
    const memvasicek_model copy = model;
    CHECK(memvasicek_prepare(&model, 0.004, 0.1, 0.01, -0.1, 0.1, 0) != 0);
    memvasicek_bond_price_gradients(&model, 2, maturity, rate, nullptr, by);
    CHECK(std::isnan(by[0].rate));
    memvasicek_bond_price_gradients(&copy, 2, maturity, rate, nullptr, by);
    CHECK(by[0].q == memvasicek_bond_price_gradient(0.004, 0.1, 0.01, 0.05, 0.1, 5, 0.03, 0, 0).q);
    CHECK(std::isnan(by[1].q));
    memvasicek_bond_prices(&copy, 0, nullptr, nullptr, nullptr, nullptr);
}
"""


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    return write_every_shape("c", tmp_path_factory.mktemp("c"))


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("c", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("c", "option-variance,forward_rate_gradient", run, tool)


def test_a_quantity_with_no_direct_form(shapes, tool):
    assert "direct" not in (shapes[-1] / "memvasicek_c.c").read_text()
    assert self_test("c", shapes[-1], tool).stdout == "2 passed, 0 failed\n"


def test_the_self_test_covers_the_batch(tmp_path, tool):
    check_a_planted_error_is_found("c", "x[0][i]", "x[0][0]", tmp_path, tool)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("language", [["-std=c99"], ["-x", "c++", "-std=c++11"]], ids=["c", "c++"])
def test_no_warnings(shapes, compiler, language, tool):
    files = [file for folder in shapes for file in folder.glob("*.c")]
    run_quietly([tool(compiler), *language, *STRICT, "-fsyntax-only", *files], shapes[0])


def test_use_from_cpp(shapes, tmp_path, tool):
    (tmp_path / "use.cpp").write_text(USE_FROM_CPP)
    source = shapes[0] / "memvasicek_c.c"
    run_quietly([tool("c++"), *STRICT, "-I", shapes[0], "-x", "c++", "use.cpp", source], tmp_path)
    assert subprocess.run(tmp_path / "a.out").returncode == 0


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_fast_math_and_its_parts_are_refused(compiler, tmp_path, tool):
    write(exported_files("c", ["bond_price"], []), tmp_path)
    for flags in (
        "-ffast-math",
        "-Ofast",
        "-ffinite-math-only",
        "-funsafe-math-optimizations",
        "-freciprocal-math",
        "-fassociative-math -fno-signed-zeros -fno-trapping-math",  # alone, it is ignored
        "-D_M_FP_FAST",  # as MSVC's /fp:fast does
    ):
        command = [tool(compiler), *flags.split(), "-fsyntax-only", "memvasicek_c.c"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode and "memvasicek needs IEEE arithmetic" in result.stderr, flags
