"""The mpmath evaluator: the stable forms at any precision."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.python_source import PythonPrinter, packed
from memvasicek.codegen.printing.source import indented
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


class _Printer(PythonPrinter):
    syntax = Syntax(
        {
            "integer": "{}",
            "fraction": "_mp.mpf({}) / {}",
            "power": "{}**{}",
            "pi": "_mp.pi",
            "exp": "_mp.exp({})",
            "log": "_mp.log({})",
            "sqrt": "_mp.sqrt({})",
            "Phi": "_normal_cdf({})",
            "if_less": "({2} if {0} < {1} else {3})",
            "nonnegative": "max({}, _mp.zero)",
        }
    )

    def polynomial(self, step: Polynomial | Series) -> str:
        assert isinstance(step, Series), "a fixed polynomial cannot follow the precision"
        nodes = packed([self.syntax(node) for node in step.nodes])
        return f"_series({nodes}, {self.syntax(step.variable)})"

    def regimes(self, step: Regimes) -> list[str]:
        test = f"_is_tiny({step.z})" if step.reach else f"{step.z} == 0"
        near, far = self.block(step.near), self.block(step.far)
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
    return _Printer().module("mpmath", routines, callees)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return source.render("mpmath", "test.py.j2", command=TARGET.command, cases=cases)
