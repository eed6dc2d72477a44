"""The sets at which a statement may change its form, read from its trees.

Away from them both sides are analytic, so an error shows at almost every point. An error that is
confined to a special case or to a small region must begin at a test for zero, at the end of an
indicator, or where the argument of a root, a power or a logarithm changes sign.
"""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from memvasicek.proofs_check.language.statement import COUNTER, Definitions, Statement

_MOST_OPERATIONS = 30  # in a polynomial that is worth factoring


def special_sets(statement: Statement) -> dict[sp.Expr, bool]:
    """Linear forms that vanish on the sets, each with whether its two sides may differ."""
    found: dict[sp.Expr, bool] = {}
    for tree in _with_bodies((statement.left, statement.right), statement.definitions):
        for form, has_sides in _scan(tree)[0]:
            if form.free_symbols <= statement.variables - {COUNTER}:
                found[form] = found.get(form, False) or has_sides
    return found


def _with_bodies(trees: tuple[sp.Expr, ...], definitions: Definitions) -> list[sp.Expr]:
    """The trees, and the bodies of all the functions that they call."""
    found, called = list(trees), set()
    for tree in found:
        for name in _scan(tree)[1]:
            if name in definitions and name not in called:
                called.add(name)
                found.append(definitions[name].body)
    return found


@lru_cache(maxsize=2**14)
def _scan(f: sp.Expr) -> tuple[tuple[tuple[sp.Expr, bool], ...], tuple[str, ...]]:
    """The special sets written in a tree, and the names of its functions."""
    name = f.func.__name__
    forms: list[tuple[sp.Expr, bool]] = []
    if name == "if_zero":
        forms += [(form, False) for form in _linear_parts(f.args[0])]
    elif name == "indicator":
        forms += [(form, True) for end in f.args[1:] for form in _linear_parts(f.args[0] - end)]
    elif name == "log" or (f.is_Pow and not f.exp.is_Integer):
        forms += [(form, True) for argument in f.args for form in _linear_parts(argument)]
    names = [name]
    for inner_forms, inner_names in map(_scan, f.args):
        forms += inner_forms
        names += inner_names
    return tuple(dict.fromkeys(forms)), tuple(dict.fromkeys(names))


def _linear_parts(f: sp.Expr) -> Iterator[sp.Expr]:
    """The linear factors of a polynomial. Of anything else, those of its parts."""
    if not f.free_symbols:
        return
    if _is_small_polynomial(f):
        factors = [factor for factor, _ in sp.factor_list(sp.expand(f))[1]]
        linear = [factor for factor in factors if sp.total_degree(factor) == 1]
        yield from linear
        if linear == factors:
            return
    for argument in f.args:
        yield from _linear_parts(argument)


def _is_small_polynomial(f: sp.Expr) -> bool:
    def is_plain(g: sp.Expr) -> bool:
        if g.is_Pow:
            return bool(g.exp.is_Integer and (0 < g.exp <= 4 or (g.base.is_Rational and g.base)))
        return bool(g.is_Add or g.is_Mul or g.is_Symbol or g.is_Rational)

    parts = list(sp.preorder_traversal(f))
    if len(parts) > 2 * _MOST_OPERATIONS or not all(map(is_plain, parts)):
        return False
    return _degree(f) <= 8


def _degree(f: sp.Expr) -> int:
    if f.is_Pow:
        return abs(int(f.exp)) * _degree(f.base)
    degrees = [_degree(argument) for argument in f.args]
    return max(degrees) if f.is_Add else sum(degrees) if f.is_Mul else int(f.is_Symbol)
