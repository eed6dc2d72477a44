"""The NumPy evaluator: double precision, in blocks that fit the cache."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.codegen.printing import python_source, source
from memvasicek.codegen.printing.python_arrays import RETURN_THE_MODEL, ArrayPrinter, divides
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.numpy import TARGET
from memvasicek.codegen.targets.numpy.in_place import in_place
from memvasicek.derivations.direct.forms import MODEL, DirectForm, preparation
from memvasicek.derivations.stable.program import (
    Let,
    Regimes,
    Routine,
    Step,
    if_less,
    pruned,
    reads,
    varying,
    writes,
)
from memvasicek.derivations.symbols import t

_FORMATS = {
    "integer": "{}",
    "fraction": "{} / {}",
    "pi": "np.pi",
    "exp": "np.exp({})",
    "expm1": "np.expm1({})",
    "log": "np.log({})",
    "sqrt": "np.sqrt({})",
    "Abs": "abs({})",
    "minimum": "np.minimum({}, {})",
    "maximum": "np.maximum({}, {})",
    "if_less": "_if_less({}, {}, {}, {})",
    "nonnegative": "np.maximum({}, 0.0)",
    "field": "model.{}",
}

# The routines in which large arrays spend their time. The others are left easier to read.
_IN_PLACE = (
    "direct_log_price",
    "direct_zero_yield",
    "direct_forward_rate",
    "direct_option_variance",
    "moments",
)


def _by_ufunc(x: sp.Expr, y: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """if_less, as one of NumPy's functions where it is one: np.where costs several passes."""
    if y == 0 and (then, otherwise) == (-x, x):
        return sp.Abs(x, evaluate=False)
    if (then, otherwise) in ((x, y), (y, x)):
        return sp.Function("minimum" if then == x else "maximum")(x, y)
    return if_less(x, y, then, otherwise)


def _needed_to_open(gate: sp.Symbol, prepare: Routine) -> sp.Symbol | None:
    """The simpler gate without which a gate is shut, if there is one."""
    (value,) = (x.value for x in prepare.steps if isinstance(x, Let) and x.target == gate)
    *_, inner, otherwise = value.args
    return inner if value.func == if_less and inner.is_Symbol and otherwise == 0 else None


class _NumpyPrinter(ArrayPrinter):
    """Each regime is a nested function, so that it can be given just its own rows."""

    def enter(self, routine: Routine) -> None:
        super().enter(routine)
        self.syntax = replace(self.syntax, arrays=varying(routine))

    def preparing(self, forms: Collection[DirectForm]) -> tuple[str, list[str]]:
        """With parameters by row each step is a pass, so each form stops where it has enough.

        The function returns None as soon as a gate is known to be shut in every row.
        """
        printed: set[sp.Symbol] = set()

        def lines_for(wanted: set[sp.Symbol]) -> list[str]:
            steps = [x for x in pruned(self.routine.steps, wanted) if not writes(x) <= printed]
            names = set().union(*map(writes, steps))
            printed.update(names)
            return self.block(steps, names)

        lines = []
        in_order = sorted(forms, key=lambda form: len(preparation([form]).steps))
        for index, form in enumerate(in_order):
            condition = _needed_to_open(form.gate, self.routine)
            is_last_gate = all(later.gate == form.gate for later in in_order[index:])
            if condition is not None and is_last_gate and form.gate not in printed:
                lines += lines_for({condition})
                lines += [f"if not _ever({condition} > 0):", "    return None"]
            lines += lines_for(set(preparation([form]).results))
            lines += [f"if direct is _{form.routine.name}:", f"    {RETURN_THE_MODEL}"]
        return listed([*self.routine.arguments, "direct"]), [*lines[:-2], RETURN_THE_MODEL]

    def let(self, step: Let) -> list[str]:
        step = Let(step.target, step.value.replace(if_less, _by_ufunc))
        end = step.value + t
        if end.is_Symbol and end != t:
            return [f"{step.target} = _since({self.syntax(t)}, {end})"]
        if MODEL in self.routine.arguments and divides(step.value):
            # A direct form's error bound counts a division as one rounding.
            return [f"{step.target} = {replace(self.syntax, arrays=frozenset())(step.value)}"]
        return super().let(step)

    def body(self, steps: Sequence[Step], results: Sequence[sp.Symbol]) -> list[str]:
        lines = super().body(steps, results)
        if self.routine.name in _IN_PLACE:
            return in_place(lines, source.names(self.syntax.arrays))
        return lines

    def regimes(self, step: Regimes, wanted: Sequence[sp.Symbol]) -> list[str]:
        near, far = f"small_{step.z}", f"large_{step.z}"
        inputs = source.names(reads(pruned(step.near, set(wanted))))
        choice = listed([f"{step.z} <= {step.reach}", near, far, *inputs])
        return [
            "",
            f"def {near}({listed(inputs)}):",
            *indented(self.body(step.near, wanted)),
            "",
            f"def {far}():",
            *indented(self.body(step.far, wanted)),
            "",
            f"{listed(wanted)} = _regimes({choice})",
        ]


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    return _NumpyPrinter(Syntax(_FORMATS)).array_module("numpy", routines, stable=routines)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return python_source.self_test("numpy", TARGET.command, cases)
