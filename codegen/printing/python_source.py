"""Routines as Python functions: the part that the Python targets share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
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
)

_DECLARATIONS = {
    "t": "t: Real = 0.0",
    "memory": "memory: Real = 0.0",
    "side": 'kind: str = "call"',
}


def declared(arguments: Sequence[object]) -> str:
    """A list of annotated parameters."""
    return listed(f"{argument}: Real" for argument in arguments)


def packed(items: Sequence[object]) -> str:
    """A tuple, also of one item."""
    return f"({items[0]},)" if len(items) == 1 else f"({listed(items)})"


class PythonPrinter(ABC):
    """Prints routines. Targets differ in how they choose between regimes."""

    syntax: Syntax

    @abstractmethod
    def regimes(self, step: Regimes) -> list[str]:
        """The lines that choose between two regimes."""

    def polynomial(self, step: Polynomial | Series) -> str:
        """The value of a polynomial or a series."""
        return source.polynomial(step, self.syntax)

    def block(self, steps: Sequence[Step]) -> list[str]:
        """The lines of some steps."""
        lines = []
        for step in steps:
            match step:
                case Let():
                    lines.append(f"{step.target} = {self.syntax(step.value)}")
                case Polynomial() | Series():
                    lines.append(f"{step.target} = {self.polynomial(step)}")
                case Call():
                    arguments = listed(map(self.syntax, step.arguments))
                    lines.append(f"{listed(step.targets)} = _{step.routine.name}({arguments})")
                case Regimes():
                    lines += self.regimes(step)
        return lines

    def function(self, routine: Routine) -> str:
        """The private function that computes a routine."""
        returns = listed(["Real"] * len(routine.results))
        returns = returns if len(routine.results) == 1 else f"tuple[{returns}]"
        body = [
            f'"""{routine.summary}',
            "",
            f"At most {source.operations(routine.steps)} operations.",
            '"""',
            *self.block(routine.steps),
            f"return {listed(routine.results)}",
        ]
        head = f"def _{routine.name}({declared(routine.arguments)}) -> {returns}:"
        return "\n".join([head, *indented(body)]).replace("\n\n\n", "\n\n")

    def entry(self, routine: Routine) -> dict[str, Any]:
        """What a template needs to write a routine's public function."""
        arguments = list(map(str, routine.arguments))
        return source.entry(routine, self.syntax) | {
            "signature": listed(_DECLARATIONS.get(name, f"{name}: Real") for name in arguments),
            "declared": declared(arguments),
            "passed": listed("_side(kind)" if name == "side" else name for name in arguments),
            "returns": "Gradient" if len(routine.results) > 1 else "Real",
        }

    def module(self, target: str, routines: Sequence[Routine], callees: Sequence[Routine]) -> str:
        """The source of a module that offers the routines."""
        return source.render(
            target,
            f"{target}.py.j2",
            entries=[self.entry(routine) for routine in routines],
            functions=[self.function(routine) for routine in callees],
            tables=source.tables(callees),
        )
