"""Every export target is compiled and run: on its own self-test, and on the independent cases."""

import importlib.util
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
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


@pytest.mark.parametrize("target", TARGETS)
def test_each_target_meets_the_error_bounds(target, tmp_path, tool):
    cases = independent_cases()
    wrong = cases[0]._replace(expected=[repr(cases[0].doubles[0] * (1 + 1e-13))])
    files = exported_files(target, list(FUNCTIONS), [*cases, wrong])
    write(files, tmp_path)
    result = self_test(target, tmp_path, tool)
    assert result.stdout.endswith(" passed, 1 failed\n"), result.stdout + result.stderr
    assert result.returncode == 1
    source = next(iter(files.values()))
    assert all(words in source for words in ("Domain: b >= 0", "Error", "Version", "MIT"))
    assert "import memvasicek" not in source and "from memvasicek" not in source


@pytest.mark.parametrize(
    ("target", "only"),
    [
        ("c", "option-variance,bond_option"),
        ("c", "forward_rate_gradient"),
        ("rust", "zero_yield"),
        ("javascript", "bond_price,bond_price_gradient"),
        ("numpy", "bond_option_gradient"),
        ("mpmath", "bond_price"),
    ],
)
def test_the_command_writes_just_what_was_asked_and_its_self_test_passes(run, target, only, tool):
    assert run("export", target, "--out", "new/folder", "--only", only).status == 0
    result = self_test(target, Path("new/folder"), tool)
    assert (result.returncode, result.stdout[-10:]) == (0, " 0 failed\n"), (
        result.stdout + result.stderr
    )
    sources = "".join(
        path.read_text() for path in Path("new/folder").glob(f"memvasicek_{target}.*")
    )
    assert "zero_yield_gradient" not in sources


def test_outside_the_domain_and_from_cpp(tmp_path, tool):
    write(exported_files("c", list(FUNCTIONS), []), tmp_path)
    write(exported_files("javascript", list(FUNCTIONS), []), tmp_path)
    (tmp_path / "use.cpp").write_text(
        '#include "memvasicek_c.h"\n#include <cmath>\nint main() { return !('
        "std::isnan(memvasicek_bond_price(0, -1, 1, 0, 1, 1, 0, 0, 0))"
        "&& std::isnan(memvasicek_zero_yield_gradient(0, 1, 1, 0, 1, 1, 0, 2, 0).b)"
        "&& memvasicek_bond_option(0, 1, 1, 0, 1, 1, 2, 1, 0, 0, 0, MEMVASICEK_PUT) > 0); }"
    )
    build = [tool("c++"), "-Wall", "-Wextra", "-Werror", "-x", "c++", "use.cpp", "memvasicek_c.c"]
    subprocess.run(build, cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)
    script = (
        "import * as m from './memvasicek_javascript.mjs';"
        "console.log(m.bond_price(0, 1, 1, -1, 1, 1, 0), m.bond_price(0, 1, 1, 0, 1, '1', 0),"
        "m.bond_price(0, 1, 1, 0, 1, 0, 0), Object.keys(m).join(' '))"
    )
    node = [tool("node"), "--input-type=module", "-e", script]
    printed = subprocess.check_output(
        node, cwd=tmp_path, text=True, env=os.environ | {"NO_COLOR": "1"}
    ).split()
    assert printed == ["NaN", "NaN", "1", *sorted(FUNCTIONS)]
    declarations = (tmp_path / "memvasicek_javascript.d.mts").read_text()
    assert all(f"export function {name}(a: number" in declarations for name in FUNCTIONS)


def test_jax_under_jit_vmap_and_grad_at_the_singular_sets(tmp_path):
    import jax

    write(exported_files("jax", list(FUNCTIONS)[:5], []), tmp_path)
    spec = importlib.util.spec_from_file_location("exported", tmp_path / "memvasicek_jax.py")
    exported = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(exported)
    with pytest.raises(RuntimeError, match="jax_enable_x64"):
        exported.bond_price(0, 1, 1, 0, 1, 1, 0)
    base = {"a": 0.03, "b": 0.5, "sigma": 0.05, "p": 0.25, "q": 0.125, "expiry": 9.0}
    base |= {"maturity": 12.0, "strike": 0.9, "rate": 0.03, "t": 1.0, "memory": 0.4}
    edges = [{}, {"b": 0.0}, {"b": 0.375}, {"b": 0.125, "p": 0.0}, {"sigma": 0.0}, {"expiry": 1.0}]
    edges += [{"expiry": 12.0}, {"expiry": 1.0, "maturity": 1.0}, {"t": 0.0}, {"q": 1e-12}]

    with jax.enable_x64(True):
        for quantity in ("zero_yield", "forward_rate", "call"):
            cases = [self_tests.case(quantity, base | edge, of_gradient=True) for edge in edges]
            names = ["a", "b", "sigma", "p", "q", *PUBLIC[quantity].arguments]
            function = getattr(exported, cases[0].function.removesuffix("_gradient"))
            slopes = jax.jit(jax.vmap(jax.grad(function, argnums=tuple(range(len(names))))))
            found = dict(zip(names, slopes(*np.array([c.arguments for c in cases]).T), strict=True))
            assert np.isfinite(list(found.values())).all()
            for row, case in enumerate(cases):
                got = [found[name][row] for name in self_tests.DIRECTIONS]
                np.testing.assert_allclose(got, case.doubles, rtol=0, atol=case.allowed)
            if (
                quantity == "zero_yield"
            ):  # its slope in the maturity, at maturity = t, is half the drift
                assert found["maturity"][7] == pytest.approx((0.03 - 0.5 * 0.03 - 0.005) / 2)


def test_a_users_file_is_never_overwritten_unless_forced(run, refused):
    command = "export", "javascript", "--only", "bond_price"
    assert run(*command).status == run(*command).status == 0
    ours, edited = Path("memvasicek_javascript.mjs"), Path("memvasicek_javascript_test.mjs")
    ours.unlink()
    edited.write_text(edited.read_text().replace("failed", "broke"))
    assert "--force" in refused(*command)
    assert "broke" in edited.read_text() and not ours.exists()
    assert run(*command, "--force").status == 0
    assert "broke" not in edited.read_text()


def test_unknown_names(refused):
    assert "choose from numpy" in refused("export", "fortran")
    assert "no function 'price'" in refused("export", "c", "--only", "price")
