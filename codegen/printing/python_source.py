"""Routines as Python functions: the part that the NumPy, JAX and mpmath targets share."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import sympy as sp

from memvasicek.codegen.printing import python_layout, source
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Polynomial,
    Regimes,
    Routine,
    Series,
    Step,
    pruned,
    reads,
)

_DECLARATIONS = {
    "t": "t: Real = 0.0",
    "memory": "memory: Real = 0.0",
    "side": 'kind: str = "call"',
}


def packed(items: Sequence[object]) -> str:
    """A tuple, also of one item."""
    return f"({items[0]},)" if len(items) == 1 else f"({listed(items)})"


def definition(name: str, parameters: Iterable[object], summary: str, body: Iterable[str]) -> str:
    """The text of a private function."""
    lines = [*python_layout.docstring(summary), *body]
    return "\n".join([f"def _{name}({listed(parameters)}):", *indented(lines)])


class PythonPrinter(ABC):
    """Prints routines as private functions. Targets differ in how they choose between regimes."""

    def __init__(self, syntax: Syntax) -> None:
        self.syntax = syntax

    @abstractmethod
    def regimes(self, step: Regimes, wanted: Sequence[sp.Symbol]) -> list[str]:
        """The lines that set the wanted names from one regime or the other."""

    def has_table(self, step: Series) -> bool:
        """Whether a series' coefficients are written out, and not computed when the file runs."""
        return source.constant_coefficients(step) is not None

    def let(self, step: Let) -> list[str]:
        """The lines of an assignment."""
        return [f"{step.target} = {self.syntax(step.value)}"]

    def polynomial(self, step: Polynomial | Series) -> list[str]:
        """The lines of a polynomial, or of a series with constant coefficients."""
        table, variable = source.table_name(step), self.syntax(step.variable)
        return [f"{step.target} = _horner(_{table}, {variable})"]

    def series(self, steps: Sequence[Series]) -> list[str]:
        """The lines of several series in one variable, which are quicker to sum together."""
        # The order of the nodes is free. Those that come before any array cost no pass.
        in_order = [sorted(step.nodes, key=lambda node: not node.is_number) for step in steps]
        node_lists = [packed([self.syntax(node) for node in nodes]) for nodes in in_order]
        terms = max(step.terms for step in steps)
        targets = [step.target for step in steps]
        left = packed(targets) if len(targets) == 1 else listed(targets)
        variable = self.syntax(steps[0].variable)
        return [f"{left} = _series({variable}, {terms}, {listed(node_lists)})"]

    def calls(self, steps: Sequence[Call], used: Collection[sp.Symbol]) -> list[str]:
        """The lines of one or more calls of a routine. A result that is not used gets no name."""
        lines = []
        for step in steps:
            targets = listed(name if name in used else "_" for name in step.targets)
            arguments = listed(map(self.syntax, step.arguments))
            lines.append(f"{targets} = _{step.routine.name}({arguments})")
        return lines

    def block(self, steps: Sequence[Step], wanted: Iterable[sp.Symbol]) -> list[str]:
        """The lines of the steps that the wanted names depend on."""
        wanted = set(wanted)
        steps = pruned(steps, wanted)
        used = wanted.union(*(reads([step]) for step in steps))
        lines = []
        for _, group in groupby(steps, self._group_of):
            lines += self._group(list(group), used)
        return lines

    def _group_of(self, step: Step) -> object:
        """What a step has in common with the neighbours with which it can be printed."""
        if isinstance(step, Series) and not self.has_table(step):
            return step.variable
        return step.routine if isinstance(step, Call) else step

    def _group(self, steps: Sequence[Any], used: set[sp.Symbol]) -> list[str]:
        match step := steps[0]:
            case Let():
                return self.let(step)
            case Call():
                return self.calls(steps, used)
            case Regimes():
                outputs = map(sp.Symbol, source.outputs(step))
                return self.regimes(step, [name for name in outputs if name in used])
            case Series() if not self.has_table(step):
                return self.series(steps)
            case _:
                return self.polynomial(step)

    def body(self, steps: Sequence[Step], results: Sequence[sp.Symbol]) -> list[str]:
        """The lines of some steps, and one that returns their results."""
        lines, names = self.block(steps, results), listed(results)
        if lines and lines[-1].startswith(f"{names} = "):
            return [*lines[:-1], lines[-1].replace(f"{names} =", "return", 1)]
        return [*lines, f"return {names}"]

    def function(self, routine: Routine) -> str:
        """The private function that computes a routine."""
        summary = f"{routine.summary} At most {source.operations(routine.steps)} operations."
        if len(python_layout.docstring(summary)) > len(python_layout.docstring(routine.summary)):
            summary = routine.summary  # the count is not worth a line
        body = self.body(routine.steps, [*routine.results])
        return definition(routine.name, routine.arguments, summary, body)

    def module(
        self,
        target: str,
        routines: Sequence[Routine],
        callees: Sequence[Routine],
        **context: object,
    ) -> str:
        """The source of a module that offers the routines, and has a function for each callee."""
        plain = replace(self.syntax, arrays=frozenset(), fields=frozenset())
        domains: dict[tuple[sp.Rel, ...], dict[str, Any]] = {}
        entries = []
        for routine in routines:
            domain = domains.setdefault(routine.requires, _domain(routine, plain))
            entries.append(_entry(routine, plain) | {"domain": domain["name"]})
        functions = [self.function(routine) for routine in callees]
        tables = source.tables(callees).items()
        text = source.render(
            target,
            f"{target}.py.j2",
            entries=entries,
            domains=domains.values(),
            functions=functions,
            tables={name: x for name, x in tables if any(f"_{name}" in f for f in functions)},
            refilled=python_layout.refilled,
            **context,
        )
        return python_layout.fitted(text)


def _entry(routine: Routine, syntax: Syntax) -> dict[str, Any]:
    """What a template needs to write a routine's public function."""
    arguments = list(map(str, routine.arguments))
    return source.entry(routine, syntax) | {
        "quantity": routine.name.removesuffix("_gradient"),
        "signature": listed(_DECLARATIONS.get(name, f"{name}: Real") for name in arguments),
        "docstring": "\n".join(indented(python_layout.docstring(routine.summary))),
        "returns": "Gradient" if len(routine.results) > 1 else "Real",
    }


def _domain(routine: Routine, syntax: Syntax) -> dict[str, Any]:
    """What a template needs to write the function that tests a routine's domain."""
    tested = sp.Tuple(*routine.requires).free_symbols
    return {
        "name": f"_{routine.name.removesuffix('_gradient')}_domain",
        "arguments": listed(name for name in routine.arguments if name in tested),
        "rules": [syntax.relation(rule) for rule in routine.requires],
    }


def self_test(target: str, command: str, cases: Sequence[Any], tighten: float = 1.0) -> str:
    """The text of a self-test. The error that each case allows is multiplied by `tighten`."""
    records = []
    for case in cases:
        arguments = " ".join([*map(repr, case.arguments), case.kind]).strip()
        fields = [case.function, arguments, " ".join(case.expected), repr(case.allowed * tighten)]
        records += textwrap.wrap(
            " | ".join(fields),
            python_layout.WIDTH,
            subsequent_indent="    ",
            break_on_hyphens=False,
            break_long_words=False,
        )
    return source.render(target, "test.py.j2", command=command, lines=records)
