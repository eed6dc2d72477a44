"""Writing a file atomically, so that a failure leaves any earlier file as it was."""

import os
from contextlib import suppress
from pathlib import Path


def write_text(path: Path, text: str) -> None:
    """Write the file in UTF-8."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """Write a draft beside the file, and rename it. The folder is made if need be."""
    if path.exists() and not path.is_file():  # a device, a pipe, or an error to report
        path.write_bytes(data)
        return
    path = path.resolve()  # replace a link's target, and keep the link
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:  # name the user's file, not the draft
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
