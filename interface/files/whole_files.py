"""Writing files whole, so that a failure leaves any earlier files as they were.

A file that is written over keeps its links, mode, owner and extended attributes, which hold its
access control list. No atomic-write library does that, so this module is our own.
"""

import errno
import os
import re
import secrets
import select
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# The name of an open descriptor once its folder is resolved, on Linux and then on macOS.
_DESCRIPTOR = re.compile(r"(?:/proc/(?P<process>\d+)(?:/task/\d+)?|/dev)/fd/(?P<number>\d+)")
_MOST_LINKS = 40  # in one path, as on Linux
_ANY_WRITE_BIT = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def write_text(path: Path, text: str) -> None:
    """Write one file in UTF-8, as `write_files` does."""
    write_files({path: text.encode()})


def write_bytes(path: Path, data: bytes) -> None:
    """Write one file, as `write_files` does."""
    write_files({path: data})


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write all the files, making their folders if need be.

    Each is written as a draft beside its place, and the drafts are renamed once all are complete.
    A file for which no draft can stand in is overwritten, and is restored if anything fails. A
    device, a pipe or an open descriptor is appended to, which cannot be taken back.

    Raises OSError, which names the path that could not be written.
    """
    for path in files:
        require_writable(path)
    with ExitStack() as undo:
        drafts = {}
        for path, data in files.items():
            with _errors_naming(path):
                if is_stream(path):
                    _append(path, data)
                elif draft := _write_draft(path, data, undo):
                    drafts[path] = draft
                else:
                    _overwrite(path, data, undo)
        for path, draft in drafts.items():
            with _errors_naming(path):
                try:
                    draft.replace(path.resolve())
                except OSError:  # such as a file that is mounted into a container by itself
                    draft.unlink()
                    _overwrite(path, files[path], undo)
        undo.pop_all()


def require_writable(path: Path) -> None:
    """Raise OSError if the path plainly cannot be written. Nothing is made or changed."""
    with _errors_naming(path):
        if is_stream(path):
            return
        if path.exists():
            # The system would let root write to a file that is marked read-only.
            if not path.stat().st_mode & _ANY_WRITE_BIT:
                raise PermissionError(errno.EACCES, "the file is read-only")
            os.close(os.open(path, os.O_WRONLY))
        else:
            folder = next(parent for parent in path.resolve().parents if parent.exists())
            if not os.access(folder, os.W_OK, effective_ids=os.access in os.supports_effective_ids):
                raise PermissionError(errno.EACCES, f"the folder {folder} is read-only")


def is_stream(path: Path) -> bool:
    """Whether the path is a device, a pipe or an open descriptor, and so is never replaced."""
    if _descriptor_named(path) or own_descriptor(path) is not None:
        return True
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def own_descriptor(path: Path) -> int | None:
    """The descriptor of this process that the path stands for, if any.

    That is N for /dev/fd/N, and 1 or 2 for a file to which standard output or error is redirected.
    """
    if (named := _descriptor_named(path)) and named["process"] in (None, str(os.getpid())):
        return int(named["number"])
    for descriptor in (1, 2):
        with suppress(OSError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def write_all(descriptor: int, data: bytes) -> None:
    """Write every byte. The system may take only some at a time, or none for the moment."""
    remaining = memoryview(data)
    while remaining:
        try:
            remaining = remaining[os.write(descriptor, remaining) :]
        except BlockingIOError:
            select.select([], [descriptor], [])


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """Make an error name the user's path, and not a draft or a link's target."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _descriptor_named(path: Path) -> re.Match[str] | None:
    """Follow links one at a time. `Path.resolve` would pass a descriptor, and reach its file."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if (named := _DESCRIPTOR.fullmatch(str(path))) or not path.is_symlink():
            return named
        path = path.parent / path.readlink()
    return None


def _append(path: Path, data: bytes) -> None:
    descriptor = own_descriptor(path)
    if descriptor is None:
        with path.open("ab", buffering=0) as stream:
            write_all(stream.fileno(), data)
        return
    if printed := {1: sys.stdout, 2: sys.stderr}.get(descriptor):
        printed.flush()  # what the program printed earlier comes first
    write_all(descriptor, data)


def _write_draft(path: Path, data: bytes, undo: ExitStack) -> Path | None:
    """A complete file to rename to the path, or None if it could not stand in for the one there."""
    target = path.resolve()  # replace a link's target, and keep the link
    is_new = not target.exists()
    # Without listxattr, as on macOS and Windows, an access control list cannot be copied.
    if not is_new and (target.stat().st_nlink > 1 or not hasattr(os, "listxattr")):
        return None
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".memvasicek-{secrets.token_hex(8)}.part")
    undo.callback(_remove, draft)
    try:
        draft.touch(0o666 if is_new else 0o600, exist_ok=False)
    except OSError:  # the folder is read-only, say, though the file is not
        if is_new:
            raise
        return None
    _set_content(draft, data)
    if not is_new:
        try:
            _copy_attributes(target, draft)
        except OSError:  # only root may give a file away, for one
            _remove(draft)
            return None
    return draft


def _remove(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


def _copy_attributes(original: Path, draft: Path) -> None:
    """Give the draft exactly the original's owner, extended attributes and mode."""
    status, names = original.stat(), os.listxattr(original)
    os.chown(draft, status.st_uid, status.st_gid)
    for name in set(os.listxattr(draft)).difference(names):  # inherited from the folder
        os.removexattr(draft, name)
    for name in names:
        os.setxattr(draft, name, os.getxattr(original, name))
    draft.chmod(stat.S_IMODE(status.st_mode))


def _overwrite(path: Path, data: bytes, undo: ExitStack) -> None:
    """Write into the file itself, with its earlier content kept for `undo`."""
    with suppress(PermissionError):  # one that may not be read cannot be restored
        undo.callback(_restore, path, path.read_bytes())
    _set_content(path, data)


def _restore(path: Path, data: bytes) -> None:
    with suppress(OSError):  # the first error is the one to report
        _set_content(path, data)


def _set_content(path: Path, data: bytes) -> None:
    """Write an existing file to disk. It is cut to length last, so it keeps its space till then."""
    with os.fdopen(os.open(path, os.O_WRONLY | getattr(os, "O_BINARY", 0)), "wb") as file:
        file.write(data)
        file.truncate()
        os.fsync(file.fileno())
