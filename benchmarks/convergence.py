"""Writes the convergence figure of both engines into a folder."""

import sys
from dataclasses import astuple
from itertools import islice
from pathlib import Path

import numpy as np

from memvasicek import Bond, BondOption, Model, MonteCarlo, price
from memvasicek.files.whole_files import write_text
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.pde.solver import Problem
from memvasicek.reporting.drawing import BLUE, GREY, ORANGE, as_svg, panels

SEEDS = 30
TEXT = f"""\
# Convergence of the PDE and of Monte Carlo

A 2-year call, at the money, on a 6-year zero-coupon bond, with a = 0.01, b = 0.3, sigma = 0.012,
q = 0.2 and a rate of 3%. Errors are relative to the closed form, which neither engine uses.

![The error of each engine against its effort](convergence.svg)

On the left, each grid has twice the cells a side and twice the time steps of the one before. The
error falls as the square, and the reported error lies above that of the extrapolated price. On
the right, the root mean square error of {SEEDS} seeds follows the reported standard error.

Reproduce with `python benchmarks/convergence.py reports`.
"""

if __name__ == "__main__":
    figure, (grids, samples) = panels(3.8, columns=2, width=8.6)
    cells, paths = 24 * 2 ** np.arange(5), 4 ** np.arange(5, 11)
    for p, colour in ((0.6, BLUE), (-0.12, ORANGE)):
        parameters = 0.01, 0.3, 0.012, p, 0.2
        model = Model(*parameters)
        option = BondOption(Bond(6), 2, model.bond_price(6, 0.03) / model.bond_price(2, 0.03))
        exact = price(model, option, 0.03).value
        problem = Problem(Dynamics(*parameters), option.contract(0), State(0.03))
        grids.loglog(
            cells, [abs(problem.solve(n) / exact - 1) for n in range(5)], "o-", color=colour
        )
        values, errors = np.array([each[:2] for each in islice(problem.refinements(), 3)]).T / exact
        grids.loglog(cells[2:], abs(values - 1), "^:", cells[2:], errors, "--", color=colour)
        runs = (
            np.array(
                [
                    [
                        astuple(price(model, option, 0.03, engine=MonteCarlo(n, seed)))[:2]
                        for seed in range(SEEDS)
                    ]
                    for n in paths
                ]
            )
            / exact
        )
        samples.loglog(
            paths,
            np.sqrt(np.mean((runs[..., 0] - 1) ** 2, axis=1)),
            "o",
            color=colour,
            label=f"p = {p}",
        )
        samples.loglog(paths, runs[..., 1].mean(axis=1), "--", color=colour)
    for style, label in (("o-", "one grid"), ("--", "reported error"), ("^:", "extrapolated")):
        grids.plot([], [], style, color=GREY, label=label)
    samples.plot([], [], "--", color=GREY, label="reported error")
    grids.set(title="PDE", xlabel="cells a side", ylabel="relative error")
    grids.set_xticks(cells, list(map(str, cells)))
    grids.set_xticks([], minor=True)
    samples.set(title="Monte Carlo", xlabel="paths")
    for axes in (grids, samples):
        axes.legend(frameon=False, loc="lower left")
    write_text(Path(sys.argv[1], "convergence.svg"), as_svg(figure))
    write_text(Path(sys.argv[1], "convergence.md"), TEXT)
