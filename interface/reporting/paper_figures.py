"""The paper's five figures, redrawn."""

from collections.abc import Iterable, Mapping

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
    prices: Axes, errors: Axes, inputs: Mapping[str, str], varied: str, marks: list[float]
) -> None:
    """Draw the formula as one input varies, the PDE at the `marks`, and the PDE's errors."""

    def by_formula(values: Iterable[float]) -> list[float]:
        return [example(inputs, **{varied: value}).by_formula() for value in values]

    line = np.linspace(marks[0], marks[-1], 60)
    solved = [example(inputs, **{varied: mark}).by_pde() for mark in marks]
    by_pde = np.array([estimate.value for estimate in solved])
    estimated_errors = [estimate.error for estimate in solved]
    # The two may agree to the last bit, and a logarithmic axis cannot show 0.
    actual_errors = np.maximum(np.abs(by_pde - by_formula(marks)), np.spacing(by_pde) / 2)
    prices.plot(line, by_formula(line), color=BLUE, label="formula")
    prices.plot(marks, by_pde, "o", color=ORANGE, markerfacecolor="none", label="PDE (5.3)")
    errors.semilogy(marks, estimated_errors, "_", color=GREY, markersize=10, label="estimated")
    errors.semilogy(marks, actual_errors, "o", color=ORANGE, markersize=4, label="actual")


def figure_1() -> Drawing:
    """The bond of Example 5.4, by formula and by PDE."""
    figure, (prices, errors) = panels(2.8, 1.5)
    _compare(prices, errors, BOND, "rate", [0.0, 0.025, 0.05, 0.075, 0.1])
    prices.set_ylabel("P(0, 1)")
    errors.set(xlabel="r(0)", ylabel="PDE error")
    prices.legend(frameon=False)
    errors.legend(frameon=False, ncols=2, loc="center")
    caption = (
        "Figure 1. Zero-coupon bond prices of Example 5.4, against r(0). An error of 0 is drawn at "
        "half a unit in the last place."
    )
    return Drawing("figure-1.svg", caption, as_svg(figure))


def figure_2() -> Drawing:
    """The call of Example 5.5, by formula and by PDE, at two strikes."""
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
    """The yields of one of section 6's days, with three fitted curves."""
    fits = treasury.fits(day)
    figure = curves(
        {"best found": fits.best, "Vasicek": fits.vasicek, "printed": fits.printed}, day.date
    )
    caption = (
        f"Figure {day.figure}. The yield curve of {day.date}: the printed fit, ours and Vasicek's."
    )
    return Drawing(f"figure-{day.figure}.svg", caption, as_svg(figure))
