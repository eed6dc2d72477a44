"""Simulated paths of the SDE."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.dynamics import Dynamics, State, Transition

Normals = Callable[[int], Array]  # so many rows of standard normals, with a column for each path


def generator(seed: int, batch: int) -> np.random.Generator:
    """A stream of random numbers that depends only on the seed and the batch's number."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))


def antithetic(rng: np.random.Generator, pairs: int) -> Normals:
    """Normals for which path i and path i + pairs are mirror images."""

    def draw(rows: int) -> Array:
        normals = rng.standard_normal((rows, pairs))
        return np.concatenate([normals, -normals], axis=1)

    return draw


@dataclass
class ExactPaths:
    """Paths of (rate, memory, area) at some dates, by exact Gaussian steps."""

    dynamics: Dynamics
    state: State
    dates: tuple[float, ...]
    transitions: list[Transition] = field(init=False)

    def __post_init__(self) -> None:
        spans = pairwise((self.state.t, *self.dates))
        self.transitions = [self.dynamics.transition(*span) for span in spans]

    @property
    def _start(self) -> tuple[Any, Any, Any]:
        return self.state.rate, self.state.memory, 0.0

    def sample(self, normals: Normals) -> Iterator[tuple[Array, Array, Array]]:
        """The paths' rate, memory and integral of the rate so far, on each date in turn."""
        rate, memory, area = self._start
        for mean, root in self.transitions:
            z = normals(3)
            # Sums are written out, since a BLAS may order them differently on another machine.
            rate, memory, step = (
                m[0] * rate + m[1] * memory + m[2] + r[0] * z[0] + r[1] * z[1] + r[2] * z[2]
                for m, r in zip(mean, self.dynamics.noise_units[:, None] * root, strict=True)
            )
            area = area + step
            yield rate, memory, area


@dataclass
class SteppedPaths(ExactPaths):
    """Paths by small time steps, straight from Definition 2.1 and the SDE (2.4).

    Integrals in dt use the trapezoidal rule and the one in dW the midpoint rule, so the bias is
    of second order in the step.
    """

    steps_per_year: int = 250

    def sample(self, normals: Normals) -> Iterator[tuple[Array, Array, Array]]:
        a, b, sigma, p, q = (getattr(self.dynamics, name) for name in ("a", "b", "sigma", "p", "q"))
        # p * memory is the inner integral of (2.2).
        rate, memory, area = self._start
        for start, end in pairwise((self.state.t, *self.dates)):
            steps = max(1, math.ceil((end - start) * self.steps_per_year))
            for step in range(steps):
                dt = (end - start) / steps
                dW = math.sqrt(dt) * normals(1)[0]
                decay, l = math.exp(-(p + q) * dt / 2), self.dynamics.l(start + (step + 0.5) * dt)
                new_memory = decay * (decay * memory + l * dW)
                dZ = dW - p * (memory + new_memory) * dt / 2
                new_rate = (rate + (a - b * rate / 2) * dt + sigma * dZ) / (1 + b * dt / 2)
                rate, memory, area = new_rate, new_memory, area + (rate + new_rate) * dt / 2
            yield rate, memory, area
