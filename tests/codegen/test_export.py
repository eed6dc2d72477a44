"""What holds for every export target. Each target's own tests are in `targets`."""

import subprocess
import sys
from pathlib import Path

import pytest
from exporting import write

import memvasicek
from memvasicek.codegen.export import TARGETS, exported_files

NEW_TARGET = {
    "__init__.py": """
from memvasicek.codegen.targets import Target

TARGET = Target(files=("names.txt",), self_test="check.txt", command="cat check.txt")
""",
    "printer.py": """
from memvasicek.codegen.printing import source

def evaluator(routines):
    return [source.render("listing", "names.j2", routines=routines)]

def self_test(cases):
    return source.render("listing", "test.py.j2", cases=cases)
""",
    "templates/names.j2": """{% import "about.j2" as about %}
# {{ routines[0].name }} {{ about.header(doubles=true) }}""",
    "templates/test.py.j2": "# {{ cases[0].function }} in {{ target }}",  # hides a shared template
}

WITH_MORE_TARGETS = """
import sys
from memvasicek.codegen import targets
targets.__path__.append("more")
from memvasicek.cli import main
main(["export", "--help"])
assert "sympy" not in sys.modules
main(["export", "fortran"])
main(["export", "listing", "--only", "zero_yield"])
"""


def test_a_new_folder_is_a_new_target(tmp_path):
    (tmp_path / "more/listing/templates").mkdir(parents=True)
    write(NEW_TARGET, tmp_path / "more/listing")
    command = [sys.executable, "-c", WITH_MORE_TARGETS]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "choose from numpy, mpmath, jax, c, rust, javascript, listing\n" in result.stderr
    assert "listing." in result.stdout and result.stdout.endswith(": cat check.txt\n")
    assert (tmp_path / "names.txt").read_text().startswith("# zero_yield The model is")
    assert (tmp_path / "check.txt").read_text().startswith("# zero_yield in listing")


@pytest.mark.parametrize("target", TARGETS)
def test_each_file_stands_alone_and_states_its_terms(target):
    source = exported_files(target, ["bond_price"], [])[TARGETS[target].files[0]]
    assert all(words in source for words in ("Domain: b >= 0", "Error", "Version", "MIT"))
    assert "import memvasicek" not in source and "from memvasicek" not in source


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


def test_python_writes_what_the_command_does(run):
    assert run("export", "numpy", "--out", "theirs", "--only", "bond-price").status == 0
    paths = memvasicek.export("NumPy", "ours", only=["bond_price"])
    assert {path.name: path.read_text() for path in paths} == {
        path.name: path.read_text() for path in Path("theirs").iterdir()
    }
    paths[0].write_text("mine")
    with pytest.raises(ValueError, match="was edited"):
        memvasicek.export("numpy", "ours", "bond_price")
    assert memvasicek.export("numpy", "ours", "bond_price", force=True) == paths
