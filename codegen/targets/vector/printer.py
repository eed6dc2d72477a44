"""The kernels of the compiled extension: branch-free C on vectors of doubles."""

from collections.abc import Sequence
from math import factorial
from typing import Any

import sympy as sp

from memvasicek.codegen.printing import elementary, source
from memvasicek.codegen.targets.vector import statements
from memvasicek.codegen.targets.vector.flatten import Flat
from memvasicek.derivations.direct.forms import DIRECT, SCREENS, preparation, self_contained
from memvasicek.derivations.direct.gradient_forms import DIRECT_GRADIENTS
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.program import Routine, with_callees

_FACTORIALS = 40  # enough for the longest series


def _rules(routine: Routine, steady: bool) -> list[str]:
    """The tests of the domain that involve the steady arguments alone, or those that do not."""
    tests = []
    for rule in routine.requires:
        if (rule.free_symbols <= set(STEADY)) == steady:
            larger, smaller = (statements.text(Flat(), side) for side in (rule.gts, rule.lts))
            tests.append(f"{'at_least' if '=' in rule.rel_op else 'above'}({larger}, {smaller})")
    names = (name for name in routine.arguments if (name in STEADY) == steady)
    return [*tests, *(f"is_finite({name}[i])" for name in names)]


def _direct_stages(name: str) -> dict[str, Any]:
    """A quantity with no direct form has a gate that is always shut."""
    flat = Flat()
    screen = gate = error = allowed = sp.S.Zero
    results = [sp.S.Zero]
    if form := (DIRECT | DIRECT_GRADIENTS).get(name):
        cheap = form._replace(gate=SCREENS.get(form.gate, form.gate))
        prepare, routine = preparation([cheap, form]), self_contained(form.routine)
        prepared = dict(zip(prepare.results, flat.run(prepare, STEADY), strict=True))
        screen, gate = prepared[cheap.gate], prepared[form.gate]
        *results, error, allowed = flat.run(routine, routine.arguments)
    first = flat.needed_for([screen])
    of_the_model, of_a_row = flat.split([gate, error, allowed, *results])
    flat.keep(of_a_row, [error, allowed, *results])
    return {
        "fields": statements.fields(flat),
        "to_screen": statements.lines(flat, first, is_hot=True),
        "prepare": statements.lines(flat, [x for x in of_the_model if x not in first], is_hot=True),
        "evaluate": statements.lines(flat, of_a_row, is_hot=True),
        "screen": statements.text(flat, screen),
        "gate": statements.text(flat, gate),
        "error": statements.text(flat, error),
        "allowed": statements.text(flat, allowed),
        "results": [statements.text(flat, result) for result in results],
    }


def _stable_stages(routine: Routine) -> dict[str, Any]:
    flat, margins = Flat(), list[sp.Expr]()
    (quick,) = flat.run(routine, routine.arguments, margins)
    (full,) = flat.run(routine, routine.arguments)
    for_quick, in_quick = flat.split([quick, *margins])
    for_full, in_full = flat.split([full])
    for_series = [name for name in for_full if name not in for_quick]
    for stage in (for_series, in_quick, in_full):
        flat.keep(stage)
    return {
        "fields": statements.fields(flat),
        "prepare": statements.lines(flat, for_quick, is_hot=True),
        "prepare_series": statements.lines(flat, for_series, is_hot=False),
        "quick": statements.lines(flat, in_quick, is_hot=True, margins=margins),
        "full": statements.lines(flat, in_full, is_hot=False),
        "results": {"quick": quick, "full": full},
    }


def _kernel(routine: Routine) -> dict[str, Any]:
    return {
        "name": routine.name,
        "summary": routine.summary,
        "arguments": routine.arguments,
        "results": len(routine.results),
        "steady": sum(1 << i for i, name in enumerate(routine.arguments) if name in STEADY),
        "rules": {"steady": _rules(routine, True), "varying": _rules(routine, False)},
        "direct": _direct_stages(routine.name),
    }


def constants(routines: Sequence[Routine]) -> str:
    """The header with the tables of the elementary functions, and those of the routines."""
    shared = elementary.constants()
    tables = source.tables(with_callees(routines)) | {
        "POWERS_OF_TWO": [float(2 ** sp.Rational(j, 16).evalf(60)) for j in range(16)],
        "INVERSE_FACTORIALS": [1 / factorial(n) for n in range(_FACTORIALS)],
        "EXPM1_COEFFICIENTS": shared["expm1_coefficients"],
        "ATANH_COEFFICIENTS": shared["atanh_coefficients"],
    }
    return source.render("vector", "constants.h.j2", tables=tables, log2=shared["log2"])


def value_kernels(routines: Sequence[Routine]) -> str:
    """The header with each quantity's direct and stable forms, four vectors at a time."""
    kernels = [_kernel(routine) | {"stable": _stable_stages(routine)} for routine in routines]
    return source.render("vector", "kernels.h.j2", kernels=kernels, kind="value", tile=4)


def gradient_kernels(routines: Sequence[Routine]) -> str:
    """The header with the gradients' direct forms. Two vectors give them enough to overlap."""
    kernels = [_kernel(routine) for routine in routines if routine.name in DIRECT_GRADIENTS]
    return source.render("vector", "kernels.h.j2", kernels=kernels, kind="gradient", tile=2)
