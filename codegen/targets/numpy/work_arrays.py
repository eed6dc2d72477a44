"""Rewrites straight-line Python so that it makes no new array, and has the same bits.

Each operation writes to one of a few arrays, `work[0]`, `work[1]` and so on, and the last one to
`out`. The caller aligns these to cache lines, which NumPy does not do, and reuses them.
"""

import ast
from collections import Counter
from collections.abc import Collection, Sequence

from memvasicek.codegen.printing.python_layout import text_of
from memvasicek.codegen.targets.numpy.tidying import reads

_OPERATORS = {
    ast.Add: ("np.add", "+="),
    ast.Sub: ("np.subtract", "-="),
    ast.Mult: ("np.multiply", "*="),
    ast.Div: ("np.divide", "/="),
}
_UPDATES = dict(_OPERATORS.values())


def in_work_arrays(lines: Sequence[str], arrays: Collection[str]) -> tuple[list[str], int]:
    """The assignments, the last of which goes to `out`, and how many arrays they need.

    `arrays` are the names that are sure to be arrays. Each name may be set only once.
    """
    statements = ast.parse("\n".join(lines)).body
    writer = _Writer(arrays, sum(map(reads, statements), Counter[str]()))
    for line, statement in zip(lines, statements, strict=True):
        assert isinstance(statement, ast.Assign)
        name, value = text_of(statement.targets[0]), statement.value
        if not writer.is_operation(value):
            writer.lines.append(line)
        else:
            writer.held[name] = writer.write(name, value, is_last=statement is statements[-1])
    return writer.lines, writer.count


class _Writer:
    """Writes a line for each operation, and knows which name holds which work array."""

    def __init__(self, arrays: Collection[str], reads_left: Counter[str]) -> None:
        self.arrays, self.reads_left = arrays, reads_left
        self.lines: list[str] = []
        self.held: dict[str, int] = {}
        self.free: list[int] = []  # the last is the likeliest to be in the cache
        self.count = 0

    def is_operation(self, value: ast.expr) -> bool:
        """Whether the value is arithmetic or one of NumPy's functions, on an array."""
        is_ufunc = isinstance(value, ast.Call) and text_of(value.func).startswith("np.")
        is_arithmetic = isinstance(value, ast.BinOp | ast.UnaryOp)
        return (is_ufunc or is_arithmetic) and any(name in self.arrays for name in reads(value))

    def write(self, name: str, value: ast.expr, *, is_last: bool = False) -> int:
        """Set a name to an operation's result, and return the number of the array that has it."""
        function, operands = _as_call(value)
        texts: list[str] = []
        spent: list[int] = []  # the arrays of the operands that are operations
        for operand in operands:
            if self.is_operation(operand):
                texts.append(f"{name}_part" if spent else name)
                spent.append(self.write(texts[-1], operand))
            else:
                texts.append(text_of(operand))
        self.reads_left -= Counter(x.id for x in operands if isinstance(x, ast.Name))
        self.free += [self.held.pop(x) for x in list(self.held) if not self.reads_left[x]]
        self.free += reversed(spent)
        if not self.free:
            self.free, self.count = [self.count], self.count + 1
        index, call = self.free.pop(), f"{function}({', '.join(texts)}"
        if is_last:
            self.lines.append(f"{call}, out)")
        elif texts[0] == name and function in _UPDATES:  # its own array was the last to be freed
            self.lines.append(f"{name} {_UPDATES[function]} {texts[1]}")
        else:
            self.lines.append(f"{name} = {call}, work[{index}])")
        return index


def _as_call(value: ast.expr) -> tuple[str, list[ast.expr]]:
    """An operation as one of NumPy's functions and its operands."""
    match value:
        case ast.BinOp():
            return _OPERATORS[type(value.op)][0], [value.left, value.right]
        case ast.UnaryOp(op=ast.USub()):
            return "np.negative", [value.operand]
        case ast.Call():
            return text_of(value.func), value.args
    raise ValueError(f"{text_of(value)} is not an operation")
