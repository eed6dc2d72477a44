"""Writes the convergence figure of both engines into a folder."""

import sys
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from memvasicek import Bond, BondOption, Model, MonteCarlo, Swaption, price
from memvasicek.files.whole_files import write_text
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.instruments import Instrument
from memvasicek.numerics.pricing.pde.solver import Problem
from memvasicek.reporting.drawing import BLUE, GREY, ORANGE, as_svg, panels

RATE, SEEDS, LEVELS = 0.03, 30, 5
TEXT = f"""\
# Convergence of the PDE and of Monte Carlo

The model has a = 0.01, b = 0.3, sigma = 0.012, q = 0.2 and a rate of 3%. The call is at the money,
for 2 years on a 6-year zero-coupon bond, and its errors are relative to the closed form, which
neither engine uses. The Bermudan is a payer at 3.5%, quarterly from year 1 to year 10, and its
errors are relative to the PDE's own level {LEVELS + 1}.

![The error of each engine against its effort](convergence.svg)

Each level of the PDE has up to 1.5 times the points on each axis of the one before. It reports an
error from level 2 on, and that lies above the true error. For Monte Carlo, the root mean square
error of {SEEDS} seeds follows the reported standard error.

Reproduce with `python benchmarks/convergence.py reports`.
"""


def problem_for(model: Model, instrument: Instrument) -> Problem:
    """The PDE's problem, which can be solved at any level."""
    dynamics = Dynamics(model.a, model.b, model.sigma, model.p, model.q)
    return Problem(dynamics, instrument.contract(0), State(RATE))


def plot_pde(axes: Axes, problem: Problem, exact: float, colour: str) -> None:
    """The true and the reported error at each level."""
    levels = np.arange(LEVELS)
    errors = [abs(problem.solve(level).sum() / exact - 1) for level in levels]
    reported = [each.error / exact for each in islice(problem.refinements(0), LEVELS - 2)]
    axes.semilogy(levels, errors, "o-", color=colour)
    axes.semilogy(levels[2:], reported, "--", color=colour)
    axes.set(xlabel="level", xticks=levels)


def plot_monte_carlo(axes: Axes, model: Model, call: BondOption, exact: float, colour: str) -> None:
    """The root mean square error over the seeds, and the mean reported error."""
    counts, errors, reported = 4 ** np.arange(5, 11), [], []
    for count in counts:
        runs = [price(model, call, RATE, engine=MonteCarlo(count, seed)) for seed in range(SEEDS)]
        errors.append(np.sqrt(np.mean([(run.value / exact - 1) ** 2 for run in runs])))
        reported.append(np.mean([run.error / exact for run in runs]))
    axes.loglog(counts, errors, "o", color=colour, label=f"p = {model.p}")
    axes.loglog(counts, reported, "--", color=colour)
    axes.set(xlabel="paths")


if __name__ == "__main__":
    figure, (left, middle, right) = panels(3.4, columns=3, width=9.6)
    dates = np.arange(4, 41) / 4
    for p, colour in ((0.6, BLUE), (-0.12, ORANGE)):
        model = Model(0.01, 0.3, 0.012, p, 0.2)
        call = BondOption(Bond(6), 2, model.bond_price(6, RATE) / model.bond_price(2, RATE))
        exact = price(model, call, RATE).value
        plot_pde(left, problem_for(model, call), exact, colour)
        bermudan = problem_for(model, Swaption(dates, 0.035, exercise=dates[:-1]))
        plot_pde(middle, bermudan, bermudan.solve(LEVELS + 1).sum(), colour)
        plot_monte_carlo(right, model, call, exact, colour)
    right.plot([], [], "--", color=GREY, label="reported error")
    right.legend(frameon=False, loc="lower left")
    left.set(title="PDE, the call", ylabel="relative error")
    middle.set(title="PDE, the Bermudan")
    right.set(title="Monte Carlo, the call")
    write_text(Path(sys.argv[1], "convergence.svg"), as_svg(figure))
    write_text(Path(sys.argv[1], "convergence.md"), TEXT)
