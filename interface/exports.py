"""`export`: writing a stand-alone evaluator."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from memvasicek.codegen.export import FUNCTIONS, TARGETS, exported_files
from memvasicek.files.sealed import write_sealed
from memvasicek.numerics.reference import self_tests


def known(what: str, name: str, choices: Collection[str]) -> str:
    """The choice that a name means, in any letter case and with hyphens or underscores."""
    key = str(name).strip().lower().replace("-", "_")
    if key not in choices:
        raise ValueError(f"there is no {what} {name!r:.60}: choose from {', '.join(choices)}")
    return key


def export(
    target: str,
    out: str | os.PathLike[str] = ".",
    only: str | Iterable[str] | None = None,
    force: bool = False,
) -> list[Path]:
    """Write a stand-alone evaluator for another project, with a self-test.

    Args:
        target: "numpy", "mpmath", "jax", "c", "rust" or "javascript".
        out: The folder to write to. It is made if need be.
        only: Just these functions, such as ["bond_price", "bond_option_gradient"], or their names
            with commas between. By default all.
        force: Whether to replace files that memvasicek did not write, or that were edited.

    Returns:
        The paths written, with the self-test last.

    Raises:
        ValueError: If the target or a function is unknown, or a file would be replaced without
            `force`. Nothing is then written.
        OSError: If a file cannot be written.
    """
    target = known("target", target, TARGETS)
    listed = only if isinstance(only, str) else ",".join(map(str, only or ()))
    functions = [
        known("function", name, FUNCTIONS) for name in (listed.split(",") if only else FUNCTIONS)
    ]
    files = exported_files(target, functions, list(self_tests.cases(functions)))
    write_sealed(Path(out), files, force)
    return [Path(out) / name for name in files]
