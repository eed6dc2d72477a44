"""Rewrites of a function's body that keep every operation, and the order within each expression.

A body is a list of lines. No name in it is set twice, and a nested function is left as it is.
"""

import ast
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

from memvasicek.codegen.printing.python_layout import text_of

_SHORT = 16  # characters, beyond those of the name
_NAMES_TO_A_DEL = 4  # fewer save no more time, and take more lines


def reads(node: ast.AST) -> Counter[str]:
    """How often each name is read."""
    names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
    return Counter(name.id for name in names if isinstance(name.ctx, ast.Load))


def _statements(lines: Sequence[str]) -> list[ast.stmt]:
    return ast.parse("\n".join(lines)).body


def inlined(lines: Sequence[str], may_go: Callable[[str], bool], room: int) -> list[str]:
    """The body, with a value in place of each name that `may_go` and is read only once.

    The line that reads it must still fit in `room` columns. One that is to be wrapped in any case
    takes a short value.
    """
    statements, texts = _statements(lines), dict(enumerate(lines, 1))
    counts = {statement: reads(statement) for statement in statements}
    total = sum(counts.values(), Counter[str]())
    for statement in statements:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)]) if may_go(name) and total[name] == 1:
                (reader,) = (each for each in statements if counts[each][name])
                if isinstance(reader, ast.Assign | ast.Return):
                    before = texts[reader.lineno]
                    merged = _substituted(texts[statement.lineno], before)
                    if len(merged) <= (room if len(before) <= room else len(before) + _SHORT):
                        texts[reader.lineno] = merged
                        del texts[statement.lineno]
    return list(texts.values())


def _substituted(assignment: str, reader: str) -> str:
    """The reader, with the assignment's value for its name."""
    name, _, value = assignment.partition(" = ")

    class Substitution(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return ast.parse(value, mode="eval").body if node.id == name else node

    head = "return " if reader.startswith("return ") else reader[: reader.index(" = ") + 3]
    found = Substitution().visit(ast.parse(reader.removeprefix(head), mode="eval").body)
    return head + ", ".join(map(text_of, found.elts if isinstance(found, ast.Tuple) else [found]))


def paired(lines: Sequence[str], room: int) -> list[str]:
    """The body, with two neighbouring assignments on one line where they are twins."""
    texts = dict(enumerate(lines, 1))
    for first, second in pairwise(_statements(lines)):
        if first.lineno in texts and _are_twins(first, second):
            sides = (lines[each.lineno - 1].split(" = ") for each in (first, second))
            merged = " = ".join(map(", ".join, zip(*sides, strict=True)))
            if len(merged) <= room:
                texts[first.lineno] = merged
                del texts[second.lineno]
    return list(texts.values())


def _are_twins(first: ast.stmt, second: ast.stmt) -> bool:
    """Whether two assignments are independent, and alike in their names or in their form."""
    match first, second:
        case (
            ast.Assign(targets=[ast.Name(id=one)], value=x),
            ast.Assign(targets=[ast.Name(id=other)], value=y),
        ) if not reads(y)[one]:
            form, other_form = (re.sub(r"[\w.]+", "x", text_of(each)) for each in (x, y))
            return form == other_form or one.split("_")[0] == other.split("_")[0]
    return False


def with_deletions(lines: Sequence[str], arrays: Collection[str]) -> list[str]:
    """The body, with each of the `arrays` that it sets deleted soon after its last use.

    The next array then takes over memory that is still in the cache, which saves a fifth of the
    time. Writing every operation in place saves no more, and is far harder to read.
    """
    statements, texts = _statements(lines), {n: [line] for n, line in enumerate(lines, 1)}
    nested = [reads(each) for each in statements if isinstance(each, ast.FunctionDef)]
    reads_left = sum([*map(reads, statements), *nested], Counter[str]())  # closures keep theirs
    alive: list[str] = []
    for statement in statements[:-2]:
        reads_left -= reads(statement)
        if isinstance(statement, ast.Assign):
            targets = (x.id for x in ast.walk(statement.targets[0]) if isinstance(x, ast.Name))
            alive += [name for name in targets if name in arrays]
            spent = [name for name in alive if not reads_left[name]]
            if len(spent) >= _NAMES_TO_A_DEL:
                texts[statement.lineno].append(f"del {', '.join(spent)}")
                alive = [name for name in alive if name not in spent]
    return [line for group in texts.values() for line in group]
