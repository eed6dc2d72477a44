"""Prices from the PDE (5.3) alone, by a spectral method.

Bonds are exact exponential solutions (`flow_values.py`). A right to exercise is solved for on ever
finer grids (`exercise.py`). A user's payoff is integrated against the Green's function
(`frame.py`).
"""

import math
from collections.abc import Iterator

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.contract import Contract, Estimate, Exercise, total
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.flow_values import Portfolio, portfolios
from memvasicek.numerics.pricing.pde.exercise import Induction
from memvasicek.numerics.pricing.pde.frame import Frame, frames
from memvasicek.numerics.pricing.quadrature import means

_EPS = 2.0**-52
_FINEST_LEVEL = 8
_MOST_POINTS = 4_000_000  # on one date's grid; some 300 MB
_MOST_WORK = 100_000_000  # points on all the grids of one level; some twenty seconds


class Problem:
    """A contract, laid out for solving on grids of any level."""

    def __init__(self, dynamics: Dynamics, contract: Contract, state: State) -> None:
        options = contract.options
        holdings = [(state.t, contract.flows), *((each.date, each.flows) for each in options)]
        fixed, *underlyings = portfolios(dynamics, holdings)
        today, *later = frames(dynamics, state, [date for date, _ in holdings])
        self._rounding = _relative_rounding(dynamics, contract, state)
        self._settled = [self._flows_value(today, fixed)]  # the parts that need no grid
        self._inductions: list[Induction] = []
        self._payoffs: list[tuple[Exercise, Frame, Portfolio]] = []

        has_memory = dynamics.p != 0
        if contract.is_bermudan:
            self._inductions.append(Induction(later, underlyings, has_memory))
            return
        for option, frame, bonds in zip(options, later, underlyings, strict=True):
            if option.payoff:
                self._payoffs.append((option, frame, bonds))
            elif option.date == state.t:
                self._settled.append(self._flows_value(today, bonds).positive_part())
            else:
                self._inductions.append(Induction([frame], [bonds], has_memory))

    def _flows_value(self, frame: Frame, bonds: Portfolio) -> Estimate:
        values, _ = frame.lognormals(bonds)
        return Estimate(values.sum(), self._rounding * np.abs(values).sum())

    def _payoff_value(
        self, option: Exercise, frame: Frame, bonds: Portfolio, tolerance: float
    ) -> Estimate:
        discount = float(np.exp(frame.log_discount))
        if option.reads_state:

            def of_state(rate: Array, memory: Array) -> Array:
                return option.payment(rate, rate, memory)

            # Today's state is given exactly. A later one has been through the transitions.
            is_random = frame.axes.any()
            rounding = is_random * self._rounding * (abs(frame.centre) + abs(frame.axes).sum(1))
            mean = means.state_mean(of_state, frame.centre, frame.axes, rounding, tolerance)
        else:

            def of_price(bond: Array) -> Array:
                return option.payment(bond, bond, bond)

            (forward,), (loadings,) = frame._replace(log_discount=0.0).lognormals(bonds)
            rounding = self._rounding * bonds.exponents.any()  # a bond at its maturity is exactly 1
            spread = math.hypot(*loadings)
            mean = means.lognormal_mean(of_price, forward, spread, rounding, tolerance)
        return mean._replace(error=mean.error + self._rounding * abs(mean.value)).times(discount)

    def solve(self, level: int) -> Array:
        """The value of each right to exercise, on the grids of one level."""
        return np.array([induction.solve(level) for induction in self._inductions])

    def _is_affordable(self, level: int) -> bool:
        sizes = [size for induction in self._inductions for size in induction.grid_sizes(level)]
        return level <= _FINEST_LEVEL and max(sizes) <= _MOST_POINTS and sum(sizes) <= _MOST_WORK

    def refinements(self, tolerance: float) -> Iterator[Estimate]:
        """Estimates from ever finer grids, until rounding prevails or they would take too long."""
        payoffs = (self._payoff_value(*each, tolerance) for each in self._payoffs)
        settled = total([*self._settled, *payoffs])
        if not self._inductions:
            yield settled
            return
        floor = sum(induction.rounding_error(self._rounding) for induction in self._inductions)
        doubt = max(induction.doubt for induction in self._inductions)
        level, coarse, middle = 2, self.solve(0), self.solve(1)
        while True:
            fine = self.solve(level)
            # The error falls several times over with each level, so the last change exceeds it.
            # One change can be small by chance, so the change before it counts too.
            change = float(np.sum(np.abs(fine - middle) + np.abs(middle - coarse)))
            value = np.maximum(fine, 0).sum()  # rounding can take a worthless option below 0
            yield total([settled, Estimate(value, change + floor, doubt)])
            level, coarse, middle = level + 1, middle, fine
            if change <= floor or not self._is_affordable(level):
                return


def _relative_rounding(dynamics: Dynamics, contract: Contract, state: State) -> float:
    """The relative error of a bond's price. It grows with the steps, and with the size of log P."""
    dates = contract.dates
    horizon = max(dates, default=state.t) - state.t
    mean, root = dynamics.transition(state.t, state.t + horizon)
    log_size = np.abs(mean[2]) @ np.abs([state.rate, state.memory, 1])
    log_size += dynamics.sigma**2 * root[2] @ root[2]
    # The matrix exponential squares its way up to the horizon, and each squaring doubles its error.
    return float(_EPS * (1 + log_size) * (64 + 4 * len(dates) + 4 * dynamics.speed * horizon))


def price(dynamics: Dynamics, contract: Contract, state: State, tolerance: float) -> Estimate:
    """The first estimate that meets the relative tolerance, or else the last."""
    with np.errstate(over="ignore", invalid="ignore"):
        for estimate in Problem(dynamics, contract, state).refinements(tolerance):
            if estimate.meets(tolerance) or estimate.doubt or not math.isfinite(estimate.value):
                break
    return estimate
