"""What the NumPy and JAX printers share: the direct forms and the prepared model."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.codegen.offered import DIRECT_VALUES
from memvasicek.codegen.printing import python_layout
from memvasicek.codegen.printing.python_source import PythonPrinter
from memvasicek.codegen.printing.source import indented
from memvasicek.derivations.direct.forms import DirectForm, fields, preparation
from memvasicek.derivations.stable.program import Routine, with_callees

RETURN_THE_MODEL = "return SimpleNamespace(**locals())"  # its variables are the model's fields


def divides(f: sp.Expr) -> bool:
    """Whether f has a division that would round differently as a product with the reciprocal."""
    by_a_name = any(power.exp < 0 for power in f.atoms(sp.Pow))
    return by_a_name or any(number.q.bit_count() > 1 for number in f.atoms(sp.Rational))


class ArrayPrinter(PythonPrinter):
    """Prints a module that tries each quantity's direct form before its stable one."""

    routine: Routine  # the one being printed

    @abstractmethod
    def preparing(self, forms: Collection[DirectForm]) -> tuple[str, list[str]]:
        """The parameters and the body of the function that prepares a model for some forms."""

    def enter(self, routine: Routine) -> None:
        """Make ready to print a routine."""
        self.routine = routine
        self.syntax = replace(self.syntax, fields=frozenset(fields(routine)))

    def function(self, routine: Routine) -> str:
        self.enter(routine)
        return super().function(routine)

    def _prepare(self, forms: Collection[DirectForm]) -> str:
        self.enter(preparation(forms))
        parameters, body = self.preparing(forms)
        lines = [*python_layout.docstring(self.routine.summary), *body]
        return "\n".join([f"def _prepare({parameters}):", *indented(lines)])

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
