"""Statements about the state at one time t, and about its Itô differentials.

At that time each process is a free variable: r(t) is x and u(t) is y, as in section 5, and the
integral of r is I. Itô's formula then turns a differential into ordinary derivatives.
"""

from functools import partial

import sympy as sp

from memvasicek.derivations import sde
from memvasicek.derivations.symbols import t, x, y
from memvasicek.proofs_check.language.statement import node
from memvasicek.proofs_check.ledger.notation.definitions import PROCESSES, tree
from memvasicek.proofs_check.ledger.notation.trees import (
    STOCHASTIC_INTEGRALS,
    linear_image,
    map_arguments,
    name_of,
    names_in,
)

Sides = tuple[sp.Expr, sp.Expr]

_W, _Z, _I, _DT = sp.symbols("W Z I dt")
_VARIABLES = {
    tree("r(t)"): x,
    tree("u(t)"): y,
    tree("W(t)"): _W,
    tree("Z(t)"): _Z,
    tree("integrate(r(s), (s, 0, t))"): _I,
    tree("J(t)"): tree("lam(t)*y"),  # Lemma 5.1
    tree("r(0)"): tree("r_0"),
    tree("u(0)"): sp.S.Zero,
}
_DIFFERENTIALS = sde.markov_state(node("l", t)) | {
    _W: sde.Differential(sp.S.Zero, sp.S.One),
    _Z: sde.dZ,
    _I: sde.Differential(x, sp.S.Zero),
}
_RANDOM = {*(name_of(tree(head)) for head in PROCESSES), *STOCHASTIC_INTEGRALS}


def _ito(f: sp.Expr) -> sde.Differential:
    return sde.ito(f, _DIFFERENTIALS, partial(node, "diff"))


def in_state_variables(f: sp.Expr) -> sp.Expr:
    """f as a function of the state. Raises ValueError if f needs a process at another time."""
    if f in _VARIABLES:
        return _VARIABLES[f]
    if name_of(f) in _RANDOM:
        raise ValueError(f"{f} is not a function of the state at time t")
    f = map_arguments(f, in_state_variables)
    match name_of(f):
        case "drift":
            return _ito(f.args[0]).drift
        case "noise":
            return _ito(f.args[0]).noise
    return f


def _has_differential(f: sp.Expr) -> bool:
    return "d" in names_in(f) or f.has(_DT)


def _coefficient(part: str, form: sp.Expr) -> sp.Expr:
    """The `drift` or the `noise` of a sum of multiples of dt and of differentials d(X)."""

    def of_differential(f: sp.Expr) -> sp.Expr:
        if f == _DT:
            return sp.S.One if part == "drift" else sp.S.Zero
        if name_of(f) != "d":
            raise ValueError(f"{f} is not a differential")
        return node(part, *f.args)

    return in_state_variables(linear_image(form, _has_differential, of_differential))


def equal_differentials(left: sp.Expr, right: sp.Expr) -> list[Sides]:
    """Two differentials are equal if their coefficients of dt and of dW* are."""
    return [(_coefficient(part, left), _coefficient(part, right)) for part in ("drift", "noise")]


def martingale_conditions(left: sp.Expr, right: sp.Expr) -> list[Sides]:
    """price(X, S) equals a process that ends at X and has no drift once it is discounted.

    The discounted process must also be square-integrable, which the claim has to provide for.
    """
    if name_of(left) != "price":
        raise ValueError(f"{left} is not a price")
    payment, expiry = left.args
    if expiry.has(t):
        raise ValueError(f"the expiry {expiry} must not depend on t")
    if payment.has(t):
        raise ValueError(f"the payment {payment} must be a function of the state at the expiry")
    final_state = {node(name, expiry): node(name, t) for name in ("r", "u")}
    payment = in_state_variables(_replaced(payment, final_state))
    process = in_state_variables(right)
    discounted = sp.Mul(sp.exp(-_I), process, evaluate=False)
    return [(payment, node("at", process, t, expiry)), (_ito(discounted).drift, sp.S.Zero)]


def _replaced(f: sp.Expr, subtrees: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if f in subtrees:
        return subtrees[f]
    return map_arguments(f, lambda argument: _replaced(argument, subtrees))
