"""From the instruments that the engines price to named quantities, and back for a cross-check."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import arb

from memvasicek.numerics.domain import PARAMETERS, DomainError
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing.instruments import Bond, BondOption, CapFloor, Instrument, Swaption
from memvasicek.numerics.quantities import INSTRUMENTS, KINDS

# What the engine may differ by, beyond its own error, as a share of the payments' gross value.
# It prices the instrument with every input rounded to a double.
_ROUNDED_INPUTS = 1e-8


def as_quantity(instrument: Instrument) -> tuple[str, dict[str, Any]]:
    """The key of INSTRUMENTS for an instrument, and its terms as inputs."""
    match instrument:
        case Bond(dates, coupon, start):
            return "coupon_bond", {"dates": dates, "coupon": coupon, "start": start}
        case BondOption(bond, expiry, strike, kind):
            terms = as_quantity(bond)[1] | {"expiry": expiry, "strike": strike}
            return KINDS["coupon_bond_option"][kind], terms
        case CapFloor(dates, strike, name, fixing):
            running = {} if fixing is None else {"fixing": fixing}
            return name, {"dates": dates, "strike": strike} | running
        case Swaption(dates, strike, side, (expiry,)):
            return KINDS["swaption"][side], {"dates": dates, "strike": strike, "expiry": expiry}
    raise DomainError("quantity", "a Bermudan swaption or a Payoff has no certified value")


def as_instrument(name: str, x: Mapping[str, float], ends: Sequence[float]) -> Instrument:
    """The instrument for a key of INSTRUMENTS. `ends` are those of `period_ends`."""
    kind: Any = INSTRUMENTS[name].kind or name
    if name in ("cap", "floor"):
        return CapFloor(ends, x["strike"], kind, x.get("fixing"))
    if name in KINDS["swaption"].values():
        return Swaption(ends, x["strike"], kind, x["expiry"])
    bond = Bond(ends[1:], x["coupon"], ends[0])
    return bond if name == "coupon_bond" else BondOption(bond, x["expiry"], x["strike"], kind)


def check_with_engine(
    name: str, exact: Mapping[str, Fraction], ends: Sequence[Fraction], ball: arb
) -> None:
    """Refuse a price that the formula engine contradicts, where doubles can hold the problem.

    The engine has its own schedules, covariances, roots and quadrature.
    """
    # These import SciPy, which the other certified values do not wait for.
    from memvasicek.numerics.pricing import formula
    from memvasicek.numerics.pricing.dynamics import State

    sizes = [abs(value) for value in exact.values() if value]
    if min(sizes) < 1e-100 or max(sizes) > 1e5 or exact["p"] + exact["q"] < exact["q"] / 10**5:
        return  # rounding to doubles would change it too much
    x = {key: float(value) for key, value in exact.items()}
    model, state = BaseModel(*(x[key] for key in PARAMETERS)), State(x["rate"], x["t"], x["memory"])
    try:
        contract = as_instrument(name, x, list(map(float, ends))).contract(state.t)
    except DomainError:  # two dates have been rounded to one
        return
    payments = [*contract.flows, *(flow for option in contract.options for flow in option.flows)]
    gross = sum(abs(amount) * model.bond_price(date, *state) for date, amount in payments)
    if not 1e-100 < gross < 1e100:
        return
    value, error, *_ = formula.price(model, contract, state)
    allowed = 10 * error + _ROUNDED_INPUTS * gross
    if math.isfinite(value + allowed) and not ball.overlaps(arb(value, allowed)):
        found = f"Arb gives {ball.str(20)}, the formula engine {value}"
        raise ArithmeticError(f"{name} is not certified: {found}")
