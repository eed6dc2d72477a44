"""Standard output and error while a command runs.

`main` puts a `Stream` in the place of each, so that a plain `print` can neither send a user's
control characters to the terminal nor fail unnoticed.
"""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

from memvasicek.files.whole_files import write_all

# What a terminal may obey: the control characters but for tab and newline, those that reorder
# right-to-left text, line separators, and the stand-ins for a file name's undecodable bytes.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


def escaped(text: str) -> str:
    r"""The text with each control character spelled out, as \x1b or \u202e."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


class OutputLost(BaseException):
    """Standard output could not be written. Typer and rich would turn an OSError into status 1."""

    def __init__(self, cause: OSError) -> None:
        self.cause = cause


class Stream(io.TextIOBase):
    """A text stream that escapes control characters, and keeps its first failure.

    A failure of standard output is raised by `flush`, so a command still writes its files if its
    reader has left. One of standard error loses only remarks, and is never raised.
    """

    def __init__(self, target: TextIO, *, is_essential: bool) -> None:
        self._target = target
        self._is_essential = is_essential
        self._is_prompt = not is_essential or target.isatty() or bool(os.getenv("PYTHONUNBUFFERED"))
        self._pending: list[str] = []
        self._failure: OSError | None = None
        self.is_escaping = True

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._target.encoding or "utf-8"

    def fileno(self) -> int:
        return self._target.fileno()

    def isatty(self) -> bool:
        return self._target.isatty()

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # Typer tells a text stream by this refusal
            raise TypeError(f"write() takes str, not {type(text).__name__}")
        self._pending.append(escaped(text) if self.is_escaping else text)
        if self._is_prompt:
            self._send()
        return len(text)

    def flush(self) -> None:
        self._send()
        if self._failure and self._is_essential:
            raise OutputLost(self._failure)

    def close(self) -> None:
        """Send what is left. The target stays open."""
        self._send()

    def _send(self) -> None:
        text, self._pending = "".join(self._pending), []
        if self._failure or not text:
            return
        data = text.encode(self.encoding, "backslashreplace")  # a console may lack Greek letters
        try:
            # Python's own streams ignore a short write if they are unbuffered. If they are not,
            # they try a failed write again at exit, and change the status.
            if os.name == "posix" and self._target in (sys.__stdout__, sys.__stderr__):
                self._target.flush()
                write_all(self.fileno(), data)
            else:
                self._target.write(data.decode(self.encoding))
                self._target.flush()
        except OSError as error:
            self._failure = error


def _replace_closed_streams() -> None:
    """Give a stand-in to each standard stream that the shell closed, as with `>&-`.

    Otherwise the next file that we open would take its descriptor, and receive what is printed.
    The stand-ins are read-only, so writing to one still fails.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDONLY)  # the lowest free one, which is its own
            os.set_inheritable(descriptor, True)
            stand_in = os.fdopen(descriptor, mode, closefd=False)
            setattr(sys, name, stand_in)
            setattr(sys, f"__{name}__", stand_in)


@contextmanager
def guarded() -> Iterator[None]:
    """Put a `Stream` in the place of standard output and of standard error."""
    _replace_closed_streams()
    with (
        Stream(sys.stdout, is_essential=True) as out,
        Stream(sys.stderr, is_essential=False) as err,
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        yield


@contextmanager
def escaping(stream: TextIO, is_on: bool) -> Iterator[None]:
    """Turn a standard stream's escaping on or off for a while."""
    if not isinstance(stream, Stream):
        yield
        return
    was_on, stream.is_escaping = stream.is_escaping, is_on
    try:
        yield
    finally:
        stream.is_escaping = was_on


def for_rich(stream: TextIO) -> TextIO:
    """A standard stream for rich to draw on: it escapes nothing, and never raises a failure."""
    if not isinstance(stream, Stream):
        return stream
    twin = Stream(stream._target, is_essential=False)
    twin.is_escaping = False
    return cast(TextIO, twin)
