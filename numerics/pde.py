"""Prices from the PDE (5.3) alone: even the bonds under an option are solved for on the grid."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from memvasicek.numerics.contract import Contract, Estimate, Exercise, Flows
from memvasicek.numerics.dynamics import Array, Dynamics, State
from memvasicek.numerics.pde_frame import Frame
from memvasicek.numerics.pde_grid import Grid

_DEVIATIONS = 6.0  # the half-width of the grid
_CELLS, _STEPS = 24, 3  # a side, and for each unit of the frame's clock; each level doubles both


class Problem:
    """A contract with a date after t, laid out for solving on grids of any level."""

    def __init__(self, dynamics: Dynamics, contract: Contract, state: State) -> None:
        self.dynamics, self.contract = dynamics, contract
        flows = [*contract.flows, *(flow for option in contract.options for flow in option.flows)]
        dates = {state.t, *(date for date, _ in flows), *(o.date for o in contract.options)}
        self.dates = sorted(dates)
        transitions = [dynamics.transition(state.t, date) for date in self.dates]
        self.means = [step.mean @ (state.rate, state.memory, 1) for step in transitions]
        self.frame = Frame(dynamics, state.t, self.dates[-1], (self.dates[1] - state.t) / 4)
        # Discounting tilts the law by at most the area's standard deviation.
        self.width = _DEVIATIONS + dynamics.sigma * float(np.linalg.norm(transitions[-1].root[2]))

    def _times(self, index: int, level: int, kinked: bool) -> Array:
        """Falling times from a date to the one before, by the frame's clock, finest at a kink."""
        times, clock = self.frame.times, self.frame.clock
        start, end = np.interp(self.dates[index - 1 : index + 1], times, clock)
        length = end - start
        steps = max(1, math.ceil(_STEPS * min(length, 2 * math.sqrt(length)))) << level
        ticks: Array = end - length * np.linspace(0, 1, steps + 1) ** (1 + kinked)
        return np.interp(ticks, clock, times)

    def _payment(self, option: Exercise, index: int, grid: Grid, underlying: Array) -> Array:
        rate, memory, _ = self.means[index]
        sigma, l = self.dynamics.sigma, self.dynamics.l(option.date)
        alpha, beta, eta, _ = self.frame.at(option.date)

        def payment(values: Array, z1: Array, z2: Array) -> Array:
            x = alpha * z1 + beta * z2
            return option.payment(values[0], rate + sigma * x, memory + l * x - eta * z2)

        if index == 0:  # only the centre is left, and it needs no smoothing
            centre = len(underlying) // 2
            return payment(underlying[None, centre, [centre]], np.zeros(1), np.zeros(1))
        return grid.cell_averages(payment, underlying[None])

    def solve(self, level: int) -> float:
        """The price on one grid. Its error falls by a factor of 4 with each level."""
        cells = _CELLS << level
        grid = Grid(np.linspace(-self.width, self.width, cells + 1))
        total = zero = np.zeros((cells + 1, cells + 1))
        # The value of each underlying's flows so far. Underlyings that end alike share one array.
        tails: dict[Flows, Array] = {}
        for index, date in reversed(list(enumerate(self.dates))):
            live = [option for option in self.contract.options if option.date <= date]
            tails = {
                _from(date, option.flows): tails.get(_after(date, option.flows), zero)
                + _due(date, option.flows)
                for option in live
            }
            due = [option for option in live if option.date == date]
            total = total + _due(date, self.contract.flows)
            for option in due:
                total = total + self._payment(option, index, grid, tails[option.flows])
            if index > 0:
                keys = sorted({_from(date, o.flows) for o in live if o.date < date} - {()})
                stack = np.array([total, *(tails[key] for key in keys)])
                stack = grid.roll_back(
                    self.frame, stack, self._times(index, level, bool(due)), bool(due)
                )
                stack *= math.exp(self.means[index - 1][2] - self.means[index][2])
                total, tails = stack[0], dict(zip(keys, stack[1:], strict=True))
        return float(total[cells // 2, cells // 2])

    def refinements(self) -> Iterator[Estimate]:
        """Richardson's extrapolations from ever finer grids, each with its estimated error."""
        coarse, middle = self.solve(0), self.solve(1)
        for level in count(2):
            fine = self.solve(level)
            before, now = middle + (middle - coarse) / 3, fine + (fine - middle) / 3
            yield Estimate(now, abs(now - before) + abs(fine - middle) / 30)
            coarse, middle = middle, fine


def _due(date: float, flows: Flows) -> float:
    return sum(amount for when, amount in flows if when == date)


def _from(date: float, flows: Flows) -> Flows:
    return tuple(flow for flow in flows if flow[0] >= date)


def _after(date: float, flows: Flows) -> Flows:
    return tuple(flow for flow in flows if flow[0] > date)
