"""The JAX evaluator. Its derivatives are JAX's own, taken forwards through the stable forms."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.codegen.offered import DIRECT_VALUES, VALUES
from memvasicek.codegen.printing import python_source, source
from memvasicek.codegen.printing.python_arrays import ArrayPrinter, divides
from memvasicek.codegen.printing.python_source import packed
from memvasicek.codegen.printing.source import listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.jax import TARGET
from memvasicek.derivations.direct.forms import MODEL, SCREENS, DirectForm, self_contained
from memvasicek.derivations.stable.black_formula import black, black_slopes
from memvasicek.derivations.stable.bonds import forward_rate, zero_yield
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Regimes,
    Routine,
    Series,
    Step,
    pruned,
    walk,
    with_callees,
)

_FORMATS = {
    "integer": "{}",
    "fraction": "{} / {}",
    "pi": "jnp.pi",
    "exp": "jnp.exp({})",
    "expm1": "_expm1({})",
    "log": "jnp.log({})",
    "sqrt": "jnp.sqrt({})",
    "Abs": "abs({})",
    "if_less": "_if_less({}, {}, {}, {})",
    "nonnegative": "_nonnegative({})",
    "field": "model.{}",
}


def _in_plain_rates(steps: Sequence[Step], routine: Routine) -> tuple[Step, ...]:
    """The steps, with each series in the routine's time and with sums of rates for its nodes.

    As derived, a node may be rho z = (lo / hi) (hi s). The second derivatives of that lose their
    digits as hi tends to 0, and those of lo s do not.
    """
    definitions = {x.target: x.value for x in walk(routine.steps) if isinstance(x, Let)}
    time = routine.arguments[-1]

    def rewritten(step: Step) -> Step:
        if not isinstance(step, Series) or source.constant_coefficients(step):
            return step
        nodes = [(step.variable * node).xreplace(definitions) for node in step.nodes]
        rates = tuple(sp.expand(node / time) for node in nodes)
        assert all(rate.is_polynomial() and not rate.has(time) for rate in rates)
        return replace(step, variable=time, nodes=rates)

    return tuple(map(rewritten, steps))


def _steps_of_values(forms: Collection[DirectForm]) -> set[Step]:
    """The steps, prepared or not, that the forms' values depend on. The others only bound them."""
    found: set[Step] = set()
    for routine in with_callees([form.routine for form in forms]):
        if MODEL in routine.arguments:
            value, *_ = routine.results
            found.update(pruned(self_contained(routine).steps, {value}))
    return found


class _JaxPrinter(ArrayPrinter):
    """Both regimes are computed, and each row selects one."""

    is_direct = False  # whether the routine being printed is a direct form or the preparation
    fenced: Collection[Step] = ()
    reused: Collection[Routine] = ()  # under jit these are traced once, and not at each call

    def preparing(self, forms: Collection[DirectForm]) -> tuple[list[str], list[str]]:
        """XLA drops the steps that a form does not need."""
        self.is_direct, self.fenced = True, _steps_of_values(forms)
        lines = self.block(self.routine.steps, self.routine.results)
        return [], [*lines, "return SimpleNamespace(**locals())"]

    def function(self, routine: Routine) -> str:
        self.is_direct = MODEL in routine.arguments
        text = super().function(routine)
        if routine is black:
            return f"@_with_black_slopes\n{text}"
        return f"@jax.jit\n{text}" if routine in self.reused else text

    def calls(self, steps: Sequence[Call], used: Collection[sp.Symbol]) -> list[str]:
        """Calls that differ in one argument make a loop, so that the routine is compiled once."""
        by_position = list(zip(*(step.arguments for step in steps), strict=True))
        differing = [values for values in by_position if len(set(values)) > 1]
        if self.is_direct or len(differing) != 1 or len(steps[0].targets) != 1:
            return super().calls(steps, used)
        arguments = ["each" if len(set(xs)) > 1 else self.syntax(xs[0]) for xs in by_position]
        name = steps[0].routine.name
        return [
            "",
            f"def {name}(each):",
            f"    return _{name}({listed(arguments)})",
            "",
            f"cases = jnp.stack(jnp.broadcast_arrays({listed(map(self.syntax, differing[0]))}))",
            f"{listed(step.targets[0] for step in steps)} = lax.map({name}, cases)",
        ]

    def let(self, step: Let) -> list[str]:
        """The error bound of a direct value counts on its steps, so XLA must not rewrite them."""
        if not (self.is_direct and step in self.fenced):
            return super().let(step)
        numerator, denominator = sp.fraction(step.value)
        if denominator.is_Integer and denominator.p.bit_count() == 1:  # exact, as a product too
            assert not divides(step.value), "a division must be a step of its own"
            return [f"{step.target} = _fenced({self.syntax(step.value)})"]
        return [f"{step.target} = _divided({self.syntax(numerator)}, {self.syntax(denominator)})"]

    def regimes(self, step: Regimes, wanted: Sequence[sp.Symbol]) -> list[str]:
        lines = self.both_regimes(
            replace(step, near=_in_plain_rates(step.near, self.routine)), wanted
        )
        test = f"{step.z} <= {step.reach}"
        return lines + [f"{name} = jnp.where({test}, {name}_near, {name}_far)" for name in wanted]


def _gates(form: DirectForm) -> str:
    """The names of a form's screen, if it has one, and of its gate."""
    return packed([f'"{gate}"' for gate in (SCREENS.get(form.gate), form.gate) if gate])


def module(routines: Sequence[Routine]) -> str:
    """The source of a module that offers the routines."""
    names = {routine.name.removesuffix("_gradient") for routine in routines}
    quantities = [routine for routine in VALUES if routine.name in names]
    has_yield, has_option = zero_yield in quantities, black in with_callees(quantities)
    stable = [*quantities, *[forward_rate] * has_yield, *[black_slopes] * has_option]
    printer = _JaxPrinter(Syntax(_FORMATS))
    steps = (step for routine in with_callees(stable) for step in walk(routine.steps))
    calls = Counter(step.routine for step in steps if isinstance(step, Call))
    printer.reused = [routine for routine, count in calls.items() if count > 1]
    gates = {name: _gates(form) for name, form in DIRECT_VALUES.items()}
    return printer.array_module(
        "jax", routines, stable, has_yield=has_yield, has_option=has_option, gates=gates
    )


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [module(routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return python_source.self_test("jax", TARGET.command, cases)
