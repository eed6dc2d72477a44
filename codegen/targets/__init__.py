"""One folder a target, each with its printer and its templates.

A folder is offered by `memvasicek export` if its `__init__.py` declares a `TARGET`. Its
`printer.py` then has two functions:

    evaluator(routines)   the text of each of the target's `files`, in order
    self_test(cases)      the text of a program that checks them against certified cases

The declarations import no printer, so that the command line can list them without loading SymPy.
"""

import importlib
import math
import pkgutil
from typing import NamedTuple


class Target(NamedTuple):
    """What an export consists of."""

    files: tuple[str, ...]  # the names of the evaluator's files
    self_test: str  # the name of the self-test's file
    command: str  # the shell command that runs the self-test, in the folder of the export
    position: float = math.inf  # its place in lists of targets; the default is last


def discover() -> dict[str, Target]:
    """The declared targets, by the name of the folder, in order of position."""
    found: dict[str, Target] = {}
    for folder in pkgutil.iter_modules(__path__):
        package = importlib.import_module(f"{__name__}.{folder.name}")
        if hasattr(package, "TARGET"):
            found[folder.name] = package.TARGET
    return dict(sorted(found.items(), key=lambda item: item[1].position))
