"""Prices from the PDE (5.3) alone: even the bonds under an option are solved for on the grid."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.contract import Contract, Estimate, Exercise, Flows
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.pde.frame import Frame
from memvasicek.numerics.pricing.pde.grid import Grid

_DEVIATIONS = 6.0  # the half-width of the grid
# Central differences leave a jump's shortest waves undamped. This fourth-order mean removes them.
_FILTER = np.array([-1, 4, 10, 4, -1]) / 16
_MOST_TILT = 3.0
_MOST_WORK = 200_000_000  # on one level; some twenty seconds
_CELLS, _STEPS = 24, 3  # a side, and for each unit of the frame's clock; each level doubles both


class Problem:
    """A contract, laid out for solving on grids of any level."""

    def __init__(self, dynamics: Dynamics, contract: Contract, state: State) -> None:
        self.dynamics, self.contract = dynamics, contract
        flows = [*contract.flows, *(flow for option in contract.options for flow in option.flows)]
        dates = {state.t, *(date for date, _ in flows), *(o.date for o in contract.options)}
        self.dates = sorted(dates)
        transitions = [dynamics.transition(state.t, date) for date in self.dates]
        self.means = [step.mean @ (state.rate, state.memory, 1) for step in transitions]
        later = self.dates[1:] or [state.t + 1]
        self.frame = Frame(dynamics, state.t, later[-1], (later[0] - state.t) / 4)
        # Discounting tilts the law by at most the area's standard deviation.
        self.width = _DEVIATIONS + dynamics.sigma * float(np.linalg.norm(transitions[-1].root[2]))

    def _times(self, index: int, level: int, kinked: bool) -> Array:
        """Falling times from a date to the one before, by the frame's clock, finest at a kink."""
        times, clock = self.frame.times, self.frame.clock
        start, end = np.interp(self.dates[index - 1 : index + 1], times, clock)
        length = end - start
        steps = max(1 + kinked, math.ceil(_STEPS * min(length, 2 * math.sqrt(length)))) << level
        ticks: Array = end - length * np.linspace(0, 1, steps + 1) ** (1 + kinked)
        return np.interp(ticks, clock, times)

    def _exercised(
        self, option: Exercise, index: int, grid: Grid, underlying: Array, total: Array
    ) -> Array:
        """The contract's value just before an option's date, from its value just after."""
        rate, memory, _ = self.means[index]
        sigma, l = self.dynamics.sigma, self.dynamics.l(option.date)
        alpha, beta, eta, _ = self.frame.at(option.date)

        def payment(values: Array, z1: Array, z2: Array) -> Array:
            if self.contract.is_bermudan:
                return np.asarray(np.maximum(values[0], values[1]))
            x = alpha * z1 + beta * z2
            return option.payment(values[0], rate + sigma * x, memory + l * x - eta * z2)

        stack = np.array([underlying, total] if self.contract.is_bermudan else [underlying])
        if index == 0:  # only the centre is left, and it needs no smoothing
            centre = len(total) // 2
            paid = np.full_like(
                total, payment(stack[:, centre, [centre]], np.zeros(1), np.zeros(1))[0]
            )
        else:
            paid = grid.cell_averages(payment, stack)
        return paid if self.contract.is_bermudan else total + paid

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
                total = self._exercised(option, index, grid, tails[option.flows], total)
            if index > 0:
                keys = sorted({_from(date, o.flows) for o in live if o.date < date} - {()})
                stack = np.array([total, *(tails[key] for key in keys)])
                stack = grid.roll_back(
                    self.frame, stack, self._times(index, level, bool(due)), bool(due)
                )
                stack *= math.exp(self.means[index - 1][2] - self.means[index][2])
                total, tails = stack[0], dict(zip(keys, stack[1:], strict=True))
        centre = slice(cells // 2 - 2, cells // 2 + 3)
        return float(_FILTER @ total[centre, centre] @ _FILTER)

    def _work(self, level: int) -> int:
        """The grid points times the time steps."""
        steps = sum(len(self._times(index, level, True)) for index in range(1, len(self.dates)))
        return (_CELLS << level) ** 2 * (1 + steps)

    def refinements(self) -> Iterator[Estimate]:
        """Richardson's extrapolations from ever finer grids, until those would take too long."""
        coarse, middle = self.solve(0), self.solve(1)
        for level in count(2):
            fine = self.solve(level)
            first, second = middle - coarse, fine - middle
            # Where the changes fall by 4, the last two extrapolations differ by the error of the
            # earlier. Where they do not, nothing better than the changes themselves can be trusted.
            misfit = abs(first - 4 * second)
            error = (
                misfit / 3
                + abs(second) / 30
                + min(misfit, abs(second)) * (misfit > abs(second) / 2)
            )
            if any(option.payoff for option in self.contract.options):
                # A user's payoff may jump, which leaves an erratic error of third order. So the
                # extrapolation gets no credit, and the changes may be small by chance.
                step = 2 * self.width / (_CELLS << level)
                error += abs(first) / 12 + abs(second) / 3 + abs(fine) * step**3 / 50
            yield Estimate(fine + second / 3, error + self._floor(fine), self._doubt)
            if self._work(level + 1) > _MOST_WORK:
                return
            coarse, middle = middle, fine

    def _floor(self, value: float) -> float:
        """What refinement cannot show: the cut-off tails of the law, and the frame's tolerance."""
        sizes = [
            max(abs(amount) for _, amount in each.flows)
            for each in self.contract.options
            if each.flows
        ]
        return 1e-9 * abs(value) + 1e-11 * sum(sizes)

    @property
    def _doubt(self) -> str:
        is_wild = self.width > _DEVIATIONS + _MOST_TILT
        return "the discount factor varies too widely for the grid" if is_wild else ""


def price(dynamics: Dynamics, contract: Contract, state: State, tolerance: float) -> Estimate:
    """The first estimate that meets the relative tolerance, or else the last."""
    with np.errstate(over="ignore", invalid="ignore"):
        for estimate in Problem(dynamics, contract, state).refinements():
            if estimate.meets(tolerance) or estimate.doubt:
                break
    return estimate


def _due(date: float, flows: Flows) -> float:
    return sum(amount for when, amount in flows if when == date)


def _from(date: float, flows: Flows) -> Flows:
    return tuple(flow for flow in flows if flow[0] >= date)


def _after(date: float, flows: Flows) -> Flows:
    return tuple(flow for flow in flows if flow[0] > date)
