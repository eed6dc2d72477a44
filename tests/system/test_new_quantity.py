"""A quantity that has its derivation and its routine needs one record more, and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from support import BOND, ROOT, flags

import memvasicek

RECORD = """
    Quantity(
        "log_bond_price",
        _BOND,
        lambda at: at.ball("logP", *_STATE),
        bound=Bound(16 * EPS, lambda at: at.scale, "scale"),
    ),
    # The paper's own functions."""


def test_one_record_gives_certified_values_a_kernel_and_exports(tmp_path, tool):
    package = tmp_path / "memvasicek"
    installed = Path(memvasicek.__file__).parent
    shutil.copytree(installed, package, ignore=shutil.ignore_patterns("*.so"))
    evaluators, registry = package / "numerics/evaluators", package / "numerics/quantities.py"
    shutil.copytree(ROOT / "numerics/evaluators/native", evaluators / "native", dirs_exist_ok=True)
    registry.write_text(registry.read_text().replace("\n    # The paper's own functions.", RECORD))

    def run(*command, folder=tmp_path):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def command(*arguments):
        return run(sys.executable, "-m", "memvasicek", *map(str, arguments))

    run(sys.executable, "-m", "memvasicek.codegen", evaluators / "generated")
    point = flags(**BOND, maturity=1, rate="0.025")
    assert command("reference", "log_bond_price", *point).startswith("-0.04008526")
    assert "log_bond_price_full" in (evaluators / "generated/value_kernels.h").read_text()
    run(tool("cc"), "-fsyntax-only", "-Wall", "-Werror", evaluators / "native/sets/baseline.c")
    for target in ("c", "numpy"):
        told = command("export", target, "--only", "log_bond_price,log_bond_price_gradient")
        self_test = told.rpartition("folder: ")[2].replace("python", sys.executable)
        assert run("sh", "-c", self_test).endswith(" 0 failed\n")
