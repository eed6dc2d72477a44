"""Checking, whatever the labels say, that figures can be a curve of yields."""

import numpy as np

from memvasicek.files.curves.maturities import name_of
from memvasicek.numerics.arrays import Array

LARGEST_YIELD = 0.9  # as a decimal. Prices per hundred are mostly above it

_LARGEST_STEP = 0.1  # between neighbouring maturities, unless the yields are as large themselves
# The zero yields that discount factors may imply, and how far apart those of one curve may be.
_LOWEST_IMPLIED, _HIGHEST_IMPLIED, _WIDEST_IMPLIED = -0.012, 0.25, 0.06


def check_not_discount_factors(maturities: Array, figures: Array, source: str) -> None:
    """Refuse figures, as written, that on most days are like bond prices per 1 or per 100.

    `figures` has a row for each day, a column for each of the `maturities`, and NaN for a gap.
    """
    curves = figures[np.isfinite(figures).sum(axis=1) >= 2]
    for face, name in ((1, "discount factors"), (100, "prices")):
        with np.errstate(all="ignore"):
            implied = np.where(curves <= 0, np.inf, -np.log(curves / face) / maturities)
            lowest, highest = np.nanmin(implied, axis=1), np.nanmax(implied, axis=1)
            is_close = highest - lowest < _WIDEST_IMPLIED
        rises = np.nanargmax(curves, axis=1) > np.nanargmin(curves, axis=1)
        is_in_range = (lowest > _LOWEST_IMPLIED) & (highest < _HIGHEST_IMPLIED)
        # Only negative yields make prices rise.
        is_like = is_close & is_in_range & ~(rises & (lowest > 0))
        if 2 * is_like.sum() > len(curves):
            raise ValueError(
                f"{source} is not a yield curve: its figures start near {face} and move with "
                f"maturity as {name} do. If they are yields, give --unit"
            )


def check_no_jump(maturities: Array, yields: Array, source: str) -> None:
    """Refuse yields, as decimals, that on most days jump from one maturity to the next.

    That is how a column of something else shows, such as volumes or another unit.
    """
    steps = np.abs(np.diff(yields, axis=1))
    smaller = np.minimum(np.abs(yields[:, 1:]), np.abs(yields[:, :-1]))
    jumps = (steps > _LARGEST_STEP) & (steps > smaller)
    is_usual = 2 * jumps.sum(axis=0) > np.isfinite(steps).sum(axis=0)
    if is_usual.any():
        column = int(is_usual.argmax())
        row = int(jumps[:, column].argmax())
        one, other = (
            f"{yields[row, n]:.2%} at {name_of(maturities[n])}" for n in (column, column + 1)
        )
        raise ValueError(
            f"{source} is not a yield curve: it jumps from {one} to {other}. "
            "Choose the yields with --columns, or give --unit if these are they"
        )
