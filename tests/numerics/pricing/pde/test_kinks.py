"""Integrals up to a root that falls between grid points."""

import numpy as np
from scipy.special import ndtr

from memvasicek.numerics.pricing.pde.kinks import weights_where_positive


def test_the_weights_are_of_high_order_wherever_the_roots_fall():
    x, spacing = np.linspace(-10, 10, 201), 0.1
    low = np.linspace(-1, -0.9, 23)[:, None]
    high = low + np.linspace(0.15, 2, 23)[:, None]  # at first the two stencils overlap
    density, between = np.exp(-x * x / 2) / np.sqrt(2 * np.pi), (ndtr(high) - ndtr(low)).ravel()
    for sign, expected in ((1, between), (-1, 1 - between)):
        weights = weights_where_positive(sign * (x - low) * (high - x) * density)
        np.testing.assert_allclose(spacing * weights @ density, expected, rtol=0, atol=1e-10)
