"""Expression trees to elements of the field."""

from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq

from memvasicek.proofs_check.language.statement import COUNTER, Definitions, parameters_of
from memvasicek.proofs_check.prover.algebra import analysis
from memvasicek.proofs_check.prover.algebra.field import Layout
from memvasicek.proofs_check.prover.algebra.fraction import Element, Undecidable, coefficients
from memvasicek.proofs_check.prover.algebra.ordered import Condition, OrderedField
from memvasicek.proofs_check.prover.algebra.signs import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
)
from memvasicek.proofs_check.prover.domains import Domain

_MOST_POWER = 1000


@dataclass
class _Scope:
    """The values of the bound names, and the subtrees evaluated so far with their conditions.

    `depth` counts the enclosing binders. It keeps the variables of nested ones apart.
    """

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
        self._parameters: dict[str, set[sp.Symbol]] = {}
        self._calls: dict[object, _Scope] = {}
        self._free_counter = self.field.local("free counter", NONNEGATIVE)
        self._counters = {self._free_counter}  # the variables that range over 0, 1, 2, ...
        fixed = {name: self.field.polynomial(value) for name, value in domain.fixed.items()}
        self._root = _Scope(fixed | {COUNTER: self.field.element(self._free_counter) + 1})

    def expression(self, f: Element) -> sp.Expr:
        """An element in SymPy, in terms of the statement's free variables."""
        if self.field.variables(f) & self.field.bound - {self._free_counter}:
            raise Undecidable("a result depends on a variable that is out of scope")
        counter = sp.Symbol(self.field.generators[self._free_counter].name)
        return self.field.expression(f).xreplace({counter: COUNTER - 1})

    def value(self, f: sp.Expr, scope: _Scope | None = None) -> Element:
        """The value of a tree. It may raise `Undefined`, `Undecidable` or `Restart`."""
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
        field = self.field
        if f.is_Rational:
            return field.number(fmpq(f.p, f.q))
        if f in scope.values:
            return scope.values[f]
        if f.is_Symbol or f is sp.pi:
            return field.element(field.variable(str(f)))
        if f is sp.E:
            return field.exp(field.one)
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
                return analysis.convolution(field, first, tuple(others))
            case "indicator":
                return self._indicator(first, *others)
        return {"exp": field.exp, "log": field.log, "Phi": field.normal_cdf}[name](first)

    def _call(self, name: str, arguments: list[Element], scope: _Scope) -> Element:
        definition = self._definitions[name]
        if name not in self._parameters:
            self._parameters[name] = parameters_of(name, self._definitions)
        values = {x: scope.values[x] for x in self._parameters[name] & scope.values.keys()}
        values.update(zip(definition.formals, arguments, strict=True))
        key = frozenset(values.items()), scope.depth
        return self.value(definition.body, self._calls.setdefault(key, _Scope(values, scope.depth)))

    def _power(self, base: Element, exponent: Element) -> Element:
        constant = self.field.reduced(exponent).constant()
        if constant is None or constant.q > 2:
            whole = self._whole_power(base, exponent)
            return self.field.exp(exponent * self.field.log(base)) if whole is None else whole
        if abs(constant) > _MOST_POWER:
            raise Undecidable("a power is too large")
        if constant < 0:
            self.field.require(base, "!=")
        return (base if constant.q == 1 else self.field.sqrt(base)) ** int(constant.p)

    def _whole_power(self, base: Element, exponent: Element) -> Element | None:
        """base^(i + j counter), for whole numbers i, j >= 0 and a base of any sign."""
        indices = exponent.indices()
        if len(indices) != 1 or indices[0] not in self._counters or not exponent.below.is_one():
            return None
        parts = coefficients(exponent.above, indices[0])
        numbers = {n: part.leading_coefficient() for n, part in parts.items()}
        if max(numbers) > 1 or any(c.q != 1 or c < 0 for c in numbers.values()):
            return None
        counter = self.field.generators[indices[0]].name
        power = self.field.element(self.field.adjoin("power", base, counter))
        return base ** int(numbers.get(0, 0)) * power ** int(numbers[1])

    def _indicator(self, x: Element, lo: Element, hi: Element) -> Element:
        margins = x - lo, hi - x
        signs = [self.field.signs(margin) for margin in margins]
        if NEGATIVE in signs:
            return self.field.zero
        if not all(each <= NONNEGATIVE for each in signs):
            raise Undecidable("the assumptions do not say whether a point is in an interval")
        for margin in margins:
            self.field.require(margin, ">=")  # for a derivative, which needs it to be strict
        return self.field.one

    def _node_if_zero(
        self, scope: _Scope, test: sp.Expr, then: sp.Expr, otherwise: sp.Expr
    ) -> Element:
        value = self.field.reduced(self.value(test, scope))
        if value:
            self.field.require(value, "!=")
        return self.value(otherwise if value else then, scope)

    def _node_at(self, scope: _Scope, f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> Element:
        return self.value(f, scope.binding(x, self.value(point, scope)))

    def _body(
        self, scope: _Scope, f: sp.Expr, x: sp.Symbol, variable: int
    ) -> tuple[Element, list[Condition]]:
        """The value of f where x is a bound variable, and the conditions on that variable."""
        with self.field.conditions_on(variable) as conditions:
            value = self.value(f, scope.binding(x, self.field.element(variable)))
        return value, conditions

    def _closed(self, result: Element, variable: int) -> Element:
        """The result of a binder. It must be free of the variable, which others will use again."""
        if variable in self.field.variables(result):
            raise Undecidable("a result depends on a variable that is out of scope")
        return result

    def _node_diff(self, scope: _Scope, f: sp.Expr, x: sp.Symbol) -> Element:
        field, point = self.field, self.value(x, scope)
        variable = self._independent_variable(scope, x, point)
        if variable is None:
            variable = field.local(scope.depth, point)
            value, conditions = self._body(scope, f, x, variable)
            at_point = {variable: point}
        else:
            with field.conditions_on(variable) as conditions:
                value = self.value(f, scope)
            at_point = {}
        for needed, relation in conditions:
            needed = field.substitute(needed, at_point)
            if relation == ">=":  # it must hold on both sides of the point
                field.require(needed, "!=")
            field.require(needed, relation)
        slope = field.substitute(field.derivative(value, variable), at_point)
        return self._closed(slope, variable) if at_point else slope

    def _independent_variable(self, scope: _Scope, x: sp.Symbol, point: Element) -> int | None:
        """The index of x, if it is a free variable on which no other name's value depends.

        A derivative can then use the values that the scope has already, and substitutes nothing.
        """
        generator = self.field.generator_of(point)
        if generator is None or generator[:2] != ("variable", x.name):
            return None
        (index,) = generator.variables
        others = (value for name, value in scope.values.items() if name != x)
        return None if any(index in self.field.variables(value) for value in others) else index

    def _node_integrate(
        self, scope: _Scope, f: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr
    ) -> Element:
        field = self.field
        ends = tuple(self.value(end, scope) for end in ((lo,) if hi is sp.oo else (lo, hi)))
        at_ends = frozenset().union(*map(field.signs, ends), POSITIVE if hi is sp.oo else ())
        ranges = POSITIVE, NEGATIVE, NONNEGATIVE, NONPOSITIVE, ANY
        variable = field.local(scope.depth, next(signs for signs in ranges if at_ends <= signs))
        interval = analysis.Interval(variable, ends)
        integrand, conditions = self._body(scope, f, x, variable)
        analysis.require_throughout(field, conditions, interval)
        return self._closed(analysis.integral(field, integrand, interval), variable)

    def _node_limit(self, scope: _Scope, f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> Element:
        target = None if point is sp.oo else self.value(point, scope)
        variable = self.field.local(scope.depth, ANY)
        value, conditions = self._body(scope, f, x, variable)
        analysis.require_near(self.field, conditions, variable, target)
        return self._closed(analysis.limit(self.field, value, variable, target), variable)

    def _node_sum(self, scope: _Scope, f: sp.Expr, n: sp.Symbol, first: sp.Expr) -> Element:
        counter = self.field.local(("counter", scope.depth), NONNEGATIVE)
        self._counters.add(counter)
        start = self.value(first, scope)
        with self.field.conditions_on(counter) as conditions:
            term = self.value(f, scope.binding(n, self.field.element(counter) + start))
        if conditions:
            raise Undecidable("a term of a series may be undefined")
        return analysis.geometric_sum(self.field, term, counter)
