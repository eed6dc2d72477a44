"""Expression trees to LaTeX, in the order and grouping in which they were written."""

import sympy as sp

_NAMES = {
    "sigma": r"\sigma",
    "tau": r"\tau",
    "xi": r"\xi",
    "ell": r"\ell",
    "phi": r"\phi",
    "kappa": r"\kappa",
    "lam": r"\lambda",
    "Phi": r"\Phi",
    "Pi": r"\Pi",
    "Sigma": r"\Sigma",
    "Sigma2": r"\Sigma^2",
    "logP": r"\log P",
    "b_": "b",
    "v_ST": "v_{S,T}",
    "d_plus": "d_+",
    "d_minus": "d_-",
    "L": r"\mathcal{L}",
    "Delta": r"\Delta",
}
_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_OPERATORS = ("diff", "integrate", "limit", "sum")  # they reach to the end of a product


def _name(name: str) -> str:
    if name.endswith("_derived"):
        return f"{{{_name(name.removesuffix('_derived'))}}}_{{\\star}}"
    if name in _NAMES:
        return _NAMES[name]
    base, _, index = name.partition("_")
    return (
        base
        if len(name) == 1
        else f"{base}_{{{index}}}"
        if len(base) == 1
        else rf"\mathrm{{{name}}}".replace("_", r"\_")
    )


def _fenced(text: str) -> str:
    return rf"\left({text}\right)" if "\\frac" in text or "\\int" in text else f"({text})"


def _brackets(f: sp.Expr) -> str:
    return _fenced(latex(f))


def _factor(f: sp.Expr, last: bool = True) -> str:
    reaches_on = not last and f.func.__name__ in ("diff", "limit", "sum")
    text = latex(f)
    return _brackets(f) if f.is_Add or reaches_on or (last and text.startswith("-")) else text


def _product(f: sp.Mul) -> str:
    first, *others = f.args
    if first == -1:
        return "-" + _factor(sp.Mul(*others, evaluate=False))
    left, right = sp.Mul(*f.args[:-1], evaluate=False), f.args[-1]
    if right.is_Pow and right.exp == -1:
        return rf"\frac{{{latex(left)}}}{{{latex(right.base)}}}"
    text = _factor(right)
    return (
        _factor(left, last=False)
        + (r" \cdot " if text[0].isdigit() else r"\," if right.func.__name__ in _OPERATORS else " ")
        + text
    )


def _power(base: sp.Expr, exponent: sp.Expr) -> str:
    if exponent == sp.S.Half:
        return rf"\sqrt{{{latex(base)}}}"
    if isinstance(base, sp.core.function.AppliedUndef) and base.name not in _OPERATORS:
        return f"{_name(base.name)}^{{{latex(exponent)}}}{_arguments(base)}"
    plain = base.is_Symbol or base.is_Integer
    return f"{{{latex(base) if plain else _brackets(base)}}}^{{{latex(exponent)}}}"


def _arguments(f: sp.Expr) -> str:
    return _fenced(", ".join(map(latex, f.args)))


def _sum(f: sp.Add, gap: str) -> str:
    terms = [_brackets(term) if term.is_Add else latex(term) for term in f.args]
    return f"{gap}+ ".join(terms).replace("+ -", "- ")


def _breakable(f: sp.Expr) -> str:
    return _sum(f, "\n{}") if f.is_Add else latex(f)


def latex(f: sp.Expr) -> str:
    """The LaTeX of a tree."""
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
    first, *rest = f.args
    text = list(map(latex, rest))
    match f.func.__name__:
        case "exp" if len(latex(first)) > 44 or "frac" in latex(first):
            return rf"\exp\left\{{{latex(first)}\right\}}"
        case "exp":
            return f"e^{{{latex(first)}}}"
        case "log":
            return rf"\log{_brackets(first)}"
        case "diff":
            operand = _brackets(first) if first.is_Mul else _factor(first)
            return rf"\frac{{\partial}}{{\partial {text[0]}}}{operand}"
        case "integrate":
            return rf"\int_{{{text[1]}}}^{{{text[2]}}} {_factor(first)}\,d{text[0]}"
        case "limit":
            return rf"\lim_{{{text[0]} \to {text[1]}}} {_factor(first)}"
        case "sum":
            return rf"\sum_{{{text[0]} = {text[1]}}}^{{\infty}} {_factor(first)}"
        case "at":
            return rf"{{\left[{latex(first)}\right]}}_{{{text[0]} = {text[1]}}}"
        case "indicator":
            return f"I_{{[{text[0]}, {text[1]}]}}({latex(first)})"
        case "E":
            return f"E[{', '.join(text)}]({latex(first)})"
        case "kernel":
            integral = rf"\int_0^{{{text[2]}}} {_factor(first)}\,dZ({text[0]})"
            return rf"\mathrm{{kernel}}_{{{text[1]}}}\left[{integral}\right]"
    return _name(f.func.__name__) + _arguments(f)


def relation(left: sp.Expr, mark: str, right: sp.Expr) -> str:
    """The LaTeX of an equation or inequality. A line may be broken at each newline."""
    return f"{_breakable(left)}\n{{}}{_RELATIONS[mark]} {_breakable(right)}"
