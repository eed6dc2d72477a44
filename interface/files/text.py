"""Users' files as bytes and as text."""

import codecs
import re
import sys
from pathlib import Path

MOST_BYTES = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}|[0-9]年")


def read_bytes(path: Path) -> bytes:
    """The file's content; standard input's for the path '-'."""
    if str(path) == "-":
        data = sys.stdin.buffer.read(MOST_BYTES + 1)
    else:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")
    return data


def decode(data: bytes, path: Path) -> str:
    """Text in any encoding that spreadsheets save, with plain line ends."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    if not marked and data[:200].count(0) > len(data[:200]) // 4:
        marked = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    # Numbers read the same in every one-byte code page, so the last resort can only garble notes.
    for encoding in marked[:1] or ("utf-8", "cp932", "cp1252", "latin-1"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text and (encoding != "cp932" or _JAPANESE.search(text)):
            return re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a")
    raise ValueError(f"{path} is not a text file or a workbook that can be read")
