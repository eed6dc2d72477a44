"""The kernels of the compiled extension: branch-free C on vectors of doubles."""

from collections.abc import Sequence
from math import factorial
from typing import Any

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.source import listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.vector.flatten import STEADY, Flat, coefficients, horner
from memvasicek.derivations.stable.program import Routine, with_callees

_SYNTAX = Syntax(
    {
        "integer": "all({})",
        "fraction": "all({}.0 / {})",
        "pi": "all(3.141592653589793)",
        "exp": "vec_exp({})",
        "log": "vec_log({})",
        "sqrt": "vec_sqrt({})",
        "if_less": "if_less({}, {}, {}, {})",
        "nonnegative": "nonnegative({})",
        "fused": "fused({}, {}, {})",
    }
)

_FACTORIALS = 40


def _fused(f: sp.Expr) -> sp.Expr:
    """f with each product that is added to something written as one fused operation."""
    if f.is_Atom:
        return f
    parts = list(map(_fused, f.args))
    if not f.is_Add:
        return f.func(*parts)

    def split(term: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        bases = [
            x.base if x.is_Pow and x.exp.is_Integer and x.exp > 1 else x
            for x in sp.Mul.make_args(term)
        ]
        last = next((x for x in reversed(bases) if not x.is_number and not x.is_Pow), None)
        return None if last is None or abs(term / last) == 1 else (term / last, last)

    products = [pair for pair in map(split, parts) if pair]
    total = sp.Add(*(part for part in parts if not split(part))) or sp.Mul(*products.pop())
    for factors in products:
        total = sp.Function("fused")(*factors, total)
    return total


def _lines(flat: Flat, names: Sequence[sp.Symbol], margins: Sequence[sp.Expr] = ()) -> list[str]:
    """The statements that compute some values, each for all the vectors of a tile."""

    def text(f: sp.Expr) -> str:
        inside = (x for x in f.free_symbols if x in flat.values or x not in flat.terms)
        spelt = {x: f"h->{x}" if x in flat.steady and x in flat.values else str(x) for x in inside}
        return _SYNTAX(
            _fused(f).xreplace({x: sp.Symbol(f"{name}[i]") for x, name in spelt.items()})
        )

    lines = []
    for name in names:
        value, size = flat.values[name], f"[{flat.terms[name]}]" if name in flat.terms else ""
        if value.func == coefficients:
            terms, *nodes = value.args
            array = f"(const vec[]){{{listed(map(text, nodes))}}}"
            statement = f"series({text(name)}, {terms}, {array}, {len(nodes)});"
        elif value.func == horner:
            table, z = value.args
            function = "horner" if table in flat.values else "horner_constant"
            array = (
                f"h->{table}[i & own]" if table in flat.steady & flat.values.keys() else text(table)
            )
            statement = f"{text(name)} = {function}({array}, {flat.terms[table]}, {text(z)});"
        else:
            statement = f"{text(name)} = {text(value)};"
        declaration = "" if name in flat.steady else f"vec {name}[TILE]{size}; "
        if margins and name in flat.guards:
            declaration += f"IF_NEEDED({name}, {flat.guards[name]}) "
        is_long = value.func in (horner, coefficients) or value.has(sp.exp, sp.log)
        lines.append(
            f"{declaration}{'EACH_IN_TURN' if is_long and not margins else 'EACH'} {statement}"
        )
        if name in margins:
            lines.append(f"EACH unfinished[i] |= at_most_zero({text(name)});")
    return lines


def _rules(routine: Routine, steady: bool) -> list[str]:
    """The tests of the domain that involve the steady arguments alone, or those that do not."""
    lanes = {name: sp.Symbol(f"{name}[i]") for name in routine.arguments}
    tests = [
        ("at_least" if "=" in rule.rel_op else "above")
        + f"({listed(_SYNTAX(x.xreplace(lanes)) for x in (rule.gts, rule.lts))})"
        for rule in routine.requires
        if (rule.free_symbols <= set(STEADY)) == steady
    ]
    return tests + [
        f"is_finite({name}[i])" for name in routine.arguments if (name in STEADY) == steady
    ]


def _kernel(routine: Routine) -> dict[str, Any]:
    flat, skipped = Flat(), list[sp.Expr]()
    (quick,), (full,) = (flat.run(routine, routine.arguments, each) for each in (skipped, None))
    first, second = flat.needed_for([quick, *skipped]), flat.needed_for([full])
    stored = [name for name in flat.values if name in flat.steady and name in {*first, *second}]
    return source.entry(routine, _SYNTAX) | {
        "steady": sum(1 << i for i, name in enumerate(routine.arguments) if name in STEADY),
        "fields": [
            f"{name}[TILE]" + f"[{flat.terms.get(name)}]" * (name in flat.terms) for name in stored
        ],
        "stages": {
            "prepare": _lines(flat, [name for name in stored if name in first]),
            "prepare_series": _lines(flat, [name for name in stored if name not in first]),
            "quick": _lines(flat, [name for name in first if name not in flat.steady], skipped),
            "full": _lines(flat, [name for name in second if name not in flat.steady]),
        },
        "rules_by_part": {"steady": _rules(routine, True), "varying": _rules(routine, False)},
        "results": {"quick": quick, "full": full},
    }


def kernels(routines: Sequence[Routine]) -> str:
    """The source of the header that each instruction set's file includes."""
    log2 = sp.log(2).evalf(60)
    high = sp.floor(log2 * 2**32) / 2**32  # so that its product with any exponent is exact
    return source.render(
        "vector",
        "kernels.h.j2",
        kernels=list(map(_kernel, routines)),
        tables=source.tables(with_callees(routines))
        | {"POWERS_OF_TWO": [float(2 ** sp.Rational(j, 16).evalf(60)) for j in range(16)]}
        | {"INVERSE_FACTORIALS": [1 / factorial(n) for n in range(_FACTORIALS)]},
        log2={"high": float(high), "low": float(log2 - high), "inverse": float(1 / log2)},
    )
