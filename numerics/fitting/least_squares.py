"""Fitting the model to yield curves by least squares."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import groupby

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

MOST_MATURITIES = 500
LONGEST = 200.0  # years
LARGEST_YIELD = 1.0

_TOGETHER = 32  # curves that descend at once
_MOST_COUPON_DATES = 2000
_MOST_LINEARISATIONS = 8


def _par_fit(limits: Limits, maturities: tuple[float, ...], yields: tuple[float, ...]) -> BaseFit:
    """Par yields are nearly linear in zero yields. Linearise them about the last fit."""
    convention, fits = ParQuotes(np.array(maturities)), list[BaseFit]()
    if convention.dates.size > _MOST_COUPON_DATES:
        raise DomainError(
            "maturities", f"these bonds have more than {_MOST_COUPON_DATES} coupon dates"
        )
    zero_yields = np.interp(convention.dates, maturities, yields)
    for _ in range(_MOST_LINEARISATIONS):
        slopes = convention.slopes(zero_yields)
        target = np.array(yields) - convention.quotes(zero_yields) + slopes @ zero_yields
        (parameters,) = Search(limits, tuple(convention.dates), slopes).minima(target[None])
        fits.append(BaseFit(parameters, maturities, yields, "par"))
        if fits[1:] and not fits[-1].rmse_bp < fits[-2].rmse_bp * (1 - 1e-5):
            break
        zero_yields = fits[-1].model.zero_yield(convention.dates, fits[-1].rate)
    return min(fits, key=lambda fit: fit.rmse_bp)


def _fits(
    limits: Limits, quote: str, maturities: tuple[float, ...], curves: Array
) -> list[BaseFit]:
    rows = [tuple(row) for row in curves.tolist()]
    if quote == "par":
        return [_par_fit(limits, maturities, row) for row in rows]
    minima = zero_yield_search(limits, maturities).minima(curves)
    return [BaseFit(found, maturities, row) for found, row in zip(minima, rows, strict=True)]


def _fit_group(limits: Limits, quote: str, group: tuple[tuple[float, ...], Array]) -> list[BaseFit]:
    pairs = zip(_fits(limits, quote, *group), _fits(limits.classical(), quote, *group), strict=True)
    return [
        replace(ours, vasicek=theirs, warnings=warnings_for(ours, limits)) for ours, theirs in pairs
    ]


def _checked(maturities: ArrayLike, curves: Array, quote: str) -> tuple[Array, Array]:
    """The maturities and the curves' columns, in rising order."""
    times = as_real("maturities", maturities)
    if quote not in CONVENTIONS:
        raise DomainError("quote", f'quote must be "zero" or "par", not {quote!r:.40}')
    if times.ndim != 1 or curves.shape[1:] != times.shape or times.size > MOST_MATURITIES:
        shapes = f"{times.shape} and {curves.shape[1:]}"
        raise DomainError(
            "yields",
            f"a curve is up to {MOST_MATURITIES} maturities and as many yields, not {shapes}",
        )
    if not ((times > 0) & (times <= LONGEST)).all() or np.unique(times).size < times.size:
        raise DomainError(
            "maturities", f"maturities must be distinct, in years, above 0 and at most {LONGEST:g}"
        )
    if (large := np.abs(curves) > LARGEST_YIELD).any():
        raise DomainError(
            "yields",
            f"yields are decimals, such as 0.035 for 3.5%, so {curves[large][0]:g} is too large",
        )
    return np.sort(times), curves[:, np.argsort(times)]


def quotes_needed(limits: Limits) -> int:
    """The fewest quotes that can determine the free parameters."""
    return max(1, len(limits.free))


def each_fit(
    maturities: ArrayLike, curves: ArrayLike, limits: Limits, quote: str, executor: Executor | None
) -> Iterator[BaseFit | None]:
    """A fit for each row, or None if it has too few quotes. Any executor gets the same groups."""
    times, rows = _checked(maturities, as_real("yields", curves), quote)
    is_quoted = ~np.isnan(rows)
    has_enough = is_quoted.sum(axis=1) >= quotes_needed(limits)
    groups = []
    for _, run in groupby(np.flatnonzero(has_enough), key=lambda n: is_quoted[n].tobytes()):
        index = list(run)
        quoted, size = is_quoted[index[0]], _TOGETHER if quote == "zero" else 1
        groups += [
            (tuple(times[quoted].tolist()), rows[index[n : n + size]][:, quoted])
            for n in range(0, len(index), size)
        ]
    fits = (
        fit
        for found in in_order(partial(_fit_group, limits, quote), groups, executor)
        for fit in found
    )
    return (next(fits) if enough else None for enough in has_enough)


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
