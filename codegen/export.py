"""The files of a stand-alone evaluator, for any of the folders in `targets`."""

import importlib
from collections.abc import Collection, Sequence

from memvasicek.codegen import targets
from memvasicek.codegen.offered import GRADIENTS, VALUES

TARGETS = targets.discover()
FUNCTIONS = {routine.name: routine for routine in VALUES + GRADIENTS}


def exported_files(
    target: str, functions: Collection[str], cases: Sequence[object]
) -> dict[str, str]:
    """The text of each file of an export, by name, with the self-test last.

    `target` is a key of TARGETS and `functions` are keys of FUNCTIONS. `cases` are the certified
    cases of `numerics.reference.self_tests` that the self-test is to check.
    """
    declared = TARGETS[target]
    printer = importlib.import_module(f"{targets.__name__}.{target}.printer")
    routines = [routine for name, routine in FUNCTIONS.items() if name in functions]
    files = dict(zip(declared.files, printer.evaluator(routines), strict=True))
    files[declared.self_test] = printer.self_test(cases)
    return files
