"""The extended table's points: instruments and sensitivities, where implementations go wrong.

All are well conditioned, so that right code in doubles gets some ten digits at each.
"""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.quantities import CERTIFIABLE, Quantity
from memvasicek.numerics.reference.instruments import schedules

# Each point is this one with some changes. The strike is that of caps and swaptions.
_BASE = (
    "a=0.012 b=0.375 sigma=0.015 p=0.25 q=0.25 rate=0.03 t=0 memory=0 "
    "expiry=2 start=2 maturity=6 frequency=1 coupon=0.04 strike=0.032"
)
_LATER = "t=1.25 memory=0.4"
_NEGATIVE = "a=-0.003 rate=-0.01 coupon=-0.005 strike=-0.008"

# For every quantity.
_COMMON = (
    f"frequency=2 {_LATER}",
    f"p=0 b=0.1 a=0.004 sigma=0.01 {_LATER}",
    f"p=-0.125 {_NEGATIVE}",
    f"p=0 t=0.5 frequency=2 {_NEGATIVE}",
)
# For all but the sensitivities of instruments, which are many and slow.
_OF_MODELS = (
    f"b=0.5 {_LATER}",  # p + q = b
    f"b=0 a=0.0005 {_LATER}",
    "b=1e-8 a=0.0005",
    "p=0 b=0 a=0.0005",
    "p=0 b=1e-6 a=0.0005 t=1",
    "p=0 b=1.5 a=0.12 sigma=0.25 rate=0.07 strike=0.06",
    "p=2 q=0.0625 b=1 a=0.035 sigma=0.05 t=0.25 memory=-0.02",
    f"sigma=0 strike=0.02 {_LATER}",
)
# For the prices of instruments.
_OF_SCHEDULES = (
    "expiry=5 start=5 maturity=15 frequency=2",
    "p=0 expiry=5 start=5 maturity=15 frequency=2",
    "start=2.125 maturity=5 frequency=2 expiry=1",  # a short first period, after the expiry
    "p=0 start=2.125 maturity=5 frequency=2 expiry=1",
    f"start=0 expiry=2.5 fixing=0.04 {_LATER}",  # running, and exercised within a period
    "p=0 start=-0.5 maturity=4.5 t=0.25 fixing=0.025",
    "p=0 start=0 t=1 expiry=3 frequency=4",  # a payment at t, and one on the expiry
    "p=0 t=2 strike=0.025",  # at the expiry
    "p=0 maturity=3 strike=0 coupon=0 a=0 rate=0.002",
    "b=0.5 p=3 q=0.03125 a=0.016 sigma=0.04 expiry=0.25 start=0.5 maturity=8",  # bonds diverge
)


def _settings(text: str) -> dict[str, str]:
    return dict(item.split("=") for item in text.split())


def _changes(record: Quantity) -> tuple[str, ...]:
    if not record.is_instrument:
        return _COMMON + _OF_MODELS
    return _COMMON if record.direction else _COMMON + _OF_MODELS + _OF_SCHEDULES


def _bond_strike(point: Mapping[str, str], has_coupons: bool) -> str:
    """A strike a little below the forward price of the bond."""
    x = {name: Fraction(text) for name, text in point.items()}
    payments = {x["maturity"]: Fraction(1)}
    if has_coupons:
        payments = schedules.position("coupon_bond", x | {"t": x["expiry"]}, ()).payments
    model = BaseModel(*(x[name] for name in PARAMETERS))
    state = float(x["rate"]), float(x["t"]), float(x["memory"])
    value = sum(amount * model.bond_price(float(date), *state) for date, amount in payments.items())
    return f"{value / model.bond_price(float(x['expiry']), *state) - 0.005:.3f}"


def extended_points(quantities: Collection[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each of some keys of INSTRUMENTS and SENSITIVITIES, with its inputs at each of its points."""
    for quantity in quantities:
        record = CERTIFIABLE[quantity]
        for changes in _changes(record):
            point = _settings(_BASE) | _settings(changes)
            if record.kind in ("call", "put"):
                point["strike"] = _bond_strike(point, record.is_instrument)
            names = (*PARAMETERS, *record.arguments)
            yield quantity, {name: point[name] for name in names if name in point}
