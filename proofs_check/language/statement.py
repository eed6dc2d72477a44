"""What the prover judges: a relation between two expression trees, on a domain.

Trees are SymPy expressions, left unevaluated. Besides arithmetic, `exp` and `log`, they may hold
calls of defined functions and these nodes:

    diff(f, x)    integrate(f, x, lo, hi)    limit(f, x, x0)    sum(f, n, first), to infinity
    at(f, x, x0)    if_zero(c, then, otherwise)    indicator(x, lo, hi)    Phi(z)    E(s, *nodes)
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import sympy as sp
from sympy.core.function import AppliedUndef

from memvasicek.derivations.closed_forms import Branch
from memvasicek.derivations.functions import DERIVED, Derived
from memvasicek.derivations.symbols import b, k, p

BINDERS = ("integrate", "limit", "sum", "at")  # their second argument is a bound variable
COUNTER = sp.Symbol("n")  # the one variable that ranges over 1, 2, 3, ...


def node(name: str, *arguments: sp.Expr) -> sp.Expr:
    """An unevaluated call."""
    return sp.Function(name)(*arguments)


@dataclass(frozen=True, eq=False)
class Definition:
    """A named function. Its body may also use the model's parameters."""

    formals: tuple[sp.Symbol, ...]
    make_body: Callable[[], sp.Expr]

    @cached_property
    def body(self) -> sp.Expr:
        """The defining expression."""
        return self.make_body()


Definitions = Mapping[str, Definition]


def _on_every_branch(function: Derived) -> sp.Expr:
    generic = function.closed_form(Branch.GENERIC)
    if not generic.has(b):
        return generic
    if generic.has(p):
        generic = node("if_zero", k - b, function.closed_form(Branch.RESONANT), generic)
    return node("if_zero", b, function.closed_form(Branch.NO_REVERSION), generic)


DERIVED_DEFINITIONS = {
    f"{function.name}_derived": Definition(function.arguments, partial(_on_every_branch, function))
    for function in DERIVED
}


@dataclass(frozen=True)
class Statement:
    """left `relation` right, wherever all the `assumptions` hold."""

    left: sp.Expr
    right: sp.Expr
    assumptions: tuple[sp.Rel, ...]
    definitions: Definitions = field(compare=False)
    relation: str = "=="  # or < or <=

    @cached_property
    def variables(self) -> set[sp.Symbol]:
        """The free variables of both sides, those of the functions that they call included."""
        return free_variables(sp.Tuple(self.left, self.right), self.definitions)


def free_variables(f: sp.Basic, definitions: Definitions) -> set[sp.Symbol]:
    """The variables on which the value of f depends."""
    if f.is_Symbol:
        return {f}
    found = [free_variables(argument, definitions) for argument in f.args]
    if isinstance(f, AppliedUndef) and f.name in BINDERS:
        found = [found[0] - found[1], *found[2:]]
    elif isinstance(f, AppliedUndef) and f.name in definitions:
        definition = definitions[f.name]
        if definition not in _PARAMETERS_OF:
            used = free_variables(definition.body, definitions)
            _PARAMETERS_OF[definition] = used - set(definition.formals)
        found.append(_PARAMETERS_OF[definition])
    return set().union(*found)


_PARAMETERS_OF: dict[Definition, set[sp.Symbol]] = {}
