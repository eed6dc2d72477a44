"""The Arb evaluator: the closed forms, whose cancellation ball arithmetic accounts for.

It shares no formula with the stable forms, and so is an independent check on them.
"""

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.black import option_price
from memvasicek.derivations.closed_forms import Branch
from memvasicek.derivations.functions import DERIVED, Derived, Pi
from memvasicek.derivations.symbols import PARAMETERS, b

# Powers are products, since python-flint gives NaN for a power of a ball that contains 0.
_SYNTAX = Syntax(
    {
        "integer": "{}",
        "fraction": "fmpq({}, {})",
        "exp": "exp({})",
        "log": "arb({}).log()",
        "Phi": "_normal_cdf({})",
    }
)


def _body(form: sp.Expr) -> list[str]:
    shared, (value,) = sp.cse(form, sp.numbered_symbols("c"))
    return [*(f"{name} = {_SYNTAX(f)}" for name, f in shared), f"return {_SYNTAX(value)}"]


def _function(function: Derived) -> dict[str, object]:
    generic = function.closed_form(Branch.GENERIC)
    lines = []
    for branch in (Branch.NO_REVERSION, Branch.RESONANT) if generic.has(b) else ():
        lines += [f"if b == {branch.value}:", *indented(_body(function.closed_form(branch)))]
    return {
        "name": function.name,
        "arguments": function.arguments,
        "declared": listed(f"{name}: fmpq" for name in (*PARAMETERS, *function.arguments)),
        "lines": lines + _body(generic),
    }


def module() -> str:
    """The source of the module."""
    functions = [_function(function) for function in DERIVED if function is not Pi]
    return source.render("arb", "arb.py.j2", functions=functions, black=_body(option_price()))
