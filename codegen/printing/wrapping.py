"""Long lines of C, Rust or JavaScript, broken to fit the page.

An export must not need a formatter to be installed, so the printers lay out their own text.
"""

import re
import textwrap
from collections.abc import Callable, Iterator

WIDTH = 100

_CONTINUATION = " " * 8  # twice a block's indent, so that the two cannot be confused

# Where code may be broken, best first. The line ends at the space that each pattern matches.
_BREAKS = (
    r"(?<=[,;]) ",
    r" (?=[?:] )",
    r" (?=(&&|\|\|) )",
    r" (?=[-+] )",
    r" (?=[*/] )",
    r"(?<==) ",
)


def margin(line: str) -> str:
    """The spaces that a line starts with."""
    return line[: len(line) - len(line.lstrip())]


def depths(code: str) -> Iterator[int | None]:
    """For each character, how many brackets enclose it, or None if it is within a string."""
    depth, is_quoted = 0, False
    for character in code:
        is_quoted ^= character in '"`'
        if is_quoted:
            yield None
            continue
        depth -= character in ")]}"
        yield depth
        depth += character in "([{"


def filled(text: str, prefix: str) -> list[str]:
    """The words of a text on as few lines as possible, each starting with the prefix."""
    return textwrap.wrap(
        text, WIDTH, initial_indent=prefix, subsequent_indent=prefix, break_on_hyphens=False
    )


def broken(code: str) -> list[str]:
    """A line of C or JavaScript, broken late, and in as few brackets as possible."""
    depth = list(depths(code))
    indent = margin(code) + _CONTINUATION
    lines, start = [], len(margin(code))
    prefix = margin(code)
    while len(prefix) + len(code) - start > WIDTH:
        end = start + WIDTH - len(prefix)
        choices = [
            (space.start() < end - WIDTH // 2, depth[space.start()], rank, -space.start())
            for rank, pattern in enumerate(_BREAKS)
            for space in re.finditer(pattern, code)
            if start < space.start() <= end and depth[space.start()] is not None
        ]
        if not choices:
            raise ValueError(f"there is no place to break this line: {code}")
        position = -min(choices)[-1]
        lines.append(prefix + code[start:position])
        is_new_statement = code[position - 1] == ";" and depth[position] == 0
        prefix, start = margin(code) if is_new_statement else indent, position + 1
    return [*lines, prefix + code[start:]]


def wrapped(text: str, lay_out: Callable[[str], list[str]] = broken) -> str:
    """A file with its long comments refilled, and each other line passed through `lay_out`."""
    lines = []
    for line in text.splitlines():
        comment = re.fullmatch(r"( *//[/!]? )(.*)", line)
        documentation = re.fullmatch(r"( *)/\*\* (.*) \*/", line)
        if comment:
            lines += filled(comment[2], comment[1]) if len(line) > WIDTH else [line]
        elif documentation and len(line) > WIDTH:
            indent, words = documentation.groups()
            lines += [f"{indent}/**", *filled(words, f"{indent} * "), f"{indent} */"]
        else:
            lines += lay_out(line)
    return "\n".join(lines) + "\n"
