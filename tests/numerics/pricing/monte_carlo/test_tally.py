"""Merged statistics against those of all the samples at once."""

from functools import reduce

import numpy as np
import pytest

from memvasicek.numerics.pricing.monte_carlo.tally import Tally


def test_merging_keeps_the_variance_between_the_batches():
    rng = np.random.default_rng(0)
    batches = [rng.normal(mean, 1, size) for mean, size in ((0, 5), (10, 50), (-3, 1), (4, 17))]
    merged = reduce(Tally.merged, (Tally.of(batch, 1) for batch in batches), Tally())
    samples = np.concatenate(batches)
    squares = (samples - samples.mean()) ** 2
    assert (merged.pairs, merged.informative) == (73, 4)
    assert merged.mean == pytest.approx(samples.mean(), rel=1e-14)
    assert merged.standard_error == pytest.approx(samples.std(ddof=1) / 73**0.5, rel=1e-14)
    assert merged.largest_share == pytest.approx(squares.max() / squares.sum(), rel=1e-14)
