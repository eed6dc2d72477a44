"""Primitives, limits and convolutions in the field."""

from collections import defaultdict
from math import factorial
from typing import Any, NamedTuple

from memvasicek.proofs_check.prover.algebra.fraction import Element, Undecidable, coefficients
from memvasicek.proofs_check.prover.algebra.ordered import NEGATIVE, POSITIVE, ZERO, OrderedField

_MOST_STEPS = 12  # of Hermite's reduction, and of l'Hôpital's rule


class _Mode(NamedTuple):
    """coefficient * x^power * exponential, where the exponential grows at `rate`."""

    coefficient: Element
    power: int
    exponential: Element
    rate: Element


def _modes(field: OrderedField, f: Element, x: int) -> list[_Mode]:
    """Split a polynomial in x and in exponentials of x."""
    rates = {}
    for index in set(field.moving(f, x)) - {x}:
        kind, _, argument, _ = field.generators[index]
        rates[index] = field.derivative(argument, x)
        if kind != "exp" or field.moving(rates[index], x):
            raise Undecidable("an integral or limit is not one of polynomials and exponentials")
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = defaultdict(dict)
    for monomial, coefficient in f.above.terms():
        rest = list(monomial)
        for index in (x, *rates):
            rest[index] = 0
        groups[tuple(int(monomial[i]) for i in (x, *rates))][tuple(rest)] = coefficient
    modes = []
    for (power, *powers), terms in groups.items():
        exponential, rate = field.one, field.zero
        for index, n in zip(rates, powers, strict=True):
            exponential, rate = exponential * field.element(index) ** n, rate + rates[index] * n
        modes.append(_Mode(Element(f.above.context().from_dict(terms)), power, exponential, rate))
    return modes


def _poles(field: OrderedField, f: Element, x: int) -> list[tuple[Element, int]]:
    """The factors of f's denominator that depend on x, other than plain exponentials."""
    return [
        (factor, order)
        for factor, order in Element(f.below).factors()[1]
        if field.moving(factor, x) and (len(factor.above) > 1 or factor == field.element(x))
    ]


def _cancel_pole(field: OrderedField, f: Element, x: int, pole: Element, order: int) -> Element:
    """A function whose derivative has the same leading term as f at the pole (Hermite)."""
    for index in field.moving(pole, x)[::-1]:
        parts = coefficients(pole.above, index)
        if len(parts) != 2:
            continue
        root = {index: Element(-parts[0], parts[1])}
        residue = (f * pole**order).replaced(root) / field.derivative(pole, x).replaced(root)
        if order > 1:
            return residue * pole ** (1 - order) / (1 - order)
        if not field.moving(residue, x):
            return residue * field.log(-pole if field.signs(pole) == NEGATIVE else pole)
    raise Undecidable("no elementary primitive was found for an integrand")


def primitive(field: OrderedField, f: Element, x: int) -> Element:
    """A function whose derivative is f. However it was found, that is checked at the end."""
    total, rest = field.zero, f
    for _ in range(_MOST_STEPS):
        poles = _poles(field, rest, x)
        if not poles:
            break
        part = _cancel_pole(field, rest, x, *max(poles, key=lambda pole: pole[1]))
        total, rest = total + part, rest - field.derivative(part, x)
    below = Element(rest.below)
    decay = -field.derivative(below, x) / below
    if field.moving(decay, x):
        raise Undecidable("no elementary primitive was found for an integrand")
    variable, above = field.element(x), field.zero
    for coefficient, power, exponential, rate in _modes(field, Element(rest.above), x):
        rate += decay
        polynomial = variable ** (power + 1) / (power + 1)
        if rate:  # by parts
            polynomial = field.zero
            for j in range(power + 1):
                count = (-1) ** j * factorial(power) // factorial(power - j)
                polynomial += variable ** (power - j) * count / rate ** (j + 1)
        above += coefficient * exponential * polynomial
    total += above / below
    if field.reduced(field.derivative(total, x) - f):
        raise Undecidable("a primitive failed its check")
    field.require(Element(total.below), "!=")
    return total


def limit(field: OrderedField, f: Element, x: int, point: Element) -> Element:
    """The limit of f as x tends to the point, by l'Hôpital's rule."""
    if any(field.generators[i].kind not in ("variable", "exp") for i in field.moving(f, x)):
        raise Undecidable("a limit is not one of polynomials and exponentials")
    parts = [Element(f.above), Element(f.below)]
    for _ in range(_MOST_STEPS):
        above, below = (field.substitute(part, {x: point}) for part in parts)
        if above or below:
            field.require(below, "!=")
            return above / below
        parts = [field.derivative(part, x) for part in parts]
    raise Undecidable("a limit was not found")


def limit_at_infinity(field: OrderedField, f: Element, x: int) -> Element:
    """The limit of f as x grows, from the dominant term of the denominator."""

    def is_smaller(mode: _Mode, than: _Mode) -> bool:
        signs = field.signs(than.rate - mode.rate)
        return signs == POSITIVE or (signs == ZERO and mode.power < than.power)

    above, below = (_modes(field, Element(part), x) for part in (f.above, f.below))
    for leader in below:
        if all(mode is leader or is_smaller(mode, leader) for mode in below):
            field.require(leader.coefficient, "!=")
            alike = [mode for mode in above if mode[1:3] == leader[1:3]]
            if all(mode in alike or is_smaller(mode, leader) for mode in above):
                return alike[0].coefficient / leader.coefficient if alike else field.zero
    raise Undecidable("a limit at infinity was not found")


def geometric_sum(field: OrderedField, term: Element, counter: str) -> Element:
    """The sum over counter = 0, 1, 2, ... of a term that is a constant times a power."""
    powers = [i for i in term.indices() if field.generators[i][:2] == ("power", counter)]
    first, ratio = term.replaced(dict.fromkeys(powers, field.one)), field.one
    geometric = first
    for index in powers:
        degree = int(term.above.degrees()[index])
        ratio *= field.generators[index].argument ** degree
        geometric *= field.element(index) ** degree
    if geometric != term or field.variable(counter) in field.variables(term):
        raise Undecidable("a series is not geometric")
    if field.signs(field.one - ratio * ratio) != POSITIVE:
        raise Undecidable("a series was not shown to converge")
    return first / (field.one - ratio)


def convolution(field: OrderedField, s: Element, nodes: tuple[Element, ...]) -> Element:
    """E[nodes](s), as a divided difference of the exponential."""
    found: dict[tuple[Element, ...], Element] = {}

    def of(nodes: tuple[Element, ...]) -> Element:
        if nodes not in found:
            gap = nodes[-1] - nodes[0]
            if gap:
                field.require(gap, "!=")
                found[nodes] = (of(nodes[:-1]) - of(nodes[1:])) / gap
            else:
                order = len(nodes) - 1
                found[nodes] = s**order * field.exp(-nodes[0] * s) / factorial(order)
        return found[nodes]

    return of(tuple(sorted(nodes, key=nodes.index)))  # equal nodes side by side
