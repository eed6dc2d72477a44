"""The models and the rows on which every evaluator and every rival is timed."""

from functools import cache

import numpy as np
import printed
from numpy.typing import NDArray

from memvasicek import Model

ROWS = 1_000_000

Parameters = dict[str, float]
Columns = dict[str, NDArray[np.float64]]


def _model(a: float, b: float, sigma: float, p: float, q: float) -> Parameters:
    return {"a": a, "b": b, "sigma": sigma, "p": p, "q": q}


# The targets apply to the worst of these.
ORDINARY = {
    "Example 5.4": printed.EXAMPLE,
    "b = 0.1, p > 0": _model(0.004, 0.1, 0.01, 0.05, 0.1),
    "b = 0.03, p > 0": _model(0.0012, 0.03, 0.008, 0.1, 0.2),
    "b = 0.5, p > 0": _model(0.02, 0.5, 0.02, 0.25, 0.125),
    "b = 0.05, p < 0": _model(0.002, 0.05, 0.006, -0.15, 0.45),
    "b = 0.3, p < 0": _model(0.009, 0.3, 0.012, -0.1, 0.2),
}

# Here the printed formulas lose most of their digits. Near b = 0 the stable forms take over.
HARD = {
    "b = 1e-4": _model(0.0004, 1e-4, 0.005, 0.05, 0.1),
    "b = 1e-4, p + q = 2": _model(0.0004, 1e-4, 0.005, 0.5, 1.5),
    "p + q = b + 1e-7": _model(0.006, 0.15, 0.01, 0.05, 0.1000001),
}

# The columns that each function takes. All rows are at t = 0, and the options are calls.
ARGUMENTS = {
    "bond_price": ("maturity", "rate"),
    "zero_yield": ("maturity", "rate"),
    "forward_rate": ("maturity", "rate"),
    "bond_option": ("expiry", "maturity", "strike", "rate"),
}


@cache
def _uniform() -> NDArray[np.float64]:
    return np.random.default_rng(0).random((9, ROWS))


def columns(parameters: Parameters, rows: int = ROWS) -> Columns:
    """Maturities up to 30 years, rates up to 10%, and strikes within 10% of the forward price."""
    uniform, model = _uniform()[:, :rows], Model(**parameters)
    maturity, rate = 30 * uniform[0], 0.1 * uniform[1]
    expiry = maturity * (0.05 + 0.9 * uniform[2])
    forward = model.bond_price(maturity, rate) / model.bond_price(expiry, rate)
    strike = forward * (0.9 + 0.2 * uniform[3])
    return {"expiry": expiry, "maturity": maturity, "strike": strike, "rate": rate}


def by_row(parameters: Parameters) -> Columns:
    """A model for each row, with every parameter within 20% of the one given."""
    factors = 0.8 + 0.4 * _uniform()[4:]
    return {name: x * factor for (name, x), factor in zip(parameters.items(), factors, strict=True)}
