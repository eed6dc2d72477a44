"""The field on a domain: signs, the functions that need them, and a log of what they relied on."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Literal, NamedTuple

import sympy as sp
from flint import fmpq

from memvasicek.proofs_check.prover.algebra.field import Field, Layout
from memvasicek.proofs_check.prover.algebra.fraction import Element, Undefined, coefficients
from memvasicek.proofs_check.prover.algebra.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    SIGNS_ALLOWED_BY,
    ZERO,
    Signs,
    TermSigns,
    by_factors,
    times,
)
from memvasicek.proofs_check.prover.domains import Domain, is_rational_polynomial

Relation = Literal["!=", ">", ">="]

_MOST_BITS_TO_FACTOR = 128  # of a larger number, only the small prime factors are found


class Condition(NamedTuple):
    """Something that the working relies on: `value` `relation` 0."""

    value: Element
    relation: Relation


class OrderedField(Field):
    """A field whose variables range over a domain.

    `conditions` logs what the results rely on. A strict condition is left out if it was shown to
    hold. A condition `>=` stays even then, because a derivative needs it to hold strictly.
    """

    def __init__(self, layout: Layout, domain: Domain) -> None:
        super().__init__(layout)
        self.conditions: list[Condition] = []
        self._domain = domain
        self._variable_signs = {"pi": POSITIVE} | {
            slack.name: POSITIVE if strict else NONNEGATIVE
            for slack, strict in domain.slacks.items()
        }
        self.term_signs = TermSigns(self, self._variable_signs)
        self._coordinates: dict[int, Element] = {}
        self._factor_signs: dict[Element, Signs] = {}
        self._factors_of: dict[Element, list[Element]] = {}
        self._locals: dict[tuple[object, Signs | Element], int] = {}

    def polynomial(self, f: sp.Expr) -> Element:
        """An expanded SymPy polynomial in the variables, with rational coefficients."""
        total = self.zero
        for term in sp.Add.make_args(f):
            coefficient, monomial = term.as_coeff_Mul()
            value = self.number(fmpq(coefficient.p, coefficient.q))
            for x, power in monomial.as_powers_dict().items():
                if x != 1:
                    value *= self.element(self.variable(x.name)) ** int(power)
            total += value
        return total

    def local(self, owner: object, knowledge: Signs | Element) -> int:
        """A bound variable, given its signs or (in a derivative) the value that it will be given.

        The same `owner` and knowledge give the same variable. So two binders that are open at once
        must be different owners, and no result may mention the variable once its binder closes.
        """
        if (owner, knowledge) not in self._locals:
            name = f"#{len(self._locals)}"  # no name in a statement looks like this
            index = self._locals[owner, knowledge] = self.variable(name)
            self.bound.add(index)
            if isinstance(knowledge, Element):
                self._coordinates[index] = self.in_coordinates(knowledge)
            else:
                self._variable_signs[name] = knowledge
        return self._locals[owner, knowledge]

    def substitute(self, f: Element, values: Mapping[int, Element]) -> Element:
        """f with values put for some variables, all at once, also inside its functions."""
        functions = {"exp": self.exp, "log": self.log, "sqrt": self.sqrt, "Phi": self.normal_cdf}
        images = {}
        for index in f.indices():
            kind, name, argument, variables = self.generators[index]
            if variables.isdisjoint(values):
                continue
            if kind == "variable":
                images[index] = values[index]
            elif kind == "power":
                base = self.substitute(argument, values)
                images[index] = self.element(self.adjoin(kind, base, name))
            else:
                images[index] = functions[kind](self.substitute(argument, values))
        return f.replaced(images)

    @contextmanager
    def unlogged(self) -> Iterator[None]:
        """Drop the conditions that a block logs. This is for work that only seeks a sign."""
        start = len(self.conditions)
        try:
            yield
        finally:
            del self.conditions[start:]

    @contextmanager
    def conditions_on(self, variable: int) -> Iterator[list[Condition]]:
        """Move the conditions on a variable that a block logs to a list, for the caller to meet."""
        start, taken = len(self.conditions), list[Condition]()
        yield taken
        logged = dict.fromkeys(self.conditions[start:])
        del self.conditions[start:]
        for condition in logged:
            is_on_variable = variable in self.variables(condition.value)
            (taken if is_on_variable else self.conditions).append(condition)

    # Signs

    def in_coordinates(self, f: Element) -> Element:
        """f in the domain's coordinates, in which more signs are plain."""
        variables = self.variables(f)
        for index in variables - self._coordinates.keys():
            formula = self._domain.coordinates.get(sp.Symbol(self.generators[index].name))
            if formula is not None:
                self._coordinates[index] = self.polynomial(formula)
        values = {index: self._coordinates[index] for index in variables & self._coordinates.keys()}
        with self.unlogged():
            return self.substitute(f, values)

    @cached_property
    def facts(self) -> list[tuple[Element, str]]:
        """The domain's facts that are quotients of polynomials, each with its relation to 0."""
        found = []
        for expression, relation in self._domain.facts:
            above, below = map(sp.expand, sp.fraction(sp.together(expression)))
            if is_rational_polynomial(above) and is_rational_polynomial(below):
                found.append((self.polynomial(above) / self.polynomial(below), relation))
        return found

    def signs(self, f: Element) -> Signs:
        """The signs that f may have on the domain, where it is defined."""
        return by_factors(self.reduced(f), self._signs_of_factor)

    def _signs_of_factor(self, factor: Element) -> Signs:
        if factor not in self._factor_signs:
            signs = self.term_signs.of_polynomial(factor)
            if len(signs) > 1:
                signs &= by_factors(self.in_coordinates(factor), self._signs_in_coordinates)
            if len(signs) > 1 and (simpler := self._with_same_sign(factor)) is not None:
                signs &= self.signs(simpler)
            self._factor_signs[factor] = signs
        return self._factor_signs[factor]

    def _signs_in_coordinates(self, factor: Element) -> Signs:
        signs = self.term_signs.of_polynomial(factor)
        for fact, relation in self.facts if len(signs) > 1 else ():
            cofactor = fact / factor
            if relation != ">=" and cofactor.below.gcd(factor.above).is_one():
                signs -= ZERO  # it divides something that is not zero
            above, below = Element(cofactor.above), Element(cofactor.below)
            cofactor_signs = times(*map(self.term_signs.of_polynomial, (above, below)))
            if cofactor_signs in (POSITIVE, NEGATIVE):
                signs &= times(SIGNS_ALLOWED_BY[relation], cofactor_signs)
        return signs

    def _with_same_sign(self, factor: Element) -> Element | None:
        """Something simpler that always has the sign of this polynomial, if one is known."""
        if generator := self.generator_of(factor):  # log(x) has that of x - 1, sqrt(x) that of x
            kind, _, argument, _ = generator
            return argument - 1 if kind == "log" else argument if kind == "sqrt" else None
        if all(self.generators[i].kind == "exp" for i in factor.indices()):
            return self._difference_of_exponents(factor)
        return self._difference_of_squares(factor)

    def _difference_of_exponents(self, factor: Element) -> Element | None:
        """x - y + log(c / d), if the polynomial is c exp(x) - d exp(y)."""
        terms = sorted(factor.above.terms(), key=lambda term: term[1], reverse=True)
        if len(terms) != 2 or not terms[0][1] > 0 > terms[1][1]:
            return None
        (first, c), (second, minus_d) = terms
        total = self.log(self.number(-c / minus_d))
        for index in factor.indices():
            total += self.generators[index].argument * int(first[index] - second[index])
        return total

    def _difference_of_squares(self, factor: Element) -> Element | None:
        """x^2 - y^2 z or its negative, if it is x + y sqrt(z) with x and y of opposite signs."""
        index = factor.indices()[-1]
        kind, _, square, variables = self.generators[index]
        parts = coefficients(factor.above, index) if kind == "sqrt" and variables else {}
        if parts.keys() != {0, 1}:
            return None
        x, y = Element(parts[0]), Element(parts[1])
        if times(self.signs(x), self.signs(y)) != NEGATIVE:
            return None
        difference = x * x - y * y * square
        return difference if self.signs(x) == POSITIVE else -difference

    # Conditions, and the functions that have them

    def require(self, f: Element, relation: Relation) -> None:
        """Log that the working needs f `relation` 0. Raise `Undefined` if that cannot be."""
        f = self.reduced(f)
        if relation == "!=":
            self._require_nonzero(f)
            return
        if not f and relation == ">=":
            return
        signs = self.signs(f)
        if signs <= NONPOSITIVE and (relation == ">" or signs != ZERO):
            raise Undefined("it takes a logarithm or a root outside its domain")
        if signs != POSITIVE:
            self.conditions.append(Condition(f, relation))

    def _require_nonzero(self, f: Element) -> None:
        if not f:
            raise Undefined("it divides by zero")
        numerator = Element(f.above)
        if numerator not in self._factors_of:
            self._factors_of[numerator] = [factor for factor, _ in numerator.factors()[1]]
        for factor in self._factors_of[numerator]:
            if 0 not in self._signs_of_factor(factor):
                continue
            if (simpler := self._with_same_sign(factor)) is not None:
                self.require(simpler, "!=")
            else:
                self.conditions.append(Condition(factor, "!="))

    def _split(self, f: Element, may_vanish: bool) -> tuple[list[tuple[Element, int]], Element]:
        """f as a product of powers of non-negative factors, and a rest of unknown sign.

        Where f `may_vanish`, a factor that may be 0 could hide a negative rest, so joins it.
        """
        constant, factors = f.factors()
        signs = [self.signs(factor) for factor, _ in factors]
        if not may_vanish or all(each - ZERO in (POSITIVE, NEGATIVE) for each in signs):
            signs = [each - ZERO for each in signs]
        known, rest = [], self.number(1 if constant > 0 else -1)
        for (factor, power), sign in zip(factors, signs, strict=True):
            if sign == POSITIVE:
                known.append((factor, power))
            elif sign == NEGATIVE:
                known.append((-factor, power))
                rest = -rest if power % 2 else rest
            else:
                rest *= factor**power
        for n, side in ((abs(constant.p), 1), (constant.q, -1)):
            primes = n.factor() if n.bit_length() <= _MOST_BITS_TO_FACTOR else n.factor_smooth()
            known += [(self.number(int(prime)), side * int(power)) for prime, power in primes]
        return known, rest

    def log(self, f: Element) -> Element:
        """log(f), as a sum over the factors of f."""
        f = self.reduced(f)
        self.require(f, ">")
        known, rest = self._split(f, may_vanish=False)
        total = self.zero if rest == self.one else self.element(self.adjoin("log", rest))
        for factor, power in known:
            generator = self.generator_of(factor)
            if generator and generator.kind == "exp":
                total += generator.argument * power
            elif generator and generator.kind == "sqrt":
                total += self.log(generator.argument) * fmpq(power, 2)
            else:
                total += self.element(self.adjoin("log", factor)) * power
        return total

    def sqrt(self, f: Element) -> Element:
        """The non-negative square root of f, as a product over the factors of f."""
        f = self.reduced(f)
        if not f:
            return f
        known, rest = self._split(f, may_vanish=True)
        self.require(rest, ">=")
        total = self.one if rest == self.one else self.element(self.adjoin("sqrt", rest))
        for factor, power in known:
            if power % 4:  # sqrt(x^4) is x^2 whatever the sign of x
                self.require(factor, ">=")
            total *= factor ** (power // 2)
            if power % 2 == 0:
                continue
            generator = self.generator_of(factor)
            if generator and generator.kind == "exp":
                total *= self.exp(generator.argument / 2)
            else:
                total *= self.element(self.adjoin("sqrt", factor))
        return total
