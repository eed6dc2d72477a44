"""A differential field: rational functions of variables, exponentials and a few other functions.

Each function value that is not visibly a combination of earlier ones becomes a new
indeterminate. If a numerator is then the zero polynomial, the identity is true, whether or not the
indeterminates are in fact independent. Missed dependencies can only leave an identity undecided.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from memvasicek.proofs_check.prover.algebra.fraction import (
    Element,
    Polynomial,
    Undecidable,
    coefficients,
)

Kind = Literal["variable", "exp", "log", "sqrt", "Phi", "power"]

_MOST_INDETERMINATES = 256


@dataclass(frozen=True)
class Layout:
    """What a field must know before it starts, and can only learn by trying.

    `size` is the number of indeterminates in its polynomial ring. If `roots[n]` is k, the nth
    exponential that is met, exp(x), is stored as the kth power of the indeterminate exp(x / k).
    """

    size: int = 32
    roots: Mapping[int, int] = field(default_factory=dict)


class Restart(Exception):
    """The work must start again with this layout: exp(x / 2) was met after exp(x), say."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout


class Generator(NamedTuple):
    """What an indeterminate stands for, and the indices of the variables that it depends on.

    It is the variable `name`, a function of `argument`, or (for a "power") `argument` raised to
    the whole-number variable `name`.
    """

    kind: Kind
    name: str
    argument: Element
    variables: frozenset[int]


class Field:
    """The indeterminates met so far, and the calculus of their rational functions."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._ring: Any = fmpq_mpoly_ctx.get(("g", layout.size), "lex")
        self.generators: list[Generator] = []
        self.bound: set[int] = set()  # the variables of integrals, derivatives, limits and sums
        self._index: dict[tuple[Kind, str, Element], int] = {}
        self._exponentials: list[int] = []
        self._roots: list[int] = []
        self._exponential_of_monomial: dict[tuple[int, ...], int] = {}
        self._exp_of: dict[Element, Element] = {}
        self._slopes: dict[tuple[int, int], Element] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def number(self, value: fmpq | int) -> Element:
        """A rational constant."""
        return Element(self._ring.constant(value))

    def element(self, index: int) -> Element:
        """An indeterminate."""
        return Element(self._ring.gen(index))

    def variable(self, name: str) -> int:
        """The index of a variable."""
        return self.adjoin("variable", self.zero, name)

    def adjoin(self, kind: Kind, argument: Element, name: str = "") -> int:
        """The index of an indeterminate, which is made if it is new."""
        key = kind, name, argument
        if key not in self._index:
            variables = self.variables(argument)
            if kind == "power":
                variables |= {self.variable(name)}
            index = len(self.generators)
            if index == _MOST_INDETERMINATES:
                raise Undecidable("it has too many different exponentials")
            if index == self._layout.size:
                raise Restart(replace(self._layout, size=2 * index))
            if kind == "variable":
                variables = frozenset([index])
            if kind == "sqrt":
                self._roots.append(index)
            self.generators.append(Generator(kind, name, argument, variables))
            self._index[key] = index
        return self._index[key]

    def generator_of(self, f: Element) -> Generator | None:
        """What f stands for, if it is a single indeterminate."""
        indices = f.indices()
        if len(indices) == 1 and f == self.element(indices[0]):
            return self.generators[indices[0]]
        return None

    def variables(self, f: Element) -> frozenset[int]:
        """The variables that f depends on, also through its functions."""
        return frozenset().union(*(self.generators[i].variables for i in f.indices()))

    def depending_on(self, variable: int, f: Element) -> list[int]:
        """The indeterminates of f that depend on a variable."""
        return [i for i in f.indices() if variable in self.generators[i].variables]

    def exp(self, exponent: Element) -> Element:
        """exp(exponent), as a product of powers of as few indeterminates as possible."""
        if exponent not in self._exp_of:
            value = self.one
            for part in self._split_by_bound_variables(self.reduced(exponent)):
                known, polynomial = self._exp_of_quotient(part)
                value *= known
                for monomial, coefficient in polynomial.above.terms():
                    value *= self._exp_of_term(tuple(monomial), coefficient)
            self._exp_of[exponent] = value
        return self._exp_of[exponent]

    def _split_by_bound_variables(self, f: Element) -> list[Element]:
        """f as a sum, with one part for each set of bound variables that its terms have.

        If exp((t + u) / b) were one indeterminate, exp(t / b) could come out as its quotient by
        exp(u / b), and would seem to depend on u outside the integral over u.
        """
        bound = {i: self.generators[i].variables & self.bound for i in f.indices()}
        if f.below.is_one() or not any(bound.values()):
            return [f]
        parts: dict[frozenset[int], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
        for monomial, coefficient in f.above.terms():
            variables = frozenset().union(*(bound[i] for i in bound if monomial[i]))
            parts[variables][monomial] = coefficient
        return [Element(self._ring.from_dict(terms), f.below) for terms in parts.values()]

    def _exp_of_quotient(self, exponent: Element) -> tuple[Element, Element]:
        """(g, h) with exp(exponent) = g exp(h), where h is a polynomial."""
        if exponent.below.is_one():
            return self.one, exponent
        out_of_scope = self.bound - self.variables(exponent)
        known = [
            index
            for index in self._exponentials
            if not self.generators[index].argument.below.is_one()
            and out_of_scope.isdisjoint(self.generators[index].variables)
        ]
        powers = _combination([self.generators[i].argument for i in known], exponent)
        if powers is None:
            root = self._layout.roots.get(len(self._exponentials), 1)
            return self.element(self._new_exponential(exponent)) ** root, self.zero
        value = self.one
        for index, power in zip(known, powers, strict=True):
            if power:
                value *= self._rational_power(index, power)
                exponent -= self.generators[index].argument * power
        return value, exponent

    def _exp_of_term(self, monomial: tuple[int, ...], coefficient: fmpq) -> Element:
        if sum(monomial) == 1 and coefficient.q <= 2:
            kind, _, base, _ = self.generators[monomial.index(1)]
            if kind == "log":  # exp(c log(x)) = x^c
                if coefficient.q == 2:
                    base = self.element(self.adjoin("sqrt", base))
                return base ** int(coefficient.p)
        if monomial not in self._exponential_of_monomial:
            unit = Element(self._ring.term(fmpq(1, coefficient.q), monomial))
            self._exponential_of_monomial[monomial] = self._new_exponential(unit)
        index = self._exponential_of_monomial[monomial]
        unit_coefficient = self.generators[index].argument.above.leading_coefficient()
        return self._rational_power(index, coefficient / unit_coefficient)

    def _new_exponential(self, exponent: Element) -> int:
        root = self._layout.roots.get(len(self._exponentials), 1)
        self._exponentials.append(self.adjoin("exp", exponent / root))
        return self._exponentials[-1]

    def _rational_power(self, exponential: int, power: fmpq) -> Element:
        """A power of an exponential. If it is not whole, restart with a root that makes it so."""
        if power.q != 1:
            nth, roots = self._exponentials.index(exponential), self._layout.roots
            finer = {**roots, nth: roots.get(nth, 1) * int(power.q)}
            raise Restart(replace(self._layout, roots=finer))
        return self.element(exponential) ** int(power.p)

    def normal_cdf(self, z: Element) -> Element:
        """Phi(z). Phi(-z) = 1 - Phi(z), so the leading coefficient of z is made positive."""
        z = self.reduced(z)
        if not z:
            return self.number(fmpq(1, 2))
        if z.above.leading_coefficient() < 0:
            return self.one - self.normal_cdf(-z)
        return self.element(self.adjoin("Phi", z))

    def derivative(self, f: Element, variable: int) -> Element:
        """df / d(variable), by the chain rule."""
        # The quotient rule comes last, so that the terms are added with no denominator to reduce.
        of_above = of_below = self.zero
        for index in self.depending_on(variable, f):
            if (index, variable) not in self._slopes:
                kind, _, argument, _ = self.generators[index]
                inner = self.one if kind == "variable" else self.derivative(argument, variable)
                self._slopes[index, variable] = self._outer_derivative(index) * inner
            of_above += Element(f.above.derivative(index)) * self._slopes[index, variable]
            of_below += Element(f.below.derivative(index)) * self._slopes[index, variable]
        below = Element(f.below)
        return (of_above - Element(f.above) * (of_below / below)) / below

    def _outer_derivative(self, index: int) -> Element:
        kind, _, argument, _ = self.generators[index]
        match kind:
            case "variable":
                return self.one
            case "exp":
                return self.element(index)
            case "log":
                return argument**-1
            case "sqrt":
                return (self.element(index) * 2) ** -1
            case "Phi":
                two, pi = self.number(2), self.element(self.variable("pi"))
                roots = [self.element(self.adjoin("sqrt", square)) for square in (two, pi)]
                return self.exp(-argument * argument / 2) / (roots[0] * roots[1])
        raise Undecidable("it differentiates a power with a whole-number variable as exponent")

    def reduced(self, f: Element) -> Element:
        """f with squares of roots written out, and no root as a factor of its denominator."""
        for index in reversed(self._roots):  # a root's square holds earlier roots
            if index not in f.indices():
                continue
            root, square = self.element(index), self.generators[index].argument
            in_denominator = int(f.below.term_content().degrees()[index])
            total = self.zero
            for power, part in coefficients(f.above, index).items():
                squares, odd = divmod(power - in_denominator, 2)
                total += Element(part) * square**squares * root**odd
            f = total * root**in_denominator / Element(f.below)
        return f

    def expression(self, f: Element) -> sp.Expr:
        """f in SymPy, for messages and for solving."""
        atoms = {index: self._atom(index) for index in f.indices()}

        def polynomial(part: Any) -> sp.Expr:
            terms = []
            for powers, coefficient in part.terms():
                monomial = sp.Mul(*(x ** int(powers[i]) for i, x in atoms.items()))
                terms.append(sp.Rational(int(coefficient.p), int(coefficient.q)) * monomial)
            return sp.Add(*terms)

        return polynomial(f.above) / polynomial(f.below)

    def _atom(self, index: int) -> sp.Expr:
        kind, name, argument, _ = self.generators[index]
        if kind == "variable":
            return sp.pi if name == "pi" else sp.Symbol(name)
        if kind == "power":
            return self.expression(argument) ** sp.Symbol(name)
        function = sp.Function("Phi") if kind == "Phi" else getattr(sp, kind)
        return function(self.expression(argument))


def _combination(basis: list[Element], target: Element) -> list[fmpq] | None:
    """Rationals c for which target - sum(c * basis) is a polynomial, if there are any."""
    common = target.below
    for f in basis:
        common *= f.below / f.below.gcd(common)
    # The remainder on division by one polynomial is linear, and is zero just for its multiples.
    *columns, wanted = (f.above * (common / f.below) % common for f in (*basis, target))

    # Gaussian elimination on the polynomials themselves, which is far quicker than listing their
    # terms. A pivot is a combination of the columns, and is kept under its leading monomial.
    pivots: dict[tuple[int, ...], tuple[Polynomial, list[fmpq]]] = {}

    def eliminated(f: Polynomial, weights: list[fmpq]) -> tuple[Polynomial, list[fmpq]]:
        while not f.is_zero() and (lead := f.monomial(0)) in pivots:
            pivot, its_weights = pivots[lead]
            ratio = f.leading_coefficient() / pivot.leading_coefficient()
            f = f - pivot * ratio
            weights = [x - y * ratio for x, y in zip(weights, its_weights, strict=True)]
        return f, weights

    for n, column in enumerate(columns):
        rest, weights = eliminated(column, [fmpq(int(i == n)) for i in range(len(basis))])
        if not rest.is_zero():
            pivots[rest.monomial(0)] = rest, weights
    rest, weights = eliminated(-wanted, [fmpq(0)] * len(basis))
    return weights if rest.is_zero() else None
