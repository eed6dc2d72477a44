"""Reading a user's file within a limit of size, and decoding it."""

import codecs
import re
import sys
from pathlib import Path

MOST_BYTES = 20_000_000

_BYTE_ORDER_MARKS = (  # UTF-32's begins with UTF-16's, so it comes first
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


def _encodings_to_try(data: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    start = data[:200]
    if start.count(0) > len(start) // 4:  # in UTF-16, every other byte of ASCII text is 0
        is_little_endian = data[1::2].count(0) > data[::2].count(0)
        return ["utf-16-le" if is_little_endian else "utf-16-be"]
    # Numbers read the same in every one-byte code page, so the last resort can only garble notes.
    return ["utf-8", "cp932", "cp1252", "latin-1"]


def decode(data: bytes, path: Path, given: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, with plain line ends, and a note for the user if its encoding was a guess."""
    for encoding in [given] if given else _encodings_to_try(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise ValueError(f"--encoding {encoding!r:.40} is not a known encoding") from None
        # Western text is often valid Shift-JIS too, but does not then look Japanese.
        is_false_japanese = encoding == "cp932" and not given and not _JAPANESE.search(text)
        if "\0" not in text and not is_false_japanese:
            text = re.sub("\r+\n|\r", "\n", text)
            text = text.replace("\ufeff", "").rstrip("\x1a")  # byte-order marks; DOS's end of file
            if given or encoding.startswith("utf"):
                return text, ()
            return text, (f"{path} was read as {encoding}; --encoding chooses another.",)
    raise ValueError(f"{path} is not a text file or a workbook that can be read")
