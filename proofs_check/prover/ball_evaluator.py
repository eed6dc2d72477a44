"""The second route: a tree's value at a rational point, in ball arithmetic.

It shares no algebra with the exact route. Derivatives are dual numbers, integrals are Arb's
rigorous quadrature, and convolutions are matrix exponentials.
"""

import contextlib
import itertools
import math
import operator
from collections.abc import Callable, Mapping

import sympy as sp
from flint import acb, fmpq

from memvasicek.proofs_check.language.statement import Definitions
from memvasicek.proofs_check.prover.ball_arithmetic import quadrature, term_sizes, values
from memvasicek.proofs_check.prover.ball_arithmetic.graph import Graph, Node
from memvasicek.proofs_check.prover.ball_arithmetic.term_sizes import Sizes
from memvasicek.proofs_check.prover.ball_arithmetic.values import (
    HALF,
    ONE,
    ZERO,
    Dual,
    NoValue,
    Value,
)

Point = Mapping[sp.Symbol, fmpq]

_OVERHEAD = 8  # the cost of calling an integrand, in operations
_ESTIMATED = {"integrate_to_infinity", "limit", "limit_to_infinity", "sum"}
_BINDERS = {"diff", "integrate", *_ESTIMATED}
_OPERATORS = {"Add": operator.add, "Mul": operator.mul}
_FUNCTIONS: dict[str, Callable[[list[Value]], Value]] = {
    "Pow": lambda x: values.power(*x),
    "exp": lambda x: values.exp(*x),
    "log": lambda x: values.log(*x),
    "Phi": lambda x: values.normal_cdf(*x),
    "E": lambda x: values.convolution(*x),
    "indicator": lambda x: values.indicator(*x),
    "Pi": lambda _: acb.pi(),
    "Exp1": lambda _: values.exp(ONE),
    "last": operator.itemgetter(-1),
}


class TooCostly(ArithmeticError):
    """An evaluation has used up its budget."""


class Evaluator:
    """Compiles trees once, and evaluates them at many points."""

    def __init__(self, definitions: Definitions) -> None:
        self._graph = Graph(definitions)

    def compile(self, f: sp.Expr) -> Node:
        """The tree as a node, for an `Evaluation`."""
        return self._graph.compile(f)

    @property
    def is_rigorous(self) -> bool:
        """False if a compiled tree has a limit, series or infinite integral: an estimate."""
        return self._graph.kinds.isdisjoint(_ESTIMATED)

    def ball(self, f: sp.Expr, point: Point) -> acb:
        """An enclosure at the working precision. It raises `NoValue` where f may be undefined."""
        return acb(Evaluation(point).value(self.compile(f)))


class _Frame(dict[Node, Value]):
    """The values of the nodes whose innermost bound variable is that of one open binder.

    It `is_rough` if a variable ranges over a wide ball, so that only a crude bound is wanted.
    """

    __slots__ = ("is_rough", "of_derivative", "weight")

    def __init__(self, is_rough: bool = False, weight: int = 1) -> None:
        self.is_rough = is_rough
        self.weight = weight  # the cost of an operation, which each open derivative multiplies
        self.of_derivative: dict[Node, _Frame] = {}  # the frames of derivatives' bodies


_Frames = list[_Frame]  # by depth


class Evaluation:
    """The values of nodes at one point, and at the working precision, which must not change.

    A node is evaluated once for each value of the variables that it depends on, so the constant
    parts of an integrand are worked out only once. `budget` limits the `cost`, the number of
    operations inside binders. Unlike a time limit, that gives the same verdict on every machine.
    """

    def __init__(self, point: Point, budget: float = math.inf) -> None:
        self._point, self._budget = point, budget
        self.cost = 0
        self._root = [_Frame()]
        self._tags = itertools.count()

    def value(self, node: Node, frames: _Frames | None = None) -> Value:
        """The node's value. It raises `NoValue` or `TooCostly` if none is found."""
        frames = frames or self._root
        frame = frames[node.depth]
        value = frame.get(node)
        if value is None:
            value = frame[node] = self._compute(node, frames)
        return value

    def _compute(self, node: Node, frames: _Frames) -> Value:
        kind = node.kind
        if combine := _OPERATORS.get(kind):
            total = None
            for operand in node.operands:  # `value`, written out: this is the innermost loop
                frame = frames[operand.depth]
                argument = frame.get(operand)
                if argument is None:
                    argument = frame[operand] = self._compute(operand, frames)
                if total is None:
                    total = argument
                elif type(argument) is Dual:
                    total = combine(argument, total)
                else:
                    total = combine(total, argument)
            return total
        if function := _FUNCTIONS.get(kind):
            return function([self.value(operand, frames) for operand in node.operands])
        if kind == "number":
            return node.label
        if kind == "variable":
            return self._point[node.label]
        if kind == "if_zero":
            return self.value(self._branch(node, frames), frames)
        return self._bind(node, frames)

    def _branch(self, node: Node, frames: _Frames) -> Node:
        test, then, otherwise = node.operands
        return then if values.is_zero(self.value(test, frames)) else otherwise

    def _inside(self, binder: Node, frames: _Frames, x: Value, is_wide: bool = False) -> _Frames:
        """The frames of a binder's body, where its variable is x."""
        variable = binder.operands[0]
        outer = frames[binder.depth]
        frame = _Frame(
            is_wide or outer.is_rough, outer.weight * (2 if binder.kind == "diff" else 1)
        )
        frame[variable] = x
        return [*frames[: variable.depth], frame]

    def _body(self, binder: Node, inside: _Frames) -> Value:
        if self.cost > self._budget:
            raise TooCostly
        try:
            return self.value(binder.operands[1], inside)
        finally:
            self.cost += (len(inside[-1]) + _OVERHEAD) * inside[-1].weight

    def _bind(self, node: Node, frames: _Frames) -> Value:
        """The value of a derivative, integral, limit or series."""

        def body(x: Value, is_wide: bool = False) -> Value:
            return self._body(node, self._inside(node, frames, x, is_wide))

        limits = [self.value(limit, frames) for limit in node.operands[2:]]
        match node.kind:
            case "diff":
                tag = next(self._tags)
                inside = self._inside(node, frames, Dual(tag, limits[0], ONE))
                frames[node.depth].of_derivative[node] = inside[-1]
                return values.parts(self._body(node, inside), tag)[1]
            case "integrate":
                start, width = limits[0], limits[1] + limits[0] * -1
                if type(width) is fmpq and not width:
                    return body(start) * ZERO  # the integrand must still be defined
                return width * quadrature.unit_integral(
                    lambda u: body(width * u + start, quadrature.is_wide(u)),
                    frames[node.depth].is_rough,
                )
            case "integrate_to_infinity":
                return quadrature.integral_to_infinity(lambda u: body(limits[0] + u))
            case "sum":
                return quadrature.series(lambda n: body(limits[0] + n))
            case "limit":
                return quadrature.limit_at_zero(lambda h: body(limits[0] + h), is_two_sided=True)
            case "limit_to_infinity":
                return quadrature.limit_at_zero(lambda h: body(1 / h), is_two_sided=False)
        raise NotImplementedError(f"ball arithmetic has no function {node.kind}")

    def sizes(self, *nodes: Node) -> Sizes:
        """The sizes of the terms of some nodes, taken together."""
        known: dict[Node, Sizes] = {}
        return term_sizes.of_sum(self._sizes(node, self._root, known) for node in nodes)

    def _sizes(self, node: Node, frames: _Frames, known: dict[Node, Sizes]) -> Sizes:
        if found := known.get(node):
            return found
        if node.kind in _BINDERS:
            found = self._binder_sizes(node, frames, known)
        elif node.kind == "if_zero":
            found = self._sizes(self._branch(node, frames), frames, known)
        elif node.kind == "last":
            found = self._sizes(node.operands[-1], frames, known)
        else:
            operands = [self._sizes(operand, frames, known) for operand in node.operands]
            if node.kind == "Add":
                found = term_sizes.of_sum(operands)
            elif node.kind == "Mul":
                found = term_sizes.of_product(operands)
            else:
                found = term_sizes.of_function(node, lambda x: self.value(x, frames), operands)
        known[node] = found
        return found

    def _binder_sizes(self, node: Node, frames: _Frames, known: dict[Node, Sizes]) -> Sizes:
        """From the terms of the body, at a few values of its variable."""
        variable, body, *limits = node.operands
        outer = {other: sizes for other, sizes in known.items() if other.depth < variable.depth}
        own = term_sizes.of_result(self.value(node, frames))
        samples = []
        for inside in self._probes(node, frames):
            with contextlib.suppress(NoValue):
                samples.append(self._sizes(body, inside, dict(outer)))
        found = term_sizes.of_sum(samples)
        if node.kind == "integrate":
            span = term_sizes.of_sum(self._sizes(limit, frames, known) for limit in limits)
            found = term_sizes.of_product([found, span])
        return term_sizes.of_sum([found, own])

    def _probes(self, binder: Node, frames: _Frames) -> list[_Frames]:
        """The frames of a binder's body at values of its variable that show all its terms."""
        variable, _, *limits = binder.operands
        if binder.kind == "diff":
            return [[*frames[: variable.depth], frames[binder.depth].of_derivative[binder]]]
        ends = [self.value(limit, frames) for limit in limits] or [ZERO]
        if binder.kind == "integrate":
            places = [ends[0], (ends[0] + ends[1]) * HALF, ends[1]]
        else:
            places = [ends[0] + 1, ends[0] + 2]
        return [self._inside(binder, frames, x) for x in places]
