"""The contents of an export to C, Rust or JavaScript, in the form that the templates take."""

from collections.abc import Sequence
from math import factorial
from typing import Any, NamedTuple

import sympy as sp

from memvasicek.codegen.offered import DIRECT_VALUES, GRADIENTS, VALUES
from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar_source import (
    Block,
    Language,
    function,
    function_name,
    own_arguments,
)
from memvasicek.derivations.black import side
from memvasicek.derivations.direct.forms import preparation
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.bonds import DOMAIN
from memvasicek.derivations.stable.program import Routine, Series, walk, with_callees

# After reduction the argument r of expm1 is at most log(2) / 2 in size, and the first term left
# out of its series, r^14 / 14!, is then below 2^-55 of the sum.
_EXPONENTIAL_DEGREE = 13

# The logarithm is 2 atanh(s) with |s| < 0.172. The first term left out is below 2^-60 of the sum.
_LOGARITHM_DEGREE = 21


class Domain(NamedTuple):
    """A private function that tests one row: the rules hold, and the arguments are finite."""

    name: str
    arguments: list[str]
    rules: list[str]


class Entry(NamedTuple):
    """A function that the export offers: with parameters, with a prepared model, and by batch."""

    name: str
    summary: str
    arguments: list[str]  # of the function that takes the parameters
    row: list[str]  # those of them that a prepared model does not supply
    columns: list[str]  # those of the row that a batch takes as arrays
    is_gradient: bool
    domain: str  # the name of its Domain
    stable: str  # the name of its stable form
    direct: str  # the name of its direct form, or ""
    gate: str  # the field of the model that is 1 if the direct form is worth trying, or ""


def _signature(routine: Routine) -> dict[str, Any]:
    """The parts of an Entry that a caller sees, and so that a self-test needs."""
    return {
        "name": routine.name,
        "summary": routine.summary,
        "arguments": list(map(str, routine.arguments)),
        "row": [str(name) for name in own_arguments(routine)],
        "columns": [str(name) for name in own_arguments(routine) if name != side],
        "is_gradient": len(routine.results) > 1,
    }


def _entries(routines: Sequence[Routine], language: Language) -> tuple[list[Entry], list[Domain]]:
    """The entries, and their domains. Those that have the same domain share one function."""
    syntax = language.with_fields(STEADY).syntax
    entries, domains = [], dict[object, Domain]()
    for routine in routines:
        row = list(map(str, own_arguments(routine)))
        rules = [syntax.relation(rule) for rule in routine.requires if rule not in DOMAIN]
        domain = domains.setdefault((*row, *rules), Domain(f"{routine.name}_admits", row, rules))
        form = DIRECT_VALUES.get(routine.name)
        entry = Entry(
            **_signature(routine),
            domain=domain.name,
            stable=function_name(routine),
            direct=function_name(form.routine) if form else "",
            gate=str(form.gate) if form else "",
        )
        entries.append(entry)
    return entries, list(domains.values())


def _constants(routines: Sequence[Routine]) -> dict[str, Any]:
    """What the series and the files' own exponential and logarithm need."""
    steps = [step for routine in routines for step in walk(routine.steps)]
    series = [step for step in steps if isinstance(step, Series)]
    series = [step for step in series if source.constant_coefficients(step) is None]
    factorials = max([_EXPONENTIAL_DEGREE + 1, *(len(s.nodes) - 1 + s.terms for s in series)])
    log2 = sp.log(2).evalf(60)
    high = sp.floor(log2 * 2**32) / 2**32  # so that its product with any exponent is exact
    return {
        "most_terms": max((step.terms for step in series), default=0),
        "most_nodes": max((len(step.nodes) for step in series), default=0),
        "inverse_factorials": [1 / factorial(n) for n in range(factorials)],
        "exponential_degree": _EXPONENTIAL_DEGREE,
        "atanh_coefficients": [2 / n for n in range(3, _LOGARITHM_DEGREE + 1, 2)],
        "log2": {"high": float(high), "low": float(log2 - high), "inverse": float(1 / log2)},
        "root_half": float(sp.sqrt(sp.S.Half).evalf(60)),
    }


def contents(routines: Sequence[Routine], language: Language) -> dict[str, Any]:
    """The variables of a template that offers some routines."""
    forms = [DIRECT_VALUES[each.name] for each in routines if each.name in DIRECT_VALUES]
    direct = with_callees([form.routine for form in forms])
    stable = [routine for routine in with_callees(routines) if routine not in direct]
    prepare = preparation(forms)
    direct_language = language.for_direct_forms()
    direct_functions = [function(routine, direct_language) for routine in direct]
    stable_functions = [function(routine, language) for routine in stable]
    stored = prepare.results if language.sets_fields else ()
    preparing = Block(direct_language.with_fields(stored), depth=2).lines(prepare.steps)
    bodies = [preparing, *(each.lines for each in direct_functions + stable_functions)]
    entries, domains = _entries(routines, language)
    return _constants(stable) | {
        "entries": entries,
        "domains": domains,
        "model_inputs": list(map(str, STEADY)),
        "model_rules": [language.syntax.relation(rule) for rule in DOMAIN],
        "fields": list(map(str, prepare.results)),
        "preparing": preparing,
        "direct_functions": direct_functions,
        "stable_functions": stable_functions,
        "tables": source.tables(direct + stable),
        "code": "\n".join(line for lines in bodies for line in lines),  # to see what it calls
    }


def by_function(cases: Sequence[Any]) -> list[dict[str, Any]]:
    """The signature of each function that some self-test cases call, with its "cases"."""
    groups = [
        _signature(routine) | {"cases": [case for case in cases if case.function == routine.name]}
        for routine in VALUES + GRADIENTS
    ]
    return [group for group in groups if group["cases"]]
