"""What the prover judges: a relation between two expression trees, on a domain.

Trees are SymPy expressions, left unevaluated. Besides arithmetic, `exp` and `log`, they may hold
calls of defined functions and these nodes:

    diff(f, x)                    the two-sided derivative
    integrate(f, x, lo, hi)       hi may be infinity; f must be defined on the whole range
    limit(f, x, x0)               the two-sided limit; x0 may be infinity
    sum(f, n, first)              the sum over n = first, first + 1, ...
    at(f, x, x0)                  f where x is x0
    if_zero(c, then, otherwise)   only the branch that is taken need be defined
    indicator(x, lo, hi)          1 if lo <= x <= hi, and otherwise 0
    Phi(z)                        the standard normal distribution function
    E(s, *nodes)                  the convolution of the functions exp(-node s)

All values are real. A tree is defined at a point only if all its parts are.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import sympy as sp
from sympy.core.function import AppliedUndef

from memvasicek.derivations.closed_forms import Branch
from memvasicek.derivations.functions import DERIVED, Derived
from memvasicek.derivations.symbols import b, k, p

BINDERS = ("integrate", "limit", "sum", "at")  # their second argument is a bound variable
COUNTER = sp.Symbol("n")  # the one variable that ranges over 1, 2, 3, ...
USUAL_ORDER = ("a", "b", "sigma", "p", "q", "s", "t", "S", "T")  # of the model's variables


def node(name: str, *arguments: sp.Expr) -> sp.Expr:
    """An unevaluated call."""
    return sp.Function(name)(*arguments)


@dataclass(frozen=True, eq=False)
class Definition:
    """A named function. `make_body` is called on first use, since a derivation takes time.

    The body may use variables besides the `formals`, such as the model's parameters. They mean what
    they mean at the call, so that diff(C(t, T), b) differentiates the b inside C.
    """

    formals: tuple[sp.Symbol, ...]
    make_body: Callable[[], sp.Expr]

    @cached_property
    def body(self) -> sp.Expr:
        """The defining expression."""
        return self.make_body()


Definitions = Mapping[str, Definition]


def _on_every_branch(function: Derived) -> sp.Expr:
    """The closed form, with its own branches for b = 0 and p + q = b where it needs them."""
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
    names, calls = _names_and_calls(f)
    found = set(names)
    for name, hidden in calls:
        if name in definitions:
            found |= parameters_of(name, definitions) - hidden
    return found


def parameters_of(name: str, definitions: Definitions) -> set[sp.Symbol]:
    """The variables that a defined function uses besides its arguments."""
    definition = definitions[name]
    return free_variables(definition.body, definitions) - set(definition.formals)


_Call = tuple[str, frozenset[sp.Symbol]]  # a function's name, and the variables bound around it


@lru_cache(maxsize=2**14)
def _names_and_calls(f: sp.Basic) -> tuple[frozenset[sp.Symbol], frozenset[_Call]]:
    """The free variables written in f, and its calls. Neither depends on any definition."""
    if f.is_Symbol:
        return frozenset([f]), frozenset()
    parts = [_names_and_calls(argument) for argument in f.args]
    if isinstance(f, AppliedUndef) and f.name in BINDERS:
        (names, calls), bound = parts[0], {f.args[1]}
        body = names - bound, frozenset((name, hidden | bound) for name, hidden in calls)
        parts = [body, *parts[2:]]
    elif isinstance(f, AppliedUndef):
        parts.append((frozenset(), frozenset([(f.name, frozenset())])))
    return (
        frozenset().union(*(names for names, _ in parts)),
        frozenset().union(*(calls for _, calls in parts)),
    )
