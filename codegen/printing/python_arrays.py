"""What the NumPy and JAX printers share: the direct forms and the prepared model."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.codegen.offered import DIRECT_VALUES
from memvasicek.codegen.printing.python_source import PythonPrinter, definition
from memvasicek.derivations.direct.forms import DirectForm, fields, preparation
from memvasicek.derivations.stable.program import Call, Let, Regimes, Routine, Step, with_callees


def divides(f: sp.Expr) -> bool:
    """Whether f has a division that would round differently as a product with the reciprocal."""
    by_a_name = any(power.exp < 0 for power in f.atoms(sp.Pow))
    return by_a_name or any(number.q.bit_count() > 1 for number in f.atoms(sp.Rational))


def _renamed(step: Step, names: Mapping[sp.Symbol, sp.Symbol]) -> Step:
    """The step with other names for some variables."""

    def each(expressions: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(f.xreplace(names) for f in expressions)

    match step:
        case Let():
            return Let(*each([step.target, step.value]))
        case Call():
            return Call(each(step.targets), step.routine, each(step.arguments))
        case Regimes():
            near, far = (tuple(_renamed(x, names) for x in xs) for xs in (step.near, step.far))
            return Regimes(step.z.xreplace(names), step.reach, near, far)
        case _:
            return replace(step, target=step.target.xreplace(names))


class ArrayPrinter(PythonPrinter):
    """Prints a module that tries each quantity's direct form before its stable one."""

    routine: Routine  # the one being printed

    @abstractmethod
    def preparing(self, forms: Collection[DirectForm]) -> tuple[list[str], list[str]]:
        """The further parameters, and the body, of the function that prepares a model."""

    def enter(self, routine: Routine) -> None:
        """Make ready to print a routine."""
        self.routine = routine
        self.syntax = replace(self.syntax, fields=frozenset(fields(routine)))

    def function(self, routine: Routine) -> str:
        self.enter(routine)
        return super().function(routine)

    def both_regimes(self, step: Regimes, wanted: Sequence[sp.Symbol]) -> list[str]:
        """The lines that set each wanted name twice, with the suffixes _near and _far."""
        lines = []
        for suffix, steps in (("near", step.near), ("far", step.far)):
            names = {name: sp.Symbol(f"{name}_{suffix}") for name in wanted}
            lines += self.block([_renamed(each, names) for each in steps], names.values())
        return lines

    def _prepare(self, forms: Collection[DirectForm]) -> str:
        self.enter(preparation(forms))
        parameters, body = self.preparing(forms)
        return definition(
            "prepare", [*self.routine.arguments, *parameters], self.routine.summary, body
        )

    def array_module(
        self,
        target: str,
        routines: Sequence[Routine],
        stable: Sequence[Routine],
        **context: object,
    ) -> str:
        """The source of a module that offers the routines, given the stable ones that it runs."""
        direct = {x.name: DIRECT_VALUES[x.name] for x in routines if x.name in DIRECT_VALUES}
        callees = with_callees([*(form.routine for form in direct.values()), *stable])
        prepare = self._prepare(direct.values()) if direct else ""
        return self.module(target, routines, callees, direct=direct, prepare=prepare, **context)
