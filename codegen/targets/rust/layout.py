"""Lines of Rust laid out as rustfmt would, for the few shapes of statement that we print."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from memvasicek.codegen.printing.wrapping import WIDTH, broken, depths, filled, margin

_INDENT = " " * 4
_LIST_WIDTH = 60  # rustfmt's fn_call_width and array_width
_SHORT_ITEM = re.compile(r"[-&]?[\w.\[\]]+")  # rustfmt packs such items, if they are short enough
_SHORT_ITEM_WIDTH = 10


class _List(NamedTuple):
    """A text cut around a pair of brackets: what leads up to the items, them, and the rest."""

    head: str
    items: list[str]
    tail: str

    @property
    def is_too_wide(self) -> bool:
        return len(self.items) > 1 and len(", ".join(self.items)) > _LIST_WIDTH


def _lists(code: str) -> Iterator[_List]:
    """Each pair of round or square brackets, from the left."""
    depth = list(depths(code))
    for start, level in enumerate(depth):
        if code[start] in "([" and level is not None:
            end = depth.index(level, start + 1)
            commas = [i for i in range(start, end) if code[i] == "," and depth[i] == level + 1]
            bounds = zip([start, *commas], [*commas, end], strict=True)
            items = [code[left + 1 : right].strip() for left, right in bounds]
            yield _List(code[: start + 1], items, code[end:])


def _is_narrow(code: str) -> bool:
    return not any(each.is_too_wide for each in _lists(code))


def fits(expression: str, depth: int) -> bool:
    """Whether rustfmt would leave an expression unbroken, on a line of its own after a `let`."""
    return len(_INDENT * (depth + 1) + expression + ";") <= WIDTH and _is_narrow(expression)


def _opened(brackets: _List, may_pack: bool) -> list[str]:
    """The items between the brackets on lines of their own."""
    head, items, tail = brackets
    indent = margin(head)
    are_short = all(_SHORT_ITEM.fullmatch(x) and len(x) <= _SHORT_ITEM_WIDTH for x in items)
    if may_pack and are_short:
        lines = filled(", ".join(items) + ",", indent + _INDENT)
    else:
        lines = [f"{indent}{_INDENT}{item}," for item in items]
    return [head, *lines, indent + tail]


def laid_out(line: str) -> list[str]:
    """One line as rustfmt would break it."""
    if re.match(r" *(pub )?fn ", line):
        return [line] if len(line) <= WIDTH else _opened(next(_lists(line)), may_pack=False)
    binding = re.fullmatch(r"( *(?:let .*?|[\w.]+) =) (.*;)", line)
    if not binding:
        is_statement = line.endswith((")", "]", ";"))
        if not is_statement or (len(line) <= WIDTH and _is_narrow(line)):
            return [line]
        return _opened(next(_lists(line)), may_pack=True)

    left, right = binding.groups()
    if not _is_narrow(left):  # editions disagree on a long pattern, and would give each name a line
        return [f"{margin(line)}#[rustfmt::skip]", *broken(line)]
    next_line = margin(line) + _INDENT + right
    if _is_narrow(right) and len(line) <= WIDTH:
        return [line]
    if _is_narrow(right) and len(next_line) <= WIDTH:
        return [left, next_line]
    call = next(_lists(right))
    if len(f"{left} {call.head}") <= WIDTH:
        return _opened(call._replace(head=f"{left} {call.head}"), may_pack=True)
    return [left, *_opened(next(_lists(next_line)), may_pack=True)]
