"""Rewriting expression trees without evaluating them, which SymPy's own `subs` would do."""

from collections.abc import Callable, Mapping

import sympy as sp

from memvasicek.proofs_check.language.statement import BINDERS

STOCHASTIC_INTEGRALS = ("int_dW", "int_dW_hat", "int_dZ")


def name_of(f: sp.Expr) -> str:
    """The kind of the root of f: Add, Mul, Symbol, or the name of a function."""
    return str(f.func.__name__)


def names_in(f: sp.Basic) -> set[str]:
    """The kinds of all the nodes of f."""
    return {name_of(part) for part in sp.preorder_traversal(f)}


def map_arguments(f: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The same node with each of its arguments changed."""
    return f if f.is_Atom else f.func(*map(change, f.args), evaluate=False)


def substituted(f: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """f with values for some free variables. A bound variable that a value uses is renamed."""
    if f.is_Symbol:
        return values.get(f, f)
    if name_of(f) not in (*BINDERS, *STOCHASTIC_INTEGRALS):
        return map_arguments(f, lambda argument: substituted(argument, values))
    body, bound, *limits = f.args
    fresh = bound
    while any(value.has(fresh) for value in values.values()) or (
        fresh != bound and body.has(fresh)
    ):
        fresh = sp.Symbol(f"{fresh.name}_")
    body = substituted(body, {**values, bound: fresh})
    return f.func(body, fresh, *(substituted(limit, values) for limit in limits))


def linear_image(
    f: sp.Expr, is_vector: Callable[[sp.Expr], bool], image: Callable[[sp.Expr], sp.Expr]
) -> sp.Expr:
    """Apply a linear map to f, a sum of terms that each have at most one vector as a factor.

    `is_vector` says whether a subtree holds a vector, and the other factors are scalars. `image`
    gives the map on a single vector, and on a term that has none. Raises ValueError for a product
    of vectors.
    """
    if not is_vector(f) or not (f.is_Add or f.is_Mul):
        return image(f)
    if f.is_Add:
        images = (linear_image(term, is_vector, image) for term in f.args)
        return sp.Add(*(term for term in images if term != 0), evaluate=False)
    if sum(map(is_vector, f.args)) > 1:
        raise ValueError(f"{f} is not linear")
    factors = [linear_image(x, is_vector, image) if is_vector(x) else x for x in f.args]
    return sp.S.Zero if 0 in factors else sp.Mul(*factors, evaluate=False)
