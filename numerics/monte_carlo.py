"""Monte Carlo prices from the SDE alone: seeded, antithetic, and in batches of fixed size.

Batch n draws from the stream (seed, n), so neither memory nor the result depends on how many
batches run, or where.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.contract import Contract, Estimate, Exercise
from memvasicek.numerics.dynamics import Array, Dynamics, State, Transition

BATCH = 1 << 14  # antithetic pairs


def generator(seed: int, batch: int) -> np.random.Generator:
    """The random numbers of one batch."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))


def _antithetic(rng: np.random.Generator, rows: int, pairs: int) -> Array:
    normals = rng.standard_normal((rows, pairs))
    return np.concatenate([normals, -normals], axis=1)


@dataclass(frozen=True)
class ExactPaths:
    """Paths of (rate, memory, area) at some dates, by exact Gaussian steps."""

    dynamics: Dynamics
    state: State
    dates: tuple[float, ...]

    @cached_property
    def _transitions(self) -> list[Transition]:
        return [self.dynamics.transition(*span) for span in pairwise((self.state.t, *self.dates))]

    def sample(self, rng: np.random.Generator, pairs: int) -> Iterator[tuple[Array, Array, Array]]:
        """The state at each date. Path i and path i + pairs are mirror images."""
        rate, memory, area = (
            np.full(2 * pairs, x) for x in (self.state.rate, self.state.memory, 0.0)
        )
        for mean, root in self._transitions:
            z = _antithetic(rng, 3, pairs)
            # Sums are written out, since a BLAS may order them differently on another machine.
            rate, memory, step = (
                m[0] * rate + m[1] * memory + m[2] + r[0] * z[0] + r[1] * z[1] + r[2] * z[2]
                for m, r in zip(mean, self.dynamics.noise_units[:, None] * root, strict=True)
            )
            area = area + step
            yield rate, memory, area


@dataclass(frozen=True)
class SteppedPaths(ExactPaths):
    """The same by small time steps, straight from Definition 2.1 and the SDE (2.4).

    Integrals in dt use the trapezoidal rule and the one in dW the midpoint rule, so the bias is
    of second order in the step.
    """

    steps_per_year: int = 250

    def sample(self, rng: np.random.Generator, pairs: int) -> Iterator[tuple[Array, Array, Array]]:
        a, b, sigma, p, q = (getattr(self.dynamics, name) for name in ("a", "b", "sigma", "p", "q"))
        # p * memory is the inner integral of (2.2).
        rate, memory, area = (
            np.full(2 * pairs, x) for x in (self.state.rate, self.state.memory, 0.0)
        )
        for start, end in pairwise((self.state.t, *self.dates)):
            steps = math.ceil((end - start) * self.steps_per_year)
            for step in range(steps):
                dt = (end - start) / steps
                dW = math.sqrt(dt) * _antithetic(rng, 1, pairs)[0]
                decay, l = math.exp(-(p + q) * dt / 2), self.dynamics.l(start + (step + 0.5) * dt)
                new_memory = decay * (decay * memory + l * dW)
                dZ = dW - p * (memory + new_memory) * dt / 2
                new_rate = (rate + (a - b * rate / 2) * dt + sigma * dZ) / (1 + b * dt / 2)
                rate, memory, area = new_rate, new_memory, area + (rate + new_rate) * dt / 2
            yield rate, memory, area


class Tally(NamedTuple):
    """The count, mean and sum of squared deviations of some samples."""

    pairs: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def merged(self, other: "Tally") -> "Tally":
        """The tally of both sets of samples, by Chan's update."""
        pairs, gap = self.pairs + other.pairs, other.mean - self.mean
        squares = self.squares + other.squares + gap * gap * self.pairs * other.pairs / pairs
        return Tally(pairs, self.mean + gap * (other.pairs / pairs), squares)

    @property
    def estimate(self) -> Estimate:
        """The mean and its standard error."""
        return Estimate(self.mean, math.sqrt(self.squares / (self.pairs * (self.pairs - 1))))


class Simulation:
    """A contract's discounted payments on simulated paths."""

    def __init__(self, paths: ExactPaths, contract: Contract) -> None:
        self.paths, self.contract = paths, contract
        # The bonds under an option are priced by the numerical transition moments, too.
        self._bonds = {
            (option.date, date): paths.dynamics.log_discount(option.date, date)
            for option in contract.options
            for date, _ in option.flows
        }

    def _underlying(self, option: Exercise, rate: Array, memory: Array) -> Array:
        value = np.zeros_like(rate)
        for date, amount in option.flows:
            c = self._bonds[option.date, date]
            value += amount * np.exp(c[0] * rate + c[1] * memory + c[2])
        return value

    def batch(self, seed: int, index: int, pairs: int) -> Tally:
        """The tally of one batch. An antithetic pair is one sample."""
        total = np.zeros(2 * pairs)
        states = self.paths.sample(generator(seed, index), pairs)
        for date, (rate, memory, area) in zip(self.paths.dates, states, strict=True):
            paid = sum(amount for when, amount in self.contract.flows if when == date) + sum(
                option.payment(self._underlying(option, rate, memory), rate, memory)
                for option in self.contract.options
                if option.date == date
            )
            total += paid * np.exp(-area)
        samples = (total[:pairs] + total[pairs:]) / 2
        mean = samples.mean()
        return Tally(pairs, float(mean), float(np.square(samples - mean).sum()))


def batch_sizes(paths: int) -> Iterable[int]:
    """The number of pairs in each batch."""
    pairs = (paths + 1) // 2
    return (min(BATCH, pairs - done) for done in range(0, pairs, BATCH))


def price(
    dynamics: Dynamics,
    contract: Contract,
    state: State,
    paths: int,
    seed: int,
    scheme: type[ExactPaths] = ExactPaths,
) -> Estimate:
    """The mean of the discounted payments over `paths` paths, and its standard error."""
    dates = {date for date, _ in contract.flows} | {option.date for option in contract.options}
    simulation = Simulation(scheme(dynamics, state, tuple(sorted(dates))), contract)
    tally = Tally()
    for index, pairs in enumerate(batch_sizes(paths)):
        tally = tally.merged(simulation.batch(seed, index, pairs))
    return tally.estimate
