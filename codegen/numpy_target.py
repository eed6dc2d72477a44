"""The NumPy evaluator: double precision, in blocks that fit the cache."""

from collections.abc import Sequence

from memvasicek.codegen import source
from memvasicek.codegen.python_source import PythonPrinter, declared, packed
from memvasicek.codegen.source import indented
from memvasicek.codegen.syntax import Syntax
from memvasicek.derivations.program import Regimes, Routine, reads, with_callees


class _Printer(PythonPrinter):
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
        }
    )

    def regimes(self, step: Regimes) -> list[str]:
        results, inputs = packed(source.outputs(step)), source.names(reads(step.near))
        near, far = f"small_{step.z}", f"large_{step.z}"
        choice = f"{step.z} <= {step.reach}, {near}, {packed(inputs)}, {far}"
        return [
            "",
            f"def {near}({declared(inputs)}) -> tuple[Real, ...]:",
            *indented([*self.block(step.near), f"return {results}"]),
            "",
            f"def {far}() -> tuple[Real, ...]:",
            *indented([*self.block(step.far), f"return {results}"]),
            "",
            f"{results} = _regimes({choice})",
        ]


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    printer = _Printer()
    return source.render(
        "numpy.py.j2",
        entries=[printer.entry(routine) for routine in routines],
        functions=[printer.function(routine) for routine in with_callees(routines)],
        tables=source.tables(routines),
    )
