"""The kernels of the compiled extension: branch-free C on vectors of doubles."""

from collections.abc import Sequence
from math import factorial
from typing import Any

import sympy as sp

from memvasicek.codegen import source
from memvasicek.codegen.flatten import STEADY, Flat, coefficients, horner
from memvasicek.codegen.source import listed
from memvasicek.codegen.syntax import Syntax
from memvasicek.derivations.program import Routine, with_callees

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
    }
)

_EXP_TERMS = 14  # for |r| <= log(2) / 2, the first term left out is below 2^-57
_FACTORIALS = 40


def _line(flat: Flat, name: sp.Symbol) -> str:
    def text(f: sp.Expr) -> str:
        stored = f.free_symbols & flat.steady & flat.values.keys()
        return _SYNTAX(f.xreplace({x: sp.Symbol(f"h->{x}") for x in stored}))

    value = flat.values[name]
    if value.func == coefficients:
        terms, *nodes = value.args
        declaration = "" if name in flat.steady else f"vec {name}[{terms}];\n    "
        array = f"(const vec[]){{{listed(map(text, nodes))}}}"
        return f"{declaration}series({text(name)}, {terms}, {array}, {len(nodes)});"
    if value.func == horner:
        table, z = value.args
        function = "horner" if table in flat.values else "horner_constant"
        right = f"{function}({text(table)}, {flat.terms[table]}, {text(z)})"
    else:
        right = text(value)
    return f"{text(name) if name in flat.steady else f'const vec {name}'} = {right};"


def _rules(routine: Routine, steady: bool) -> list[str]:
    """The tests of the domain that involve the steady arguments alone, or those that do not."""
    tests = [
        f"{'at_least' if '=' in rule.rel_op else 'above'}({_SYNTAX(rule.gts)}, {_SYNTAX(rule.lts)})"
        for rule in routine.requires
        if (rule.free_symbols <= set(STEADY)) == steady
    ]
    return tests + [f"is_finite({name})" for name in routine.arguments if (name in STEADY) == steady]


def _kernel(routine: Routine) -> dict[str, Any]:
    flat, skipped = Flat(), list[sp.Expr]()
    (quick,), (full,) = (flat.run(routine, routine.arguments, each) for each in (skipped, None))
    first, second = flat.needed_for([quick, *skipped]), flat.needed_for([full])
    stored = [name for name in flat.values if name in flat.steady and name in {*first, *second}]
    return source.entry(routine, _SYNTAX) | {
        "steady": sum(1 << i for i, name in enumerate(routine.arguments) if name in STEADY),
        "fields": [f"{name}[{flat.terms[name]}]" if name in flat.terms else name for name in stored],
        "stages": {
            "prepare": [_line(flat, name) for name in stored if name in first],
            "prepare_series": [_line(flat, name) for name in stored if name not in first],
            "quick": [_line(flat, name) for name in first if name not in flat.steady],
            "full": [_line(flat, name) for name in second if name not in flat.steady],
        },
        "rules_by_part": {"steady": _rules(routine, True), "varying": _rules(routine, False)},
        "results": {"quick": quick, "full": full},
        "margins": list(dict.fromkeys(map(_SYNTAX, skipped))),
    }


def kernels(routines: Sequence[Routine]) -> str:
    """The source of the header that each instruction set's file includes."""
    log2 = sp.log(2).evalf(60)
    high = sp.floor(log2 * 2**32) / 2**32  # so that its product with any exponent is exact
    return source.render(
        "kernels.h.j2",
        kernels=list(map(_kernel, routines)),
        tables=source.tables(with_callees(routines))
        | {"INVERSE_FACTORIALS": [1 / factorial(n) for n in range(_FACTORIALS)]},
        exp_terms=_EXP_TERMS,
        log2={"high": float(high), "low": float(log2 - high), "inverse": float(1 / log2)},
    )
