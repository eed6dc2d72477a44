"""Rigorous enclosures of each closed form at exact inputs, and of its derivatives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import arb, fmpq

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators.generated import arb_evaluator
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.numerics.reference.arithmetic import exponential_sums
from memvasicek.numerics.reference.arithmetic.duals import Dual, payoff_slope
from memvasicek.numerics.reference.arithmetic.laurent import Laurent

_Form = Callable[..., Any]  # a closed form that waits for its `exp`

# Of the series' remainders. Where a form divides by b^3 = 0, four more terms are needed.
_REGULAR_ORDER, _SINGULAR_ORDER = 2, 6


def _ball(form: _Form) -> arb:
    """An enclosure that is exactly 0 if the value is."""
    ball = arb(form(exp=lambda x: arb(x).exp()))
    if ball.contains(0) and not ball.is_zero():
        return exponential_sums.lifted(form(exp=exponential_sums.exp)).ball()
    return ball


def _form(inputs: Mapping[str, Any], function: str, *arguments: str) -> _Form:
    values = (inputs[name] for name in (*PARAMETERS, *arguments))
    return partial(getattr(arb_evaluator, function), *values)


def _log_price(inputs: Mapping[str, Any], date: str) -> _Form:
    return _form(inputs, "logP", "t", date, "rate", "memory")


def _log_forward(inputs: Mapping[str, Any]) -> _Form:
    """log P(t, maturity) - log P(t, expiry), as one form, so that it can be exactly 0."""
    bond, discount = _log_price(inputs, "maturity"), _log_price(inputs, "expiry")
    return lambda exp: bond(exp=exp) - discount(exp=exp)


@dataclass(frozen=True)
class _Point:
    """The `ExactPoint` that the registry's records ask for their enclosures."""

    inputs: Mapping[str, fmpq]

    @property
    def is_at_maturity(self) -> bool:
        return bool(self.inputs["maturity"] == self.inputs["t"])

    def ball(self, function: str, *arguments: str) -> arb:
        return _ball(_form(self.inputs, function, *arguments))

    def option(self, side: int) -> arb:
        strike = self.inputs["strike"]
        discount = _ball(_log_price(self.inputs, "expiry"))
        variance = self.ball("Sigma2", "t", "expiry", "maturity")
        if not variance.is_zero():
            bond = _ball(_log_price(self.inputs, "maturity"))
            return arb(arb_evaluator.black(bond, discount, strike, variance.sqrt(), side))
        # With no variance the option is worth its payoff, which may be exactly 0.
        moneyness = _ball(_log_forward(self.inputs)) - arb(strike).log()
        payoff = side * moneyness.expm1() * strike * discount.exp()
        return arb(0) if side * moneyness <= 0 else payoff


@dataclass(frozen=True)
class _MovingPoint:
    """An `ExactPoint` that gives each value with its derivative in the input `direction`."""

    point: _Point
    direction: str

    @property
    def is_at_maturity(self) -> bool:
        return self.point.is_at_maturity

    def _dual(self, form_at: Callable[[Mapping[str, Any]], _Form]) -> Dual:
        """A form's value, and the first coefficient of its series in the direction.

        A series equals no number. So the form takes its branch for b = 0 or for p + q = b only
        if the direction stays within that set, which is when the branch has the right derivative.
        """
        x = self.point.inputs
        is_singular = x["b"] in (0, x["p"] + x["q"]) and self.direction in ("b", "p", "q")
        order = _SINGULAR_ORDER if is_singular else _REGULAR_ORDER
        moved = {
            name: Laurent.line(value, 1, order) if name == self.direction else value
            for name, value in x.items()
        }

        def as_series(value: Any) -> Laurent:
            return value if isinstance(value, Laurent) else Laurent.line(value, 0, order)

        def slope(exp: Callable[[fmpq], Any]) -> Any:
            return as_series(form_at(moved)(exp=lambda y: as_series(y).exp(exp))).coefficient(1)

        return Dual(_ball(form_at(x)), _ball(slope))

    def ball(self, function: str, *arguments: str) -> Dual:
        return self._dual(lambda x: _form(x, function, *arguments))

    def option(self, side: int) -> Dual:
        x, value = self.point.inputs, self.point.option(side)
        discount = self._dual(partial(_log_price, date="expiry"))
        variance = self.ball("Sigma2", "t", "expiry", "maturity")
        if not variance.value.is_zero():
            bond, spread = self._dual(partial(_log_price, date="maturity")), variance.sqrt()
            by_bond, by_discount, by_spread = arb_evaluator.black_slopes(
                bond.value, discount.value, x["strike"], spread.value, side
            )
            slope = by_bond * bond.slope + by_discount * discount.slope + by_spread * spread.slope
            return Dual(value, slope)
        forward = self._dual(_log_forward)
        moneyness = forward.value - arb(x["strike"]).log()
        gain = Dual(moneyness.expm1(), moneyness.exp() * forward.slope)  # for a strike of 1
        gains_variance = self.direction == "sigma" and x["t"] < x["expiry"] < x["maturity"]
        underlying = gain * discount.exp() * (side * x["strike"])
        return Dual(value, payoff_slope(underlying, gains_variance))


def enclose(quantity: str, inputs: Mapping[str, fmpq], direction: str = "") -> arb:
    """A ball, at the working precision, that contains a key of QUANTITIES or its derivative."""
    enclosure, point = QUANTITIES[quantity].enclosure, _Point(inputs)
    assert enclosure is not None
    return arb(enclosure(_MovingPoint(point, direction)).slope if direction else enclosure(point))
