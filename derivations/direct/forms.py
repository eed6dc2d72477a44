"""The direct forms by name, and the ways in which printers and the prover take them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import sympy as sp

from memvasicek.derivations.direct import bond_forms, log_price_error, option_forms
from memvasicek.derivations.direct.log_price_error import is_mild, may_be_mild
from memvasicek.derivations.direct.prepared import MODEL, STEADY, in_range
from memvasicek.derivations.stable.program import Call, Routine, Step, pruned, reads, with_callees

__all__ = ["MODEL"]  # for the printers


class DirectForm(NamedTuple):
    """A routine of a prepared model and one row, whose last two results are `error` and `allowed`.

    Its other results are the answer if the model's `gate` is 1, the row is in the domain,
    error < allowed, and they are finite. If not, the answer is the stable routine's.
    """

    routine: Routine
    gate: sp.Symbol


DIRECT = {
    "bond_price": DirectForm(bond_forms.bond_price, is_mild),
    "zero_yield": DirectForm(bond_forms.zero_yield, is_mild),
    "forward_rate": DirectForm(bond_forms.forward_rate, in_range),
    "option_variance": DirectForm(option_forms.option_variance, in_range),
    "bond_option": DirectForm(option_forms.bond_option, is_mild),
}

# For a gate that is costly to work out, a cheap one that is shut only where the gate is.
SCREENS = {is_mild: may_be_mild}

PREPARATION = (*log_price_error.PREPARATION, *option_forms.PREPARATION)


def fields(routine: Routine) -> list[sp.Symbol]:
    """The fields of the prepared model that a routine's own steps read."""
    return sorted(reads(routine.steps) - {MODEL, *routine.arguments}, key=str)


def preparation(forms: Iterable[DirectForm]) -> Routine:
    """The routine that computes the fields that some forms need, besides the parameters and t."""
    wanted: set[sp.Symbol] = set()
    for routine, gate in forms:
        wanted |= {gate, *(name for each in with_callees([routine]) for name in fields(each))}
    return Routine(
        "prepare",
        "The coefficients of the direct forms, and the weights in their error bounds.",
        STEADY,
        pruned(PREPARATION, wanted),
        {step.target: step.target for step in PREPARATION if step.target in wanted},
    )


@cache
def self_contained(routine: Routine) -> Routine:
    """The routine with the parameters and t for its model, and its preparation among its steps."""

    def unprepared(step: Step) -> Step:
        if isinstance(step, Call) and MODEL in step.arguments:
            return Call(step.targets, self_contained(step.routine), (*STEADY, *step.arguments[1:]))
        return step

    steps = (*pruned(PREPARATION, set(fields(routine))), *map(unprepared, routine.steps))
    if MODEL in routine.arguments:
        return replace(routine, arguments=(*STEADY, *routine.arguments[1:]), steps=steps)
    return routine if steps == routine.steps else replace(routine, steps=steps)
