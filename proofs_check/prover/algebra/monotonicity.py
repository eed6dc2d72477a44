"""A slower search for a sign, by real roots, discriminants and monotonicity.

It is tried before a condition becomes a proviso, so that exp(t) - t > 0, or 2 - t^2 > 0 where
t <= 1, is not reported as one.
"""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from memvasicek.proofs_check.prover.algebra.fraction import Element, Undefined, coefficients
from memvasicek.proofs_check.prover.algebra.ordered import OrderedField
from memvasicek.proofs_check.prover.algebra.signs import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Signs,
    by_factors,
    of_sum,
    times,
)

_MOST_DEPTH = 3
_MOST_STEPS = 40  # derivatives, in one search
_MOST_TERMS = 40
_MOST_DEGREE = 24


def signs_by_search(field: OrderedField, f: Element) -> Signs:
    """The signs that f may have on the domain: those of `field.signs`, or fewer."""
    with field.unlogged():
        return _Search(field).on_domain(f, _MOST_DEPTH)


def _is_small(f: Element) -> bool:
    return len(f.above) <= _MOST_TERMS and f.above.total_degree() <= _MOST_DEGREE


class _Search:
    """The "orthant" is where each variable has its sign, whether or not the domain's facts hold."""

    def __init__(self, field: OrderedField) -> None:
        self._field = field
        self._steps = 0

    def on_domain(self, f: Element, depth: int) -> Signs:
        return by_factors(self._field.reduced(f), partial(self._of_factor, depth=depth))

    def _of_factor(self, factor: Element, depth: int) -> Signs:
        signs = self._field.signs(factor)
        if len(signs) == 1 or depth == 0 or not _is_small(factor):
            return signs
        for found in self._attempts(factor, depth):
            signs &= found
            if len(signs) == 1:
                break
        return signs

    def _attempts(self, factor: Element, depth: int) -> Iterator[Signs]:
        yield self._without_roots(factor)
        for index in factor.indices():
            yield self._by_discriminant(factor, index, depth - 1)
        in_coordinates = self._field.in_coordinates(factor)
        if in_coordinates == factor:
            yield from self._from_bounds(factor, depth - 1)
        else:
            yield self._in_orthant(self._with_signs_alone(factor), depth)
            yield self.on_domain(in_coordinates, depth)

    def _without_roots(self, factor: Element) -> Signs:
        """The sign of a polynomial in one indeterminate, if it has no root in that one's range."""
        if len(factor.indices()) != 1:
            return ANY
        (index,) = factor.indices()
        terms = {(int(powers[index]),): sp.Rational(str(c)) for powers, c in factor.above.terms()}
        polynomial = sp.Poly.from_dict(terms, sp.Dummy())
        signs = self._field.signs(self._field.element(index))
        lowest, highest = (0 if signs <= half else None for half in (NONNEGATIVE, NONPOSITIVE))
        if polynomial.count_roots(lowest, highest):
            return ANY
        return POSITIVE if polynomial.eval(0) > 0 else NEGATIVE

    def _by_discriminant(self, factor: Element, index: int, depth: int) -> Signs:
        """The signs of a x^2 + b x + c = ((2 a x + b)^2 + 4 a c - b^2) / (4 a)."""
        parts = coefficients(factor.above, index)
        if max(parts) != 2:
            return ANY
        c, b, a = (Element(parts[n]) if n in parts else self._field.zero for n in range(3))
        leading = self._field.signs(a)
        if leading not in (POSITIVE, NEGATIVE):
            return ANY
        return times(leading, of_sum([NONNEGATIVE, self.on_domain(a * c * 4 - b * b, depth)]))

    def _with_signs_alone(self, f: Element) -> Element:
        """f in new variables that have the signs of its own. Coordinates may hide that t > 0."""
        field, values = self._field, {}
        for x in field.variables(f) - field.bound:
            signs = field.signs(field.element(x))
            if signs - ZERO in (POSITIVE, NEGATIVE):
                size = field.element(field.local(("size", x), signs & ZERO | POSITIVE))
                values[x] = size if 1 in signs else -size
        return field.substitute(f, values)

    def _from_bounds(self, f: Element, depth: int) -> Iterator[Signs]:
        """f is its value at a bound on a variable, plus its change on the way from there."""
        field = self._field
        for x, slope in self._slopes(f):
            slope_signs = self._in_orthant(slope, depth)
            is_confined = field.depending_on(x, slope) and self._signs_of(x) <= NONNEGATIVE
            for bound, side in self._bounds(x):
                # The slope's sign is known in the orthant, so the way must not leave that.
                may_leave = not (side <= NONPOSITIVE or field.signs(bound) <= NONNEGATIVE)
                change = times(slope_signs, side)
                if (is_confined and may_leave) or len(change - ZERO) > 1:
                    continue
                try:
                    at_bound = field.substitute(f, {x: bound})
                except Undefined:
                    continue
                yield of_sum([self.on_domain(at_bound, depth), change])

    def _in_orthant(self, f: Element, depth: int) -> Signs:
        field = self._field
        signs = field.term_signs.of(f)
        if len(signs) == 1 or depth == 0 or not _is_small(f):
            return signs
        for x, slope in self._slopes(f):
            if not self._signs_of(x) <= NONNEGATIVE:
                continue
            change = times(self._in_orthant(slope, depth - 1), self._signs_of(x))
            if len(change - ZERO) <= 1:
                at_zero = self._in_orthant(field.substitute(f, {x: field.zero}), depth - 1)
                signs &= of_sum([at_zero, change])
            if len(signs - ZERO) <= 1:
                break
        return signs

    def _signs_of(self, x: int) -> Signs:
        return self._field.term_signs.of(self._field.element(x))

    def _slopes(self, f: Element) -> Iterator[tuple[int, Element]]:
        """The variables in which f is smooth on the whole line, with its derivatives."""
        for x in sorted(self._field.variables(f)):
            is_pi = self._field.generators[x].name == "pi"
            if self._steps < _MOST_STEPS and not is_pi and self._is_entire(f, x):
                self._steps += 1
                yield x, self._field.derivative(f, x)

    def _is_entire(self, f: Element, x: int) -> bool:
        field = self._field
        if field.depending_on(x, Element(f.below)):
            return False
        functions = [field.generators[i] for i in field.depending_on(x, f) if i != x]
        return all(each.kind == "exp" and self._is_entire(each.argument, x) for each in functions)

    def _bounds(self, x: int) -> Iterator[tuple[Element, Signs]]:
        """The known bounds on a variable, each with the signs of x - bound."""
        field = self._field
        if self._signs_of(x) <= NONNEGATIVE:
            yield field.zero, self._signs_of(x)
        for fact, relation in field.facts:
            slope = fact.partial(x)
            if relation == "!=" or x in slope.indices():
                continue
            if (direction := field.signs(slope)) in (POSITIVE, NEGATIVE):
                side = times(direction, POSITIVE if relation == ">" else NONNEGATIVE)
                yield field.element(x) - fact / slope, side
