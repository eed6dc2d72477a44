"""Expression trees to LaTeX, in the order and grouping in which they were written.

SymPy's own printer sorts terms and factors, so its output could not be compared with the paper.
"""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

_GREEK = ("sigma", "tau", "xi", "ell", "phi", "kappa", "rho", "Phi", "Pi", "Sigma", "Delta")
_NAMES = {name: f"\\{name}" for name in _GREEK} | {
    "lam": r"\lambda",
    "Sigma2": r"\Sigma^2",
    "Sigma2_S": r"\Sigma^2(S)",
    "logP": r"\log P",
    "P_tilde": r"\tilde{P}",
    "P_0S": "P(0, S)",
    "P_0T": "P(0, T)",
    "pi_C": r"\pi_C(0)",
    "r_0": "r(0)",
    "W": "W^*",
    "W_hat": r"\hat{W}",
    "b_": "b",
    "payoff": "g",
    "v_ST": "v_{S,T}",
    "d_plus": "d_+",
    "d_minus": "d_-",
    "dt": r"\,dt",
    "generator": r"\mathcal{L}",
}
_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_INTEGRATORS = {"int_dW": "W", "int_dW_hat": "W_hat", "int_dZ": "Z"}
_INTEGRALS = ("integrate", *_INTEGRATORS)
# An operator applies to everything after it in a product, so it is bracketed if a factor follows.
_OPERATORS = ("diff", "limit", "sum", "projection", "residual")
_LONGEST_SUPERSCRIPT = 30  # characters of LaTeX; a longer exponent is set as exp{...}

# Between the parts of a long formula. The report may break the line there.
_BREAK = "\n{}"


def _kind(f: sp.Expr) -> str:
    return str(f.func.__name__)


def _name(name: str) -> str:
    if name.endswith("_derived"):
        return f"{{{_name(name.removesuffix('_derived'))}}}_{{\\star}}"
    if name in _NAMES:
        return _NAMES[name]
    if len(name) == 1:
        return name
    base, _, index = name.partition("_")
    if len(base) == 1:
        return f"{base}_{{{index}}}"
    return rf"\mathrm{{{name}}}".replace("_", r"\_")


def _fenced(text: str) -> str:
    is_tall = "\\frac" in text or "\\int" in text
    return rf"\left({text}\right)" if is_tall else f"({text})"


def _brackets(f: sp.Expr) -> str:
    return _fenced(latex(f))


def _operand(f: sp.Expr) -> str:
    """f, to follow an operator or another factor."""
    text = latex(f)
    return _fenced(text) if f.is_Add or text.startswith("-") else text


def _ends_with_operator(f: sp.Expr) -> bool:
    return _ends_with_operator(f.args[-1]) if f.is_Mul else _kind(f) in _OPERATORS


def _is_quotient(f: sp.Expr) -> bool:
    return bool(f.is_Mul and f.args[-1].is_Pow and f.args[-1].exp == -1)


def _ends_with_number_or_quotient(f: sp.Expr) -> bool:
    if f.is_Number or _is_quotient(f):
        return True
    return bool(f.is_Mul) and _ends_with_number_or_quotient(f.args[-1])


def _product(f: sp.Mul) -> str:
    first, *others = f.args
    if first == -1:
        return "-" + _operand(sp.Mul(*others, evaluate=False))
    left, right = sp.Mul(*f.args[:-1], evaluate=False), f.args[-1]
    if _is_quotient(f):
        numerator, denominator = latex(left), latex(right.base)
        if left.is_Mul and numerator.startswith("-"):
            return rf"-\frac{{{numerator[1:]}}}{{{denominator}}}"
        return rf"\frac{{{numerator}}}{{{denominator}}}"
    before = _brackets(left) if left.is_Add or _ends_with_operator(left) else latex(left)
    after = _operand(right)
    # Side by side, 2 and 3 would read as 23, and two fractions as one.
    if after[0].isdigit() or (_is_quotient(right) and _ends_with_number_or_quotient(left)):
        return rf"{before} \cdot {after}"
    needs_space = _kind(right) in (*_INTEGRALS, *_OPERATORS, "d")
    return rf"{before}\,{after}" if needs_space else f"{before} {after}"


def _is_plain_call(f: sp.Expr) -> bool:
    """Whether f is set as a name followed by its arguments in brackets."""
    return isinstance(f, AppliedUndef) and _special_node(f) is None


def _power(base: sp.Expr, exponent: sp.Expr) -> str:
    if exponent == sp.S.Half:
        return rf"\sqrt{{{latex(base)}}}"
    power = latex(exponent)
    # m^2(t) is the square of m(t), but m^{-1}(t) would read as the inverse function.
    if _is_plain_call(base) and not power.startswith("-") and "^" not in _name(base.name):
        return f"{_name(base.name)}^{{{power}}}{_arguments(base)}"
    is_bare = base.is_Symbol or (base.is_Integer and base >= 0)
    return f"{{{latex(base) if is_bare else _brackets(base)}}}^{{{power}}}"


def _arguments(f: sp.Expr) -> str:
    return _fenced(", ".join(map(latex, f.args)))


def _sum(f: sp.Add, gap: str) -> str:
    terms = [_brackets(term) if term.is_Add else latex(term) for term in f.args]
    return f"{gap}+ ".join(terms).replace("+ -", "- ")


def _exponential(exponent: str) -> str:
    if len(exponent) > _LONGEST_SUPERSCRIPT or "frac" in exponent:
        return rf"\exp\left\{{{exponent}\right\}}"
    return f"e^{{{exponent}}}"


def _integral(kind: str, integrand: sp.Expr, variable: str, lo: str, hi: str) -> str:
    differential = f"{_name(_INTEGRATORS[kind])}({variable})" if kind in _INTEGRATORS else variable
    inside = rf"\left\{{{latex(integrand)}\right\}}"
    if _kind(integrand) not in _INTEGRALS:
        inside = _operand(integrand)
    return rf"\int_{{{lo}}}^{{{hi}}} {inside}\,d{differential}"


def _special_node(f: sp.Expr) -> str | None:
    """The LaTeX of a node that has a notation of its own, or None."""
    first, rest = f.args[0], [latex(argument) for argument in f.args[1:]]
    match _kind(f):
        case "exp":
            return _exponential(latex(first))
        case "log":
            return rf"\log{_brackets(first)}"
        case "diff":
            operand = _brackets(first) if first.is_Mul else _operand(first)
            return rf"\frac{{\partial}}{{\partial {rest[0]}}}{operand}"
        case kind if kind in _INTEGRALS:
            return _integral(kind, first, *rest)
        case "limit":
            return rf"\lim_{{{rest[0]} \to {rest[1]}}} {_operand(first)}"
        case "sum":
            return rf"\sum_{{{rest[0]} = {rest[1]}}}^{{\infty}} {_operand(first)}"
        case "at":
            return rf"{{\left[{latex(first)}\right]}}_{{{rest[0]} = {rest[1]}}}"
        case "if_zero":
            cases = rf"{rest[0]} & ({latex(first)} = 0) \\ {rest[1]} & ({latex(first)} \ne 0)"
            return rf"\begin{{cases}} {cases} \end{{cases}}"
        case "indicator":
            return f"I_{{[{rest[0]}, {rest[1]}]}}({latex(first)})"
        case "E":
            return f"E[{', '.join(rest)}]({latex(first)})"
        case "d" if _is_plain_call(first):
            return f"d{latex(first)}"
        case "d":
            return rf"d\left\{{{latex(first)}\right\}}"
        case "projection":
            return rf"P_{{[0, {rest[0]}]}} {_operand(first)}"
        case "residual":
            return rf"P_{{[0, {rest[0]}]}}^{{\perp}} {_operand(first)}"
        case "norm2":
            return rf"{{\left\Vert {latex(first)} \right\Vert}}^{{2}}"
        case "price":
            payment = "" if first == 1 else _operand(first)
            discount = rf"e^{{-\int_{{t}}^{{{rest[0]}}} r(s)\,ds}}"
            return rf"E^Q\left[{discount} {payment} \mid \mathcal{{F}}_t\right]"
    return None


def latex(f: sp.Expr) -> str:
    """The LaTeX of a tree, on one line."""
    if f.is_Symbol:
        return _name(f.name)
    if f.is_Atom:
        return str(sp.latex(f))
    if f.is_Add:
        return _sum(f, " ")
    if f.is_Mul:
        return _product(f)
    if f.is_Pow:
        return _power(*f.args)
    return _special_node(f) or _name(_kind(f)) + _arguments(f)


def _side(f: sp.Expr) -> str:
    return _sum(f, _BREAK) if f.is_Add else latex(f)


def chain(links: Sequence[tuple[sp.Expr, str, sp.Expr]]) -> str:
    """The LaTeX of a chain such as a = b < c, from its links (left, mark, right).

    A line may be broken at each newline.
    """
    steps = (f"{_BREAK}{_RELATIONS[mark]} {_side(right)}" for _, mark, right in links)
    return _side(links[0][0]) + "".join(steps)


def relation(left: sp.Expr, mark: str, right: sp.Expr) -> str:
    """The LaTeX of one equation or inequality, whose `mark` is ==, !=, <, <=, > or >=."""
    return chain([(left, mark, right)])
