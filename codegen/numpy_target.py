"""The NumPy evaluator: double precision, in blocks that fit the cache."""

from collections.abc import Sequence

from memvasicek.codegen import source
from memvasicek.codegen.python_source import PythonPrinter, declared, packed
from memvasicek.codegen.source import indented
from memvasicek.codegen.syntax import Syntax
from memvasicek.derivations.program import Regimes, Routine, Step, reads, with_callees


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
            "nonnegative": "np.maximum({}, 0)",
            "table": "_horner(_{table}, {z})",
            "series": "_horner(_series(({nodes}), {terms}), {z})",
        }
    )

    def nested(self, name: str, inputs: Sequence[str], steps: Sequence[Step], results: str) -> list[str]:
        """One regime as a function."""
        head = f"def {name}({declared(inputs)}) -> tuple[Real, ...]:"
        return ["", head, *indented([*self.block(steps), f"return {results}"])]

    def regimes(self, step: Regimes) -> list[str]:
        results, inputs = packed(source.outputs(step)), source.names(reads(step.near))
        near, far = f"small_{step.z}", f"large_{step.z}"
        return [
            *self.nested(near, inputs, step.near, results),
            *self.nested(far, [], step.far, results),
            "",
            f"{results} = _regimes({step.z} <= {step.reach}, {near}, {packed(inputs)}, {far})",
        ]


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    return NumpyPrinter().module("numpy.py.j2", routines, with_callees(routines))
