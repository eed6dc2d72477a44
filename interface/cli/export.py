"""``memvasicek export``."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from memvasicek.cli.output import Status, check_folder, printable
from memvasicek.codegen import targets
from memvasicek.files.sealed import write_sealed


def _known(what: str, name: str, choices: Collection[str]) -> str:
    """The choice that a name means, in any letter case and with hyphens or underscores."""
    key = name.strip().lower().replace("-", "_")
    if key not in choices:
        raise ValueError(f"there is no {what} {name!r:.60}: choose from {', '.join(choices)}")
    return key


def export(
    target: Annotated[str, typer.Argument(help=f"One of {', '.join(targets.discover())}.")],
    out: Annotated[
        Path, typer.Option(help="The folder to write to.", file_okay=False, readable=False)
    ] = Path(),
    only: Annotated[
        list[str] | None,
        typer.Option(help="Just these functions, such as bond_price,bond_option_gradient."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files that are not ours.")
    ] = False,
) -> Status:
    """Write a stand-alone evaluator for another project, with a self-test."""
    from memvasicek.codegen.export import FUNCTIONS, TARGETS, exported_files
    from memvasicek.numerics.reference import self_tests

    check_folder(out)
    target = _known("target", target, TARGETS)
    names = ",".join(only).split(",") if only else FUNCTIONS
    functions = [_known("function", name, FUNCTIONS) for name in names]
    files = exported_files(target, functions, list(self_tests.cases(functions)))
    write_sealed(out, files, force)
    print(*(printable(f"Wrote {out / name}") for name in files), sep="\n")
    print(f"To test it, run in that folder: {TARGETS[target].command}")
    return Status.SUCCESS
