"""Integrals, limits, series and convolutions in the field."""

from collections import defaultdict
from collections.abc import Iterable
from math import factorial
from typing import Any, NamedTuple

from memvasicek.proofs_check.prover.algebra.fraction import (
    Element,
    Undecidable,
    Undefined,
    coefficients,
)
from memvasicek.proofs_check.prover.algebra.monotonicity import signs_by_search
from memvasicek.proofs_check.prover.algebra.ordered import Condition, OrderedField
from memvasicek.proofs_check.prover.algebra.signs import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    SIGNS_ALLOWED_BY,
    ZERO,
    Signs,
)

_MOST_STEPS = 12  # of Hermite's reduction, and of l'Hôpital's rule
_NO_PRIMITIVE = "no elementary primitive was found for an integrand"
_NOT_ELEMENTARY = "an integral or limit is not one of polynomials and exponentials"


class Interval(NamedTuple):
    """The range of the variable x: between two ends in either order, or from one to infinity."""

    x: int
    ends: tuple[Element, ...]


class _Mode(NamedTuple):
    """coefficient * x^power * exponential, where the exponential grows at `rate`."""

    coefficient: Element
    power: int
    exponential: Element
    rate: Element


def _modes(field: OrderedField, f: Element, x: int) -> list[_Mode]:
    """The terms of a polynomial in x and in exponentials of multiples of x."""
    rates = {}
    for index in set(field.depending_on(x, f)) - {x}:
        kind, _, argument, _ = field.generators[index]
        rates[index] = field.derivative(argument, x)
        if kind != "exp" or field.depending_on(x, rates[index]):
            raise Undecidable(_NOT_ELEMENTARY)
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
            if n:
                exponential *= field.element(index) ** n
                rate += rates[index] * n
        modes.append(_Mode(Element(f.above.context().from_dict(terms)), power, exponential, rate))
    return modes


# Integrals


def integral(field: OrderedField, f: Element, interval: Interval) -> Element:
    """The integral of f over the interval, on which f must be continuous."""
    x, ends = interval
    with field.conditions_on(x) as conditions:
        total = _primitive(field, field.reduced(f), interval)
    require_throughout(field, conditions, interval)
    at_ends = [field.substitute(total, {x: end}) for end in ends]
    upper = at_ends[1] if len(ends) == 2 else limit_at_infinity(field, total, x)
    return upper - at_ends[0]


def require_throughout(
    field: OrderedField, conditions: Iterable[Condition], interval: Interval
) -> None:
    """Show that conditions hold on the whole interval, or reduce them to conditions on its ends."""
    x, ends = interval
    for value, relation in conditions:
        sign_of = _strict_sign if relation == ">=" else _sign_unless_zero_at_an_end
        if sign_of(field, value, interval) <= SIGNS_ALLOWED_BY[relation]:
            continue
        if relation != ">=" or not _is_linear(field, value, x):
            raise Undecidable("an integrand may be singular between the limits")
        for end in ends:
            field.require(field.substitute(value, {x: end}), ">=")
        if len(ends) == 1:
            field.require(field.derivative(value, x), ">=")


def _is_linear(field: OrderedField, f: Element, x: int) -> bool:
    return field.depending_on(x, f) == [x] and x not in f.partial(x).indices()


def _strict_sign(field: OrderedField, f: Element, interval: Interval) -> Signs:
    """POSITIVE or NEGATIVE, if f is shown to be so on the whole interval. Otherwise ANY."""
    x, ends = interval
    distance = field.element(field.local("distance", NONNEGATIVE))
    # It is enough that f has one sign everywhere above both ends, or everywhere below both.
    offsets = [distance, -distance] if len(ends) == 2 else [distance]
    if len(ends) == 2 and _is_linear(field, f, x):
        offsets = [field.zero]
    for offset in offsets:
        try:
            with field.unlogged():
                values = [field.substitute(f, {x: end + offset}) for end in ends]
        except Undefined:
            continue
        first, *others = values
        signs = signs_by_search(field, first)
        if signs in (POSITIVE, NEGATIVE) and all(
            signs_by_search(field, y) == signs for y in others
        ):
            return signs
    return ANY


def _sign_unless_zero_at_an_end(field: OrderedField, f: Element, interval: Interval) -> Signs:
    """As `_strict_sign`. If f is linear and may vanish only at an end, log that it must not."""
    x, ends = interval
    sign = _strict_sign(field, f, interval)
    if sign != ANY or len(ends) != 2 or not _is_linear(field, f, x):
        return sign
    values = [field.substitute(f, {x: end}) for end in ends]
    sign = frozenset().union(*map(field.signs, values)) - ZERO
    if sign not in (POSITIVE, NEGATIVE):
        return ANY
    for value in values:
        field.require(value, "!=")
    return sign


def _primitive(field: OrderedField, f: Element, interval: Interval) -> Element:
    """A function whose derivative is f. However it was found, that is checked at the end."""
    x = interval.x
    total, rest = field.zero, f
    for _ in range(_MOST_STEPS):
        poles = _poles(field, rest, x)
        if not poles:
            break
        pole, order = max(poles, key=lambda each: each[1])
        part = _cancel_pole(field, rest, interval, pole, order)
        total, rest = total + part, rest - field.derivative(part, x)
    total += _primitive_without_poles(field, rest, x)
    if field.reduced(field.derivative(total, x) - f):
        raise Undecidable("a primitive failed its check")
    field.require(Element(total.below), "!=")  # a rate that vanishes becomes a special case
    return total


def _poles(field: OrderedField, f: Element, x: int) -> list[tuple[Element, int]]:
    """The factors of f's denominator that depend on x, other than plain exponentials."""
    return [
        (factor, order)
        for factor, order in Element(f.below).factors()[1]
        if field.depending_on(x, factor) and (len(factor.above) > 1 or factor == field.element(x))
    ]


def _cancel_pole(
    field: OrderedField, f: Element, interval: Interval, pole: Element, order: int
) -> Element:
    """A function whose derivative has the same leading term as f at the pole (Hermite)."""
    x = interval.x
    for index in reversed(field.depending_on(x, pole)):
        parts = coefficients(pole.above, index)
        if max(parts) != 1:
            continue
        root = {index: Element(-parts[0], parts[1]) if 0 in parts else field.zero}
        try:
            residue = (f * pole**order).replaced(root) / field.derivative(pole, x).replaced(root)
        except Undefined:  # the method fails here; the integrand is not at fault
            continue
        if order > 1:
            return residue * pole ** (1 - order) / (1 - order)
        if not field.depending_on(x, residue):
            sign = _sign_unless_zero_at_an_end(field, pole, interval)
            if sign == ANY:
                raise Undecidable("an integrand may be singular between the limits")
            return residue * field.log(-pole if sign == NEGATIVE else pole)
    raise Undecidable(_NO_PRIMITIVE)


def _primitive_without_poles(field: OrderedField, f: Element, x: int) -> Element:
    """A primitive of a sum of powers of x times exponentials, by parts."""
    below = Element(f.below)
    decay = -field.derivative(below, x) / below
    if field.depending_on(x, decay):
        raise Undecidable(_NO_PRIMITIVE)
    variable, above = field.element(x), field.zero
    for coefficient, power, exponential, growth in _modes(field, Element(f.above), x):
        if rate := field.reduced(growth + decay):
            polynomial = field.zero
            for j in range(power + 1):
                count = (-1) ** j * factorial(power) // factorial(power - j)
                polynomial += variable ** (power - j) * count / rate ** (j + 1)
        else:
            polynomial = variable ** (power + 1) / (power + 1)
        above += coefficient * exponential * polynomial
    return above / below


# Limits. A `point` of None is infinity.


def limit(field: OrderedField, f: Element, x: int, point: Element | None) -> Element:
    """The limit of f as x tends to the point, by l'Hôpital's rule if the point is finite."""
    if point is None:
        return limit_at_infinity(field, f, x)
    order, below = _first_derivative_not_zero(field, Element(f.below), x, point)
    above = Element(f.above)
    for _ in range(order):
        if field.reduced(field.substitute(above, {x: point})):
            raise Undecidable("a limit was not found")
        above = field.derivative(above, x)
    _require_analytic(field, above, x)
    return field.substitute(above, {x: point}) / below


def require_near(
    field: OrderedField, conditions: Iterable[Condition], x: int, point: Element | None
) -> None:
    """Log what is needed for conditions to hold near a point, if not at it."""
    for value, relation in conditions:
        if relation != "!=":
            raise Undecidable(_NOT_ELEMENTARY)
        # The zeros of an analytic function are isolated, unless it is zero throughout.
        if point is None:
            _dominant_mode(field, value, x)
        else:
            _first_derivative_not_zero(field, value, x, point)


def _require_analytic(field: OrderedField, f: Element, x: int) -> None:
    if any(field.generators[i].kind not in ("variable", "exp") for i in field.depending_on(x, f)):
        raise Undecidable(_NOT_ELEMENTARY)


def _first_derivative_not_zero(
    field: OrderedField, f: Element, x: int, point: Element
) -> tuple[int, Element]:
    """The order of f's zero at the point, and the derivative of that order there."""
    _require_analytic(field, f, x)
    for order in range(_MOST_STEPS):
        if value := field.reduced(field.substitute(f, {x: point})):
            field.require(value, "!=")
            return order, value
        f = field.derivative(f, x)
    raise Undecidable("a limit was not found")


def _grows_slower(field: OrderedField, mode: _Mode, than: _Mode) -> bool:
    gap = field.reduced(than.rate - mode.rate)
    return field.signs(gap) == POSITIVE if gap else mode.power < than.power


def _dominant_mode(field: OrderedField, f: Element, x: int) -> _Mode:
    """The term of a polynomial that outgrows all its others."""
    modes = _modes(field, f, x)
    for leader in modes:
        if all(mode is leader or _grows_slower(field, mode, leader) for mode in modes):
            field.require(leader.coefficient, "!=")
            return leader
    raise Undecidable("a limit at infinity was not found")


def limit_at_infinity(field: OrderedField, f: Element, x: int) -> Element:
    """The limit of f as x grows, from the dominant term of the denominator."""
    leader = _dominant_mode(field, Element(f.below), x)
    value = field.zero
    for mode in _modes(field, Element(f.above), x):
        if (mode.power, mode.exponential) == (leader.power, leader.exponential):
            value = mode.coefficient / leader.coefficient
        elif not _grows_slower(field, mode, leader):
            raise Undecidable("a limit at infinity was not found")
    return value


# Series and convolutions


def geometric_sum(field: OrderedField, term: Element, counter: int) -> Element:
    """The sum over counter = 0, 1, 2, ... of a term that is a constant times a power."""
    own = "power", field.generators[counter].name
    powers = [i for i in term.indices() if field.generators[i][:2] == own]
    first = term.replaced(dict.fromkeys(powers, field.one))
    ratio, geometric = field.one, first
    for index in powers:
        degree = int(term.above.degrees()[index])
        ratio *= field.generators[index].argument ** degree
        geometric *= field.element(index) ** degree
    if geometric != term or counter in field.variables(first) | field.variables(ratio):
        raise Undecidable("a series is not geometric")
    if field.signs(field.one - ratio * ratio) != POSITIVE:
        raise Undecidable("a series was not shown to converge")
    return first / (field.one - ratio)


def convolution(field: OrderedField, s: Element, nodes: tuple[Element, ...]) -> Element:
    """E[nodes](s), the convolution of the exp(-node s), as a divided difference."""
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
