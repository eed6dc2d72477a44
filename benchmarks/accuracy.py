"""Writes the accuracy report into a folder."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
import printed
import QuantLib as ql

from memvasicek import Model
from memvasicek.files.whole_files import write_text
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.evaluators import backend
from memvasicek.numerics.quantities import EPS, PUBLIC
from memvasicek.numerics.reference.bounds import allowed_error, certified
from memvasicek.numerics.reference.regimes import regime, standard_points
from memvasicek.reporting.drawing import BLUE, GREEN, GREY, ORANGE, as_svg, panels

Point = dict[str, float]

PRINTED = printed.bond_price()
DRAWS = 40  # around each standard point
BASE = {"a": 0.002, "b": 0.3, "sigma": 0.02, "p": 0.25, "q": 0.125, "maturity": 10.0}
BASE |= {"rate": 0.03, "t": 0.0, "memory": 0.0}


def ours(quantity: str, x: Point) -> float:
    """`Model`'s value."""
    model, arguments = (
        Model(*(x[name] for name in PARAMETERS)),
        [x[name] for name in PUBLIC[quantity].arguments],
    )
    if quantity in ("call", "put"):
        return float(model.bond_option(*arguments, kind=quantity))
    return float(getattr(model, quantity)(*arguments))


def bond_errors(x: Point) -> dict[str, float]:
    """The relative error of each implementation that applies. A failure counts as 1."""
    with np.errstate(all="ignore"):
        values = {"ours": ours("bond_price", x)}
        values["printed"] = PRINTED(
            *(np.float64(x[name]) for name in (*PARAMETERS, "maturity", "rate"))
        )
    if x["p"] == 0 and x["b"] > 0:
        vasicek = ql.Vasicek(x["rate"], x["b"], x["a"] / x["b"], x["sigma"])
        values["QuantLib"] = vasicek.discountBond(0, x["maturity"], x["rate"])
    truth = certified("bond_price", x)
    return {
        name: min(1.0, float(abs(float(value) - truth) / truth)) if math.isfinite(value) else 1.0
        for name, value in values.items()
    }


def sample() -> Iterator[Point]:
    """The standard points, with their rates scaled together and their times stretched."""
    rng = np.random.default_rng(0)
    for _, inputs in standard_points(["option_variance"]):
        base = {name: float(text) for name, text in inputs.items()}
        for speed, span, share, rate, memory, moneyness in rng.uniform(0.5, 1.5, (DRAWS, 6)):
            x = base | {name: base[name] * speed for name in ("b", "p", "q")}
            x |= {"rate": 0.1 * rate - 0.07, "memory": (memory - 1) * (x["t"] > 0)}
            x["maturity"] = x["t"] + span * (x["maturity"] - x["t"])
            x["expiry"] = x["t"] + (x["maturity"] - x["t"]) * share / 2
            forward = ours("bond_price", x) / ours("bond_price", x | {"maturity": x["expiry"]})
            yield x | {
                "strike": forward
                * math.exp(4 * (moneyness - 1) * ours("option_variance", x) ** 0.5)
            }


def tables() -> tuple[list[str], list[str], int]:
    """The rows of both tables, and the number of points."""
    errors: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    shares: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(PUBLIC, 0.0))
    points = list(sample())
    for x in points:
        name = regime("call", {key: Fraction(value) for key, value in x.items()})
        at_zero = x | {"t": 0.0, "memory": 0.0, "maturity": x["maturity"] - x["t"]}
        if 1e-300 < certified("bond_price", at_zero) < 1e300:
            for who, error in bond_errors(at_zero).items():
                errors[name][who].append(error)
        for quantity in PUBLIC:
            truth, allowed = certified(quantity, x), allowed_error(quantity, x)
            for each in reversed(backend.available()):
                backend.use(each)
                shares[name][quantity] = max(
                    shares[name][quantity], float(abs(ours(quantity, x) - truth) / allowed)
                )

    def cells(found: list[float]) -> str:
        return f"{max(found):.1e} | {np.median(found):.1e}" if found else " | "

    order = sorted(errors.keys() - {"late t"})
    first = [
        f"| {name} | "
        + " | ".join(cells(errors[name][who]) for who in ("ours", "printed", "QuantLib"))
        + " |"
        for name in order
    ]
    second = [
        f"| {name} | " + " | ".join(f"{x:.2g}" for x in shares[name].values()) + " |"
        for name in sorted(shares)
    ]
    return first, second, len(points)


def plot(label: str, values: np.ndarray, points: list[Point], boundaries: list[float]) -> str:
    """The error against one input, with our regime boundaries marked."""
    figure, (axes,) = panels(3.2)
    errors = list(map(bond_errors, points))
    for who, colour, marker in (
        ("printed", ORANGE, "s"),
        ("QuantLib", GREEN, "x"),
        ("ours", BLUE, "o"),
    ):
        if who in errors[0]:
            axes.loglog(
                values,
                [max(e[who], EPS / 100) for e in errors],
                marker,
                color=colour,
                ms=3,
                label=who,
            )
    for boundary in boundaries:
        axes.axvline(boundary, color=GREY, linestyle=":", linewidth=1)
    axes.set(xlabel=label, ylabel="relative error of the bond price")
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return as_svg(figure)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    b, gap, T = (
        np.geomspace(1e-12, 10, 120),
        np.geomspace(1e-15, 0.3, 120),
        np.geomspace(1e-4, 300, 120),
    )
    slow = BASE | {"b": 0.02, "p": 0.011, "q": 0.01}
    figures = {
        "b": plot("b, at p = 0", b, [BASE | {"p": 0.0, "b": x} for x in b], [0.025, 0.225, 0.3]),
        "resonance": plot("p + q − b", gap, [BASE | {"b": 0.375 - x} for x in gap], [0.1, 0.175]),
        "maturity": plot(
            "maturity, at b = 0.02 and p + q = 0.021",
            T,
            [slow | {"maturity": x} for x in T],
            [3 / 0.021],
        ),
    }
    for name, svg in figures.items():
        write_text(folder / f"accuracy-{name}.svg", svg)
    first, second, count = tables()
    text = f"""\
# Accuracy in double precision

Errors against certified values at {count} seeded points, drawn around the standard points of
[reference_values.csv](reference_values.csv).

## Bond prices at t = 0, relative error

"Printed" is Theorem 3.1 with its integral done term by term, in doubles. QuantLib {ql.__version__}
applies where p = 0 and b > 0. An error of 1 stands for no correct digit, infinity or NaN.

| Regime | Ours, worst | median | Printed, worst | median | QuantLib, worst | median |
|---|--:|--:|--:|--:|--:|--:|
{chr(10).join(first)}

## Every quantity, at any t: the worst error as a share of its bound

The bounds are in [the manual](../docs/accuracy.md).
The backends are {", ".join(backend.available())}.

| Regime | {" | ".join(PUBLIC)} |
|---|{"--:|" * len(PUBLIC)}
{chr(10).join(second)}

## The error against one input

The other inputs are {", ".join(f"{name} = {value:g}" for name, value in BASE.items())}.
Dotted lines mark where our evaluator changes regime. The lowest row of points is a floor.

{(chr(10) * 2).join(f"![The error against {name}](accuracy-{name}.svg)" for name in figures)}

Reproduce with `python benchmarks/accuracy.py reports`.
"""
    write_text(folder / "accuracy.md", text)
