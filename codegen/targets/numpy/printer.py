"""The NumPy evaluator: double precision, in blocks that fit the cache."""

from collections.abc import Sequence
from dataclasses import replace

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.python_source import PythonPrinter, declared, packed
from memvasicek.codegen.printing.source import indented
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.numpy import TARGET
from memvasicek.derivations.stable.program import (
    Let,
    Regimes,
    Routine,
    Step,
    reads,
    varying,
    with_callees,
)


class NumpyPrinter(PythonPrinter):
    """Each regime is a nested function, so that it can be given just its own elements."""

    syntax = Syntax(
        {
            "integer": "{}",
            "fraction": "{} / {}",
            "pi": "np.pi",
            "exp": "np.exp({})",
            "log": "np.log({})",
            "sqrt": "np.sqrt({})",
            "if_less": "_where({} < {}, {}, {})",
            "nonnegative": "_where({0} < 0, 0.0, {0})",
            "table": "_horner(_{table}, {z})",
            "series": "_horner(_series(({nodes}), {terms}), {z})",
        }
    )

    def function(self, routine: Routine) -> str:
        self.syntax = replace(self.syntax, arrays=varying(routine))
        return super().function(routine)

    def nested(
        self, name: str, inputs: Sequence[str], steps: Sequence[Step], results: str
    ) -> list[str]:
        """One regime as a function."""
        head = f"def {name}({declared(inputs)}) -> tuple[Real, ...]:"
        return ["", head, *indented([*self.block(steps), f"return {results}"])]

    def regimes(self, step: Regimes) -> list[str]:
        results, inputs = packed(source.outputs(step)), source.names(reads(step.near))
        near, far = f"small_{step.z}", f"large_{step.z}"
        # Arithmetic makes a new array. Any other result may be shared, and is copied by a plus.
        new = [
            str(s.target)
            for s in step.far
            if isinstance(s, Let) and (s.value.is_Add or s.value.is_Mul)
        ]
        owned = [name if name in new else f"+{name}" for name in source.outputs(step)]
        return [
            *self.nested(near, inputs, step.near, results),
            *self.nested(far, [], step.far, packed(owned)),
            "",
            f"{results} = _regimes({step.z} <= {step.reach}, {near}, {packed(inputs)}, {far})",
        ]


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    return NumpyPrinter().module("numpy", routines, with_callees(routines))


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return source.render("numpy", "test.py.j2", command=TARGET.command, cases=cases)
