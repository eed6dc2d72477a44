"""The layout of the code: small folders, and walls between them that import-linter really holds."""

import os
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from support import ROOT

FOLDERS = ("benchmarks", "codegen", "derivations", "interface", "numerics", "proofs_check", "tests")
MOST_LOOSE_MODULES = 10

# For each contract in pyproject.toml: a folder or module, and an import that it may not make.
BREACHES = {
    "folders": ("files", "memvasicek.reporting"),
    "cycles": ("files.text", "memvasicek.files.sheets"),
    "public": ("numerics.fitting", "memvasicek"),
    "derivations": ("derivations.sde", "memvasicek.derivations.stable"),
    "codegen": ("codegen.printing", "memvasicek.codegen.targets"),
    "targets": ("codegen.targets.rust", "memvasicek.codegen.targets.mpmath"),
    "numerics": ("numerics.fitting", "memvasicek.numerics.pricing"),
    "conformance": ("numerics.conformance.cases", "memvasicek.numerics.conformance.nearby"),
    "engines": ("numerics.pricing.pde", "memvasicek.numerics.pricing.monte_carlo"),
    "proofs": ("proofs_check.prover", "memvasicek.proofs_check.ledger"),
    "generator": ("codegen", "memvasicek.numerics.evaluators"),
    "sympy": ("numerics", "sympy"),
    "closed-forms": ("numerics.pricing.pde", "memvasicek.numerics.model"),
}


def crowded(modules):
    counts = Counter(path.parent for path in modules if path.name != "__init__.py")
    return {str(folder): count for folder, count in counts.items() if count > MOST_LOOSE_MODULES}


def test_a_folder_has_at_most_ten_loose_modules():
    assert crowded(path for name in FOLDERS for path in (ROOT / name).rglob("*.py")) == {}
    assert crowded(Path(f"heap/{n}.py") for n in range(11)) == {"heap": 11}


def test_each_wall_reports_a_planted_import(tmp_path):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
    for name, folder in settings["setuptools"]["package-dir"].items():
        shutil.copytree(ROOT / folder, tmp_path / name.replace(".", "/"))
    for importer, imported in BREACHES.values():
        path = tmp_path / "memvasicek" / importer.replace(".", "/")
        with (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).open("a") as file:
            file.write(f"import {imported}\n")

    linter = Path(sys.executable).with_name("lint-imports")
    report = subprocess.run(
        [linter, "--no-cache", "--config", ROOT / "pyproject.toml"],
        cwd=tmp_path,
        env=os.environ | {"COLUMNS": "200"},
        capture_output=True,
        text=True,
    ).stdout
    names = {each.get("id"): each["name"] for each in settings["importlinter"]["contracts"]}
    assert [wall for wall in BREACHES if f"{names[wall]} BROKEN" not in report] == [], report
