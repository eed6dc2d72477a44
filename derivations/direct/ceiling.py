"""A ceiling on the `error` of a direct form, for all the rows of a block at once.

Each variable of a row is enclosed between -below and above, where neither is negative. So the
ceiling has only sums and products of numbers that are not negative, and nothing in it cancels.
Rounding, in a row's steps or in the ceiling's own, can then move it by only a few units a step,
which `_MARGIN` covers many times over. Hence a block whose ceiling is below `allowed` has no row
that its own test would refuse, and deciding for the block changes no row's value.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.direct import prepared
from memvasicek.derivations.direct.prepared import A_BOUND, MODEL, allowed, error
from memvasicek.derivations.stable.bonds import maturity
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Routine,
    Step,
    nonnegative,
    pruned,
    reads,
)
from memvasicek.derivations.symbols import t, tau

_MARGIN = sp.Rational(1025, 1024)


class _Range(NamedTuple):
    """From -below to above."""

    below: sp.Expr
    above: sp.Expr


def written_out(steps: Sequence[Step]) -> Iterator[Let]:
    """The steps, with each call replaced by its routine's. The two must use the same names."""
    for step in steps:
        match step:
            case Let():
                yield step
            case Call(targets, routine, given) if given == routine.arguments and targets == tuple(
                routine.results
            ):
                yield from written_out(routine.steps)
            case _:
                raise ValueError(f"{step} cannot be written out")


def _product(x: _Range, y: _Range) -> _Range:
    """The larger of two products is at most their sum, and mostly one of them is 0."""
    return _Range(x.below * y.above + x.above * y.below, x.below * y.below + x.above * y.above)


def _range_of(f: sp.Expr, known: dict[sp.Expr, _Range]) -> _Range:
    """The range of an expression. A name that is not known is a field of either sign."""
    if f in known:
        return known[f]
    if f.is_Symbol:
        return _Range(nonnegative(-f), nonnegative(f))
    if f.is_Number:
        return _Range(sp.Max(-f, 0), sp.Max(f, 0))
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return reduce(_product, [_range_of(f.base, known)] * int(f.exp))
    if f.func == sp.Abs:
        return _Range(sp.S.Zero, sp.Mul(*(_size_of(x, known) for x in sp.Mul.make_args(*f.args))))
    parts = [_range_of(each, known) for each in f.args]
    if f.is_Add:
        return _Range(sp.Add(*(x.below for x in parts)), sp.Add(*(x.above for x in parts)))
    if f.is_Mul:
        return reduce(_product, parts)
    if f.func == expm1 and parts[0].above == 0:  # there it does not magnify a relative error
        return _Range(-expm1(-parts[0].below), sp.S.Zero)
    raise ValueError(f"there is no rule for the range of {f}")


def _size_of(f: sp.Expr, known: dict[sp.Expr, _Range]) -> sp.Expr:
    """At least the absolute value of an expression."""
    if f.is_Atom and f not in known:
        return abs(f)
    below, above = _range_of(f, known)
    return above if below == above else below + above


def ceiling(routine: Routine) -> Routine:
    """The routine whose `error` is at least that of every row of a block in the domain.

    It takes the model, the block's longest tau, and the largest absolute value of each other
    argument that the error depends on. The form's `allowed` must be a constant.
    """
    steps = list(written_out(routine.steps))
    limit = next(step for step in steps if step.target == allowed)
    if not limit.value.is_Number:
        raise ValueError(f"the error that {routine.name} allows depends on the row")

    analysis, _ = prepared.analysis(k_count=0)
    positive = [name for name, value in analysis.known.items() if value.sign > 0]
    others = [name for name in routine.arguments if name not in (MODEL, maturity)]
    known = {name: _Range(sp.S.Zero, name) for name in positive}
    known |= {name: _Range(name, name) for name in others}
    known[maturity - t] = _Range(sp.S.Zero, tau)

    program = []
    for step in written_out(pruned(steps, {error})):
        ends = []
        for side, end in _range_of(step.value, known)._asdict().items():
            if not end.is_Atom:
                program.append(Let(sp.Symbol(f"{step.target}_{side}"), end))
            ends.append(end if end.is_Atom else program[-1].target)
        known[step.target] = _Range(*ends)
    needed = pruned([*program, Let(error, _MARGIN * known[error].above), limit], {error, allowed})
    return Routine(
        f"{routine.name}_ceiling",
        "An error that no row exceeds, given the largest size of each argument.",
        (MODEL, tau, *(name for name in others if name in reads(needed))),
        needed,
        {error: A_BOUND, allowed: A_BOUND},
    )
