"""When to exercise a Bermudan, by Longstaff and Schwartz's regression.

The value of waiting is fitted by a cubic in the rate and the memory, from the last date back. The
policy is learnt on paths of its own. So on fresh paths it cannot see the future, and its value is
a lower bound on the price.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.flow_values import Portfolio

_DEGREE = 3


class Policy:
    """A rule for each exercise date, which is named by its index."""

    def __init__(
        self, underlyings: Sequence[Portfolio], states: Sequence[tuple[Array, Array, Array]]
    ) -> None:
        """Learn from `states`, which has the paths' (rate, memory, area) on each date."""
        self._scales = [
            (_mean_and_spread(rate), _mean_and_spread(memory)) for rate, memory, _ in states
        ]
        self._coefficients: dict[int, NDArray[np.floating]] = {}
        paid_later = np.zeros_like(states[0][0])  # under the policy so far, discounted to today
        for index in reversed(range(len(states))):
            rate, memory, area = states[index]
            value, discount = underlyings[index].value(rate, memory), np.exp(-area)
            in_the_money = value > 0
            features = self._features(index, rate[in_the_money], memory[in_the_money])
            waiting = (paid_later / discount)[in_the_money]
            self._coefficients[index] = np.linalg.lstsq(np.array(features).T, waiting, 1e-9)[0]
            is_taken = self.exercises(index, value, rate, memory)
            paid_later = np.where(is_taken, value * discount, paid_later)

    def exercises(self, index: int, value: Array, rate: Array, memory: Array) -> NDArray[np.bool_]:
        """Where the underlying's `value` is positive, and beats the fitted value of waiting."""
        terms = zip(self._coefficients[index], self._features(index, rate, memory), strict=True)
        waiting = sum(coefficient * feature for coefficient, feature in terms)
        return np.asarray(value > np.maximum(waiting, 0))

    def _features(self, index: int, rate: Array, memory: Array) -> list[Array]:
        """The monomials in the standardised rate and memory."""
        (mean_rate, rate_spread), (mean_memory, memory_spread) = self._scales[index]
        x = np.vander((rate - mean_rate) / rate_spread, _DEGREE + 1, increasing=True).T
        y = np.vander((memory - mean_memory) / memory_spread, _DEGREE + 1, increasing=True).T
        return [x[i] * y[j] for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]


def _mean_and_spread(samples: Array) -> tuple[float, float]:
    """The mean and the standard deviation, with 1 for that of a constant."""
    return float(samples.mean()), float(samples.std()) if np.ptp(samples) else 1.0
