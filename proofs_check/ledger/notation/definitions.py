"""The names that a claim may use: the paper's definitions as printed, and our own.

Each table maps a head, such as `C(t,T)`, to its body. A name that ends in `_derived` is a function
derived from the SDE, and is typeset with a star. Besides the nodes that the prover knows, a claim
may use these, which `ito.py` and `weights.py` remove:

    int_dW(h, s, lo, hi), int_dZ(...), int_dW_hat(...)   the integral of h over s in [lo, hi]
    projection(X, t), residual(X, t), norm2(X)           as in (4.3)
    d(X), dt, drift(X), noise(X)                         a differential, and its two coefficients
    price(X, S)                                          the value at t of a payment X at time S
"""

from collections.abc import Mapping
from functools import cache, partial

import sympy as sp

from memvasicek.derivations import black
from memvasicek.proofs_check.language import typeset
from memvasicek.proofs_check.language.parser import (
    ELEMENTARY,
    Function,
    Vocabulary,
    parse_expression,
)
from memvasicek.proofs_check.language.statement import DERIVED_DEFINITIONS, Definition, node
from memvasicek.proofs_check.ledger.notation.trees import map_arguments, name_of, substituted

PARAMETER_DOMAIN = "b > 0, sigma > 0, q > 0, p + q > 0"
WIDE_DOMAIN = "b >= 0, sigma >= 0, q > 0, p + q > 0"

M_GENERIC = "p/(p+q) + b*p*exp(-(p+q)*t)/((p+q-b)*(p+q)) - p*exp(-b*t)/(p+q-b)"
M_RESONANT = "p/(p+q) - p*exp(-(p+q)*t)/(p+q) - p*t*exp(-b*t)"
INTEGRAL_IN_U = "int_dZ(exp(q*s) - p/(p+2*q)*exp(-q*s), s, 0, t)"

# The paper's deterministic functions.
PAPER_FUNCTIONS = {
    "l(tau)": "1 - 2*q*p/((p+2*q)^2*exp(2*q*tau) - p^2)",
    "m(t)": f"if_zero(p+q-b, {M_RESONANT}, {M_GENERIC})",
    "C(t,T)": "(1 - exp(-b*(T-t)))/b",
    "A(t,T)": "a/b*(T - t - C(t,T))"
    " - sigma^2/(2*b^2)*integrate((m(s) + exp(-b*s) - 1)^2, (s, 0, T-t))"
    " - sigma^2*q*m(T-t)^2/(b^2*((p+2*q)^2*exp(2*q*t) - p^2))",
    "v(t,T)": "sigma/b*(exp(-b*(T-t)) - 1 + l(t)*m(T-t))",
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

# Our names for deterministic functions. k_Z, k_X, k_0 and k_r are weights on a Brownian motion.
OUR_FUNCTIONS = {
    "lam(t)": "exp(-p*t)/l(t)*(1 - p*exp(-2*q*t)/(p+2*q))",
    "k_Z(t,tau)": "1 - p*l(tau)*(1 - exp(-(p+q)*(t-tau)))/(p+q)",
    "k_X(t,tau)": "1 - p*(1 - exp(-(p+q)*(t-tau)))/(p+q)",
    "k_0(t,u)": "-p*exp(-(p+q)*u)*(1 - exp(-(p+q)*t))/(p+q)",
    "k_r(t,tau)": "sigma*(exp(-b*(t-tau)) - l(tau)*(p*(1 - exp(-(p+q)*(t-tau)))/(p+q) - m(t-tau)))",
    "cov(s,t)": "integrate(k_Z(s,tau)*k_Z(t,tau), (tau, 0, s))",
    "rho(t)": "at(diff(k_r(t,w), t)*diff(k_r(t,w), w) - k_r(t,w)*diff(diff(k_r(t,w), w), t), w, t)",
    # G has arbitrary derivatives in x and y up to the second, and solves (5.3) at the time s.
    "Q(x,y)": "g_0 + g_1*x + g_2*y + g_3*x^2 + g_4*x*y + g_5*y^2",
    "G(t,x,y)": "Q(x,y) - (t - s)*at(generator(Q(x,y)), t, s)",
    "payoff(x,y)": "G(S,x,y)",
}

# Abbreviations may hold processes, so they are written out before any rule is applied.
PAPER_ABBREVIATIONS = {
    "Y(t,T)": "-(log(P(t,T))/(T-t))",
    "B(t)": "exp(integrate(r(s), (s, 0, t)))",
    "P_tilde(t,T)": "P(t,T)/B(t)",
    "U(t,T)": "sigma*(p+2*q)^2*exp(q*t)*m(T-t)/(b*((p+2*q)^2*exp(2*q*t) - p^2))*J(t)",
    "V(t)": "-A(t,T) - C(t,T)*r(t) + U(t,T) - integrate(r(s), (s, 0, t))",
    "d_plus": "1/sqrt(Sigma2_S)*(log(P_0T/(K*P_0S)) + 1/2*Sigma2_S)",
    "d_minus": "d_plus - sqrt(Sigma2_S)",
    "generator(H)": "sigma^2/2*diff(diff(H,x),x) + sigma*exp((p+q)*t)*l(t)*diff(diff(H,x),y)"
    " + (exp((p+q)*t)*l(t))^2/2*diff(diff(H,y),y)"
    " + (a - b*x - p*sigma*exp(-(p+q)*t)*y)*diff(H,x) - x*H",
    "Delta(H)": "sigma*diff(H,x) + exp((p+q)*t)*l(t)*diff(H,y)",
}

# The paper defines these two prices as expectations. Here they are the prices derived from the
# SDE, so a claim that uses one must rest on the claim that it is that expectation.
OUR_ABBREVIATIONS = {
    "P(t,T)": "exp(logP_derived(t, T, r(t), exp(-(p+q)*t)*u(t)))",
    "pi_C": "option_derived(log(P_0T), log(P_0S), K, sqrt(Sigma2_S), 1)",
}

# Gaussian processes, as integrals against a Brownian motion. `weights.py` writes them out.
PAPER_PROCESSES = {
    "Z(t)": "W(t) - integrate(int_dW(p*exp(-(p+q)*(s-tau))*l(tau), tau, 0, s), (s, 0, t))",
    "X(t)": "W_hat(t) - integrate(int_dW_hat(p*exp(-(p+q)*(s-tau)), tau, -oo, s), (s, 0, t))",
    "u(t)": "int_dW(exp((p+q)*s)*l(s), s, 0, t)",
}
OUR_PROCESSES = {
    "W(t)": "int_dW(1, s, 0, t)",
    "W_hat(t)": "int_dW_hat(1, s, 0, t)",
    "J(t)": INTEGRAL_IN_U,
    # The claim 2.solution shows that this solves (2.4).
    "r(t)": "exp(-b*t)*r_0 + a/b*(1 - exp(-b*t)) + int_dW(k_r(t,tau), tau, 0, t)",
}

FUNCTIONS = PAPER_FUNCTIONS | OUR_FUNCTIONS
ABBREVIATIONS = PAPER_ABBREVIATIONS | OUR_ABBREVIATIONS
PROCESSES = PAPER_PROCESSES | OUR_PROCESSES
_BODIES = FUNCTIONS | ABBREVIATIONS | PROCESSES

_BLACK_ARGUMENTS = black.log_bond, black.log_discount, black.strike, black.spread, black.side
_DERIVED = DERIVED_DEFINITIONS | {
    "option_derived": Definition(_BLACK_ARGUMENTS, black.option_price)
}


def _name(head: str) -> str:
    return head.partition("(")[0]


_HEADS = {_name(head): head for head in _BODIES}
_ARITIES = (
    {name: head.count(",") + 1 for name, head in _HEADS.items() if head != name}
    | {name: len(definition.formals) for name, definition in _DERIVED.items()}
    | dict.fromkeys(["Phi", "d", "drift", "noise", "norm2"], 1)
    | dict.fromkeys(["price", "projection", "residual"], 2)
    | dict.fromkeys(["at", "limit", "sum", "if_zero", "indicator"], 3)
    | dict.fromkeys(["int_dW", "int_dW_hat", "int_dZ"], 4)
)
VOCABULARY = Vocabulary(
    variables=[
        *("a", "b", "sigma", "p", "q", "r_0", "s", "t", "S", "T", "tau", "u", "w", "n", "dt"),
        *("x", "y", "xi", "ell", "H", "I", "X", "K", "Sigma", "Sigma2_S"),
        *("P_S", "P_T", "P_0S", "P_0T", "d_plus", "d_minus", "pi_C"),
        *(f"g_{i}" for i in range(6)),
    ],
    functions=ELEMENTARY | {name: Function(n, partial(node, name)) for name, n in _ARITIES.items()},
    constants={"oo": sp.oo, "pi": sp.pi},
)


@cache
def tree(text: str) -> sp.Expr:
    """The tree of an expression in the ledger's language. Raises ParseError if it is none."""
    return parse_expression(text, VOCABULARY)


def written_out(f: sp.Expr, table: Mapping[str, str]) -> sp.Expr:
    """The tree f with every name that `table` defines replaced by its body, at any depth."""
    f = map_arguments(f, lambda argument: written_out(argument, table))
    head = _HEADS.get(f.name if f.is_Symbol else name_of(f), "")
    # A variable may share its name with a function, as u does.
    if head not in table or len(tree(head).args) != len(f.args):
        return f
    values = dict(zip(tree(head).args, f.args, strict=True))
    return written_out(substituted(tree(table[head]), values), table)


def _body(text: str) -> sp.Expr:
    return written_out(tree(text), ABBREVIATIONS)


# The functions, as the prover takes them.
DEFINITIONS = _DERIVED | {
    _name(head): Definition(tree(head).args, partial(_body, text))
    for head, text in FUNCTIONS.items()
}


def definition_latex(name: str) -> str:
    """The LaTeX of the definition of a name, such as `A`, or of a head, such as `A(t,T)`."""
    head = _HEADS[_name(name)]
    return typeset.relation(tree(head), "==", tree(_BODIES[head]))
