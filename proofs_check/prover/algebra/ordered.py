"""The field on a domain: signs, and the functions that need them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import sympy as sp
from flint import fmpq

from memvasicek.proofs_check.prover.algebra.field import Field, Layout
from memvasicek.proofs_check.prover.algebra.fraction import Element, Undecidable, Undefined
from memvasicek.proofs_check.prover.domains import Domain

Signs = frozenset[int]  # the signs that a value may have
POSITIVE, NEGATIVE, ZERO = frozenset([1]), frozenset([-1]), frozenset([0])
NONNEGATIVE, ANY = frozenset([0, 1]), frozenset([-1, 0, 1])
_ALLOWED = {">": POSITIVE, ">=": NONNEGATIVE, "!=": ANY - ZERO}


class Condition(NamedTuple):
    """Something that the working needs and that could not be shown: `value` `relation` 0."""

    value: Element
    relation: Literal["!=", ">", ">="]


def _product(left: Signs, right: Signs) -> Signs:
    return frozenset(x * y for x in left for y in right)


class OrderedField(Field):
    """A field whose variables range over a domain. It logs the conditions that it relies on."""

    def __init__(self, layout: Layout, domain: Domain) -> None:
        super().__init__(layout)
        self.conditions: list[Condition] = []
        self._domain = domain
        self._coordinates: dict[str, Element] = {}
        self._known = {"pi": POSITIVE} | {
            slack.name: POSITIVE if strict else NONNEGATIVE
            for slack, strict in domain.slacks.items()
        }
        self._factor_signs: dict[Element, Signs] = {}
        self._locals: dict[object, int] = {}

    def polynomial(self, f: sp.Expr) -> Element:
        """A SymPy polynomial in the variables."""
        total = self.zero
        for term in sp.Add.make_args(f):
            coefficient, monomial = term.as_coeff_Mul()
            value = self.number(fmpq(coefficient.p, coefficient.q))
            for x, power in monomial.as_powers_dict().items():
                if x != 1:
                    value *= self.element(self.variable(str(x))) ** int(power)
            total += value
        return total

    def local(self, depth: int, knowledge: Signs | Element) -> int:
        """A bound variable, of which its signs or its value are known."""
        if (depth, knowledge) not in self._locals:
            name = f"local{len(self._locals)}"
            if isinstance(knowledge, Element):
                self._coordinates[name] = self._in_coordinates(knowledge)
            else:
                self._known[name] = knowledge
            self._locals[depth, knowledge] = self.variable(name)
        return self._locals[depth, knowledge]

    def substitute(self, f: Element, values: Mapping[int, Element]) -> Element:
        """f with values for some variables. The values must not contain any of those."""
        images = {}
        for index in f.indices():
            kind, name, argument, variables = self.generators[index]
            if variables.isdisjoint(values):
                continue
            if kind == "variable":
                images[index] = values[index]
                continue
            argument = self.substitute(argument, values)
            if kind == "power":
                images[index] = self.element(self.adjoin(kind, argument, name))
            else:
                apply = {
                    "exp": self.exp,
                    "log": self.log,
                    "sqrt": self.sqrt,
                    "Phi": self.normal_cdf,
                }
                images[index] = apply[kind](argument)
        return f.replaced(images)

    def _in_coordinates(self, f: Element) -> Element:
        values = {}
        for index in self.variables(f):
            name = self.generators[index].name
            if name not in self._coordinates and sp.Symbol(name) in self._domain.coordinates:
                self._coordinates[name] = self.polynomial(self._domain.coordinates[sp.Symbol(name)])
            if name in self._coordinates:
                values[index] = self._coordinates[name]
        logged = len(self.conditions)
        f = self.substitute(f, values)
        del self.conditions[logged:]  # they were logged when f was made
        return f

    def signs(self, f: Element) -> Signs:
        """The signs that f may have on the domain, where it is defined."""
        return self._signs_by_factor(self.reduced(f), in_coordinates=False)

    def _signs_by_factor(self, f: Element, in_coordinates: bool) -> Signs:
        if not f:
            return ZERO
        constant, factors = f.factors()
        found = POSITIVE if constant > 0 else NEGATIVE
        for factor, power in factors:
            if in_coordinates:
                signs = self._signs_of_terms(factor) & self._signs_from_facts(factor)
            else:
                signs = self._signs_of_factor(factor)
            found = _product(found, frozenset(x ** abs(power) for x in signs if x or power > 0))
        return found or ANY

    def _signs_of_factor(self, factor: Element) -> Signs:
        if factor not in self._factor_signs:
            signs = self._signs_of_terms(factor)
            if len(signs) > 1:
                signs &= self._signs_by_factor(self._in_coordinates(factor), in_coordinates=True)
            self._factor_signs[factor] = signs
        return self._factor_signs[factor]

    def _signs_from_facts(self, factor: Element) -> Signs:
        signs = ANY
        for expression, relation in self._domain.facts:
            above, below = sp.fraction(sp.together(expression))
            if not (above.is_polynomial() and below.is_polynomial()) or above.has(sp.Function):
                continue
            rest = self.polynomial(sp.expand(above)) / self.polynomial(sp.expand(below)) / factor
            rest_signs = _product(
                *(self._signs_of_terms(Element(f)) for f in (rest.above, rest.below))
            )
            if relation != ">=" and rest.below.gcd(factor.above).is_one():
                signs -= ZERO
            if rest_signs in (POSITIVE, NEGATIVE):
                signs &= _product(_ALLOWED[relation], rest_signs)
        return signs

    def _signs_of_terms(self, f: Element) -> Signs:
        """The signs of a polynomial whose terms all agree. exp(x) counts as 1 + (exp(x) - 1)."""
        signs, shifted = {}, list(f.above.context().gens())
        for index in f.indices():
            kind, name, argument, _ = self.generators[index]
            signs[index] = self._known.get(name, ANY) if kind == "variable" else ANY
            if kind in ("exp", "sqrt"):
                inner = ANY if len(argument.above) > 8 else self._signs_by_factor(argument, True)
                signs[index] = POSITIVE if kind == "exp" or inner == POSITIVE else NONNEGATIVE
                if kind == "exp" and inner <= NONNEGATIVE and len(f.above) > 1:
                    signs[index], shifted[index] = inner, shifted[index] + 1
        terms = []
        for powers, coefficient in f.above.compose(*shifted).terms():
            term = POSITIVE if coefficient > 0 else NEGATIVE
            for index, possible in signs.items():
                term = _product(term, frozenset(x ** int(powers[index]) for x in possible))
            terms.append(term)
        possible = ZERO.union(*terms)
        if possible == ANY:
            return ANY
        return possible - ZERO if any(0 not in term for term in terms) else possible

    def require(self, f: Element, relation: Literal["!=", ">", ">="]) -> None:
        """Show that f `relation` 0, or log it as a condition."""
        f = self.reduced(f)
        if relation == "!=":
            if not f:
                raise Undefined("it divides by zero")
            factors = [factor for factor, _ in Element(f.above).factors()[1]]
            self.conditions += [
                Condition(g, "!=") for g in factors if 0 in self._signs_of_factor(g)
            ]
            return
        signs = self.signs(f)
        if signs.isdisjoint(_ALLOWED[relation]):
            raise Undefined("it takes a logarithm or a root outside its domain")
        if not signs <= _ALLOWED[relation]:
            self.conditions.append(Condition(f, relation))

    def _positive_factors(self, f: Element, zero_allowed: bool) -> list[tuple[Element, int]]:
        """|f| as a product of powers of primes and polynomials of known sign, or else f whole."""
        constant, factors = f.factors()
        found = []
        for factor, power in factors:
            signs = self.signs(factor)
            signs = signs - ZERO if zero_allowed else signs
            if signs not in (POSITIVE, NEGATIVE):
                return [(f, 1)]
            found.append((factor if signs == POSITIVE else -factor, power))
        if constant.height_bits() > 128:
            raise Undecidable("it needs the prime factors of a very large number")
        for n, side in ((abs(constant.p), 1), (constant.q, -1)):
            found += [(self.number(int(prime)), side * power) for prime, power in n.factor()]
        return found

    def _exponent_of(self, f: Element) -> Element | None:
        """x, if f is the indeterminate exp(x)."""
        indices = f.indices()
        if indices and self.generators[indices[0]].kind == "exp" and f == self.element(indices[0]):
            return self.generators[indices[0]].argument
        return None

    def log(self, f: Element) -> Element:
        """log(f)."""
        self.require(f, ">")
        total = self.zero
        for factor, power in self._positive_factors(f, zero_allowed=False):
            total += (self._exponent_of(factor) or self.element(self.adjoin("log", factor))) * power
        return total

    def sqrt(self, f: Element) -> Element:
        """The non-negative square root of f."""
        self.require(f, ">=")
        total = self.one if f else self.zero
        for factor, power in self._positive_factors(f, zero_allowed=True) if f else ():
            total *= factor ** (power // 2)
            if power % 2 and (exponent := self._exponent_of(factor)):
                total *= self.exp(exponent / 2)
            elif power % 2:
                total *= self.element(self.adjoin("sqrt", factor))
        return total
