"""``memvasicek export``."""

from pathlib import Path
from typing import Annotated

import typer

from memvasicek.cli.output import Status, check_folder, printable
from memvasicek.codegen import targets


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
    from memvasicek import exports
    from memvasicek.codegen.export import TARGETS

    check_folder(out)
    command = TARGETS[exports.known("target", target, TARGETS)].command
    written = exports.export(target, out, only, force)
    print(*(printable(f"Wrote {path}") for path in written), sep="\n")
    print(f"To test it, run in that folder: {command}")
    return Status.SUCCESS
