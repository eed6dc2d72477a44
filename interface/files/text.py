"""Reading a user's file within a limit of size, and decoding it."""

import codecs
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 20_000_000

_BYTE_ORDER_MARKS = (  # UTF-32's begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")

# The code pages in which tables are saved, with weights for how common they are. A table has few
# words, so that the detector's scores alone often tie.
_CODE_PAGES = {
    "cp1252": 1.5,
    **dict.fromkeys(("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"), 1.0),
    **dict.fromkeys(("cp874", "cp932", "cp949", "gb18030", "big5hkscs", "euc_jis_2004"), 1.0),
    **dict.fromkeys(("mac-roman", "cp850", "koi8-r"), 0.6),
}
_CLOSE_SCORE = 0.75  # as a share of the best. A code page that reaches it may be the true one
_SAMPLE_BYTES = 20_000
_LONG_ASCII_RUN = re.compile(rb"[\x00-\x7f]{41,}")
_LETTERS = re.compile(rb"[\x40-\xff]+")  # in any code page, with the second bytes of pairs
_WINDOWS_PUNCTUATION = "\xa0–—‘’“”•…€©®°".encode("cp1252")
_OTHER_LETTER = "[\u0370-\u06ff\u0e00-\u0e7f]"  # Greek, Cyrillic, Hebrew, Arabic or Thai
_TWO_ALPHABETS = re.compile(f"[A-Za-z]{_OTHER_LETTER}|{_OTHER_LETTER}[A-Za-z]")
_YEARS = re.compile("[0-9] ?[年년]")
_WORD = re.compile(r'[^ \t\r\n,;|"<>]+')
_NUMBER_AND_WORD = re.compile(r'[0-9] ?[^ \t\r\n,;|"<>]*')  # as in a maturity or a date


class Decoded(NamedTuple):
    """A file's text, and what to tell the user if its encoding was a guess."""

    text: str
    notes: tuple[str, ...] = ()


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """The file's content, or standard input's for '-'. Raises ValueError past `most` bytes."""
    if str(path) == "-":
        data = sys.stdin.buffer.read(most + 1)
    else:
        with path.open("rb") as file:
            data = file.read(most + 1)
    if len(data) > most:
        raise ValueError(f"{path} is larger than the limit of {most // 10**6} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> Decoded:
    """The text, with line feeds for line ends. `encoding` is the flag, and `path` is for messages.

    A byte-order mark settles the encoding, and failing that the flag does. Raises ValueError if the
    data is not text in it, or if there is neither and a guess is in doubt where that matters.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if stated := marked or encoding:
        text, notes = Decoded(_in_stated_encoding(data, path, stated))
    else:
        text, notes = _in_evident_encoding(data) or _in_guessed_encoding(data, path)
    if "\0" in text:
        raise _not_text(path)
    # Twice, for the \r\r\n that Windows makes of \r\n.
    text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have byte-order marks inside, and DOS marks a file's end.
    return Decoded(text.replace("\ufeff", "").rstrip("\x1a"), notes)


def _not_text(path: Path) -> ValueError:
    return ValueError(
        f"{path} is not a text file or a workbook that can be read; if it is text, give --encoding"
    )


def _in_stated_encoding(data: bytes, path: Path, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(
            f"--encoding {encoding!r:.40} is not known; it takes names such as cp1252 or gb18030"
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(f"{path}, line {line}: it is not text in {encoding}") from None


def _in_evident_encoding(data: bytes) -> Decoded | None:
    """The text, if the data is in an encoding that nothing else is likely to pass for."""
    start = data[:200]
    if start.count(0) > len(start) // 4:  # in UTF-16, every other byte of ASCII text is 0
        is_little_endian = data[1::2].count(0) > data[::2].count(0)
        encodings = ["utf-16-le" if is_little_endian else "utf-16-be"]
    else:
        encodings = ["iso2022_jp", "utf-8"] if b"\x1b$B" in data else ["utf-8"]
    if declared := _XML_DECLARATION.match(start):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        if (text := _decoded(data, encoding)) is not None:
            return Decoded(text)
    return None


def _in_guessed_encoding(data: bytes, path: Path) -> Decoded:
    """The text in the likeliest code page, with a word from it by which to judge the guess.

    If another is nearly as likely, and reads a word beside a number otherwise, the file is refused:
    that word may be the unit of a maturity.
    """
    # Figures say nothing about the code page, so only the text around other bytes is kept.
    sample = _LONG_ASCII_RUN.sub(lambda run: run[0][:20] + b"\n" + run[0][-20:], data)
    sample = sample[:_SAMPLE_BYTES]
    likely = [] if b"\0" in data else _likely_code_pages(sample, data)
    if not likely:
        raise _not_text(path)
    best, *rivals = likely
    reading = sample.decode(best, "ignore")
    labels = _NUMBER_AND_WORD.findall(reading)
    for rival in rivals:
        others = _NUMBER_AND_WORD.findall(sample.decode(rival, "ignore"))
        for label, other in zip(labels, others, strict=False):
            if label != other:
                raise ValueError(
                    f"{path} has {label!r:.30} if it is in {best}, but {other!r:.30} in {rival}: "
                    "name its encoding with --encoding"
                )
    word = next((word for word in _WORD.findall(reading) if not word.isascii()), "")
    note = (
        f"{path} was read as {best}, a guess that gives {word!r:.30}; --encoding chooses another."
    )
    return Decoded(data.decode(best), (note,))


def _likely_code_pages(sample: bytes, data: bytes) -> list[str]:
    """The code pages that can decode all the data and best explain a sample, likeliest first."""
    import chardet  # which is slow to load, and seldom needed

    possible = [name for name in _CODE_PAGES if _decoded(data, name) is not None]
    # The character for years is often a table's only word, which is too little for the detector.
    if with_years := [name for name in possible if _YEARS.search(sample.decode(name, "ignore"))]:
        return with_years
    # Each word is given once, since a header's repeats do not look like any language.
    words = dict.fromkeys(word for word in _LETTERS.findall(sample) if _is_foreign(word))
    if not words:
        return possible[:1]  # the commonest
    guesses = chardet.detect_all(
        b" ".join(words), ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    )
    scores = {
        name: guess["confidence"] * _CODE_PAGES[name]
        for guess in guesses
        if (name := guess["encoding"]) in possible and not _mixes_alphabets(words, name)
    }
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return [name for name in ranked if scores[name] >= _CLOSE_SCORE * scores[ranked[0]]]


def _is_foreign(word: bytes) -> bool:
    """Whether a word may tell of a language, as ASCII, punctuation and a lone sign do not."""
    return len(word) > 1 and not word.translate(None, _WINDOWS_PUNCTUATION).isascii()


def _mixes_alphabets(words: Collection[bytes], encoding: str) -> bool:
    """Whether most words would join Latin letters to others, as Échéance read as Йchйance does."""
    mixed = [word for word in words if _TWO_ALPHABETS.search(word.decode(encoding, "ignore"))]
    return 2 * len(mixed) > len(words)


def _decoded(data: bytes, encoding: str) -> str | None:
    """The text, or None if the data is not in that encoding or there is no such encoding."""
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        return None
