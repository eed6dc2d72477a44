"""Expression trees to elements of the field."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq

from memvasicek.proofs_check.language.statement import COUNTER, Definitions, free_variables
from memvasicek.proofs_check.prover.algebra import calculus
from memvasicek.proofs_check.prover.algebra.field import Layout
from memvasicek.proofs_check.prover.algebra.fraction import Element, Undecidable, coefficients
from memvasicek.proofs_check.prover.algebra.ordered import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    Condition,
    OrderedField,
)
from memvasicek.proofs_check.prover.domains import Domain

_MOST_POWER = 1000


@dataclass
class _Scope:
    """The values of the bound names, and the subtrees evaluated so far with their conditions."""

    values: dict[sp.Symbol, Element]
    depth: int = 0
    seen: dict[sp.Expr, tuple[Element, list[Condition]]] = field(default_factory=dict)

    def binding(self, name: sp.Symbol, value: Element) -> "_Scope":
        return _Scope(self.values | {name: value}, self.depth + 1)


class Translator:
    """Evaluates trees exactly on one domain. `field.conditions` logs what the result relies on."""

    def __init__(self, domain: Domain, definitions: Definitions, layout: Layout) -> None:
        self.field = OrderedField(layout, domain)
        self._definitions = definitions
        values = {name: self.field.polynomial(value) for name, value in domain.fixed.items()}
        self._count = self.field.variable("count")  # 0, 1, 2, ...
        self._root = _Scope(values | {COUNTER: self.field.element(self._count) + 1})
        self._calls: dict[object, _Scope] = {}

    def value(self, f: sp.Expr, scope: _Scope | None = None) -> Element:
        """The value of a tree."""
        scope, log = scope or self._root, self.field.conditions
        if f in scope.seen:
            value, conditions = scope.seen[f]
            log += conditions
            return value
        start = len(log)
        value = self._evaluate(f, scope)
        log[start:] = conditions = list(dict.fromkeys(log[start:]))
        scope.seen[f] = value, conditions
        return value

    def _evaluate(self, f: sp.Expr, scope: _Scope) -> Element:
        if f.is_Rational:
            return self.field.number(fmpq(f.p, f.q))
        if f in scope.values:
            return scope.values[f]
        if f.is_Symbol or f is sp.pi:
            return self.field.element(self.field.variable(str(f)))
        if f is sp.E:
            return self.field.exp(self.field.one)
        name = f.func.__name__
        if name in self._definitions:
            return self._call(name, [self.value(argument, scope) for argument in f.args], scope)
        if special := getattr(self, f"_node_{name}", None):
            result: Element = special(scope, *f.args)
            return result
        first, *others = (self.value(argument, scope) for argument in f.args)
        match name:
            case "Add":
                return sum(others, first)
            case "Mul":
                for other in others:
                    first *= other
                return first
            case "Pow":
                return self._power(first, *others)
            case "E":
                return calculus.convolution(self.field, first, tuple(others))
            case "indicator":
                return self._indicator(first, *others)
        return {"exp": self.field.exp, "log": self.field.log, "Phi": self.field.normal_cdf}[name](
            first
        )

    def _call(self, name: str, arguments: list[Element], scope: _Scope) -> Element:
        definition = self._definitions[name]
        call = sp.Function(name)(*definition.formals)
        outer = free_variables(call, self._definitions) & scope.values.keys()
        values = {x: scope.values[x] for x in outer} | dict(
            zip(definition.formals, arguments, strict=True)
        )
        key = frozenset(values.items()), scope.depth
        return self.value(definition.body, self._calls.setdefault(key, _Scope(values, scope.depth)))

    def _power(self, base: Element, exponent: Element) -> Element:
        constant = exponent.constant()
        if constant is None or constant.q > 2:
            return self._whole_power(base, exponent) or self.field.exp(
                exponent * self.field.log(base)
            )
        if abs(constant) > _MOST_POWER:
            raise Undecidable("a power is too large")
        if constant < 0:
            self.field.require(base, "!=")
        return (base if constant.q == 1 else self.field.sqrt(base)) ** int(constant.p)

    def _whole_power(self, base: Element, exponent: Element) -> Element | None:
        """base^(i + j count), for whole numbers i, j >= 0 and a base of any sign."""
        parts = [
            Element(c, exponent.below).constant() for c in coefficients(exponent.above, self._count)
        ]
        powers = [int(c.p) for c in parts if c is not None and c.q == 1 and c >= 0]
        if not len(parts) == len(powers) == 2:
            return None
        power = self.field.element(self.field.adjoin("power", base, "count"))
        return base ** powers[0] * power ** powers[1]

    def _indicator(self, x: Element, lo: Element, hi: Element) -> Element:
        margins = self.field.signs(x - lo), self.field.signs(hi - x)
        if NEGATIVE in margins:
            return self.field.zero
        if all(margin <= NONNEGATIVE for margin in margins):
            return self.field.one
        raise Undecidable("the assumptions do not say whether a point is in an interval")

    def _node_if_zero(
        self, scope: _Scope, test: sp.Expr, then: sp.Expr, otherwise: sp.Expr
    ) -> Element:
        value = self.field.reduced(self.value(test, scope))
        if value:
            self.field.require(value, "!=")
        return self.value(otherwise if value else then, scope)

    def _node_at(self, scope: _Scope, f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> Element:
        return self.value(f, scope.binding(x, self.value(point, scope)))

    @contextmanager
    def _conditions_on(self, variable: int) -> Iterator[list[Condition]]:
        """Take out of the log the conditions on a bound variable that a block adds."""
        log, taken = self.field.conditions, list[Condition]()
        start = len(log)
        yield taken
        taken += [
            c for c in dict.fromkeys(log[start:]) if variable in self.field.variables(c.value)
        ]
        log[start:] = [c for c in log[start:] if c not in taken]

    def _node_diff(self, scope: _Scope, f: sp.Expr, x: sp.Symbol) -> Element:
        field, own = self.field, self.field.variable(x.name)
        point = self.value(x, scope)
        others = (value for name, value in scope.values.items() if name != x)
        if point == field.element(own) and not any(own in field.variables(v) for v in others):
            return self._derivative(self.value(f, scope), own)
        variable = field.local(scope.depth, point)
        with self._conditions_on(variable) as conditions:
            value = self.value(f, scope.binding(x, field.element(variable)))
            slope = self._derivative(value, variable)
        for value, relation in conditions:
            field.require(field.substitute(value, {variable: point}), relation)
        return field.substitute(slope, {variable: point})

    def _derivative(self, f: Element, variable: int) -> Element:
        slope = self.field.derivative(f, variable)
        if any(self.field.generators[i].kind == "sqrt" for i in self.field.moving(f, variable)):
            self.field.require(Element(slope.below), "!=")
        return slope

    def _node_integrate(
        self, scope: _Scope, f: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr
    ) -> Element:
        field = self.field
        ends = [self.value(end, scope) for end in (lo, hi) if end is not sp.oo]
        nonnegative = all(field.signs(end) <= NONNEGATIVE for end in ends)
        variable = field.local(scope.depth, NONNEGATIVE if nonnegative else ANY)
        with self._conditions_on(variable) as conditions:
            integrand = self.value(f, scope.binding(x, field.element(variable)))
            primitive = calculus.primitive(field, integrand, variable)
        beyond = field.element(field.local(-1, NONNEGATIVE))
        for value, relation in conditions:
            # It holds between the ends if it does everywhere above both, or everywhere below.
            wanted = [{POSITIVE}, {NEGATIVE}] if relation == "!=" else [{POSITIVE}]
            if not any(
                {field.signs(field.substitute(value, {variable: end + step})) for end in ends}
                in wanted
                for step in (beyond, -beyond)[: len(ends)]
            ):
                raise Undecidable("an integrand may be singular between the limits")
        values = [field.substitute(primitive, {variable: end}) for end in ends]
        upper = values[1] if values[1:] else calculus.limit_at_infinity(field, primitive, variable)
        return upper - values[0]

    def _node_limit(self, scope: _Scope, f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> Element:
        variable = self.field.local(scope.depth, ANY)
        with self._conditions_on(variable) as conditions:
            value = self.value(f, scope.binding(x, self.field.element(variable)))
        if any(relation != "!=" for _, relation in conditions):  # zeros are isolated; signs are not
            raise Undecidable("a limit is not one of polynomials and exponentials")
        if point is sp.oo:
            return calculus.limit_at_infinity(self.field, value, variable)
        return calculus.limit(self.field, value, variable, self.value(point, scope))

    def _node_sum(self, scope: _Scope, f: sp.Expr, n: sp.Symbol, first: sp.Expr) -> Element:
        term = self.value(f, scope.binding(n, self.field.element(self._count) + int(first)))
        return calculus.geometric_sum(self.field, term, "count")
