"""Derivatives of the stable forms: the chain rule applied to each step, symbolically.

No regime divides by anything that can vanish in it, so the derivatives are as well behaved at
b = 0 and p + q = b as the values are.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import sympy as sp

from memvasicek.derivations.stable.black_formula import black, black_slopes
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Regimes,
    Routine,
    Series,
    Step,
    if_less,
    nonnegative,
    pruned,
    writes,
)
from memvasicek.derivations.stable.series import terms_needed
from memvasicek.derivations.symbols import PARAMETERS, memory, rate

DIRECTIONS = (rate, memory, *PARAMETERS)

_Slopes = dict[tuple[sp.Symbol, sp.Symbol], sp.Expr]  # (name, direction) to derivative, if not 0


def _named(name: sp.Symbol, direction: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{name}_by_{direction}")


def _slope(f: sp.Expr, direction: sp.Symbol, known: _Slopes) -> sp.Expr:
    if f.is_Atom:
        return known.get((f, direction), sp.S.Zero)
    slopes = [_slope(argument, direction, known) for argument in f.args]
    if f.func == if_less:
        return slopes[2] if slopes[2] == slopes[3] else if_less(*f.args[:2], *slopes[2:])
    if f.func == nonnegative:
        return slopes[0]
    x = sp.Dummy()
    return sp.Add(
        *(
            slope * f.func(*f.args[:i], x, *f.args[i + 1 :]).diff(x).xreplace({x: f.args[i]})
            for i, slope in enumerate(slopes)
            if slope != 0
        )
    )


class _Forward:
    """Carries the derivatives in some directions through a list of steps."""

    def __init__(self, directions: Sequence[sp.Symbol], known: _Slopes, reach: int = 0) -> None:
        self.directions, self.known, self.reach = directions, dict(known), reach

    def _set(self, name: sp.Symbol, direction: sp.Symbol, slope: sp.Expr) -> Iterator[Step]:
        if slope != 0:
            self.known[name, direction] = slope if slope.is_Atom else _named(name, direction)
        if not slope.is_Atom:
            yield Let(_named(name, direction), slope)

    def _chain(self, name: sp.Symbol, links: Sequence[tuple[sp.Expr, sp.Expr]]) -> Iterator[Step]:
        """The derivatives of `name`, given its partial derivative in each of some expressions."""
        for direction in self.directions:
            terms = (partial * _slope(inner, direction, self.known) for partial, inner in links)
            yield from self._set(name, direction, sp.Add(*terms))

    def through(self, steps: Sequence[Step]) -> Iterator[Step]:
        for step in steps:
            match step:
                case Let():
                    yield step
                    yield from self._chain(step.target, [(sp.S.One, step.value)])
                case Series():
                    yield from self._series(step)
                case Call():
                    yield from self._call(step)
                case Regimes():
                    yield self._regimes(step)
                case _:
                    raise ValueError("a fitted polynomial's derivative has no error bound")

    def _series(self, step: Series) -> Iterator[Step]:
        """The derivative of a convolution in a node is minus the one with that node doubled."""
        yield step
        links = []
        pairs = Counter(pair for pair in zip(step.nodes, step.shape, strict=True) if pair[0] != 0)
        for index, ((node, form), count) in enumerate(pairs.items()):
            name, shape = sp.Symbol(f"{step.target}_{index}"), (*step.shape, form)
            yield Series(
                name, step.variable, (*step.nodes, node), shape, terms_needed(shape, self.reach)
            )
            links.append((-count * name, step.variable * node))
        yield from self._chain(step.target, links)

    def _call(self, step: Call) -> Iterator[Step]:
        given = dict(zip(step.routine.arguments, step.arguments, strict=True))
        active = tuple(
            name
            for name, value in given.items()
            if any(_slope(value, direction, self.known) != 0 for direction in self.directions)
        )
        if step.routine is black:
            yield from (step, Call(tuple(black_slopes.results), black_slopes, step.arguments))
            links = list(zip(black_slopes.results, step.arguments, strict=False))
            yield from self._chain(step.targets[0], links)
            return
        callee = with_partials(step.routine, active)
        renamed = dict(zip(step.routine.results, step.targets, strict=True))
        partials = {
            _named(result, name): (target, name)
            for result, target in renamed.items()
            for name in active
            if _named(result, name) in callee.results
        }
        local = {key: sp.Symbol(f"{target}_in_{name}") for key, (target, name) in partials.items()}
        yield Call(
            tuple((renamed | local)[result] for result in callee.results), callee, step.arguments
        )
        for target in step.targets:
            links = [
                (local[key], given[name]) for key, (of, name) in partials.items() if of == target
            ]
            yield from self._chain(target, links)

    def _regimes(self, step: Regimes) -> Regimes:
        branches = [_Forward(self.directions, self.known, step.reach) for _ in range(2)]
        blocks = [
            list(each.through(steps))
            for each, steps in zip(branches, (step.near, step.far), strict=True)
        ]
        for name in sorted(writes(step), key=str):
            for direction in self.directions:
                if any((name, direction) in each.known for each in branches):
                    self.known[name, direction] = _named(name, direction)
                    for each, block in zip(branches, blocks, strict=True):
                        block += each.stated(name, direction)
        return replace(step, near=tuple(blocks[0]), far=tuple(blocks[1]))

    def stated(self, name: sp.Symbol, direction: sp.Symbol) -> list[Step]:
        """The step, if one is needed, that gives a derivative its own name."""
        slope, named = self.known.get((name, direction), sp.S.Zero), _named(name, direction)
        return [] if slope == named else [Let(named, slope)]


def _differentiated(
    routine: Routine, directions: tuple[sp.Symbol, ...], with_zeros: bool
) -> tuple[list[Step], dict[sp.Symbol, sp.Expr]]:
    forward = _Forward(directions, {(name, name): sp.S.One for name in directions})
    steps, results = list(forward.through(routine.steps)), {}
    for result, meaning in routine.results.items():
        for direction in directions:
            if with_zeros or (result, direction) in forward.known:
                steps += forward.stated(result, direction)
                results[_named(result, direction)] = sp.Function("diff")(meaning, direction)
    return steps, results


@cache
def with_partials(routine: Routine, directions: tuple[sp.Symbol, ...]) -> Routine:
    """The routine, returning also its derivatives in some arguments, where they are not 0."""
    steps, slopes = _differentiated(routine, directions, with_zeros=False)
    results = {**routine.results, **slopes}
    return replace(
        routine,
        name=f"{routine.name}_and_slopes",
        summary=f"{routine.name}, with its derivatives in {', '.join(map(str, directions))}.",
        steps=pruned(steps, set(results)),
        results=results,
    )


@cache
def gradient(routine: Routine) -> Routine:
    """The derivatives of a quantity in each of DIRECTIONS."""
    steps, results = _differentiated(routine, DIRECTIONS, with_zeros=True)
    return replace(
        routine,
        name=f"{routine.name}_gradient",
        summary=f"The derivatives of {routine.name} in the rate, the memory and the parameters.",
        steps=pruned(steps, set(results)),
        results=results,
    )
