"""Trees compiled to a graph, in which each name is resolved and equal subexpressions are one node.

Calls and `at` are written out. A bound variable is known by how deeply its binder is nested, so no
name can be captured, and each node knows which bound variables it depends on.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq

from memvasicek.proofs_check.language.statement import Definitions, parameters_of

_LOOPS = ("integrate", "integrate_to_infinity", "sum")
_POLYNOMIAL = ("number", "variable", "bound", "Add", "Mul")
_MOST_MERGED = 8  # operands; a longer sum or product may be shared, and is kept whole


@dataclass(eq=False, slots=True)
class Node:
    """An operation on other nodes.

    The `kind` is the name of a tree's function, or one of these:

        number, variable   `label` is the rational, or the symbol
        bound              a bound variable; `label` is the depth of its binder, from 1
        last               its last operand, provided that the others are defined

    A binder's operands are its variable, its body, and then its limits, if they are finite.
    """

    kind: str
    operands: tuple["Node", ...]
    label: object
    depths: frozenset[int]  # of the bound variables that it depends on
    depth: int  # the greatest of those, or 0
    loops: int  # how deeply integrals and series are nested in it
    is_polynomial: bool


@dataclass
class _Scope:
    names: Mapping[sp.Symbol, Node]
    depth: int = 0
    compiled: dict[sp.Expr, Node] = field(default_factory=dict)


def _is_natural_power(f: sp.Expr) -> bool:
    return bool(f.is_Pow and f.exp.is_Integer and f.exp > 0)


class Graph:
    """The nodes of all the trees that it has compiled, and the `kinds` among them."""

    def __init__(self, definitions: Definitions) -> None:
        self.kinds: set[str] = set()
        self._definitions = definitions
        self._nodes: dict[tuple[str, tuple[Node, ...], object], Node] = {}
        self._calls: dict[object, _Scope] = {}
        self._root = _Scope({})

    def compile(self, f: sp.Expr, scope: _Scope | None = None) -> Node:
        """The node of a tree."""
        scope = scope or self._root
        if f not in scope.compiled:
            scope.compiled[f] = self._build(f, scope)
        return scope.compiled[f]

    def _node(self, kind: str, *operands: Node, label: object = None, binds: int = 0) -> Node:
        key = kind, operands, label
        if key not in self._nodes:
            depths = frozenset().union(*(operand.depths for operand in operands)) - {binds}
            if kind == "bound" and isinstance(label, int):
                depths = frozenset([label])
            loops = max((operand.loops for operand in operands), default=0) + (kind in _LOOPS)
            is_polynomial = kind in _POLYNOMIAL and all(x.is_polynomial for x in operands)
            depth = max(depths, default=0)
            self._nodes[key] = Node(kind, operands, label, depths, depth, loops, is_polynomial)
            self.kinds.add(kind)
        return self._nodes[key]

    def _build(self, f: sp.Expr, scope: _Scope) -> Node:
        if f.is_Rational:
            return self._node("number", label=fmpq(f.p, f.q))
        if f.is_Symbol:
            return scope.names.get(f) or self._node("variable", label=f)
        if f.is_Pow and f.exp == -1 and _is_natural_power(f.base):  # x^-n has the tighter ball
            f = sp.Pow(f.base.base, -f.base.exp, evaluate=False)
        name = f.func.__name__
        if name == "at":
            body, x, point = f.args
            value = self.compile(point, scope)
            inner = _Scope({**scope.names, x: value}, scope.depth)
            return self._after([value], self.compile(body, inner))
        if name == "diff":
            return self._binder(name, scope, *f.args, f.args[1])
        if name in ("integrate", "limit", "sum"):
            return self._binder(name, scope, *f.args)
        operands = [self.compile(argument, scope) for argument in f.args]
        if name in self._definitions:
            return self._after(operands, self._call(name, operands, scope))
        if name in ("Add", "Mul"):
            return self._gathered(name, operands)
        return self._node(name, *operands)

    def _after(self, arguments: list[Node], result: Node) -> Node:
        """A result that is defined only where some arguments are, even if it does not use them."""
        doubtful = [argument for argument in arguments if not argument.is_polynomial]
        return self._node("last", *doubtful, result) if doubtful else result

    def _gathered(self, kind: str, operands: list[Node]) -> Node:
        """A sum or product. The operands that are constant in the innermost binder become one."""
        depth = max(operand.depth for operand in operands)
        if depth == 0:
            return self._node(kind, *operands)
        flat: list[Node] = []
        for operand in operands:
            is_short = len(operand.operands) <= _MOST_MERGED
            is_merged = operand.kind == kind and operand.depth == depth and is_short
            flat += operand.operands if is_merged else [operand]
        outer = [operand for operand in flat if operand.depth < depth]
        inner = [operand for operand in flat if operand.depth == depth]
        if len(outer) > 1:
            outer = [self._gathered(kind, outer)]
        return self._node(kind, *inner, *outer)

    def _call(self, name: str, arguments: list[Node], scope: _Scope) -> Node:
        definition = self._definitions[name]
        names = {x: scope.names[x] for x in parameters_of(name, self._definitions) & {*scope.names}}
        names.update(zip(definition.formals, arguments, strict=True))
        key = frozenset(names.items()), scope.depth
        inner = self._calls.setdefault(key, _Scope(names, scope.depth))
        return self.compile(definition.body, inner)

    def _binder(self, name: str, scope: _Scope, f: sp.Expr, x: sp.Symbol, *limits: sp.Expr) -> Node:
        depth = scope.depth + 1
        variable = self._node("bound", label=depth)
        body = self.compile(f, _Scope({**scope.names, x: variable}, depth))
        finite = [self.compile(limit, scope) for limit in limits if limit is not sp.oo]
        kind = name if len(finite) == len(limits) else f"{name}_to_infinity"
        return self._node(kind, variable, body, *finite, binds=depth)
