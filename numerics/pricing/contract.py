"""The form to which every instrument reduces, and in which every engine prices it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array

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
    """Fixed flows, plus European options; or, if `is_bermudan`, the right to take one option."""

    flows: Flows = ()
    options: tuple[Exercise, ...] = ()
    is_bermudan: bool = False


class Estimate(NamedTuple):
    """A price, its estimated error, and any reason to doubt that estimate."""

    value: float
    error: float
    doubt: str = ""
    is_lower_bound: bool = False

    def meets(self, tolerance: float) -> bool:
        """Whether the relative error is within the tolerance. 1e-15 of the face value always is."""
        return not self.doubt and self.error <= tolerance * abs(self.value) + 1e-15
