"""Fitting the model to yield curves by least squares: checking the curves, and batching them."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.domain import DomainError, as_real
from memvasicek.numerics.fitting.diagnostics import warnings_for
from memvasicek.numerics.fitting.quotes import CONVENTIONS, ParQuotes
from memvasicek.numerics.fitting.ranges import Limits
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.numerics.fitting.search import Search, zero_yield_search
from memvasicek.numerics.parallel import in_order

_MOST_MATURITIES = 500
_LONGEST_MATURITY = 200.0  # years
_LARGEST_YIELD = 1.0
_MOST_COUPON_DATES = 2000

# Curves of zero yields share a grid and descend together. Each par curve has a grid of its own.
_BATCH_SIZES = {"zero": 32, "par": 1}
_MOST_LINEARISATIONS = 8


class _Batch(NamedTuple):
    """Curves that are quoted at the same maturities: one task for an executor."""

    maturities: tuple[float, ...]
    curves: Array  # a row for each curve, with no gaps


def quotes_needed(limits: Limits) -> int:
    """The fewest quotes that can determine the free parameters."""
    return max(1, len(limits.free))


def fit_curve(
    maturities: ArrayLike, yields: ArrayLike, limits: Limits, quote: str = "zero"
) -> BaseFit:
    """The fit of one curve. Too few quotes are an error."""
    curve = as_real("yields", yields)
    (found,) = each_fit(maturities, curve[None], limits, quote, None)
    if found is None:
        rule = f"{quotes_needed(limits)} free parameters need as many quotes"
        raise DomainError("yields", f"{rule}, not {np.isfinite(curve).sum()}: fix some of them")
    return found


def each_fit(
    maturities: ArrayLike, curves: ArrayLike, limits: Limits, quote: str, executor: Executor | None
) -> Iterator[BaseFit | None]:
    """The fit of each row of `curves`, or None for a row with too few quotes.

    The input is checked at once, and the fits are made as they are asked for. The batches do not
    depend on the executor, so neither do the results.
    """
    times, rows = _checked_and_sorted(maturities, as_real("yields", curves), quote)
    has_enough = np.isfinite(rows).sum(axis=1) >= quotes_needed(limits)
    batches = _batches(times, rows[has_enough], _BATCH_SIZES[quote])
    fits = chain.from_iterable(in_order(partial(_fit_batch, limits, quote), batches, executor))
    return (next(fits) if enough else None for enough in has_enough)


def _checked_and_sorted(maturities: ArrayLike, curves: Array, quote: str) -> tuple[Array, Array]:
    """The maturities in rising order, and the curves with their columns in that order."""
    times = as_real("maturities", maturities)
    if quote not in CONVENTIONS:
        raise DomainError("quote", f'quote must be "zero" or "par", not {quote!r:.40}')
    if times.ndim != 1 or curves.shape[1:] != times.shape or times.size > _MOST_MATURITIES:
        shapes = f"{times.shape} and {curves.shape[1:]}"
        raise DomainError(
            "yields",
            f"a curve is up to {_MOST_MATURITIES} maturities and as many yields, not {shapes}",
        )
    is_in_range = (times > 0) & (times <= _LONGEST_MATURITY)
    if not is_in_range.all() or np.unique(times).size < times.size:
        raise DomainError(
            "maturities",
            f"maturities must be distinct, in years, above 0 and at most {_LONGEST_MATURITY:g}",
        )
    too_large = curves[np.abs(curves) > _LARGEST_YIELD]
    if too_large.size:
        raise DomainError(
            "yields",
            f"yields are decimals, such as 0.035 for 3.5%, so {too_large[0]:g} is too large",
        )
    order = np.argsort(times)
    return times[order], curves[:, order]


def _batches(maturities: Array, curves: Array, size: int) -> Iterator[_Batch]:
    """The curves in order, in batches of up to `size` neighbours that have the same gaps."""
    for _, neighbours in groupby(curves, key=lambda curve: np.isnan(curve).tobytes()):
        rows = np.array(list(neighbours))
        is_quoted = ~np.isnan(rows[0])
        quoted_maturities = tuple(maturities[is_quoted].tolist())
        for first in range(0, len(rows), size):
            yield _Batch(quoted_maturities, rows[first : first + size][:, is_quoted])


def _fit_batch(limits: Limits, quote: str, batch: _Batch) -> list[BaseFit]:
    """Complete fits: each with its warnings, and with Vasicek's fit beside it."""
    fit_all = _fit_par_yields if quote == "par" else _fit_zero_yields
    with_memory = fit_all(limits, batch)
    classical = fit_all(limits.classical(), batch)
    return [
        replace(fit, vasicek=vasicek, warnings=warnings_for(fit, limits))
        for fit, vasicek in zip(with_memory, classical, strict=True)
    ]


def _fit_zero_yields(limits: Limits, batch: _Batch) -> list[BaseFit]:
    found = zero_yield_search(limits, batch.maturities).best_parameters(batch.curves)
    return [
        BaseFit(parameters, batch.maturities, tuple(yields))
        for parameters, yields in zip(found, batch.curves.tolist(), strict=True)
    ]


def _fit_par_yields(limits: Limits, batch: _Batch) -> list[BaseFit]:
    return [_fit_par_curve(limits, batch.maturities, yields) for yields in batch.curves]


def _fit_par_curve(limits: Limits, maturities: tuple[float, ...], yields: Array) -> BaseFit:
    """The fit of one curve of par yields.

    Par yields are nearly linear in zero yields. So they are linearised about the last fit's zero
    yields and fitted again, until the error stops falling.
    """
    convention = ParQuotes(np.array(maturities))
    if convention.dates.size > _MOST_COUPON_DATES:
        raise DomainError(
            "maturities", f"these bonds have more than {_MOST_COUPON_DATES} coupon dates"
        )
    fits: list[BaseFit] = []
    zero_yields = np.interp(convention.dates, maturities, yields)  # a first guess
    for _ in range(_MOST_LINEARISATIONS):
        jacobian = convention.jacobian(zero_yields)
        target = yields - convention.quotes(zero_yields) + jacobian @ zero_yields
        (parameters,) = Search(limits, convention.dates, jacobian).best_parameters(target[None])
        fit = BaseFit(parameters, maturities, tuple(yields.tolist()), "par")
        has_improved = not fits or fit.rmse_bp < fits[-1].rmse_bp * (1 - 1e-5)
        fits.append(fit)
        if not has_improved:
            break
        zero_yields = fit.model.zero_yield(convention.dates, fit.rate)
    return min(fits, key=lambda fit: fit.rmse_bp)
