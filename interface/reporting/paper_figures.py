"""The paper's five figures, redrawn."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from memvasicek.proofs_check.evidence import treasury
from memvasicek.proofs_check.evidence.examples import (
    BOND,
    LIVE_STRIKE,
    OPTION,
    PAPER_STRIKE,
    example,
)
from memvasicek.reporting.drawing import BLUE, GREY, ORANGE, Drawing, as_svg, panels
from memvasicek.reporting.fit_figures import curves


def _compare(
    prices: Axes, errors: Axes, inputs: Mapping[str, str], name: str, marks: list[float]
) -> None:
    line = np.linspace(marks[0], marks[-1], 60)
    prices.plot(
        line, [example(inputs, **{name: x}).by_formula() for x in line], color=BLUE, label="formula"
    )
    examples = [example(inputs, **{name: x}) for x in marks]
    values, estimates = np.array([each.by_pde()[:2] for each in examples]).T
    prices.plot(marks, values, "o", color=ORANGE, markerfacecolor="none", label="PDE (5.3)")
    errors.semilogy(marks, estimates, "_", color=GREY, markersize=10, label="estimated")
    actual = np.abs(values - [each.by_formula() for each in examples])
    errors.semilogy(marks, actual, "o", color=ORANGE, markersize=4, label="actual")


def figure_1() -> Drawing:
    """Example 5.4."""
    figure, (prices, errors) = panels(2.8, 1.5)
    _compare(prices, errors, BOND, "rate", [0.0, 0.025, 0.05, 0.075, 0.1])
    prices.set_ylabel("P(0, 1)")
    errors.set(xlabel="r(0)", ylabel="PDE error")
    prices.legend(frameon=False)
    errors.legend(frameon=False, ncols=2, loc="center")
    caption = "Figure 1. Zero-coupon bond prices of Example 5.4, against r(0)."
    return Drawing("figure-1.svg", caption, as_svg(figure))


def figure_2() -> Drawing:
    """Example 5.5."""
    figure, axes = panels(2.8, 1.5, columns=2)
    for column, strike in enumerate((PAPER_STRIKE, LIVE_STRIKE)):
        prices, errors = axes[column::2]
        _compare(prices, errors, OPTION | {"strike": strike}, "expiry", [0.1, 0.3, 0.5, 0.7, 0.9])
        prices.set_title(f"K = {strike}", fontsize=10)
        errors.set_xlabel("expiry S")
    axes[0].set_ylabel("call price")
    axes[2].set_ylabel("PDE error")
    axes[0].legend(frameon=False)
    caption = (
        "Figure 2. Call prices of Example 5.5, against the expiry: at the paper's strike, and at "
        "one where the volatility matters. The errors are marked as in Figure 1."
    )
    return Drawing("figure-2.svg", caption, as_svg(figure))


def fitted_curves(day: treasury.Day) -> Drawing:
    """One of section 6's days."""
    fits = treasury.fits(day)
    figure = curves(
        {"best found": fits.best, "Vasicek": fits.vasicek, "printed": fits.printed}, day.date
    )
    caption = (
        f"Figure {day.figure}. The yield curve of {day.date}: the printed fit, ours and Vasicek's."
    )
    return Drawing(f"figure-{day.figure}.svg", caption, as_svg(figure))
