"""The Arb evaluator: the closed forms, whose cancellation ball arithmetic accounts for.

It shares no formula with the stable forms, and so is an independent check on them.
"""

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.black import Phi, log_bond, log_discount, option_price, spread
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
        "Phi": "normal_cdf({})",
        "phi": "normal_density({})",
    }
)


def _body(*forms: sp.Expr) -> list[str]:
    shared, values = sp.cse(forms, sp.numbered_symbols("c"))
    results = listed(map(_SYNTAX, values))
    return [*(f"{name} = {_SYNTAX(f)}" for name, f in shared), f"return {results}"]


def _black_slope(argument: sp.Symbol) -> sp.Expr:
    """A derivative of Black's formula, by the chain rule through each Phi, whose slope is phi."""
    price = option_price()
    names = {cdf: sp.Dummy() for cdf in sorted(price.atoms(Phi), key=str)}
    plain = price.xreplace(names)
    slope = plain.diff(argument)
    for cdf, name in names.items():
        (z,) = cdf.args
        slope += plain.diff(name) * sp.Function("phi")(z) * z.diff(argument)
    return slope.xreplace({name: cdf for cdf, name in names.items()})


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
    black = _body(option_price())
    slopes = _body(*map(_black_slope, (log_bond, log_discount, spread)))
    return source.render("arb", "arb.py.j2", functions=functions, black=black, slopes=slopes)
