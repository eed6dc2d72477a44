"""The paper's definitions as printed, and the language in which its claims are transcribed.

x, y, I and J stand for r(t), u(t), the integral of r, and the integral in U(t, T). A name that
ends in `_derived` is a function derived from the SDE, and is typeset with a star.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy as sp

from memvasicek.derivations import black, sde
from memvasicek.derivations.symbols import k, p, t, x
from memvasicek.proofs_check.claim import Claim, Symbolic
from memvasicek.proofs_check.language import typeset
from memvasicek.proofs_check.language.parser import (
    ELEMENTARY,
    Function,
    Vocabulary,
    parse_assumptions,
    parse_expression,
    parse_relations,
)
from memvasicek.proofs_check.language.statement import (
    DERIVED_DEFINITIONS,
    Definition,
    Statement,
    node,
)

M_GENERIC = "p/(p+q) + b*p*exp(-(p+q)*t)/((p+q-b)*(p+q)) - p*exp(-b*t)/(p+q-b)"
M_RESONANT = "p/(p+q) - p*exp(-(p+q)*t)/(p+q) - p*t*exp(-b*t)"

PRINTED = {
    "l(tau)": "1 - 2*q*p/((p+2*q)^2*exp(2*q*tau) - p^2)",
    "m(t)": f"if_zero(p+q-b, {M_RESONANT}, {M_GENERIC})",
    "C(t,T)": "(1 - exp(-b*(T-t)))/b",
    "A(t,T)": "a/b*(T - t - C(t,T))"
    " - sigma^2/(2*b^2)*integrate((m(s) + exp(-b*s) - 1)^2, (s, 0, T-t))"
    " - sigma^2*q*m(T-t)^2/(b^2*((p+2*q)^2*exp(2*q*t) - p^2))",
    "U(t,T,J)": "sigma*(p+2*q)^2*exp(q*t)*m(T-t)/(b*((p+2*q)^2*exp(2*q*t) - p^2))*J",
    "v(t,T)": "sigma/b*(exp(-b*(T-t)) - 1 + l(t)*m(T-t))",
    "V(t,x,J,I)": "-A(t,T) - C(t,T)*x + U(t,T,J) - I",
    "v_ST(t)": "sigma/b*(exp(-b*(T-t)) - exp(-b*(S-t)) + l(t)*(m(T-t) - m(S-t)))",
    "f(s)": "(exp(-b*(T-s)) - 1)/b",
    "phi(t)": "-(p*exp(-q*t)/(p+2*q))",
    "b_(s,tau)": "-p*exp(-q*s)*exp(-(p+q)*tau)",
    "g(s,tau)": "b_(t-s,tau)*(1/(1 - phi(t)^2)) + b_(s,tau)*(phi(t)/(1 - phi(t)^2))",
    "c(s)": "p*exp(-(p+q)*s)",
    "b_n(s,tau)": "-phi(t)^(n-1)*p*exp(-q*s)*exp(-(p+q)*tau)",
    "R(s)": "p/(p+2*q)*(diff(exp(-(p+2*q)*s)/l(s), s) + p*exp(-(p+2*q)*s))"
    " - diff(exp(-p*s)/l(s), s) - p*exp(-p*s)",
    "D(t,T)": "sigma/b*exp(-(p+q)*t)*m(T-t)",
    "F(t,x,y,T)": "exp(-A(t,T) - C(t,T)*x + D(t,T)*y)",
}

# Our names for expressions that the paper writes out each time.
SHORTHAND = {
    "j(s)": "exp(q*s) - p/(p+2*q)*exp(-q*s)",
    "lam(t)": "exp(-p*t)/l(t)*(1 - p*exp(-2*q*t)/(p+2*q))",
    "k_Z(t,tau)": "1 - p*l(tau)*(1 - exp(-(p+q)*(t-tau)))/(p+q)",
    "k_X(t,tau)": "1 - p*(1 - exp(-(p+q)*(t-tau)))/(p+q)",
    "k_0(t,u)": "-p*exp(-(p+q)*u)*(1 - exp(-(p+q)*t))/(p+q)",
    "cov(s,t)": "integrate(k_Z(s,tau)*k_Z(t,tau), (tau, 0, s))",
    "G(t,x,y)": "g_0 + g_1*t + g_2*x + g_3*y + g_4*x^2 + g_5*x*y + g_6*y^2",
}

# The operators of Proposition 5.3, applied to H.
OPERATORS = {
    "L": "sigma^2/2*diff(diff(H,x),x) + sigma*exp((p+q)*t)*l(t)*diff(diff(H,x),y)"
    " + (exp((p+q)*t)*l(t))^2/2*diff(diff(H,y),y)"
    " + (a - b*x - p*sigma*exp(-(p+q)*t)*y)*diff(H,x) - x*H",
    "Delta": "sigma*diff(H,x) + exp((p+q)*t)*l(t)*diff(H,y)",
}

_BLACK_ARGUMENTS = black.log_bond, black.log_discount, black.strike, black.spread, black.side
_DERIVED = DERIVED_DEFINITIONS | {
    "option_derived": Definition(_BLACK_ARGUMENTS, black.option_price)
}

_FORMALS = {
    head.partition("(")[0]: sp.symbols(head.partition("(")[2].rstrip(")"), seq=True)
    for head in PRINTED | SHORTHAND
}
_ARITIES = (
    {name: len(formals) for name, formals in _FORMALS.items()}
    | {name: len(definition.formals) for name, definition in _DERIVED.items()}
    | dict.fromkeys(["Phi", "drift", "noise", *OPERATORS], 1)
    | dict.fromkeys(["at", "limit", "sum", "if_zero", "indicator"], 3)
    | {"kernel": 4}
)
VOCABULARY = Vocabulary(
    variables=[
        *("a", "b", "sigma", "p", "q", "s", "t", "S", "T", "tau", "u", "w", "n", "xi", "ell"),
        *("x", "y", "I", "J", "Z", "X", "H", "K", "P_S", "P_T", "Sigma", "Sigma2"),
        *(f"g_{i}" for i in range(7)),
    ],
    functions=ELEMENTARY | {name: Function(n, partial(node, name)) for name, n in _ARITIES.items()},
    constants={"oo": sp.oo, "pi": sp.pi},
)


@cache
def tree(text: str) -> sp.Expr:
    """The tree of an expression in the ledger's language."""
    return parse_expression(text, VOCABULARY)


DEFINITIONS = _DERIVED | {
    name: Definition(formals, partial(tree, text))
    for (name, formals), text in zip(_FORMALS.items(), (PRINTED | SHORTHAND).values(), strict=True)
}

_STATE = sde.markov_state(node("l", t)) | {
    sp.Symbol("Z"): sde.dZ,
    sp.Symbol("I"): sde.Differential(x, sp.S.Zero),
    sp.Symbol("J"): sde.Differential(*(node("j", t) * part for part in sde.dZ)),
}


def _substituted(f: sp.Expr, old: sp.Symbol, new: sp.Expr) -> sp.Expr:
    with sp.evaluate(False):
        return f.xreplace({old: new})


def _unfolded(f: sp.Expr) -> sp.Expr:
    """The tree with its stochastic calculus and its operators written out."""
    if f.is_Atom:
        return f
    name, arguments = f.func.__name__, list(map(_unfolded, f.args))
    if name in ("drift", "noise"):
        return getattr(sde.ito(arguments[0], _STATE, partial(node, "diff")), name)
    if name in OPERATORS:
        return _substituted(tree(OPERATORS[name]), sp.Symbol("H"), arguments[0])
    if name == "kernel":
        # By Definition 2.1, the integral of h(s) dZ(s) up to `end` has this weight on dW*(w).
        h, s, w, end = arguments
        later = node("integrate", h * p * sp.exp(-k * (s - w)), s, w, end)
        return node("at", h, s, w) - node("l", w) * later
    return f.func(*arguments, evaluate=False)


PARAMETER_DOMAIN = "b > 0, sigma > 0, q > 0, p + q > 0"
WIDE_DOMAIN = "b >= 0, sigma >= 0, q > 0, p + q > 0"


def check(text: str, given: str, definitions: Mapping[str, Definition] = DEFINITIONS) -> Symbolic:
    """One relation, under these assumptions."""
    ((left, relation, right),) = parse_relations(text, VOCABULARY)

    def statements() -> list[Statement]:
        assumptions = parse_assumptions(given, VOCABULARY)
        return [Statement(_unfolded(left), _unfolded(right), assumptions, definitions, relation)]

    return Symbolic(typeset.relation(left, relation, right), statements)


def claim(
    id: str,
    location: str,
    title: str,
    *relations: str | tuple[str, str],
    given: str = "0 <= t <= T",
    parameters: str = PARAMETER_DOMAIN,
    rests_on: str = "",
    definitions: Mapping[str, Definition] = DEFINITIONS,
    **details: Any,
) -> Claim:
    """A claim that some relations hold. A pair is a relation with a further assumption."""
    assumptions = ", ".join(filter(None, [parameters, given]))
    checks = []
    for relation in relations:
        text, further = (relation, "") if isinstance(relation, str) else relation
        found = check(text, f"{assumptions}, {further}", definitions)
        if further:
            links = parse_relations(further, VOCABULARY)
            note = r",\ ".join(typeset.relation(*link).replace("\n", " ") for link in links)
            found = replace(found, latex=f"{found.latex}\n\\quad ({note})")
        checks.append(found)
    return Claim(
        id, location, title, tuple(checks), assumptions, tuple(rests_on.split()), **details
    )


def corrected(wrong: Claim, title: str, *relations: str, printed: str = "") -> Claim:
    """The claim, with a statement to try in its place should it be refuted."""
    checks = tuple(check(text, wrong.assumptions) for text in relations)
    return replace(
        wrong, correction=replace(wrong, title=title, checks=checks, printed=printed, reading="")
    )


def assumptions_text(text: str) -> str:
    """A list of assumptions, in Unicode."""
    marks = {"<=": "≤", ">=": "≥", "!=": "≠", "==": "=", " - ": " − ", "Sigma2": "Σ²", "Sigma": "Σ"}
    for old, new in (marks | {"sigma": "σ", "tau": "τ", "rho": "ρ"}).items():
        text = text.replace(old, new)
    return text


def definitions_latex(definitions: Mapping[str, str]) -> list[str]:
    """Definitions, typeset. That of m has two branches, and is among the claims."""
    plain = {head: body for head, body in definitions.items() if head != "m(t)"}
    return [typeset.relation(tree(head), "==", tree(body)) for head, body in plain.items()]
