"""The mpmath evaluator: the stable forms at any precision."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.codegen.printing import python_source
from memvasicek.codegen.printing.python_source import PythonPrinter
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.mpmath import TARGET
from memvasicek.derivations.stable.program import (
    Let,
    Polynomial,
    Regimes,
    Routine,
    Series,
    with_callees,
)

_FORMATS = {
    "integer": "{}",
    "fraction": "_mp.mpf({}) / {}",
    "pi": "_mp.pi",
    "exp": "_mp.exp({})",
    "log": "_mp.log({})",
    "sqrt": "_mp.sqrt({})",
    "Phi": "_normal_cdf({})",
    "if_less": "_if_less({}, {}, {}, {})",
    "nonnegative": "max({}, _mp.zero)",
}

_SELF_TEST_GAIN = 1e-20  # at its 45 digits, the self-test allows this much of the doubles' error


class _MpmathPrinter(PythonPrinter):
    """A regime is a branch, and a series is used only where its terms reach the precision."""

    def polynomial(self, step: Polynomial | Series) -> list[str]:
        assert isinstance(step, Series), "a fixed polynomial cannot follow the precision"
        return self.series([step])

    def series(self, steps: Sequence[Series]) -> list[str]:
        return [
            f"{step.target} = _series({listed(map(self.syntax, (step.variable, *step.nodes)))})"
            for step in steps
        ]

    def regimes(self, step: Regimes, wanted: Sequence[sp.Symbol]) -> list[str]:
        test = f"_is_tiny({step.z})" if step.reach else f"{step.z} == 0"
        near, far = self.block(step.near, wanted), self.block(step.far, wanted)
        if len(near) == len(far) == 1:
            return [f"{near[0]} if {test} else {far[0].partition(' = ')[2]}"]
        return [f"if {test}:", *indented(near), "else:", *indented(far)]


def _without_approximation(routine: Routine) -> Routine:
    """A routine that is a double-precision polynomial is replaced by what it stands for."""
    if not any(isinstance(step, Polynomial) for step in routine.steps):
        return routine
    steps = tuple(Let(name, sp.S(meaning)) for name, meaning in routine.results.items())
    return replace(routine, steps=steps)


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    callees = [_without_approximation(routine) for routine in with_callees(routines)]
    return _MpmathPrinter(Syntax(_FORMATS)).module("mpmath", routines, callees)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return python_source.self_test("mpmath", TARGET.command, cases, tighten=_SELF_TEST_GAIN)
