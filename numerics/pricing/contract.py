"""The form to which every instrument reduces, and in which every engine prices it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array

Flows = tuple[tuple[float, float], ...]  # (date, amount), by date

# An error this small, for a face value of 1, meets any tolerance. Without such a floor a worthless
# option could never converge.
NEGLIGIBLE_ERROR = 1e-12


@dataclass(frozen=True)
class Exercise:
    """A payment at `date` that depends on the value then of some `flows`, or on the state.

    `payoff` is a user's function, as a map from (value of the flows, rate, memory) to the payment.
    Without one, the holder may take the flows or leave them.
    """

    date: float
    flows: Flows
    payoff: Callable[[Array, Array, Array], Array] | None = None

    @property
    def reads_state(self) -> bool:
        """Whether the payment is a function of the rate and the memory themselves."""
        return not self.flows

    def payment(self, value: Array, rate: Array, memory: Array) -> Array:
        """What the holder gets if this is the last chance to exercise."""
        return np.maximum(value, 0) if self.payoff is None else self.payoff(value, rate, memory)


@dataclass(frozen=True)
class Contract:
    """Fixed flows, plus European options; or, if `is_bermudan`, the right to take one option."""

    flows: Flows = ()
    options: tuple[Exercise, ...] = ()
    is_bermudan: bool = False

    @property
    def dates(self) -> list[float]:
        """The dates of all its exercises and flows, those under an option too, in order."""
        dates = {date for date, _ in self.flows}
        for option in self.options:
            dates.update([option.date], (date for date, _ in option.flows))
        return sorted(dates)


class Estimate(NamedTuple):
    """A price, its estimated absolute error, and any reason to doubt that estimate."""

    value: float
    error: float
    doubt: str = ""
    is_lower_bound: bool = False

    def meets(self, tolerance: float) -> bool:
        """Whether there is no doubt, and the error is negligible or within a relative tolerance."""
        return not self.doubt and self.error <= max(tolerance * abs(self.value), NEGLIGIBLE_ERROR)

    def positive_part(self) -> "Estimate":
        """The estimate of max(price, 0), which is exact if the price is surely negative."""
        if self.value <= 0:
            return self._replace(value=0.0, error=max(0.0, self.value + self.error))
        return self

    def times(self, factor: float) -> "Estimate":
        """The estimate of a positive multiple of the price."""
        return self._replace(value=self.value * factor, error=self.error * factor)


def total(parts: Iterable[Estimate]) -> Estimate:
    """The estimate of a sum of prices, with the first of their doubts."""
    value, error, doubt = 0.0, 0.0, ""
    for part in parts:
        value, error, doubt = value + part.value, error + part.error, doubt or part.doubt
    return Estimate(float(value), float(error), doubt)
