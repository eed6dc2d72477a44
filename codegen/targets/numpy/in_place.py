"""Rewrites straight-line Python so that it updates arrays in place.

On a block that fits the cache, an operation that writes over its input costs about half as much as
one that fills a new array. The results have the same bits: the only changes are to swap the two
sides of a sum or a product, and to write x - c * y as -c * y + x. The statements work on single
numbers too.
"""

import ast
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from memvasicek.codegen.printing.python_layout import text_of


def in_place(lines: Sequence[str], arrays: Collection[str]) -> list[str]:
    """A function's body, with its arithmetic on the names in `arrays` split into updates."""
    statements = ast.parse("\n".join(lines)).body
    reads_left = sum(map(_reads, statements), Counter[str]())
    owned: set[str] = set()  # names whose arrays were made here, and have no other name
    rewritten = [[line] for line in lines]
    for statement in statements:
        reads = _reads(statement)
        reads_left -= reads
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if _is_new(value):
                spent = {x for x in owned if reads[x] == 1 and not reads_left[x]}
                rewritten[statement.lineno - 1] = list(_Splitter(arrays, spent).split(name, value))
                if name in arrays:
                    owned.add(name)
            case _:
                owned -= set(reads)  # a call may return its argument
    return [line for group in rewritten for line in group]


def _reads(node: ast.AST) -> Counter[str]:
    """How often each name is read."""
    names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
    return Counter(name.id for name in names if isinstance(name.ctx, ast.Load))


def _is_new(value: ast.expr) -> bool:
    """Whether the value is arithmetic or one of NumPy's functions, and so is a new array."""
    is_ufunc = isinstance(value, ast.Call) and text_of(value.func).startswith("np.")
    return is_ufunc or isinstance(value, ast.BinOp)


@dataclass(frozen=True)
class _Splitter:
    """Splits one assignment. The `spent` names are read here for the last time."""

    arrays: Collection[str]
    spent: Collection[str]

    def split(self, name: str, value: ast.expr) -> Iterator[str]:
        """The statements that set a name to a value."""
        start, updates = self._chain(value)
        if text_of(start) != name:
            yield f"{name} = {text_of(start)}"
        for operator, operand in updates:
            inner, _ = self._chain(operand)
            if self._is_spent(inner):
                yield from self.split(text_of(inner), operand)
                operand = inner
            yield text_of(ast.AugAssign(ast.Name(name), operator, operand))

    def _chain(self, value: ast.expr) -> tuple[ast.expr, list[tuple[ast.operator, ast.expr]]]:
        """The innermost operand that may be written over, and the updates that follow."""
        if not isinstance(value, ast.BinOp):
            return value, []
        # A spent array is the best start, since no new one is then made.
        for may_start in (self._is_spent, self._is_new_array):
            for first, operator, second in self._orders(value):
                start, updates = self._chain(first)
                if may_start(start):
                    return start, [*updates, (operator, second)]
        return value, []

    def _orders(self, value: ast.BinOp) -> Iterator[tuple[ast.expr, ast.operator, ast.expr]]:
        """The ways to write an operation that round alike."""
        yield value.left, value.op, value.right
        match value:
            case ast.BinOp(op=ast.Add() | ast.Mult()):
                yield value.right, value.op, value.left
            case ast.BinOp(op=ast.Sub(), right=ast.BinOp(op=ast.Mult(), left=factor, right=rest)):
                if not self._is_array(factor):
                    negated = ast.UnaryOp(ast.USub(), factor)
                    yield ast.BinOp(negated, ast.Mult(), rest), ast.Add(), value.left

    def _is_array(self, value: ast.expr) -> bool:
        names = (each.id for each in ast.walk(value) if isinstance(each, ast.Name))
        return any(name in self.arrays for name in names)

    def _is_new_array(self, value: ast.expr) -> bool:
        return _is_new(value) and self._is_array(value)

    def _is_spent(self, value: ast.expr) -> bool:
        return text_of(value) in self.spent
