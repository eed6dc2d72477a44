"""The JAX evaluator. Both regimes are always computed, each on inputs that are safe for it."""

from collections.abc import Sequence

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.python_source import packed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.jax import TARGET
from memvasicek.codegen.targets.numpy.printer import NumpyPrinter
from memvasicek.derivations.stable.black_formula import black, black_slopes
from memvasicek.derivations.stable.program import Regimes, Routine, reads, with_callees


class _Printer(NumpyPrinter):
    syntax = Syntax(
        {name: text.replace("np.", "jnp.") for name, text in NumpyPrinter.syntax.formats.items()}
        | {"if_less": "jnp.where({} < {}, {}, {})", "nonnegative": "jnp.where({0} < 0, 0.0, {0})"}
    )

    def regimes(self, step: Regimes) -> list[str]:
        results = packed(source.outputs(step))
        # The series are safe for any rates, and their coefficients should stay scalars.
        inputs = source.names(reads(step.near) & self.syntax.arrays), source.names(reads(step.far))
        near, far = f"small_{step.z}", f"large_{step.z}"
        arguments = f"{near}, {packed(inputs[0])}, {far}, {packed(inputs[1])}"
        return [
            *self.nested(near, inputs[0], step.near, results),
            *self.nested(far, inputs[1], step.far, results),
            "",
            f"{results} = _regimes({step.z} <= {step.reach}, {arguments})",
        ]

    def function(self, routine: Routine) -> str:
        text = super().function(routine)
        return f"@_with_black_slopes\n{text}" if routine is black else text


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    callees = with_callees(routines)
    callees = with_callees([*callees, black_slopes]) if black in callees else callees
    return _Printer().module("jax", routines, callees)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return source.render("jax", "test.py.j2", command=TARGET.command, cases=cases)
