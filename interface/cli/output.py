"""What the commands share: results go to standard output, and all else to standard error."""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from memvasicek.cli import streams
from memvasicek.files import whole_files

_Item = TypeVar("_Item")

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A text file's encoding, such as cp1252 or gb18030."),
]


class Status(IntEnum):
    """The exit statuses. A signal gives 128 plus its number, as in a shell."""

    SUCCESS = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h
    INTERRUPTED = 130
    CLOSED_PIPE = 141


_COLOURS = {
    "proved": "green",
    "refuted": "red",
    "undecided": "yellow",
    "numeric": "blue",
    "no": "red",
}


def printable(text: object) -> str:
    """The text on one line, with control characters spelled out."""
    return streams.escaped(re.sub(r"[\t\n]", " ", str(text)))


def note(message: object) -> None:
    """Print a warning or a remark, on one line of standard error."""
    print(printable(message), file=sys.stderr)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. No cell is ever cut short."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        grid.add_column(printable(heading), overflow="fold")
    for row in rows:
        grid.add_row(*(Text(printable(cell), style=_COLOURS.get(str(cell), "")) for cell in row))
    width = None if sys.stdout.isatty() else 200
    console = Console(file=streams.for_rich(sys.stdout), width=width, markup=False)
    with console.capture() as captured:  # to strip the spaces with which rich pads each line
        console.print(grid)
    with streams.escaping(sys.stdout, False):  # the colours are ours, and the cells are escaped
        print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def file_option(help: str) -> Any:
    """The option for a file to write. It need not be readable: /dev/stdout often is not."""
    return typer.Option(help=help, dir_okay=False, readable=False)


def is_standard_output(out: Path | None) -> bool:
    """Whether an --out names standard output: as -, as /dev/stdout or in any other way."""
    return out is not None and (str(out) == "-" or whole_files.own_descriptor(out) == 1)


def _identity(path: Path) -> tuple[int, int] | str:
    """What all the names of one file have in common. - is standard input."""
    with suppress(OSError):
        status = os.fstat(0) if str(path) == "-" else path.stat()
        return status.st_dev, status.st_ino
    return os.path.realpath(path)


def is_same_file(out: Path, other: Path) -> bool:
    """Whether writing to `out` would change the file `other`, by whatever name or link."""
    is_device = out.exists() and not out.is_file()
    return str(out) != "-" and not is_device and _identity(out) == _identity(other)


def check_outputs(*outputs: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Before any long work, refuse an output that is unwritable, an input or another output."""
    taken = dict.fromkeys(inputs, "input")
    for out in outputs:
        if out is None or str(out) == "-":
            continue
        for other, role in taken.items():
            if is_same_file(out, other):
                raise ValueError(f"writing {out} would replace the {role} {other}")
        whole_files.require_writable(out)
        taken[out] = "output"


def check_folder(out: Path | None) -> None:
    """Refuse - as the folder for several files."""
    if str(out) == "-":
        raise ValueError("--out must name a folder: several files cannot go to standard output")


def _ends_in_a_file(out: Path | None) -> bool:
    """Whether `out`, or else standard output, is a regular file rather than a pipe or device."""
    if out is not None:
        return out.is_file() or not out.exists()
    with suppress(OSError):  # it may have no descriptor
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False


def deliver(text: str, out: Path | None) -> None:
    """Write a result to `out`, or print it if that is None or standard output.

    A file gets the exact text. For a terminal or a pipe, control characters are spelled out.
    """
    if is_standard_output(out):
        out = None
    if not _ends_in_a_file(out) and (harmless := streams.escaped(text)) != text:
        note("Control characters are spelled out here. Write to a file to keep them.")
        text = harmless
    if out is None:
        with streams.escaping(sys.stdout, False):
            sys.stdout.write(text)
    else:
        whole_files.write_text(out, text)
        note(f"Wrote {out}")


def _completes_a_quarter(done: int, total: int) -> bool:
    return 4 * done // total > 4 * (done - 1) // total


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Give a function to call after each step. A terminal shows a bar, and a log four lines."""
    done = 0
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    is_terminal = sys.stderr.isatty()
    with Progress(
        *columns,
        console=Console(file=streams.for_rich(sys.stderr)),
        transient=True,
        disable=not is_terminal,
        redirect_stdout=False,  # rich would pass on what is printed without escaping it
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task(label, total=total)

        def advance() -> None:
            nonlocal done
            done += 1
            bar.advance(task)
            if not is_terminal and total >= 100 and _completes_a_quarter(done, total):
                note(f"{label}: {done} of {total}")

        yield advance


def tracked(items: Iterable[_Item], label: str, total: int) -> Iterator[_Item]:
    """The items, with progress shown."""
    with progress(label, total) as advance:
        for item in items:
            yield item
            advance()
