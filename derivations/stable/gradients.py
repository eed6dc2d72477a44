"""Derivatives of the stable forms: the chain rule applied to each step, symbolically.

No regime divides by anything that can vanish in it, so the derivatives are as well behaved at
b = 0 and p + q = b as the values are. A routine with regimes is differentiated forwards, and any
other backwards, which is shorter.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import sympy as sp

from memvasicek.derivations.stable import adjoints, bonds
from memvasicek.derivations.stable.adjoints import Link, slope, slope_name
from memvasicek.derivations.stable.black_formula import black, black_slopes
from memvasicek.derivations.stable.catalogue import ROUTINES
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Regimes,
    Routine,
    Series,
    Step,
    pruned,
    with_callees,
    writes,
)
from memvasicek.derivations.stable.series import terms_needed
from memvasicek.derivations.symbols import PARAMETERS, b, memory, rate, t, tau

DIRECTIONS = (rate, memory, *PARAMETERS)

_Changes = dict[sp.Symbol, sp.Expr]  # each value's derivative in one direction, if it is not 0


def _linked_call(step: Call, moving: Collection[sp.Symbol]) -> tuple[list[Step], list[Link]]:
    """The call, made to return its partial derivatives too, and the links that those give."""
    if step.routine is black:
        slopes = tuple(black_slopes.results)
        pairs = zip(slopes, step.arguments, strict=False)
        links = [Link(step.targets[0], *pair) for pair in pairs]
        return [step, Call(slopes, black_slopes, step.arguments)], links

    given = dict(zip(step.routine.arguments, step.arguments, strict=True))
    active = tuple(name for name, value in given.items() if value.has(*moving))
    callee = with_partials(step.routine, active)
    targets = dict(zip(step.routine.results, step.targets, strict=True))
    links = []
    for result, target in list(targets.items()):
        for name in active:
            if slope_name(result, name) in callee.results:
                local = targets[slope_name(result, name)] = sp.Symbol(f"{target}_in_{name}")
                links.append(Link(target, local, given[name]))
    return [Call(tuple(targets[name] for name in callee.results), callee, step.arguments)], links


def _linked_series(step: Series, reach: int) -> tuple[list[Step], list[Link]]:
    """The derivative of a convolution in a node is minus the one with that node doubled."""
    steps: list[Step] = [step]
    links = []
    pairs = Counter(pair for pair in zip(step.nodes, step.shape, strict=True) if pair[0] != 0)
    for index, ((node, form), count) in enumerate(pairs.items()):
        name, shape = sp.Symbol(f"{step.target}_{index}"), (*step.shape, form)
        terms = terms_needed(shape, reach)
        steps.append(Series(name, step.variable, (*step.nodes, node), shape, terms))
        links.append(Link(step.target, -count * name, step.variable * node))
    return steps, links


def _linked(
    step: Step, moving: Collection[sp.Symbol], reach: int = 0
) -> tuple[list[Step], list[Link]]:
    """The steps that stand in for one, and the links from its inputs to its results."""
    match step:
        case Let():
            return [step], [adjoints.link_of(step)]
        case Series():
            return _linked_series(step, reach)
        case Call():
            return _linked_call(step, moving)
    raise ValueError("a fitted polynomial's derivative has no error bound")


def _along(link: Link, changes: _Changes) -> sp.Expr:
    """What a link adds to its target's derivative. A quotient's is read off its own value."""
    above, below = sp.fraction(link.inner)
    if link.partial == 1 and slope(below, changes) != 0:
        return (slope(above, changes) - link.target * slope(below, changes)) / below
    return link.partial * slope(link.inner, changes)


def _shortest(terms: Sequence[sp.Expr]) -> sp.Expr:
    """The sum of the terms, with their common factors taken out if that saves operations."""
    total = sp.Add(*terms)
    return min(total, sp.factor_terms(total), key=sp.count_ops)


class Forward:
    """Carries the derivatives in some directions through a list of steps."""

    def __init__(
        self,
        changes: dict[sp.Symbol, _Changes],
        reach: int = 0,
        definitions: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        self.changes = {direction: dict(known) for direction, known in changes.items()}
        self.reach = reach
        self.definitions = dict(definitions or {})  # of the plain values so far

    def through(self, steps: Sequence[Step]) -> Iterator[Step]:
        """The steps, each followed by those for its derivatives."""
        for step in steps:
            if isinstance(step, Regimes):
                yield self._regimes(step)
                continue
            moving = set().union(*self.changes.values())
            own, links = _linked(step, moving, self.reach)
            yield from own
            if isinstance(step, Let):
                self.definitions[step.target] = step.value
            if isinstance(step, Series):  # a node such as z rho is simpler as lo s
                links = [link._replace(inner=self._written_out(link.inner)) for link in links]
            for target in dict.fromkeys(link.target for link in links):
                yield from self._chain(target, [link for link in links if link.target == target])

    def _written_out(self, f: sp.Expr) -> sp.Expr:
        return sp.expand(f.xreplace(self.definitions))

    def _chain(self, name: sp.Symbol, links: Sequence[Link]) -> Iterator[Step]:
        for direction, known in self.changes.items():
            total = _shortest([_along(link, known) for link in links])
            if total != 0:
                known[name] = total if total.is_Atom else slope_name(name, direction)
            if not total.is_Atom:
                yield Let(slope_name(name, direction), total)

    def _regimes(self, step: Regimes) -> Regimes:
        """Both regimes must set each derivative that either of them has."""
        near, far = (Forward(self.changes, step.reach, self.definitions) for _ in range(2))
        near_steps, far_steps = list(near.through(step.near)), list(far.through(step.far))
        for name in sorted(writes(step), key=str):
            for direction, known in self.changes.items():
                if name in near.changes[direction] or name in far.changes[direction]:
                    known[name] = slope_name(name, direction)
                    near_steps += near.stated(name, direction)
                    far_steps += far.stated(name, direction)
        return replace(step, near=tuple(near_steps), far=tuple(far_steps))

    def stated(self, name: sp.Symbol, direction: sp.Symbol) -> list[Step]:
        """The step, if one is needed, that gives a derivative its own name."""
        value = self.changes[direction].get(name, sp.S.Zero)
        named = slope_name(name, direction)
        return [] if value == named else [Let(named, value)]


def _forwards(routine: Routine, directions: Sequence[sp.Symbol]) -> list[Step]:
    forward = Forward({name: {name: sp.S.One} for name in directions})
    steps = list(forward.through(routine.steps))
    for result in routine.results:
        for direction, known in forward.changes.items():
            steps += forward.stated(result, direction) if result in known else []
    return steps


def _backwards(routine: Routine, directions: Sequence[sp.Symbol]) -> list[Step]:
    steps: list[Step] = []
    links: list[Link] = []
    for step in routine.steps:
        own, new = _linked(step, adjoints.moving(links, directions))
        steps += own
        if isinstance(step, Let) and step.target in bonds.OF_B_ALONE:
            # Its derivative in k is 0, which the chain rule would find only up to rounding.
            name = step.target
            steps += adjoints.backward([*links, *new], name, [b], partial(slope_name, name))
            new = [Link(name, slope_name(name, b), b)]
        links += new
    for result in routine.results:
        name_of = partial(slope_name, result) if len(routine.results) > 1 else short_name
        steps += adjoints.backward(links, result, directions, name_of)
    return steps


# A gradient needs fewer digits than a value, so these shorter routines serve it as well.
_SIMPLER = {
    bonds.log_bond_price: replace(
        bonds.log_bond_price, steps=(*bonds.bond_terms.steps, *bonds.log_bond_price.steps[1:])
    ),
    bonds.zero_yield: replace(
        bonds.zero_yield,
        steps=(
            Let(tau, bonds.maturity - t),
            Call((bonds.log_price,), bonds.log_bond_price, bonds.log_bond_price.arguments),
            Regimes(tau, 0, (Let(bonds.value, rate),), (Let(bonds.value, -bonds.log_price / tau),)),
        ),
    ),
}


def short_name(name: sp.Symbol) -> sp.Symbol:
    """The name of the derivative of a routine's only result in one of its values."""
    return sp.Symbol(f"by_{name}")


def slope_meanings(routine: Routine, directions: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """The name and the meaning of each result's derivative in each direction."""
    return {
        slope_name(result, direction): sp.Function("diff")(meaning, direction)
        for result, meaning in routine.results.items()
        for direction in directions
    }


@cache
def with_partials(routine: Routine, directions: tuple[sp.Symbol, ...]) -> Routine:
    """The routine, returning also its derivatives in some arguments, where they are not 0."""
    routine = _SIMPLER.get(routine, routine)
    has_regimes = any(isinstance(step, Regimes) for step in routine.steps)
    steps = (_forwards if has_regimes else _backwards)(routine, directions)
    computed = set().union(*map(writes, steps))
    slopes = {n: f for n, f in slope_meanings(routine, directions).items() if n in computed}
    results = {**routine.results, **slopes}
    return replace(
        routine,
        name=f"{routine.name}_and_slopes",
        summary=f"{routine.name}, with its slopes in {', '.join(map(str, directions))}.",
        steps=pruned(steps, set(results)),
        results=results,
    )


@cache
def gradient(routine: Routine) -> Routine:
    """The derivatives of a quantity in each of DIRECTIONS."""
    inner = with_partials(routine, tuple(x for x in routine.arguments if x in DIRECTIONS))
    results = slope_meanings(routine, DIRECTIONS)
    zeros = [Let(name, sp.S.Zero) for name in results if name not in inner.results]
    # Where another gradient needs `inner` too, a call saves printing its steps twice.
    is_shared = any(routine in with_callees([each])[:-1] for each in ROUTINES.values())
    steps = [Call(tuple(inner.results), inner, routine.arguments)] if is_shared else inner.steps
    return replace(
        routine,
        name=f"{routine.name}_gradient",
        summary=f"The derivatives of {routine.name} in the rate, the memory and the parameters.",
        steps=pruned([*steps, *zeros], set(results)),
        results=results,
    )
