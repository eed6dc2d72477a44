"""The value of fixed flows as a function of the state, for the engines that use no closed form.

The PDE (5.3) has affine coefficients, so a solution of the form exp(c @ (rate, memory, 1)) keeps
that form as time runs back, and only c changes. A bond starts from c = 0 at its maturity, and the
numerical transitions carry c from each date to the one before.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.contract import Flows
from memvasicek.numerics.pricing.dynamics import Dynamics


class Portfolio(NamedTuple):
    """Zero-coupon bonds on one date. Bond j has the price exp(exponents[j] @ (rate, memory, 1))."""

    amounts: Array
    exponents: Array

    def value(self, rate: Array, memory: Array) -> Array:
        """The total value in each of some states."""
        total = np.zeros_like(rate)
        for amount, c in zip(self.amounts, self.exponents, strict=True):
            total += amount * np.exp(c[0] * rate + c[1] * memory + c[2])
        return total


def portfolios(dynamics: Dynamics, holdings: Sequence[tuple[float, Flows]]) -> list[Portfolio]:
    """For each (date, flows), the flows as a portfolio of bonds on that date."""
    dates = sorted(
        {date for date, _ in holdings} | {date for _, flows in holdings for date, _ in flows}
    )
    place = {date: index for index, date in enumerate(dates)}
    exponents = np.zeros((len(dates), 3))  # a row for the bond that matures on each date
    found: dict[int, Portfolio] = {}
    for index in reversed(range(len(dates))):
        if index + 1 < len(dates):
            later = exponents[index + 1 :]
            later[:] = _step_back(dynamics, dates[index], dates[index + 1], later)
        for number, (date, flows) in enumerate(holdings):
            if date == dates[index]:
                amounts = np.array([amount for _, amount in flows])
                found[number] = Portfolio(amounts, exponents[[place[due] for due, _ in flows]])
    return [found[number] for number in range(len(holdings))]


def _step_back(dynamics: Dynamics, start: float, end: float, exponents: Array) -> Array:
    """The bonds' exponents at `start` from those at `end`, by the mean of a lognormal."""
    mean, root = dynamics.transition(start, end)
    # The log of a discounted price is linear in (rate, memory, area), with these slopes.
    slopes = np.column_stack([exponents[:, :2], np.full(len(exponents), -1.0)])
    variances = np.sum(((slopes * dynamics.noise_units) @ root) ** 2, axis=1)
    earlier: Array = slopes @ mean
    earlier[:, 2] += exponents[:, 2] + variances / 2
    return earlier
