"""What must be true of a direct form: without rounding, it equals the closed form."""

from dataclasses import replace

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.black import spread
from memvasicek.derivations.direct.forms import MODEL, self_contained
from memvasicek.derivations.direct.prepared import A_BOUND
from memvasicek.derivations.stable.bonds import maturity
from memvasicek.derivations.stable.program import Let, Routine, Step, pruned, writes
from memvasicek.derivations.symbols import b, k, t


def _with_exp(step: Step) -> Step:
    if not isinstance(step, Let):
        return step
    return Let(step.target, sp.S(step.value).replace(expm1, lambda x: sp.exp(x) - 1))


def without_bounds(routine: Routine) -> Routine:
    """The routine for the prover: its values alone, on the part of the domain that it accepts.

    A gate is shut unless b > 0 and b != p + q. An option's error is not finite unless spread > 0,
    nor a yield's value unless maturity > t.
    """
    accepted = [b > 0, sp.Ne(b, k)] if {MODEL, b} & set(routine.arguments) else []
    if any(spread in writes(step) for step in routine.steps):
        accepted.append(spread > 0)
    if routine.name.startswith("direct_zero_yield"):
        accepted.append(maturity > t)
    whole = self_contained(routine)
    values = {name: meaning for name, meaning in whole.results.items() if meaning != A_BOUND}
    steps = tuple(map(_with_exp, pruned(whole.steps, set(values))))
    return replace(whole, steps=steps, results=values, requires=(*whole.requires, *accepted))
