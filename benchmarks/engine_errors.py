"""How honest the engines' errors are, on generated contracts whose prices are known otherwise."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql

from memvasicek import PDE, Formula, MonteCarlo
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.pde.solver import Problem

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import pricing_cases
from pricing_cases import NARROWEST, SHAPES, VARIABLES, Case, log_uniform
from quantlib_market import Market


def against_quantlib(count: int) -> None:
    """Bermudans without memory. Far out of the money QuantLib's grids are too coarse to judge."""
    gaps = []
    for seed in range(count):
        case = pricing_cases.bermudan(np.random.default_rng(seed), memory_sign=0)
        market = Market(case.model, *case.state)
        engines = (
            ql.FdHullWhiteSwaptionEngine(market.hull_white(), 8 * n, n, 0, 1e-8) for n in (200, 400)
        )
        coarse, fine = (market.value(case.instrument, engine) for engine in engines)
        if abs(coarse / fine - 1) < 1e-4:
            gaps.append(abs(case.priced(PDE()).value / fine - 1))
    print(f"\nQuantLib's two grids agree to 1e-4 on {len(gaps)} of {count} Bermudans.")
    print(f"On those, the PDE is within {max(gaps):.0e} of the finer.")


def by_finer_grids(rng: np.random.Generator) -> Case:
    """A Bermudan with memory, at level 5. The default stops at level 2 as a rule."""
    case = pricing_cases.bermudan(rng, memory_sign=int(rng.choice([-1, 1])))
    model, state = case.model, State(*case.state)
    dynamics = Dynamics(model.a, model.b, model.sigma, model.p, model.q)
    problem = Problem(dynamics, case.instrument.contract(state.t), state)
    return case._replace(truth=problem.solve(5).sum())


def payoff(
    variables: tuple[str, ...], shapes: tuple[str, ...], is_wide: bool, rng: np.random.Generator
) -> Case:
    """A feature from the stated width up to a deviation, or else up to 1,000 times narrower."""
    variable = str(rng.choice(variables))
    stated = NARROWEST[variable]
    width = log_uniform(rng, stated, 1) if is_wide else log_uniform(rng, stated / 1000, stated)
    return pricing_cases.black_box(rng, variable, str(rng.choice(shapes)), width)


def box(rng: np.random.Generator) -> Case:
    """A box in the rate and the memory, from 0.1 to 2 deviations wide."""
    return pricing_cases.box(rng, log_uniform(rng, 0.1, 2))


def measure(name: str, make: Callable[..., Case], engine: Any, count: int) -> None:
    """One line of the table."""
    cases = [make(np.random.default_rng(seed)) for seed in range(count)]
    results = [(case, case.priced(engine)) for case in cases]
    misses = [case.miss(found) for case, found in results if found.converged]
    allowed = 4.5 if isinstance(engine, MonteCarlo) else 1
    wrong, worst = sum(miss > allowed for miss in misses), max(misses, default=0)
    cells = name, engine.name, count, len(misses), wrong, f"{worst:.2g}"
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    print("| Contracts | Engine | Cases | Converged | Of those, wrong | Worst ratio |")
    print("|---|---|--:|--:|--:|--:|")
    measure("Bonds and Europeans, against the formula", pricing_cases.european, PDE(), 500)
    two_dates = pricing_cases.two_date_bermudan
    measure("Bermudans of two dates, against an integral of closed forms", two_dates, PDE(), 200)
    classical = pricing_cases.classical_bermudan
    measure("Bermudans at p = 0, against closed forms on 65,537 rates", classical, PDE(), 100)
    measure("Bermudans with memory, against finer grids", by_finer_grids, PDE(), 30)

    single = ("band", "spike", "band on a constant")
    for engine, variables, count in (
        (Formula(), ("bond",), 100),
        (PDE(), VARIABLES, 100),
        (MonteCarlo(), VARIABLES, 100),
    ):
        wide, narrow = (
            partial(payoff, variables, SHAPES, True),
            partial(payoff, variables, single, False),
        )
        measure("Payoffs with features above the stated width", wide, engine, count)
        measure("Payoffs with one narrower feature", narrow, engine, count // 2)
    measure("Boxes in the rate and the memory", box, PDE(), 30)
    against_quantlib(24)
