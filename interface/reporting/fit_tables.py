"""The tables and summaries that `memvasicek fit` prints and saves."""

import statistics
from collections.abc import Iterator, Sequence

from memvasicek.files.curves.maturities import name_of
from memvasicek.numerics.fitting.diagnostics import count_by_kind
from memvasicek.numerics.fitting.ranges import NAMES
from memvasicek.numerics.fitting.result import BaseFit

_VASICEK_NAMES = ("a", "b", "sigma", "rate")


def _vasicek(fit: BaseFit) -> BaseFit:
    assert fit.vasicek is not None
    return fit.vasicek


def parameter_rows(fit: BaseFit) -> Iterator[list[str]]:
    """The parameters and the error, with memory and without."""
    for name in NAMES:
        classical = f"{_vasicek(fit).parameters[name]:.8g}" if name in _VASICEK_NAMES else ""
        yield [name, f"{fit.parameters[name]:.8g}", classical]
    yield ["RMSE, bp", f"{fit.rmse_bp:.2f}", f"{_vasicek(fit).rmse_bp:.2f}"]


def residual_rows(fit: BaseFit) -> Iterator[list[str]]:
    """Each quote, its fitted value, and both models' residuals."""
    columns = fit.maturities, fit.yields, fit.residuals_bp, _vasicek(fit).residuals_bp
    for years, quoted, residual, classical_residual in zip(*columns, strict=True):
        quoted_percent = 100 * quoted
        fitted_percent = quoted_percent + residual / 100
        yield [
            name_of(years),
            f"{quoted_percent:.4f}",
            f"{fitted_percent:.4f}",
            f"{residual:+.2f}",
            f"{classical_residual:+.2f}",
        ]


def flat_record(fit: BaseFit) -> dict[str, object]:
    """One row of a table of fits."""
    return {
        "date": fit.date or "",
        "quote": fit.quote,
        "quotes": len(fit.maturities),
        **{name: fit.parameters[name] for name in NAMES},
        "rmse_bp": fit.rmse_bp,
        **{f"vasicek_{name}": _vasicek(fit).parameters[name] for name in _VASICEK_NAMES},
        "vasicek_rmse_bp": _vasicek(fit).rmse_bp,
        "warnings": "; ".join(fit.warnings),
    }


def overview(fits: Sequence[BaseFit]) -> Iterator[str]:
    """A summary of many fits: their median errors, and how many have each warning."""
    with_memory = statistics.median(fit.rmse_bp for fit in fits)
    classical = statistics.median(_vasicek(fit).rmse_bp for fit in fits)
    yield f"Fitted {len(fits)} curves."
    yield f"Median RMSE: {with_memory:.2f} bp with memory, {classical:.2f} bp for Vasicek."
    for kind, count in count_by_kind(fits).items():
        yield f"Warning, on {count} of them: {kind}."
