"""Fitted yield curves beside their data."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from memvasicek.numerics.fitting.quotes import DESCRIPTIONS
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.reporting.drawing import BLUE, GREEN, ORANGE, panels

_STYLES = ((BLUE, "-", "o"), (ORANGE, "--", "s"), (GREEN, ":", "^"))  # colour, line, marker


def curves(fits: Mapping[str, BaseFit], title: str) -> Figure:
    """Up to three fits to the same quotes, by their names, above a panel of their residuals."""
    figure, (levels, residuals) = panels(3.0, 1.5)
    data = next(iter(fits.values()))
    shortest, longest = data.maturities[0], data.maturities[-1]
    fine_grid = np.linspace(shortest**0.5, longest**0.5, 150) ** 2
    marker_size = 4 if len(data.maturities) < 30 else 2

    for (name, fit), (colour, line, marker) in zip(fits.items(), _STYLES, strict=False):
        label = f"{name}, RMSE {fit.rmse_bp:.2f} bp"
        levels.plot(fine_grid, 100 * fit.curve(fine_grid), line, color=colour, label=label)
        residuals.plot(
            fit.maturities, fit.residuals_bp, marker + line, color=colour, ms=marker_size, lw=0.8
        )
    quoted = 100 * np.array(data.yields)
    levels.plot(data.maturities, quoted, "o", color="black", ms=marker_size, label="data")
    levels.set_title(f"{title}, read as {DESCRIPTIONS[data.quote]}", fontsize=10, parse_math=False)
    levels.set_ylabel("yield, %")
    levels.legend(frameon=False, fontsize=9)

    # A square-root axis gives the short maturities room.
    residuals.set_xscale("function", functions=(lambda x: np.sqrt(np.maximum(x, 0)), np.square))
    left, right = fine_grid[0] / 2, 1.05 * fine_grid[-1]
    ticks = [years for years in (0.25, 1, 2, 3, 5, 7, 10, 20, 30, 50, 100) if years <= right]
    residuals.set_xticks(ticks, [f"{years:g}" for years in ticks])
    residuals.set(xlim=(left, right), xlabel="maturity, years", ylabel="residual, bp")
    return figure


def history(fits: Sequence[BaseFit]) -> Figure:
    """Each day's root mean square error, with memory and without."""
    figure, (axes,) = panels(3.4)
    dates = np.array([fit.date for fit in fits], dtype="datetime64[D]")
    classical = [fit.vasicek.rmse_bp if fit.vasicek else np.nan for fit in fits]
    axes.plot(dates, classical, color=ORANGE, lw=0.7, label="Vasicek")
    axes.plot(dates, [fit.rmse_bp for fit in fits], color=BLUE, lw=0.7, label="with memory")
    axes.set(ylabel="RMSE, bp", ylim=(0, None))
    axes.legend(frameon=False)
    figure.autofmt_xdate()
    return figure
