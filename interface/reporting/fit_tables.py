"""Fits as text and as rows."""

import statistics
from collections.abc import Iterator, Sequence

from memvasicek.files.curves.maturities import name_of
from memvasicek.numerics.fitting.diagnostics import count_by_kind
from memvasicek.numerics.fitting.ranges import NAMES
from memvasicek.numerics.fitting.result import BaseFit

_CLASSICAL = ("a", "b", "sigma", "rate")


def _vasicek(fit: BaseFit) -> BaseFit:
    assert fit.vasicek is not None
    return fit.vasicek


def parameter_rows(fit: BaseFit) -> Iterator[list[str]]:
    """The parameters and the error, with memory and without."""
    for name in NAMES:
        classical = f"{_vasicek(fit).parameters[name]:.8g}" if name in _CLASSICAL else ""
        yield [name, f"{fit.parameters[name]:.8g}", classical]
    yield ["RMSE, bp", f"{fit.rmse_bp:.2f}", f"{_vasicek(fit).rmse_bp:.2f}"]


def residual_rows(fit: BaseFit) -> Iterator[list[str]]:
    """Each quote, its fitted value, and both models' residuals."""
    columns = fit.maturities, fit.yields, fit.residuals_bp, _vasicek(fit).residuals_bp
    for years, quoted, ours, theirs in zip(*columns, strict=True):
        levels = f"{100 * quoted:.4f}", f"{100 * quoted + ours / 100:.4f}"
        yield [name_of(years), *levels, f"{ours:+.2f}", f"{theirs:+.2f}"]


def flat_record(fit: BaseFit) -> dict[str, object]:
    """One row of a table of fits."""
    return {
        "date": fit.date or "",
        "quote": fit.quote,
        "quotes": len(fit.maturities),
        **{name: fit.parameters[name] for name in NAMES},
        "rmse_bp": fit.rmse_bp,
        **{f"vasicek_{name}": _vasicek(fit).parameters[name] for name in _CLASSICAL},
        "vasicek_rmse_bp": _vasicek(fit).rmse_bp,
        "warnings": "; ".join(fit.warnings),
    }


def overview(fits: Sequence[BaseFit]) -> Iterator[str]:
    """A few lines on many fits."""
    ours, theirs = (
        statistics.median(x.rmse_bp for x in each) for each in (fits, map(_vasicek, fits))
    )
    yield f"Fitted {len(fits)} curves."
    yield f"Median RMSE: {ours:.2f} bp with memory, {theirs:.2f} bp for Vasicek."
    for kind, count in count_by_kind(fits).items():
        yield f"Warning, on {count} of them: {kind}."
