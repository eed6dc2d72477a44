"""The manual's examples run, its links lead somewhere, and it names the whole public surface."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from support import ROOT

import memvasicek
from memvasicek.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def having(text):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if text in p.read_text()], ids=lambda p: p.name
    )


@having("```pycon")
def test_python_examples(page):
    failed, attempted = doctest.testfile(
        str(page), module_relative=False, optionflags=FLAGS, encoding="utf-8"
    )
    assert attempted and not failed


def test_docstring_examples():
    public = {name: getattr(memvasicek, name) for name in memvasicek.__all__}
    documented = [*public.values(), memvasicek.Model.__base__, memvasicek.Fit.__base__]
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner(optionflags=FLAGS)
    for each in documented:
        for examples in finder.find(each, globs=public):
            runner.run(examples)
    assert runner.tries >= 10 and not runner.failures


@having("```console")
def test_shell_examples(page, tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    transcript = "".join(re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL))
    for step in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        result = subprocess.run(
            command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == command.endswith("# exits with 1"), result.stderr
        assert doctest.OutputChecker().check_output(expected, result.stdout, FLAGS), result.stdout


@having("](")
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
        assert not anchor or anchor in [
            heading.lower().replace(" ", "-") for heading in headings
        ], target


def test_the_reference_pages_are_complete():
    api, commands = ((ROOT / "docs" / name).read_text() for name in ("api.md", "commands.md"))
    methods = [
        name for each in (memvasicek.Model, memvasicek.Fit) for name in dir(each) if name[0] != "_"
    ]
    assert not [
        name for name in (*memvasicek.__all__, *methods) if not re.search(rf"[`.]{name}\b", api)
    ]
    common = commands.split("\n## ")[0]
    for name, command in typer.main.get_command(app).commands.items():
        section = common + commands.split(f"## [`{name}")[1].split("\n## ")[0]
        flags = [
            flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")
        ]
        assert not [flag for flag in flags if not re.search(rf"`{flag}[` ]", section)]
