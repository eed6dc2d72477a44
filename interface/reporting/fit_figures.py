"""Fitted yield curves beside their data."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from memvasicek.numerics.fitting.quotes import DESCRIPTIONS
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.reporting.drawing import BLUE, GREEN, ORANGE, panels

_STYLES = ((BLUE, "-", "o"), (ORANGE, "--", "s"), (GREEN, ":", "^"))


def curves(fits: Mapping[str, BaseFit], title: str) -> Figure:
    """The curves and their residuals. The square-root axis gives the short maturities room."""
    figure, (levels, residuals) = panels(3.0, 1.5)
    first = next(iter(fits.values()))
    line = np.linspace(first.maturities[0] ** 0.5, first.maturities[-1] ** 0.5, 150) ** 2
    size = 4 if len(first.maturities) < 30 else 2
    for (name, fit), (colour, dashes, marker) in zip(fits.items(), _STYLES, strict=False):
        levels.plot(
            line,
            100 * fit.curve(line),
            dashes,
            color=colour,
            label=f"{name}, RMSE {fit.rmse_bp:.2f} bp",
        )
        residuals.plot(
            fit.maturities, fit.residuals_bp, marker + dashes, color=colour, ms=size, lw=0.8
        )
    levels.plot(
        first.maturities, 100 * np.array(first.yields), "o", color="black", ms=size, label="data"
    )
    levels.set_title(f"{title}, read as {DESCRIPTIONS[first.quote]}", fontsize=10, parse_math=False)
    levels.set_ylabel("yield, %")
    levels.legend(frameon=False, fontsize=9)
    residuals.set_xscale("function", functions=(lambda x: np.sqrt(np.maximum(x, 0)), np.square))
    ticks = [x for x in (0.25, 1, 2, 3, 5, 7, 10, 20, 30, 50, 100) if x <= 1.05 * line[-1]]
    residuals.set_xticks(ticks, [f"{x:g}" for x in ticks])
    residuals.set(
        xlim=(line[0] / 2, 1.05 * line[-1]), xlabel="maturity, years", ylabel="residual, bp"
    )
    return figure


def history(fits: Sequence[BaseFit]) -> Figure:
    """The error on each day."""
    figure, (axes,) = panels(3.4)
    dates = np.array([fit.date for fit in fits], dtype="datetime64[D]")
    theirs = [fit.vasicek.rmse_bp if fit.vasicek else np.nan for fit in fits]
    axes.plot(dates, theirs, color=ORANGE, lw=0.7, label="Vasicek")
    axes.plot(dates, [fit.rmse_bp for fit in fits], color=BLUE, lw=0.7, label="with memory")
    axes.set(ylabel="RMSE, bp", ylim=(0, None))
    axes.legend(frameon=False)
    figure.autofmt_xdate()
    return figure
