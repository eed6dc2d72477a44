"""The command line. Each command imports what it needs only when it runs."""

import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial, wraps
from typing import Annotated, Any, NoReturn

import typer

from memvasicek import __version__
from memvasicek.cli import streams
from memvasicek.cli.check import check
from memvasicek.cli.conform import conform
from memvasicek.cli.export import export
from memvasicek.cli.fit import fit
from memvasicek.cli.output import Status, note
from memvasicek.cli.price import price
from memvasicek.cli.reference import reference
from memvasicek.cli.verify import verify
from memvasicek.numerics.evaluators import backend

_SIGNALS_TO_STOP = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class _Stopped(BaseException):
    """A signal asked us to stop. Like Ctrl-C it unwinds the stack, ending workers and drafts."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Raise _Stopped on SIGTERM and SIGHUP, unless one is ignored, as by nohup, or is handled."""
    numbers = []
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        numbers = [each for each in _SIGNALS_TO_STOP if signal.getsignal(each) == signal.SIG_DFL]

    def handle_with(handler: Any) -> None:
        for number in numbers:
            signal.signal(number, handler)

    def stop(number: int, _: object) -> NoReturn:
        handle_with(lambda *_: None)  # a second signal must not cut the tidying short
        raise _Stopped(number)

    handle_with(stop)
    try:
        yield
    finally:
        handle_with(signal.SIG_DFL)


def _explained(error: Exception) -> tuple[Status, str]:
    """The exit status for an error, and its cause in one line."""
    match error:
        case BrokenExecutor():
            return Status.UNDECIDED, f"not finished: {error}"
        case MemoryError():
            return Status.UNDECIDED, "not finished: it ran out of memory"
        case ArithmeticError():
            return Status.UNDECIDED, str(error)
        case OSError() if error.filename:
            return Status.BAD_INPUT, f"{error.filename}: {error.strerror}"
        case OSError() | ValueError():
            return Status.BAD_INPUT, str(error)
        case typer.TyperException():
            return Status.BAD_INPUT, error.format_message()
    return Status.INTERNAL_ERROR, "internal error: please report it, with the traceback above"


def _status_of(action: Callable[[], int | None]) -> int:
    """Run the action. An error is reported, and never gives the status of a failed check."""
    try:
        return int(action() or Status.SUCCESS)
    except BrokenPipeError:  # of an --out whose reader has left
        return Status.CLOSED_PIPE
    except Exception as error:
        status, cause = _explained(error)
        if status == Status.INTERNAL_ERROR:
            traceback.print_exc()
        note(f"memvasicek: {cause}")
        return status


def _add(command: Callable[..., Status], **settings: Any) -> None:
    """Add a command to the program. Whatever it prints has its control characters escaped."""

    @wraps(command)
    def run(**arguments: Any) -> int:
        # Errors are handled in here, since Typer would exit with 1 on some of them.
        with streams.escaping(sys.stdout, True):
            return _status_of(partial(command, **arguments))

    app.command(**settings)(run)


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
_add(verify)
# An identity may start with a minus sign, and is then no option.
_add(check, context_settings={"ignore_unknown_options": True})
_add(reference)
_add(conform)
_add(export)
_add(price)
_add(fit)


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Proofs, certified values and fast evaluators for the Vasicek-type model with memory.

    Exit status: 0 success, 1 a check failed, 2 bad input, 3 undecided or not finished.
    """
    if show_version:
        print(f"memvasicek {__version__} (backend: {backend.describe()})")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Bad input gets one line, and no traceback."""
    run = partial(app, arguments, prog_name="memvasicek", standalone_mode=False)
    with streams.guarded():
        try:
            # Outside a command only Typer prints, and its help is in colour.
            with _stopping_on_signals(), streams.escaping(sys.stdout, False):
                status = _status_of(run)
                sys.stdout.flush()
            return status
        except KeyboardInterrupt:
            return Status.INTERRUPTED
        except _Stopped as stopped:
            return stopped.status
        except streams.OutputLost as lost:
            if isinstance(lost.cause, BrokenPipeError):  # the reader, such as head, has left
                return Status.CLOSED_PIPE
            note(f"memvasicek: standard output: {lost.cause.strerror}")
            return Status.BAD_INPUT
