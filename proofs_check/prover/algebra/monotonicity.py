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
_MOST_TERMS = 40
_MOST_DEGREE = 24


def signs_by_search(field: OrderedField, f: Element) -> Signs:
    """The signs that f may have on the domain: those of `field.signs`, or fewer."""
    with field.unlogged():
        return _on_domain(field, f, _MOST_DEPTH)


def _on_domain(field: OrderedField, f: Element, depth: int) -> Signs:
    return by_factors(field.reduced(f), partial(_factor_on_domain, field, depth=depth))


def _factor_on_domain(field: OrderedField, factor: Element, depth: int) -> Signs:
    signs = field.signs(factor)
    if len(signs) == 1 or depth == 0 or not _is_small(factor):
        return signs
    for found in _attempts(field, factor, depth - 1):
        signs &= found
        if len(signs) == 1:
            break
    return signs


def _is_small(f: Element) -> bool:
    return len(f.above) <= _MOST_TERMS and f.above.total_degree() <= _MOST_DEGREE


def _attempts(field: OrderedField, factor: Element, depth: int) -> Iterator[Signs]:
    yield _without_roots(field, factor)
    for index in factor.indices():
        yield _by_discriminant(field, factor, index, depth)
    moved = field.in_coordinates(factor)
    if moved != factor:
        yield _on_domain(field, moved, depth + 1)
        yield _in_orthant(field, _with_signs_alone(field, factor), depth + 1)
        return
    for x in _smooth_variables(field, factor):
        slope = field.derivative(factor, x)
        for bound, side in _bounds(field, x):
            # The slope's sign is known where the variables have their signs: x's path stays there.
            stays = side <= NONPOSITIVE or field.signs(bound) <= NONNEGATIVE
            if field.depending_on(x, slope) and _is_nonnegative(field, x) and not stays:
                continue
            change = times(_in_orthant(field, slope, depth), side)
            if change <= NONNEGATIVE or change <= NONPOSITIVE:
                try:
                    at_bound = field.substitute(factor, {x: bound})
                except Undefined:
                    continue
                yield of_sum([_on_domain(field, at_bound, depth), change])


def _with_signs_alone(field: OrderedField, f: Element) -> Element:
    """f in new variables that have the signs of its own. Coordinates may hide that t > 0."""
    values = {}
    for x in field.variables(f):
        signs = field.signs(field.element(x))
        if signs - ZERO in (POSITIVE, NEGATIVE) and x not in field.bound:
            size = field.element(field.local(("size", x), signs & ZERO | POSITIVE))
            values[x] = size if 1 in signs else -size
    return field.substitute(f, values)


def _without_roots(field: OrderedField, factor: Element) -> Signs:
    """The sign of a polynomial in one indeterminate, if it has no root in that one's range."""
    if len(factor.indices()) != 1:
        return ANY
    (index,) = factor.indices()
    terms = {(int(powers[index]),): sp.Rational(str(c)) for powers, c in factor.above.terms()}
    polynomial = sp.Poly.from_dict(terms, sp.Dummy())
    range_ = field.signs(field.element(index))
    lowest, highest = (0 if range_ <= half else None for half in (NONNEGATIVE, NONPOSITIVE))
    if polynomial.count_roots(lowest, highest):
        return ANY
    return POSITIVE if polynomial.eval(0) > 0 else NEGATIVE


def _by_discriminant(field: OrderedField, factor: Element, index: int, depth: int) -> Signs:
    """The signs of a x^2 + b x + c = ((2 a x + b)^2 + 4 a c - b^2) / (4 a)."""
    parts = coefficients(factor.above, index)
    if max(parts) != 2:
        return ANY
    c, b, a = (Element(parts[n]) if n in parts else field.zero for n in range(3))
    leading = field.signs(a)
    if leading not in (POSITIVE, NEGATIVE):
        return ANY
    return times(leading, of_sum([NONNEGATIVE, _on_domain(field, a * c * 4 - b * b, depth)]))


def _is_nonnegative(field: OrderedField, x: int) -> bool:
    return field.term_signs.of(field.element(x)) <= NONNEGATIVE


def _smooth_variables(field: OrderedField, f: Element) -> Iterator[int]:
    """The variables in which f is a polynomial in the variable and its exponentials."""

    def is_smooth(g: Element, x: int) -> bool:
        if field.depending_on(x, Element(g.below)):
            return False
        functions = [field.generators[i] for i in field.depending_on(x, g) if i != x]
        return all(kind == "exp" and is_smooth(argument, x) for kind, _, argument, _ in functions)

    for x in sorted(field.variables(f)):
        if field.generators[x].name != "pi" and is_smooth(f, x):
            yield x


def _bounds(field: OrderedField, x: int) -> Iterator[tuple[Element, Signs]]:
    """The known bounds on a variable, each with the signs of x - bound."""
    if _is_nonnegative(field, x):
        yield field.zero, field.term_signs.of(field.element(x))
    for fact, relation in field.facts:
        slope = fact.partial(x)
        if (
            relation == "!="
            or x in slope.indices()
            or field.signs(slope) not in (POSITIVE, NEGATIVE)
        ):
            continue
        side = times(field.signs(slope), POSITIVE if relation == ">" else NONNEGATIVE)
        yield field.element(x) - fact / slope, side


def _in_orthant(field: OrderedField, f: Element, depth: int) -> Signs:
    """The signs of f wherever the variables have their signs, be the domain's facts true or not."""
    signs = field.term_signs.of(f)
    if depth == 0 or not _is_small(f):
        return signs
    for x in _smooth_variables(field, f):
        if len(signs - ZERO) <= 1:
            break
        if _is_nonnegative(field, x):
            slope = _in_orthant(field, field.derivative(f, x), depth - 1)
            change = times(slope, field.term_signs.of(field.element(x)))
            if change != ANY:
                at_zero = _in_orthant(field, field.substitute(f, {x: field.zero}), depth - 1)
                signs &= of_sum([at_zero, change])
    return signs
