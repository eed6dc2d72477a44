"""What the commands share: results go to standard output, and all else to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Annotated, TypeVar

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from memvasicek.files.whole_files import write_text

_Item = TypeVar("_Item")

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A text file's encoding, such as cp1252 or gb18030."),
]


class Status(IntEnum):
    """The exit statuses."""

    SUCCESS = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERRUPTED = 130


_COLOURS = {
    "proved": "green",
    "refuted": "red",
    "undecided": "yellow",
    "numeric": "blue",
    "no": "red",
}


def printable(text: object) -> str:
    """The text on one line, with control characters made harmless."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def note(message: object) -> None:
    """Print a warning or a remark, on one line of standard error."""
    print(printable(message), file=sys.stderr)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. No cell is ever cut short."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        grid.add_column(heading, overflow="fold")
    for row in rows:
        grid.add_row(*(Text(printable(cell), style=_COLOURS.get(str(cell), "")) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200, markup=False)
    with console.capture() as captured:  # to strip the spaces with which rich pads each line
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def deliver(text: str, out: Path | None) -> None:
    """Write to a file if one is named, and otherwise print."""
    if out is None:
        sys.stdout.write(text)
    else:
        write_text(out, text)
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
        *columns, console=Console(stderr=True), transient=True, disable=not is_terminal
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
