"""Flattened values as statements on tiles of vectors."""

from collections.abc import Sequence

import sympy as sp

from memvasicek.codegen.printing.source import listed
from memvasicek.codegen.printing.syntax import Syntax, with_fused_products
from memvasicek.codegen.targets.vector.flatten import Flat, coefficients, horner

SYNTAX = Syntax(
    {
        "integer": "all({})",
        "fraction": "all({}.0 / {})",
        "float": "all({})",
        "pi": "all(3.141592653589793)",
        "Abs": "vec_abs({})",
        "exp": "vec_exp({})",
        "expm1": "vec_expm1({})",
        "log": "vec_log({})",
        "sqrt": "vec_sqrt({})",
        "if_less": "if_less({}, {}, {}, {})",
        "nonnegative": "nonnegative({})",
        "fused": "fused({}, {}, {})",
    }
)


def text(flat: Flat, f: sp.Expr) -> str:
    """The value of f in vector i of a tile."""

    def spelt(name: sp.Symbol) -> str:
        if name in flat.stored:
            return f"model->{name}[i]"
        return str(name) if flat.is_constant_table(name) else f"{name}[i]"

    return SYNTAX(with_fused_products(f).xreplace({x: sp.Symbol(spelt(x)) for x in f.free_symbols}))


def _assignment(flat: Flat, name: sp.Symbol) -> str:
    value, target = flat.values[name], text(flat, name)
    if value.func == coefficients:
        terms, *nodes = value.args
        array = f"(const vec[]){{{listed(text(flat, node) for node in nodes)}}}"
        return f"series({target}, {terms}, {array}, {len(nodes)});"
    if value.func == horner:
        table, z = value.args
        function = "horner_constant" if flat.is_constant_table(table) else "horner"
        array = f"model->{table}[i & own]" if table in flat.stored else text(flat, table)
        return f"{target} = {function}({array}, {flat.terms[table]}, {text(flat, z)});"
    return f"{target} = {text(flat, value)};"


def fields(flat: Flat) -> list[str]:
    """The declarations of the values that are stored in the model."""
    return [_declared(flat, name) for name in flat.values if name in flat.stored]


def _declared(flat: Flat, name: sp.Symbol) -> str:
    return f"{name}[TILE][{flat.terms[name]}]" if name in flat.terms else f"{name}[TILE]"


def lines(
    flat: Flat, names: Sequence[sp.Symbol], *, is_hot: bool, margins: Sequence[sp.Expr] = ()
) -> list[str]:
    """The statements that compute some values, each for all the vectors of a tile.

    In a stage that `is_hot` every statement is unrolled. Elsewhere the long ones stay loops, which
    compile faster. The quick stage gives its `margins`, and notes the rows where one is at most 0.
    """
    found = []
    for name in names:
        value = flat.values[name]
        is_long = value.func in (horner, coefficients) or value.has(sp.exp, sp.log)
        parts = [] if name in flat.stored else [f"vec {_declared(flat, name)};"]
        if margins and name in flat.guards:
            parts.append(f"IF_NEEDED({name}, {flat.guards[name]})")
        parts.append("EACH_IN_TURN" if is_long and not is_hot else "EACH")
        found.append(" ".join([*parts, _assignment(flat, name)]))
        if name in margins:
            found.append(f"EACH unfinished |= at_most_zero({text(flat, name)}) << i * LANES;")
    return found
