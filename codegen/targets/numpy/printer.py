"""The NumPy evaluator: double precision, in blocks that fit the cache."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest

import sympy as sp

from memvasicek.codegen.offered import DIRECT_VALUES
from memvasicek.codegen.printing import python_layout, python_source, source
from memvasicek.codegen.printing.python_arrays import ArrayPrinter, divides
from memvasicek.codegen.printing.python_source import definition, packed
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.numpy import TARGET
from memvasicek.codegen.targets.numpy.tidying import inlined, paired, with_deletions
from memvasicek.codegen.targets.numpy.work_arrays import in_work_arrays
from memvasicek.derivations.direct.ceiling import ceiling, written_out
from memvasicek.derivations.direct.forms import MODEL, SCREENS, DirectForm, preparation
from memvasicek.derivations.direct.prepared import error
from memvasicek.derivations.stable.bonds import bond_price, maturity, zero_yield
from memvasicek.derivations.stable.convolutions import moments
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Regimes,
    Routine,
    Series,
    Step,
    if_less,
    pruned,
    reads,
    varying,
    writes,
)
from memvasicek.derivations.symbols import memory, t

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
    "if_less": "_where({} < {}, {}, {})",
    "if_greater": "_where({} > {}, {}, {})",
    "nonnegative": "np.maximum({}, 0.0)",
    "field": "model.{}",
}

# The quantities whose own models, one a row, can cost more to prepare than their stable forms.
_COSTLY = (bond_price, zero_yield)

_FEW_PASSES = 4  # which are not worth a test to skip them

_GATES = {*(form.gate for form in DIRECT_VALUES.values()), *SCREENS.values()}

# Names that differentiation, the error analysis and this printer make. They tell a reader little.
_IS_MADE_UP = re.compile(r"^by_|_by_|_size$|_above$|_below$|_near$|_far$|^allowed$")


def _by_ufunc(x: sp.Expr, y: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """if_less, as one of NumPy's functions where it is one: np.where costs several passes."""
    if y == 0 and (then, otherwise) == (-x, x):
        return sp.Abs(x, evaluate=False)
    if (then, otherwise) in ((x, y), (y, x)):
        return sp.Function("minimum" if then == x else "maximum")(x, y)
    if x.is_Number:
        return sp.Function("if_greater")(y, x, then, otherwise)
    return if_less(x, y, then, otherwise)


class _NumpyPrinter(ArrayPrinter):
    """Each regime is a nested function, so that it can be given just its own rows."""

    depth = 1  # of the lines being printed

    def enter(self, routine: Routine) -> None:
        super().enter(routine)
        self.syntax = replace(self.syntax, arrays=varying(routine))

    def preparing(self, forms: Collection[DirectForm]) -> tuple[list[str], list[str]]:
        """With parameters by row each step is a pass, so each form stops where it has enough.

        The function returns None as soon as a gate is known to be shut in every row.
        """
        printed: set[sp.Symbol] = set()

        def lines_for(wanted: set[sp.Symbol]) -> list[str]:
            steps = [x for x in pruned(self.routine.steps, wanted) if not writes(x) <= printed]
            names = set().union(*map(writes, steps))
            printed.update(names)
            return paired(self.block(steps, names), python_layout.room(self.depth))

        lines: list[str] = []
        in_order = sorted(forms, key=lambda x: (x.gate in SCREENS, len(preparation([x]).steps)))
        served: list[str] = []  # the forms that have all that they need, and are yet to return
        for form, following in zip_longest(in_order, in_order[1:]):
            if form.gate in SCREENS and form.gate not in printed:
                lines += lines_for({SCREENS[form.gate]})
                lines += [f"if not _ever({SCREENS[form.gate]}):", "    return None"]
            lines += lines_for(set(preparation([form]).results))
            served.append(f"_{form.routine.name}")
            finish = f"return SimpleNamespace(is_open={form.gate}, **locals())"
            if following is None:
                lines.append(finish)
            elif following.gate != form.gate or set(preparation([following]).results) - printed:
                test = f"in {packed(served)}" if served[1:] else f"is {served[0]}"
                lines += [f"if direct {test}:", f"    {finish}"]
                served = []
        return ["direct"], lines

    def has_table(self, step: Series) -> bool:
        """_series keeps the coefficients that it has computed."""
        return False

    def let(self, step: Let) -> list[str]:
        if step.target in _GATES:
            return [f"{step.target} = _all({listed(self._conditions(step.value))})"]
        step = Let(step.target, step.value.replace(if_less, _by_ufunc))
        end = step.value + t
        if end.is_Symbol and end != t:
            return [f"{step.target} = _since({self.syntax(t)}, {end})"]
        if MODEL in self.routine.arguments and divides(step.value):
            # A direct form's error bound counts a division as one rounding.
            return [f"{step.target} = {replace(self.syntax, arrays=frozenset())(step.value)}"]
        if step.target == error and (in_memory := self._costly_terms_in_memory(step.value)):
            lines = super().let(Let(error, step.value - in_memory))
            return [*lines, "if _ever(memory):", f"    {error} += {self.syntax(in_memory)}"]
        return super().let(step)

    def calls(self, steps: Sequence[Call], used: Collection[sp.Symbol]) -> list[str]:
        def by_ufuncs(step: Call) -> Call:
            arguments = sp.Tuple(*step.arguments).replace(if_less, _by_ufunc)
            return replace(step, arguments=tuple(arguments))

        return super().calls(list(map(by_ufuncs, steps)), used)

    def _costly_terms_in_memory(self, f: sp.Expr) -> sp.Expr:
        """The terms of a sum that take several passes, and are 0 where `memory` is."""
        at_zero = {memory: sp.S.Zero}
        for step in self.routine.steps:
            if isinstance(step, Let) and step.value.xreplace(at_zero) == 0:
                at_zero[step.target] = sp.S.Zero
        terms = (term for term in sp.Add.make_args(f) if term.xreplace(at_zero) == 0)
        return sp.Add(*(term for term in terms if sp.count_ops(term) > _FEW_PASSES))

    def _conditions(self, gate: sp.Expr) -> list[str]:
        """The tests that open a gate. As booleans they cost far less than as selections."""
        if gate.func != if_less:
            return [] if gate == 1 else [self.syntax(gate)]
        x, y, then, otherwise = gate.args
        assert otherwise == 0
        test = sp.Gt(y, x, evaluate=False) if x.is_Number else sp.Lt(x, y, evaluate=False)
        return [self.syntax.relation(test), *self._conditions(then)]

    def body(self, steps: Sequence[Step], results: Sequence[sp.Symbol]) -> list[str]:
        lines = super().body(steps, results)
        room = python_layout.room(self.depth)
        lines = paired(inlined(lines, lambda name: bool(_IS_MADE_UP.search(name)), room), room)
        if MODEL in self.routine.arguments or self.routine is moments:  # where the time is spent
            return with_deletions(lines, source.names(self.syntax.arrays))
        return lines

    def regimes(self, step: Regimes, wanted: Sequence[sp.Symbol]) -> list[str]:
        test = f"{step.z} <= {step.reach}"
        if step.reach == 0:  # the near regime is a limit, cheap enough to compute in every row
            choices = [f"{name} = _where({test}, {name}_near, {name}_far)" for name in wanted]
            return [*self.both_regimes(step, wanted), *choices]
        near, far = f"small_{step.z}", f"large_{step.z}"
        inputs = source.names(reads(pruned(step.near, set(wanted))))
        self.depth += 1
        near_body, far_body = self.body(step.near, wanted), self.body(step.far, wanted)
        self.depth -= 1
        return [
            "",
            f"def {near}({listed(inputs)}):",
            *indented(near_body),
            "",
            f"def {far}():",
            *indented(far_body),
            "",
            f"{listed(wanted)} = _regimes({listed([test, near, far, *inputs])})",
        ]

    def at_once(self) -> dict[str, object]:
        """What the template needs to accept a whole block of bonds, and compute only the values."""
        direct = DIRECT_VALUES[bond_price.name].routine
        value, *_ = direct.results
        self.enter(replace(direct, steps=tuple(written_out(direct.steps))))
        arrays = varying(replace(self.routine, arguments=(maturity,)))
        lines, count = in_work_arrays(self.block(self.routine.steps, {value}), source.names(arrays))
        summary = f"The values of _{direct.name}, written to `out` with no new array."
        values = definition(
            f"{direct.name}_into", [MODEL, "out", "work", *direct.arguments[1:]], summary, lines
        )
        bound = ceiling(direct)
        _, _, *sized = bound.arguments
        return {"sized": sized, "work": count, "functions": [self.function(bound), values]}


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    printer = _NumpyPrinter(Syntax(_FORMATS))
    with_direct = [routine for routine in routines if routine.name in DIRECT_VALUES]
    sparing = [f"_{routine.name.upper()}" for routine in with_direct if routine in _COSTLY]
    return printer.array_module(
        "numpy",
        routines,
        stable=routines,
        at_once=bond_price in with_direct and printer.at_once(),
        sparing=sparing and packed(sparing),
        reach=next(step.reach for step in moments.steps if isinstance(step, Regimes)),
    )


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return python_source.self_test("numpy", TARGET.command, cases)
