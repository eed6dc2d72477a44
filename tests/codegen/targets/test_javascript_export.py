"""The JavaScript export."""

import os
import subprocess

from exporting import check_a_subset, check_the_error_bounds, write

from memvasicek.codegen.export import FUNCTIONS, exported_files


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("javascript", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("javascript", "bond_price,bond_price_gradient", run, tool)


def test_outside_the_domain_and_the_names(tmp_path, tool):
    write(exported_files("javascript", list(FUNCTIONS), []), tmp_path)
    script = (
        "import * as m from './memvasicek_javascript.mjs';"
        "console.log(m.bond_price(0, 1, 1, -1, 1, 1, 0), m.bond_price(0, 1, 1, 0, 1, '1', 0),"
        "m.bond_price(0, 1, 1, 0, 1, 0, 0), Object.keys(m).join(' '))"
    )
    node = [tool("node"), "--input-type=module", "-e", script]
    printed = subprocess.check_output(
        node, cwd=tmp_path, text=True, env=os.environ | {"NO_COLOR": "1"}
    ).split()
    assert printed == ["NaN", "NaN", "1", "Model", *sorted(FUNCTIONS)]
    declarations = (tmp_path / "memvasicek_javascript.d.mts").read_text()
    assert all(f"export function {name}(a: number" in declarations for name in FUNCTIONS)
