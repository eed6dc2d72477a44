"""An sdist installs with no compiler, and works elsewhere, beside a user's own modules."""

import os
import shutil
import subprocess
import sys
import tarfile

from support import BOND, ROOT, flags


def test_from_an_sdist_without_a_compiler(tmp_path):
    def python(*arguments, **environment):
        command = [sys.executable, *map(str, arguments)]
        result = subprocess.run(
            command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    shutil.copytree(
        ROOT,
        tmp_path / "copy",
        ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__"),
    )
    python("-m", "build", "--sdist", "--no-isolation", "--outdir", "sdist", "copy")
    (sdist,) = (tmp_path / "sdist").iterdir()
    with tarfile.open(sdist) as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    assert {str(path.relative_to(ROOT)) for path in ROOT.glob("numerics/**/*.[ch]")} <= packed
    options = "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"
    python("-m", "pip", "install", *options, "--target", "site", sdist, CC="false")
    assert {path.name.split("-")[0] for path in (tmp_path / "site").iterdir()} == {
        "bin",
        "memvasicek",
    }

    for name in ("numerics", "derivations", "codegen", "proofs_check", "interface"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError('the wrong module')")

    def memvasicek(*arguments):
        return python("-m", "memvasicek", *arguments, PYTHONPATH="site")

    assert "(backend: numpy)" in memvasicek("--version")
    assert "Passed" in memvasicek("verify", "--claim", "5.example-4", "--out", "report")
    assert (tmp_path / "report/figure-1.svg").exists()
    assert memvasicek(
        "reference", "bond-price", *flags(**BOND, maturity=1, rate="0.025")
    ).startswith("0.9607075167")
    assert "memvasicek_c.h" in memvasicek("export", "c", "--only", "bond_price")
    assert "2.09" in memvasicek("fit", ROOT / "docs/examples/treasury.csv")
