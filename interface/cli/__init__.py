"""The command line. Each command imports what it needs only when it runs."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from memvasicek import __version__
from memvasicek.cli.check import check
from memvasicek.cli.conform import conform
from memvasicek.cli.export import export
from memvasicek.cli.fit import fit
from memvasicek.cli.output import Status, note
from memvasicek.cli.price import price
from memvasicek.cli.reference import reference
from memvasicek.cli.verify import verify
from memvasicek.numerics.evaluators import backend

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
app.command()(verify)
# An identity may start with a minus sign, and is then no option.
app.command(context_settings={"ignore_unknown_options": True})(check)
app.command()(reference)
app.command()(conform)
app.command()(export)
app.command()(price)
app.command()(fit)


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Proofs, certified values and fast evaluators for the Vasicek-type model with memory.

    Exit status: 0 success, 1 a check failed, 2 bad input, 3 undecided.
    """
    if show_version:
        print(f"memvasicek {__version__} (backend: {backend.describe()})")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Bad input gets one line, and no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack Greek letters
    status = Status.BAD_INPUT
    try:
        result = app(arguments, prog_name="memvasicek", standalone_mode=False)
        sys.stdout.flush()  # here, where a closed pipe is handled
        return int(result or Status.SUCCESS)
    except (KeyboardInterrupt, typer.Abort):
        return Status.INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has all that it wants
        # Python flushes standard output again on exit, which must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.SUCCESS
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except ValueError as error:
        cause = str(error)
    except ArithmeticError as error:
        cause, status = str(error), Status.UNDECIDED
    except typer.TyperException as error:
        cause = error.format_message()
    note(f"memvasicek: {cause}")
    return status
