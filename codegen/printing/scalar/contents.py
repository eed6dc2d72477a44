"""The contents of an export to C, Rust or JavaScript, in the form that the templates take."""

from collections.abc import Sequence
from dataclasses import replace
from math import factorial
from typing import Any, NamedTuple

from memvasicek.codegen.offered import DIRECT_VALUES, GRADIENTS, VALUES
from memvasicek.codegen.printing import elementary, source
from memvasicek.codegen.printing.scalar.block import Block, series_parts
from memvasicek.codegen.printing.scalar.functions import function, statements
from memvasicek.codegen.printing.scalar.language import (
    Language,
    function_name,
    own_arguments,
    prepared_series,
)
from memvasicek.derivations.black import side
from memvasicek.derivations.direct.forms import SCREENS, DirectForm, preparation
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.bonds import DOMAIN, SORT_RATES
from memvasicek.derivations.stable.convolutions import hi, lo
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Routine,
    Series,
    pruned,
    walk,
    with_callees,
)
from memvasicek.derivations.stable.series import rho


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
    direct: list[str]  # the lines that try its direct form, if it has one
    gate: str  # the field of the model that is 1 if the direct form is worth trying, or ""
    needs_all: bool  # whether the direct form needs the second part of the Preparation


class Preparation(NamedTuple):
    """The lines that prepare a model `m`, in parts, since a single row seldom needs them all."""

    fields: list[str]
    first: list[str]  # all that the forms with cheap gates need
    costly_gates: list[str]  # the gates that only the second part can open
    screens: list[str]  # values of the first part; if all are 0, those gates stay shut
    second: list[str]
    to_rho: list[str]  # the lines that the nodes of the series need
    series: list[dict[str, object]]  # the series whose coefficients the model keeps


def _signature(routine: Routine) -> dict[str, Any]:
    """The parts of an Entry that a caller sees."""
    return {
        "name": routine.name,
        "summary": routine.summary,
        "arguments": list(map(str, routine.arguments)),
        "row": [str(name) for name in own_arguments(routine)],
        "columns": [str(name) for name in own_arguments(routine) if name != side],
        "is_gradient": len(routine.results) > 1,
    }


def _attempt(form: DirectForm, called: Sequence[Routine], language: Language) -> list[str]:
    """The lines that set a form's `value`, `error` and `allowed`: its own steps, or a call."""
    routine = form.routine
    call = Call(tuple(routine.results), routine, routine.arguments)
    steps = (call,) if routine in called else routine.steps
    return statements(replace(routine, steps=steps), language.for_direct_forms())


def _entries(
    routines: Sequence[Routine], called: Sequence[Routine], language: Language
) -> tuple[list[Entry], list[Domain]]:
    """The entries, and their domains. Those that have the same domain share one function."""
    syntax = language.with_fields(STEADY).syntax
    entries = []
    domains: dict[tuple[str, ...], Domain] = {}
    for routine in routines:
        row = list(map(str, own_arguments(routine)))
        rules = [syntax.relation(rule) for rule in routine.requires if rule not in DOMAIN]
        domain = domains.setdefault((*row, *rules), Domain(f"{routine.name}_admits", row, rules))
        form = DIRECT_VALUES.get(routine.name)
        entry = Entry(
            **_signature(routine),
            domain=domain.name,
            stable=function_name(routine),
            direct=_attempt(form, called, language) if form else [],
            gate=str(form.gate) if form else "",
            needs_all=form is not None and form.gate in SCREENS,
        )
        entries.append(entry)
    return entries, list(domains.values())


def _preparation(
    forms: Sequence[DirectForm], stable: Sequence[Routine], language: Language
) -> Preparation:
    whole = preparation(forms)
    cheap = preparation(form for form in forms if form.gate not in SCREENS)
    screens = {form.gate: SCREENS[form.gate] for form in forms if form.gate in SCREENS}
    first = pruned(whole.steps, {*cheap.results, *screens.values()})
    block = Block(language.for_direct_forms().with_fields(whole.results), depth=2)
    return Preparation(
        fields=list(map(str, whole.results)),
        first=block.lines(first),
        costly_gates=list(map(block.language.syntax, screens)),
        screens=list(map(block.language.syntax, screens.values())),
        second=block.lines([step for step in whole.steps if step not in first]),
        to_rho=Block(language.with_fields(STEADY)).lines([*SORT_RATES, Let(rho, lo / hi)]),
        series=[series_parts(step, language.syntax) for step in prepared_series(stable)],
    )


def _varying_series(routines: Sequence[Routine]) -> list[Series]:
    """The series whose coefficients depend on the input."""
    steps = [step for routine in routines for step in walk(routine.steps)]
    series = [step for step in steps if isinstance(step, Series)]
    return [step for step in series if source.constant_coefficients(step) is None]


def contents(routines: Sequence[Routine], language: Language) -> dict[str, Any]:
    """The variables of a template that offers some routines."""
    forms = [DIRECT_VALUES[routine.name] for routine in routines if routine.name in DIRECT_VALUES]
    calls = [step for form in forms for step in form.routine.steps if isinstance(step, Call)]
    direct = with_callees([call.routine for call in calls])
    stable = [routine for routine in with_callees(routines) if routine not in direct]
    direct_functions = [function(routine, language.for_direct_forms()) for routine in direct]
    stable_functions = [function(routine, language) for routine in stable]
    functions = direct_functions + stable_functions
    entries, domains = _entries(routines, direct, language)
    bodies = [each.lines for each in functions] + [entry.direct for entry in entries]
    code = "\n".join(line for body in bodies for line in body)

    series = _varying_series(stable)
    most_nodes = max((len(step.nodes) for step in series), default=0)
    most_terms = max((step.terms for step in series), default=0)
    tables = source.tables(direct + stable)
    if series:
        tables["INVERSE_FACTORIALS"] = [1 / factorial(n) for n in range(most_nodes + most_terms)]

    return elementary.constants() | {
        "entries": entries,
        "domains": domains,
        "model_inputs": list(map(str, STEADY)),
        "model_rules": [language.syntax.relation(rule) for rule in DOMAIN],
        "preparation": _preparation(forms, stable, language),
        "has_direct_forms": bool(forms),
        "direct_functions": direct_functions,
        "stable_functions": stable_functions,
        # The stable functions that a refused row calls, which C inlines for speed.
        "parts_of_fallbacks": [
            function_name(part)
            for each in routines
            if each.name in DIRECT_VALUES
            for part in with_callees([each])[:-1]
        ],
        "code": code,  # for a template to see which of its helpers are called
        "tables": tables,
        "most_nodes": most_nodes,
        "most_terms": most_terms,
        "most_results": max(len(each.results) for each in functions),
    }


def by_function(cases: Sequence[Any]) -> list[dict[str, Any]]:
    """The signature of each function that some self-test cases call, with its "cases"."""
    groups = [
        _signature(routine) | {"cases": [case for case in cases if case.function == routine.name]}
        for routine in VALUES + GRADIENTS
    ]
    return [group for group in groups if group["cases"]]
