"""Generated files that carry a checksum, so that one which was edited is never overwritten."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from memvasicek.files.text import MOST_BYTES
from memvasicek.files.whole_files import write_files


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _sealed(text: str) -> str:
    """The text, with its checksum in a comment on a last line."""
    comment_mark = text.split()[0]  # every generated file starts with a comment
    return f"{text}\n{comment_mark} memvasicek checksum: {_checksum(text)}\n"


def _has_unbroken_seal(path: Path) -> bool:
    """Whether the file ends in a checksum that matches the rest of it."""
    if not path.is_file() or path.stat().st_size > MOST_BYTES:  # far more than we ever generate
        return False
    text = path.read_text(encoding="utf-8", errors="replace")
    parts = re.fullmatch(r"(.*)\n\S+ memvasicek checksum: (\w+)\n", text, re.DOTALL)
    return parts is not None and parts[2] == _checksum(parts[1])


def write_sealed(folder: Path, files: Mapping[str, str], force: bool) -> None:
    """Write all the files, or none if that would replace something that we did not write."""
    for path in (folder / name for name in files):
        if path.exists() and not force and not _has_unbroken_seal(path):
            raise ValueError(
                f"{path} was not written by memvasicek, or was edited: move it, or use --force"
            )
    write_files({folder / name: _sealed(text).encode() for name, text in files.items()})
