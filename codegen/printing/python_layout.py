"""Fits Python statements into 88 columns, so that an export needs no formatter.

Formatters disagree on how to wrap a long expression, and on what to join again at a greater
width. So no expression is ever wrapped. A long one is computed in several statements, with the
same operations in the same order. A list of arguments or results fills its lines, and is marked to
be left so: a line for each name would make the file half as long again.
"""

import ast
import re
import textwrap
from collections.abc import Sequence

from memvasicek.codegen.printing.source import indented

WIDTH = 88

_INDENT = 4
_OPERATOR = re.compile(r"\s([<>]?=|[-+/<>])\s")  # prose is not broken inside a formula
_GLUE = "\N{NO-BREAK SPACE}"
_KEEP = "  # fmt: skip"


def fitted(source: str) -> str:
    """The source, with each line that is too long replaced by several.

    Such a line must be a whole assignment, `return` or `def`.
    """
    lines = []
    for line in source.splitlines():
        statement = line.lstrip()
        margin = line.removesuffix(statement)
        lines += [margin + part for part in _fit(statement, WIDTH - len(margin))]
    return "\n".join(lines) + "\n"


def room(depth: int) -> int:
    """The columns that are left for a statement which is indented so many times."""
    return WIDTH - depth * _INDENT


def docstring(text: str) -> list[str]:
    """The lines of the docstring of a top-level function."""
    return textwrap.wrap(f'"""{text}"""', WIDTH - _INDENT)


def refilled(text: str) -> str:
    """Prose in lines that fit. In a table, which is indented, each row is wrapped by itself."""
    paragraphs = []
    for paragraph in text.strip().split("\n\n"):
        if paragraph.startswith(" "):
            rows = paragraph.splitlines()
            hanging = " " * 2 * _INDENT
            paragraph = "\n".join(textwrap.fill(x, WIDTH, subsequent_indent=hanging) for x in rows)
        else:
            glued = _OPERATOR.sub(rf"{_GLUE}\1{_GLUE}", paragraph)
            paragraph = textwrap.fill(glued, WIDTH, break_on_hyphens=False).replace(_GLUE, " ")
        paragraphs.append(paragraph)
    return "\n\n".join(paragraphs)


def text_of(node: ast.AST) -> str:
    """A node as formatters write it: with double quotes, and no spaces in a simple power."""
    return re.sub(r"(?<=\w) \*\* ", "**", ast.unparse(node)).replace("'", '"')


def _fit(statement: str, room: int) -> list[str]:
    if len(statement) <= room:
        return [statement]
    if signature := re.fullmatch(r"(def \w+\()(.*)(\).*:)", statement):
        head, parameters, tail = signature.groups()
        return _filled(head, parameters.split(", "), tail, room)
    match ast.parse(statement).body:
        case [ast.Return(value=ast.BinOp() as value)]:
            return [*_fit(f"result = {text_of(value)}", room), "return result"]
        case [ast.Return(value=ast.expr() as value)]:
            return _fit_list("return ", value, "result", room)
        case [ast.Assign(targets=[ast.Name(id=name)], value=ast.BinOp() as value)]:
            return _fit_operation(name, value, room)
        case [ast.Assign(targets=[ast.Name(id=name)], value=value)]:
            return _fit_list(f"{name} = ", value, name, room)
        case [ast.Assign(targets=[ast.Tuple(elts=targets)], value=value)]:
            return _fit_unpacking(list(map(text_of, targets)), value, room)
        case [ast.AugAssign(target=ast.Name(id=name)) as update]:
            part = f"{name}_part"
            rest = ast.AugAssign(update.target, update.op, ast.Name(part))
            return [*_fit(f"{part} = {text_of(update.value)}", room), text_of(rest)]
    raise ValueError(f"this line cannot be made to fit: {statement}")


def _filled(head: str, items: Sequence[str], tail: str, room: int) -> list[str]:
    """A list in brackets, lined up after the first bracket unless that takes more lines."""
    words = [f"{item}," for item in items]
    hanging = [head, *indented(_lines_of(words, room - _INDENT)), tail + _KEEP]
    first, *rest = _lines_of([*words[:-1], items[-1] + tail + _KEEP], room - len(head))
    lined_up = [head + first, *(" " * len(head) + line for line in rest)]
    is_better = len(lined_up) < len(hanging) and max(map(len, lined_up)) <= room
    return lined_up if is_better else hanging


def _lines_of(words: Sequence[str], room: int) -> list[str]:
    """The words, with as many on a line as fit. A word may have spaces in it."""
    lines = [words[0]]
    for word in words[1:]:
        if len(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _fit_operation(name: str, value: ast.BinOp, room: int) -> list[str]:
    """name = left * right, as name = left and then name *= right."""
    if any(isinstance(each, ast.Name) and each.id == name for each in ast.walk(value)):
        raise ValueError(f"this line cannot be made to fit, as it reads {name}: {text_of(value)}")
    is_right_longer = len(text_of(value.right)) > len(text_of(value.left))
    if is_right_longer and isinstance(value.op, ast.Add | ast.Mult):  # which round alike either way
        value = ast.BinOp(value.right, value.op, value.left)
    if isinstance(value.left, ast.BinOp):  # a new value, so no other name's array is changed
        start, rest = _split(name, value, room)
        if start is value.left:
            second = text_of(ast.AugAssign(ast.Name(name), value.op, value.right))
        else:
            second = f"{name} = {text_of(rest)}"
        return [*_fit(f"{name} = {text_of(start)}", room), *_fit(second, room)]
    if len(text_of(value.left)) > len(text_of(value.right)):
        part = f"{name}_left"
        named, rest = value.left, ast.BinOp(ast.Name(part), value.op, value.right)
    else:
        part = f"{name}_right"
        named, rest = value.right, ast.BinOp(value.left, value.op, ast.Name(part))
    return [*_fit(f"{part} = {text_of(named)}", room), *_fit(f"{name} = {text_of(rest)}", room)]


def _split(name: str, value: ast.BinOp, room: int) -> tuple[ast.expr, ast.BinOp]:
    """The start of a chain of operations, and the rest with `name` in place of that start.

    The rest takes operations from the end until the start fits, or the rest is full.
    """
    links = [value]

    def fits(f: ast.expr) -> bool:
        return len(f"{name} = {text_of(f)}") <= room

    def joined(links: Sequence[ast.BinOp]) -> ast.BinOp:
        last, *earlier = links
        return ast.BinOp(joined(earlier) if earlier else ast.Name(name), last.op, last.right)

    while isinstance(start := links[-1].left, ast.BinOp) and isinstance(start.left, ast.BinOp):
        if fits(start) or not fits(joined([*links, start])):
            break
        links.append(start)
    return start, joined(links)


def _fit_list(start: str, value: ast.expr, stem: str, room: int) -> list[str]:
    """A call or a tuple after `start`. An item too long for a line is named after `stem`."""
    match value:
        case ast.Call():
            head, items = f"{start}{text_of(value.func)}(", [*value.args, *value.keywords]
        case ast.Tuple():
            head, items = f"{start}(", [*value.elts]
        case _:
            raise ValueError(f"this line cannot be made to fit: {start}{text_of(value)}")
    texts = list(map(text_of, items))
    longest = max(texts, key=len)
    if len(texts) > 1 and len(f"{longest},") <= room - _INDENT:
        return _filled(head, texts, ")", room)
    part = f"{stem}_{texts.index(longest) + 1}"
    rest = ", ".join(part if text == longest else text for text in texts)
    return [*_fit(f"{part} = {longest}", room), *_fit(f"{head}{rest})", room)]


def _fit_unpacking(targets: list[str], value: ast.expr, room: int) -> list[str]:
    start, tail = f"{', '.join(targets)} = ", f") = {text_of(value)}"
    if isinstance(value, ast.Call) and len(f"{start}{text_of(value.func)}(") <= room:
        return _fit_list(start, value, targets[0], room)
    if len(tail + _KEEP) <= room:
        return _filled("(", targets, tail, room)
    return [*_fit(f"results = {text_of(value)}", room), *_filled("(", targets, ") = results", room)]
