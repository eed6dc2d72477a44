"""Prices from the closed forms, with a one-dimensional integral where those stop.

Under the forward measure of an option's date, the log prices of all bonds are Gaussian, with two
factors. With one factor a coupon bond would be monotone in it, and Jamshidian's split would hold.
Here the factor that moves the underlying is integrated exactly, between the underlying's roots,
and the other by Gauss-Hermite quadrature.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, roots_hermitenorm

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.evaluators.generated.numpy_evaluator import option_covariance
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing.contract import Contract, Estimate, Exercise, Flows
from memvasicek.numerics.pricing.dynamics import State
from memvasicek.numerics.pricing.quadrature import cell_moments

_REACH = 12.0  # standard deviations
_EPS = 2.0**-52


def _discounted(model: BaseModel, flows: Flows, state: State) -> tuple[Array, Array]:
    """The dates of some flows, and their values today."""
    dates, amounts = np.reshape(flows, (-1, 2)).T
    return dates, amounts * model.bond_price(dates, *state)


def _rounding(model: BaseModel, flows: Flows, state: State) -> float:
    """The evaluators' error bound. With these signs the terms of log P add up to its scale."""
    dates, values = _discounted(model, flows, state)
    adding = BaseModel(-abs(model.a), model.b, model.sigma, model.p, model.q)
    yields = adding.zero_yield(
        dates, -abs(state.rate), state.t, math.copysign(state.memory, model.p)
    )
    return float(64 * _EPS * np.abs(values) @ (1 - yields * (dates - state.t)))


def _loadings(model: BaseModel, date: float, dates: Array, values: Array, t: float) -> Array:
    """Each log price's loadings on two standard normals. The first moves the underlying."""
    parameters = model.a, model.b, model.sigma, model.p, model.q
    variances, axes = np.linalg.eigh(option_covariance(*parameters, date, dates[:, None], dates, t))
    loadings = axes[:, -2:] * np.sqrt(np.maximum(variances[-2:], 0))
    angle = math.atan2(*(values @ loadings)[::-1])
    return np.asarray(
        loadings @ [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    )


def _positive_part(values: Array, loadings: Array, nodes: int) -> float:
    """The mean of max(sum of values * lognormals, 0), with so many nodes for the second factor."""
    (first, second), (y, weights) = loadings.T, roots_hermitenorm(nodes)
    given_y = values * np.exp(np.outer(y, second) - second**2 / 2)

    def lognormals(x: Array) -> Array:
        return np.asarray(np.exp(np.outer(x, first) - first**2 / 2))

    grid = np.linspace(first.min() - _REACH, first.max() + _REACH, 400)
    is_positive = given_y @ lognormals(grid).T > 0
    row, cell = np.nonzero(is_positive[:, 1:] != is_positive[:, :-1])
    left, right, rises = grid[cell], grid[cell + 1], is_positive[row, cell + 1]
    for _ in range(30):  # an error in a root is of second order in the price
        middle = (left + right) / 2
        is_past = (np.sum(given_y[row] * lognormals(middle), axis=1) > 0) == rises
        left, right = np.where(is_past, left, middle), np.where(is_past, middle, right)
    beyond = np.sum(given_y[row] * ndtr(first - left[:, None]), axis=1)
    total = weights @ (is_positive[:, 0] * given_y.sum(axis=1)) + weights[row] @ np.where(
        rises, beyond, -beyond
    )
    return max(float(total / weights.sum()), 0.0)


def _function_of_bond(option: Exercise, forward: float, spread: float, cells: int) -> float:
    """The mean of a user's function of one lognormal bond price."""
    width = 2 * (_REACH + 2 * spread) / cells

    def at(cell: NDArray[np.intp], offset: Array) -> Array:
        z = (cell + offset + (1 - cells) / 2) * width
        price = forward * np.exp(spread * z - spread**2 / 2)
        return np.asarray(option.payment(price, z, z) * np.exp(-(z**2) / 2))

    return float(cell_moments(at, cells, 1e-11)[0].sum() * width / math.sqrt(2 * math.pi))


def _option(model: BaseModel, option: Exercise, state: State) -> tuple[float, float]:
    """The value, and the error of any quadrature."""
    dates, values = _discounted(model, option.flows, state)
    (_, cash), (maturity, face) = option.flows[0], option.flows[-1]
    if option.payoff:
        discount = model.bond_price(option.date, *state)
        spread = math.sqrt(model.option_variance(option.date, maturity, state.t))
        rough, fine = (
            discount * _function_of_bond(option, values[0] / discount, spread, n)
            for n in (2999, 4096)
        )
        return fine, abs(fine - rough) + 1e-11 * abs(fine)
    if len(dates) == 2 and dates[0] == option.date and cash * face < 0:
        price = model.bond_option(
            option.date, maturity, -cash / face, *state, "call" if face > 0 else "put"
        )
        return abs(face) * price, 0.0
    loadings = _loadings(model, option.date, dates, values, state.t)
    rough, fine = (_positive_part(values, loadings, nodes) for nodes in (48, 96))
    return fine, abs(fine - rough)


def price(model: BaseModel, contract: Contract, state: State) -> Estimate:
    """The value, with the errors of rounding and of quadrature."""
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [_option(model, option, state) for option in contract.options]
        value = _discounted(model, contract.flows, state)[1].sum() + sum(x for x, _ in parts)
        everything = sum((option.flows for option in contract.options), contract.flows)
        return Estimate(
            float(value), _rounding(model, everything, state) + sum(x for _, x in parts)
        )
