"""The form to which every instrument reduces, and in which every engine prices it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.dynamics import Array

Flows = tuple[tuple[float, float], ...]  # (date, amount), by date


@dataclass(frozen=True)
class Exercise:
    """A payment at `date` that depends on the value then of some `flows`, or on the state.

    `payoff` maps (value of the flows, rate, memory) to the payment. Without one, the holder may
    take the flows or leave them.
    """

    date: float
    flows: Flows
    payoff: Callable[[Array, Array, Array], Array] | None = None

    def payment(self, value: Array, rate: Array, memory: Array) -> Array:
        """What the holder gets if this is the last chance to exercise."""
        return np.maximum(value, 0) if self.payoff is None else self.payoff(value, rate, memory)


@dataclass(frozen=True)
class Contract:
    """Fixed flows, plus European options."""

    flows: Flows = ()
    options: tuple[Exercise, ...] = ()


class Estimate(NamedTuple):
    """A numerical price and its estimated error."""

    value: float
    error: float


def zero_bond(maturity: float) -> Contract:
    """A zero-coupon bond."""
    return Contract(flows=((maturity, 1.0),))


def bond_option(expiry: float, maturity: float, strike: float, kind: str = "call") -> Contract:
    """A European call or put on a zero-coupon bond."""
    side = 1.0 if kind == "call" else -1.0
    return Contract(options=(Exercise(expiry, ((expiry, -side * strike), (maturity, side))),))
