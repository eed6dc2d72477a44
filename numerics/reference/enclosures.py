"""Rigorous enclosures of each quantity at exact inputs, from the generated Arb evaluator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import arb, fmpq

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators.generated import arb_evaluator
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.numerics.reference.arithmetic import exponential_sums

_Form = Callable[..., Any]  # a closed form that waits for its `exp`


def _ball(form: _Form) -> arb:
    """An enclosure that is exactly 0 if the value is."""
    ball = arb(form(exp=lambda x: arb(x).exp()))
    if ball.contains(0) and not ball.is_zero():
        return exponential_sums.lifted(form(exp=exponential_sums.exp)).ball()
    return ball


@dataclass(frozen=True)
class _Point:
    """The `ExactPoint` that the registry's records ask for their enclosures."""

    inputs: Mapping[str, fmpq]

    @property
    def is_at_maturity(self) -> bool:
        return bool(self.inputs["maturity"] == self.inputs["t"])

    def _form(self, function: str, *arguments: str) -> _Form:
        values = (self.inputs[name] for name in (*PARAMETERS, *arguments))
        return partial(getattr(arb_evaluator, function), *values)

    def ball(self, function: str, *arguments: str) -> arb:
        return _ball(self._form(function, *arguments))

    def option(self, side: int) -> arb:
        strike = self.inputs["strike"]
        bond = self._form("logP", "t", "maturity", "rate", "memory")
        discount = self._form("logP", "t", "expiry", "rate", "memory")
        variance = self.ball("Sigma2", "t", "expiry", "maturity")
        if not variance.is_zero():
            spread = variance.sqrt()
            return arb(arb_evaluator.black(_ball(bond), _ball(discount), strike, spread, side))
        # With no variance the option is worth its payoff, which may be exactly 0.
        moneyness = _ball(lambda exp: bond(exp=exp) - discount(exp=exp)) - arb(strike).log()
        payoff = side * moneyness.expm1() * strike * _ball(discount).exp()
        return arb(0) if side * moneyness <= 0 else payoff


def enclose(quantity: str, inputs: Mapping[str, fmpq]) -> arb:
    """A ball that contains the quantity, at the working precision."""
    return arb(QUANTITIES[quantity].enclosure(_Point(inputs)))
