"""Simulated histories, and the memory that is read off them."""

import itertools
import math

import numpy as np
from pricing_support import MODEL, Z
from support import assert_within

from memvasicek import (
    Model,
)


def test_simulated_paths_reprice_bonds_and_give_back_their_memory():
    paths = MODEL.simulate([1, 3], 0.03, paths=50_000, seed=1)
    discounted = paths.discount[:, 0] * MODEL.bond_price(3, paths.rate[:, 0], 1, paths.memory[:, 0])
    for sample in (discounted, paths.discount[:, 1]):
        assert_within(
            sample.mean(), MODEL.bond_price(3, 0.03), Z * sample.std() / math.sqrt(50_000)
        )

    for model, start in itertools.product((MODEL, Model(0.01, 0.3, 0.015, -0.12, 0.2)), (0, 100)):
        times, rates, memory, _ = model.simulate(np.linspace(0, 2, 201), 0.03, paths=3)
        for rate, truth in zip(rates, memory, strict=True):
            found = model.memory_from_history(times[start:], rate[start:], truth[start])
            assert_within(found, truth[-1], 0.02)  # what linear interpolation loses
