"""The second route: a tree's value at a rational point, in ball arithmetic.

It shares no algebra with the exact route. Derivatives are dual numbers, integrals are Arb's
rigorous quadrature, and convolutions are matrix exponentials.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, acb_mat, ctx, fmpq

from memvasicek.proofs_check.language.statement import Definitions

Value = Any  # an fmpq while that is possible, else an acb ball, or a _Dual of these

_FAR = 400  # where infinite sums and integrals are cut off
_NAN = acb("nan")


@dataclass(slots=True)
class _Dual:
    """value + slope * epsilon, where epsilon^2 = 0. An inner derivative has a higher tag."""

    tag: int
    value: Value
    slope: Value

    def _pair(self, other: Value) -> tuple[int, Value, Value, Value, Value]:
        tag = max(self.tag, other.tag) if isinstance(other, _Dual) else self.tag
        return tag, *_parts(self, tag), *_parts(other, tag)

    def __add__(self, other: Value) -> _Dual:
        tag, x, dx, y, dy = self._pair(other)
        return _Dual(tag, x + y, dx + dy)

    def __mul__(self, other: Value) -> _Dual:
        tag, x, dx, y, dy = self._pair(other)
        return _Dual(tag, x * y, x * dy + dx * y)

    __radd__ = __add__
    __rmul__ = __mul__


def _parts(x: Value, tag: int) -> tuple[Value, Value]:
    return (x.value, x.slope) if isinstance(x, _Dual) and x.tag == tag else (x, fmpq(0))


def _exp(x: Value) -> Value:
    if isinstance(x, _Dual):
        value = _exp(x.value)
        return _Dual(x.tag, value, value * x.slope)
    return acb(x).exp()


def _log(x: Value) -> Value:
    if isinstance(x, _Dual):
        return _Dual(x.tag, _log(x.value), x.slope * _power(x.value, fmpq(-1)))
    return acb(x).log() if acb(x).real > 0 else _NAN


def _normal_cdf(x: Value) -> Value:
    if isinstance(x, _Dual):
        density = _exp(x.value * x.value * fmpq(-1, 2)) * (2 * acb.pi()).rsqrt()
        return _Dual(x.tag, _normal_cdf(x.value), density * x.slope)
    return (-acb(x) / acb(2).sqrt()).erfc() / 2


def _power(x: Value, n: Value) -> Value:
    if not isinstance(n, fmpq) or n.q != 1:
        is_root_of_zero = isinstance(x, fmpq) and x == 0 and isinstance(n, fmpq) and n > 0
        return x if is_root_of_zero else _exp(n * _log(x))
    if isinstance(x, _Dual):
        return (
            _Dual(x.tag, _power(x.value, n), n * _power(x.value, n - 1) * x.slope) if n else fmpq(1)
        )
    if 0 <= n <= 8:  # exact for rationals, and finite for a ball that contains 0
        return math.prod([x] * int(n.p), start=fmpq(1))
    if isinstance(x, fmpq) and x and -8 <= n < 0:
        return x ** int(n.p)
    return acb(x) ** n.p


def _convolution(s: Value, *nodes: Value) -> Value:
    size = len(nodes)
    rows = [[-nodes[i] if j == i else int(j == i + 1) for j in range(size)] for i in range(size)]
    return (acb_mat(rows) * acb(s)).exp()[0, size - 1]


def _unit_integral(f: Callable[[Value], Value]) -> Value:
    """The integral of f over [0, 1]."""
    sample = f(acb(0.5))
    if isinstance(sample, _Dual):
        tag = sample.tag
        value = _unit_integral(lambda u: _parts(f(u), tag)[0])
        return _Dual(tag, value, _unit_integral(lambda u: _parts(f(u), tag)[1]))
    tolerance = 2.0 ** (-ctx.prec // 2)
    return acb.integral(
        lambda u, _: acb(f(u)), 0, 1, rel_tol=tolerance, abs_tol=tolerance, eval_limit=2000
    )


_PLAIN: dict[str, Callable[..., Value]] = {
    "Add": lambda first, *others: sum(others, first),
    "Mul": lambda first, *others: math.prod(others, start=first),
    "Pow": _power,
    "exp": _exp,
    "log": _log,
    "Phi": _normal_cdf,
    "E": _convolution,
    "indicator": lambda x, lo, hi: fmpq(int(lo <= x <= hi)),
    "Pi": acb.pi,
    "Exp1": lambda: _exp(1),
}

_Compiled = Callable[[Mapping[str, Value]], Value]


class Evaluator:
    """Compiles trees to functions of a point.

    Limits, and infinite sums and integrals, are approximated. That can confirm a proof but cannot
    refute, so `rigorous` records whether any was used.
    """

    def __init__(self, definitions: Definitions) -> None:
        self.rigorous = True
        self._definitions = definitions
        self._compiled: dict[sp.Expr, _Compiled] = {}
        self._tags = itertools.count()

    def ball(self, f: sp.Expr, point: Mapping[sp.Symbol, sp.Rational]) -> acb:
        """An enclosure at the working precision. It is not finite where f is undefined."""
        return acb(self._compile(f)({x.name: fmpq(r.p, r.q) for x, r in point.items()}))

    def _compile(self, f: sp.Expr) -> _Compiled:
        if f not in self._compiled:
            self._compiled[f] = self._build(f)
        return self._compiled[f]

    def _build(self, f: sp.Expr) -> _Compiled:
        if f.is_Rational:
            constant = fmpq(f.p, f.q)
            return lambda _: constant
        name = f.name if f.is_Symbol else f.func.__name__
        if f.is_Symbol:
            return lambda env: env[name]
        if special := getattr(self, f"_node_{name}", None):
            built: _Compiled = special(*f.args)
            return built
        arguments = [self._compile(argument) for argument in f.args]
        if name in self._definitions:
            definition = self._definitions[name]
            body, bound = (
                self._compile(definition.body),
                list(zip(map(str, definition.formals), arguments, strict=True)),
            )
            return lambda env: body({**env, **{formal: value(env) for formal, value in bound}})
        apply = _PLAIN[name]
        return lambda env: apply(*[argument(env) for argument in arguments])

    def _function(self, f: sp.Expr, x: sp.Symbol) -> Callable[[Mapping[str, Value], Value], Value]:
        body, name = self._compile(f), x.name
        return lambda env, value: body({**env, name: value})

    def _node_if_zero(self, *arguments: sp.Expr) -> _Compiled:
        test, then, otherwise = map(self._compile, arguments)

        def chosen(env: Mapping[str, Value]) -> Value:
            value = test(env)
            return then(env) if isinstance(value, fmpq) and value == 0 else otherwise(env)

        return chosen

    def _node_at(self, f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> _Compiled:
        function, value = self._function(f, x), self._compile(point)
        return lambda env: function(env, value(env))

    def _node_diff(self, f: sp.Expr, x: sp.Symbol) -> _Compiled:
        function = self._function(f, x)

        def slope(env: Mapping[str, Value]) -> Value:
            tag = next(self._tags)
            value, slope = _parts(function(env, _Dual(tag, env[x.name], fmpq(1))), tag)
            return slope + value * 0  # undefined where the function is

        return slope

    def _node_integrate(self, f: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> _Compiled:
        self.rigorous &= hi is not sp.oo
        function, lower = self._function(f, x), self._compile(lo)
        length = self._compile(
            sp.Integer(_FAR)
            if hi is sp.oo
            else sp.Add(hi, sp.Mul(-1, lo, evaluate=False), evaluate=False)
        )

        def integral(env: Mapping[str, Value]) -> Value:
            start, width = lower(env), length(env)
            return width * _unit_integral(lambda u: function(env, start + width * u))

        return integral

    def _node_limit(self, f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> _Compiled:
        self.rigorous = False
        function = self._function(f, x)
        if point is sp.oo:
            return lambda env: function(env, fmpq(2**90))
        centre = self._compile(point)
        # The mean over a small circle has no error before the 32nd derivative.
        return lambda env: (
            sum(function(env, centre(env) + acb(fmpq(j, 16)).exp_pi_i() / 64) for j in range(32))
            * fmpq(1, 32)
        )

    def _node_sum(self, f: sp.Expr, n: sp.Symbol, first: sp.Expr) -> _Compiled:
        self.rigorous = False
        function = self._function(f, n)
        return lambda env: sum(function(env, fmpq(j)) for j in range(int(first), _FAR))
