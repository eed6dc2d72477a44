"""Monte Carlo prices from the SDE alone: seeded, antithetic, and in batches of fixed size.

Batch n draws from the stream (seed, n), and batches are merged in order. So memory does not grow
with the paths, and the result does not depend on where the batches run.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.parallel import in_order
from memvasicek.numerics.pricing.contract import Contract, Estimate, Exercise
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo.paths import ExactPaths, antithetic, generator

_BATCH = 1 << 13  # antithetic pairs at a time
_TASK = 16 * _BATCH  # pairs that an executor is given at a time
PATHS_PER_TASK = 2 * _TASK

_PILOT_PAIRS, _PILOT_STREAM = 1 << 15, 1 << 62  # the paths on which a Bermudan's policy is learnt
_FEWEST_PAYING = 100  # pairs, for a standard error to mean something


class Tally(NamedTuple):
    """The count, mean and sum of squared deviations of some samples, and how many are not 0."""

    pairs: int = 0
    mean: float = 0.0
    squares: float = 0.0
    paying: int = 0

    def merged(self, other: "Tally") -> "Tally":
        """The tally of both sets of samples, by Chan's update."""
        pairs, gap = self.pairs + other.pairs, other.mean - self.mean
        squares = self.squares + other.squares + gap * gap * self.pairs * other.pairs / pairs
        return Tally(
            pairs, self.mean + gap * (other.pairs / pairs), squares, self.paying + other.paying
        )


class Simulation:
    """A contract's discounted payments on simulated paths."""

    def __init__(self, paths: ExactPaths, contract: Contract, seed: int) -> None:
        self.paths, self.contract, self.seed = paths, contract, seed
        dynamics, state = paths.dynamics, paths.state
        # The bonds under an option are priced by the numerical transition moments, too.
        self._bonds = {
            (option.date, date): dynamics.log_discount(option.date, date)
            for option in contract.options
            for date, _ in option.flows
        }
        self._law = {date: dynamics.transition(state.t, date) for date in paths.dates}
        self._policy: dict[float, Any] = {}
        if contract.is_bermudan:
            self._learn_policy()

    def _underlying(self, option: Exercise, rate: Array, memory: Array) -> Array:
        value = np.zeros_like(rate)
        for date, amount in option.flows:
            c = self._bonds[option.date, date]
            value += amount * np.exp(c[0] * rate + c[1] * memory + c[2])
        return value

    def _features(self, date: float, rate: Array, memory: Array) -> list[Array]:
        """The monomials up to degree 3 in the standardised state."""
        (mean, root), state = self._law[date], self.paths.state
        centre = mean @ (state.rate, state.memory, 1)
        spread = self.paths.dynamics.noise_units * np.linalg.norm(root, axis=1)
        x, y = ((z - centre[i]) / (spread[i] or 1) for i, z in enumerate((rate, memory)))
        return [x**i * y**j for i in range(4) for j in range(4 - i)]

    def _takes(self, date: float, value: Array, rate: Array, memory: Array) -> Array:
        """Where exercising a Bermudan beats the estimated value of waiting."""
        waiting = sum(
            c * f
            for c, f in zip(self._policy[date], self._features(date, rate, memory), strict=True)
        )
        return np.asarray(value > np.maximum(waiting, 0))

    def _learn_policy(self) -> None:
        """Longstaff and Schwartz's regression, on its own paths so that prices are lower bounds."""
        states = list(
            self.paths.sample(antithetic(generator(self.seed, _PILOT_STREAM), _PILOT_PAIRS))
        )
        paid = np.zeros(2 * _PILOT_PAIRS)
        for option, (rate, memory, area) in zip(
            self.contract.options[::-1], states[::-1], strict=True
        ):
            value, discount = self._underlying(option, rate, memory), np.exp(-area)
            features = np.array(self._features(option.date, rate, memory)).T[value > 0]
            self._policy[option.date] = np.linalg.lstsq(
                features, (paid / discount)[value > 0], 1e-9
            )[0]
            paid = np.where(self._takes(option.date, value, rate, memory), value * discount, paid)

    def _batch(self, index: int, pairs: int) -> Tally:
        """An antithetic pair is one sample."""
        total = np.zeros(2 * pairs)
        states = self.paths.sample(antithetic(generator(self.seed, index), pairs))
        for date, (rate, memory, area) in zip(self.paths.dates, states, strict=True):
            paid = np.full(
                2 * pairs, sum(x for when, x in self.contract.flows if when == date), float
            )
            for option in (option for option in self.contract.options if option.date == date):
                value = self._underlying(option, rate, memory)
                if self.contract.is_bermudan:
                    value *= self._takes(date, value, rate, memory) * (total == 0)
                paid += option.payment(value, rate, memory)
            total += paid * np.exp(-area)
        samples = (total[:pairs] + total[pairs:]) / 2
        mean = samples.mean()
        return Tally(
            pairs,
            float(mean),
            float(np.square(samples - mean).sum()),
            int(np.count_nonzero(samples)),
        )

    def task(self, all_pairs: int, first: int) -> Tally:
        """The batches of one task."""
        starts = range(first, min(first + _TASK, all_pairs), _BATCH)
        with np.errstate(over="ignore", invalid="ignore"):
            return reduce(
                Tally.merged, (self._batch(n // _BATCH, min(_BATCH, all_pairs - n)) for n in starts)
            )

    def estimate(self, tally: Tally) -> Estimate:
        """The mean and its standard error, unless the sample cannot be trusted to show that."""
        sigma, doubt = self.paths.dynamics.sigma, ""
        # A lognormal's sample variance settles only after some exp(4 variance) samples.
        variance = max(
            (sigma**2 * law.root[2] @ law.root[2] for law in self._law.values()), default=0
        )
        if 4 * variance > math.log(tally.pairs):
            doubt = "the discount factor varies too widely for so few paths"
        elif variance and tally.paying < _FEWEST_PAYING:
            doubt = f"only {tally.paying} pairs of paths paid anything"
        error = math.sqrt(tally.squares / (tally.pairs * (tally.pairs - 1)))
        return Estimate(tally.mean, error, doubt, is_lower_bound=self.contract.is_bermudan)


def price(
    dynamics: Dynamics,
    contract: Contract,
    state: State,
    paths: int,
    seed: int,
    *,
    scheme: type[ExactPaths] = ExactPaths,
    tolerance: float | None = None,
    executor: Executor | None = None,
    advance: Callable[[], None] | None = None,
) -> Estimate:
    """The mean over `paths` paths, or over fewer if the standard error meets a tolerance first."""
    dates = {date for date, _ in contract.flows} | {option.date for option in contract.options}
    simulation = Simulation(scheme(dynamics, state, tuple(sorted(dates))), contract, seed)
    pairs, tally = (paths + 1) // 2, Tally()
    with closing(
        in_order(partial(simulation.task, pairs), range(0, pairs, _TASK), executor)
    ) as tasks:
        for part in tasks:
            tally = tally.merged(part)
            if advance:
                advance()
            if tolerance and simulation.estimate(tally).meets(tolerance):
                break
    return simulation.estimate(tally)
