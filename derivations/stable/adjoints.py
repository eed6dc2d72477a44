"""The chain rule run backwards, from one result to all that it depends on.

That takes one step for each value, however many derivatives are wanted.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.stable.program import Let, if_less, nonnegative


class Link(NamedTuple):
    """A change in `inner` changes `target` by `partial` times as much."""

    target: sp.Symbol
    partial: sp.Expr
    inner: sp.Expr


def slope_name(name: sp.Symbol, direction: sp.Symbol) -> sp.Symbol:
    """The name of a derivative, such as M_by_lo. Those of a routine's `value` are just by_lo."""
    return sp.Symbol(f"{name}_by_{direction}".removeprefix("value_"))


def slope(f: sp.Expr, changes: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The change in f, to first order, given those in its symbols."""
    if f.is_Atom:
        return changes.get(f, sp.S.Zero)
    slopes = [slope(argument, changes) for argument in f.args]
    if f.func == if_less:
        return slopes[2] if slopes[2] == slopes[3] else if_less(*f.args[:2], *slopes[2:])
    if f.func == nonnegative:
        return slopes[0]
    x, total = sp.Dummy(), sp.S.Zero
    for i, change in enumerate(slopes):
        if change != 0:
            partial = f.func(*f.args[:i], x, *f.args[i + 1 :]).diff(x)
            total += change * partial.xreplace({x: f.args[i]})
    return total


def link_of(step: Let) -> Link:
    """The link that a plain step makes. An exponential's derivative is read off its value."""
    if step.value.func == sp.exp:
        return Link(step.target, step.target, step.value.args[0])
    if step.value.func == expm1:
        return Link(step.target, 1 + step.target, step.value.args[0])
    return Link(step.target, sp.S.One, step.value)


def moving(links: Sequence[Link], directions: Collection[sp.Symbol]) -> list[sp.Symbol]:
    """The directions, and then the values that depend on them, in the order of computation."""
    found = dict.fromkeys(directions)
    for link in links:
        if not link.inner.free_symbols.isdisjoint(found):
            found[link.target] = None
    return list(found)


def _with_choices_merged(f: sp.Expr) -> sp.Expr:
    """The sum f, with its terms that choose by the same test made one."""
    terms, choices = [], defaultdict(list)
    for term in sp.Add.make_args(f):
        if term.func == if_less:
            choices[term.args[:2]].append(term.args[2:])
        else:
            terms.append(term)
    merged = (
        if_less(*test, *map(sum, zip(*pairs, strict=True))) for test, pairs in choices.items()
    )
    return sp.Add(*terms, *merged)


def backward(
    links: Sequence[Link],
    result: sp.Symbol,
    directions: Collection[sp.Symbol],
    name_of: Callable[[sp.Symbol], sp.Symbol],
) -> list[Let]:
    """The steps that give the result's derivative in each direction that it depends on.

    Those have their `slope_name`. `name_of` names the derivatives in the values between.
    """
    names = moving(links, directions)
    slopes: dict[sp.Symbol, sp.Expr] = defaultdict(lambda: sp.S.Zero, {result: sp.S.One})
    steps = []
    for name in reversed(names[len(directions) :]):
        total = slopes[name]
        if not (total.is_Atom or (-total).is_Atom):
            steps.append(Let(name_of(name), total))
            total = name_of(name)
        for link in (link for link in links if link.target == name and total != 0):
            for inner in link.inner.free_symbols.intersection(names):
                change = slope(link.inner, {inner: total * link.partial})
                slopes[inner] = _with_choices_merged(slopes[inner] + change)
    moved = (direction for direction in directions if slopes[direction] != 0)
    return [*steps, *(Let(slope_name(result, x), slopes[x]) for x in moved)]
