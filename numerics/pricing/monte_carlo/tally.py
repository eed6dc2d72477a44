"""Running statistics of Monte Carlo samples, which batches can share without their samples."""

import math
from typing import NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array


class Tally(NamedTuple):
    """A summary of some samples. A sample is the mean discounted payment of an antithetic pair."""

    pairs: int = 0
    mean: float = 0.0
    squares: float = 0.0  # the sum of squared deviations from the mean
    least: float = math.inf
    most: float = -math.inf
    informative: int = 0  # pairs that paid anything other than the usual amount, such as 0

    @classmethod
    def of(cls, samples: Array, informative: int) -> "Tally":
        """The tally of one batch."""
        mean = float(samples.mean())
        squares = float(np.square(samples - mean).sum())
        least, most = float(samples.min()), float(samples.max())
        return cls(len(samples), mean, squares, least, most, informative)

    def merged(self, other: "Tally") -> "Tally":
        """The tally of both sets of samples, by the update of Chan, Golub and LeVeque."""
        pairs, gap = self.pairs + other.pairs, other.mean - self.mean
        # Each set's squares are about its own mean. The cross term adds the gap between the means.
        cross_term = gap * gap * self.pairs * other.pairs / pairs
        return Tally(
            pairs=pairs,
            mean=self.mean + gap * (other.pairs / pairs),
            squares=self.squares + other.squares + cross_term,
            least=min(self.least, other.least),
            most=max(self.most, other.most),
            informative=self.informative + other.informative,
        )

    @property
    def standard_error(self) -> float:
        """The estimated standard deviation of the mean."""
        return math.sqrt(self.squares / (self.pairs * (self.pairs - 1)))

    @property
    def largest_share(self) -> float:
        """The share of the variance that comes from the one sample farthest from the mean."""
        farthest = max(self.most - self.mean, self.mean - self.least)
        return farthest * farthest / self.squares if self.squares else 1.0
