"""Routines as scalar functions in a language with braces. A language is a table of formats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from memvasicek.codegen.printing import source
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
    reads,
    with_callees,
)

BRACE_FORMATS = {
    "integer": "{}.0",
    "fraction": "{}.0 / {}.0",
    "if_less": "({} < {} ? {} : {})",
    "nonnegative": "nonnegative({})",
}


@dataclass(frozen=True)
class Language:
    """`statements` has the formats "define" (name, value), "declare" (name), "if" (test), and for
    a call with several results "unpack" (names, addresses, function, arguments).
    """

    syntax: Syntax
    statements: Mapping[str, str]

    def _set(self, name: object, value: str, declared: set[str]) -> str:
        define = "{name} = {value};" if str(name) in declared else self.statements["define"]
        return define.format(name=name, value=value)

    def _call(self, step: Call, declared: set[str]) -> str:
        function, arguments = f"eval_{step.routine.name}", listed(map(self.syntax, step.arguments))
        if len(step.targets) == 1:
            return self._set(step.targets[0], f"{function}({arguments})", declared)
        return self.statements["unpack"].format(
            names=listed(step.targets),
            addresses=listed(f"&{name}" for name in step.targets),
            function=function,
            arguments=arguments,
        )

    def block(self, steps: Sequence[Step], declared: set[str]) -> list[str]:
        """The lines of some steps. Names in `declared` are assigned, and the others defined."""
        lines = []
        for step in steps:
            match step:
                case Let():
                    lines.append(self._set(step.target, self.syntax(step.value), declared))
                case Polynomial() | Series():
                    lines.append(
                        self._set(step.target, source.polynomial(step, self.syntax), declared)
                    )
                case Call():
                    lines += self._call(step, declared).split("\n")
                case Regimes():
                    new = [name for name in source.outputs(step) if name not in declared]
                    near, far = (
                        self.block(each, declared | {*new}) for each in (step.near, step.far)
                    )
                    lines += [self.statements["declare"].format(name=name) for name in new]
                    lines.append(self.statements["if"].format(f"{step.z} <= {step.reach}.0"))
                    lines += [*indented(near), "} else {", *indented(far), "}"]
        return lines

    def render(self, target: str, template: str, routines: Sequence[Routine]) -> str:
        """Fill in a template with the routines and all that they call."""
        callees = with_callees(routines)
        functions: list[dict[str, Any]] = [
            source.entry(routine, self.syntax)
            | {
                "results": list(map(str, routine.results)),
                "unused": source.names(set(routine.arguments) - reads(routine.steps)),
                "operations": source.operations(routine.steps),
                "lines": self.block(routine.steps, set()),
            }
            for routine in callees
        ]
        entries = [source.entry(routine, self.syntax) for routine in routines]
        return source.render(
            target, template, entries=entries, functions=functions, tables=source.tables(callees)
        )
