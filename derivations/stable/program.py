"""The language of the stable forms: short programs whose steps are SymPy expressions.

A routine says what its results mean. The prover checks every path through it against that, and
each code generator prints the same steps.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from memvasicek.derivations.stable.series import rho, terms_needed

# if_less(x, y, then, otherwise). Both values must be safe to compute.
if_less = sp.Function("if_less")

# A value that only rounding can make negative, and that is then replaced by 0.
nonnegative = sp.Function("nonnegative")

_STEADY_ARGUMENTS = ("a", "b", "sigma", "p", "q", "t", "lo", "hi", "x", "side", "memory")


@dataclass(frozen=True)
class Let:
    """target = value."""

    target: sp.Symbol
    value: sp.Expr


@dataclass(frozen=True)
class Polynomial:
    """target = a polynomial in `variable` with constant coefficients, from the constant up."""

    target: sp.Symbol
    variable: sp.Expr
    coefficients: tuple[sp.Rational, ...]


@dataclass(frozen=True)
class Series:
    """target = E[variable * nodes](1), by the first `terms` terms of its series in `variable`.

    `shape` is variable * nodes / z, for the z of the enclosing regime, as a function of rho.
    """

    target: sp.Symbol
    variable: sp.Expr
    nodes: tuple[sp.Expr, ...]
    shape: tuple[sp.Expr, ...]
    terms: int


@dataclass(frozen=True)
class Call:
    """targets = routine(*arguments)."""

    targets: tuple[sp.Symbol, ...]
    routine: Routine
    arguments: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Regimes:
    """Take the steps `near` if z <= reach, and `far` if not. z is never negative."""

    z: sp.Symbol
    reach: int
    near: tuple[Step, ...]
    far: tuple[Step, ...]


Step = Let | Polynomial | Series | Call | Regimes


@dataclass(frozen=True, eq=False)
class Routine:
    """A function. `results` maps each result to its meaning, given the relations in `requires`.

    In a regime of reach 0 that meaning has no value, and `limits` gives the one to use instead.
    """

    name: str
    summary: str
    arguments: tuple[sp.Symbol, ...]
    steps: tuple[Step, ...]
    results: Mapping[sp.Symbol, sp.Expr]
    requires: tuple[sp.Rel, ...] = ()
    limits: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)


def by_series(
    z: sp.Symbol,
    reach: int,
    shapes: Mapping[sp.Symbol, Sequence[sp.Expr]],
    near: Sequence[Step],
    far: Sequence[Step],
    *,
    ratio: sp.Expr | None = None,
    smaller: sp.Expr | None = None,
) -> Regimes:
    """Regimes whose near steps start from the series E[z * shape](1), one for each of `shapes`.

    Give rho as `ratio` if that is defined: the coefficients are then free of time, and can be
    computed once for many maturities. Otherwise give rho * z as `smaller`.
    """
    steps: list[Step] = [] if ratio is None else [Let(rho, ratio)]
    for target, given in shapes.items():
        shape = tuple(map(sp.S, given))
        variable, nodes = z, shape
        if smaller is not None:
            variable = sp.S.One
            nodes = tuple(sp.expand(z * node.subs(rho, smaller / z)) for node in shape)
        steps.append(Series(target, variable, nodes, shape, terms_needed(shape, reach)))
    return Regimes(z, reach, (*steps, *near), tuple(far))


def writes(step: Step) -> set[sp.Symbol]:
    """The names that a step sets, whichever regime it takes."""
    match step:
        case Call():
            return set(step.targets)
        case Regimes():
            near, far = (set().union(*map(writes, steps)) for steps in (step.near, step.far))
            return near & far
        case _:
            return {step.target}


def reads(steps: Sequence[Step]) -> set[sp.Symbol]:
    """The names that the steps use without having set them."""
    needed: set[sp.Symbol] = set()
    for step in reversed(steps):
        needed -= writes(step)
        match step:
            case Let():
                needed |= step.value.free_symbols
            case Polynomial():
                needed |= step.variable.free_symbols
            case Series():
                needed |= sp.Tuple(step.variable, *step.nodes).free_symbols
            case Call():
                needed |= sp.Tuple(*step.arguments).free_symbols
            case Regimes():
                needed |= {step.z} | reads(step.near) | reads(step.far)
    return needed


def pruned(steps: Sequence[Step], wanted: set[sp.Symbol]) -> tuple[Step, ...]:
    """The steps that the wanted names depend on."""
    kept: list[Step] = []
    for step in reversed(steps):
        used = writes(step) & wanted
        if not used:
            continue
        if isinstance(step, Regimes):
            step = replace(step, near=pruned(step.near, used), far=pruned(step.far, used))
        kept.append(step)
        wanted = (wanted - used) | reads([step])
    return tuple(reversed(kept))


def walk(steps: Sequence[Step]) -> Iterator[Step]:
    """Every step, those inside regimes included."""
    for step in steps:
        yield step
        if isinstance(step, Regimes):
            yield from walk(step.near + step.far)


def with_callees(routines: Sequence[Routine]) -> list[Routine]:
    """The routines and all that they call, each after its callees."""
    found: dict[Routine, None] = {}
    for routine in routines:
        callees = [step.routine for step in walk(routine.steps) if isinstance(step, Call)]
        found |= dict.fromkeys([*with_callees(callees), routine])
    if len({routine.name for routine in found}) < len(found):
        raise ValueError("two different routines have the same name")
    return list(found)


def varying(routine: Routine) -> frozenset[sp.Symbol]:
    """The names that change from bond to bond when the model and the time t are fixed."""
    found = {name for name in routine.arguments if str(name) not in _STEADY_ARGUMENTS}
    for step in walk(routine.steps):
        if not found.isdisjoint(reads([step])):
            found |= writes(step)
    return frozenset(found)
