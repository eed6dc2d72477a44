"""Rigorous enclosures of each quantity at exact inputs, from the generated Arb evaluator."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from flint import arb, fmpq

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators.generated import arb_evaluator
from memvasicek.numerics.reference import exponential_sums

_Form = Callable[..., Any]  # a closed form that waits for its `exp`


def _ball(form: _Form) -> arb:
    """An enclosure that is exactly 0 if the value is."""
    ball = arb(form(exp=lambda x: arb(x).exp()))
    if ball.contains(0) and not ball.is_zero():
        return exponential_sums.lifted(form(exp=exponential_sums.exp)).ball()
    return ball


def _form(name: str, x: Mapping[str, fmpq], *arguments: str) -> _Form:
    return partial(getattr(arb_evaluator, name), *(x[key] for key in (*PARAMETERS, *arguments)))


def _option(x: Mapping[str, fmpq], side: int) -> arb:
    bond, discount = (
        _form("logP", x, "t", end, "rate", "memory") for end in ("maturity", "expiry")
    )
    variance = _ball(_form("Sigma2", x, "t", "expiry", "maturity"))
    if not variance.is_zero():
        return arb(
            arb_evaluator.black(_ball(bond), _ball(discount), x["strike"], variance.sqrt(), side)
        )
    moneyness = _ball(lambda exp: bond(exp=exp) - discount(exp=exp)) - arb(x["strike"]).log()
    payoff = side * moneyness.expm1() * x["strike"] * _ball(discount).exp()
    return arb(0) if side * moneyness <= 0 else payoff


def enclose(quantity: str, x: Mapping[str, fmpq]) -> arb:
    """A ball that contains the quantity, at the working precision."""
    state = ("t", "maturity", "rate", "memory")
    match quantity:
        case "bond_price":
            return _ball(_form("logP", x, *state)).exp()
        case "zero_yield" if x["maturity"] != x["t"]:
            return _ball(_form("Y", x, *state))
        case "zero_yield" | "forward_rate":
            return _ball(_form("f", x, *state))
        case "option_variance":
            return _ball(_form("Sigma2", x, "t", "expiry", "maturity"))
        case "call" | "put":
            return _option(x, 1 if quantity == "call" else -1)
        case "l" | "m":
            return _ball(_form(quantity, x, "t"))
        case _:
            return _ball(_form(quantity, x, "t", "maturity"))
