"""Prices from the closed forms, with a one-dimensional integral where those stop.

Under the forward measure of an option's date, the log prices of all bonds are Gaussian, with two
factors. With one factor a coupon bond would be monotone in it, and Jamshidian's split would hold.
Here the factor that moves the underlying is integrated exactly, between the underlying's roots,
and the other by Gauss-Hermite quadrature.
"""

import math

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.evaluators.generated.numpy_evaluator import option_covariance
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing.contract import Contract, Estimate, Exercise, Flows, total
from memvasicek.numerics.pricing.dynamics import State
from memvasicek.numerics.pricing.quadrature import means

_REACH = 12.0  # standard deviations
_EPS = 2.0**-52
_PAYOFF_TOLERANCE = 1e-4  # the relative error beyond which a payoff's integral has not converged


def price(model: BaseModel, contract: Contract, state: State) -> Estimate:
    """The value, with the errors of rounding and of quadrature."""
    with np.errstate(over="ignore", invalid="ignore"):
        options = [_option(model, option, state) for option in contract.options]
        return total([_flows(model, contract.flows, state), *options])


def _flows(model: BaseModel, flows: Flows, state: State) -> Estimate:
    """The value of fixed flows."""
    dates, values = _discounted(model, flows, state)
    return Estimate(values.sum(), float(np.abs(values) @ _relative_rounding(model, dates, state)))


def _discounted(model: BaseModel, flows: Flows, state: State) -> tuple[Array, Array]:
    """The dates of some flows, and their values today."""
    dates, amounts = np.reshape(flows, (-1, 2)).T
    return dates, amounts * model.bond_price(dates, *state)


def _relative_rounding(model: BaseModel, dates: Array, state: State) -> Array:
    """The evaluators' bound on the relative error of each bond's price, and of options on it.

    The bound grows with the sum of the sizes of the terms of log P. That sum is log P itself, in a
    model and a state whose signs make every term positive.
    """
    same_signs = BaseModel(-abs(model.a), model.b, model.sigma, model.p, model.q)
    memory = math.copysign(state.memory, model.p)
    yields = same_signs.zero_yield(dates, -abs(state.rate), state.t, memory)
    return np.asarray(64 * _EPS * (1 - yields * (dates - state.t)))


def _option(model: BaseModel, option: Exercise, state: State) -> Estimate:
    """The value of one European option."""
    if option.payoff:
        return _function_of_bond(model, option, state)
    underlying = _flows(model, option.flows, state)
    if option.date == state.t:
        return underlying.positive_part()
    rounding = underlying.error

    (first_date, cash), (maturity, face) = option.flows[0], option.flows[-1]
    if len(option.flows) == 2 and first_date == option.date and cash * face < 0:
        # Cash is exchanged for one zero-coupon bond, which is the paper's option.
        value = model.bond_option(
            option.date, maturity, -cash / face, *state, "call" if face > 0 else "put"
        )
        return Estimate(abs(face) * value, rounding)

    dates, values = _discounted(model, option.flows, state)
    loadings = _loadings(model, option.date, dates, values, state.t)
    rough, fine = (_positive_part(values, loadings, nodes) for nodes in (48, 96))
    return Estimate(fine, abs(fine - rough) + rounding)


def _function_of_bond(model: BaseModel, option: Exercise, state: State) -> Estimate:
    """The value of a user's function of one bond's price, which is lognormal."""
    ((maturity, _),) = option.flows
    dates = np.array([option.date, maturity])
    discount, bond = model.bond_price(dates, *state)
    spread = math.sqrt(model.option_variance(option.date, maturity, state.t))
    rounding = float(_relative_rounding(model, dates, state).max())

    def of_price(price: Array) -> Array:
        return option.payment(price, price, price)

    # A bond at its maturity is exactly 1.
    of_forward = rounding if maturity > option.date else 0.0
    mean = means.lognormal_mean(of_price, bond / discount, spread, of_forward, _PAYOFF_TOLERANCE)
    mean = mean._replace(error=mean.error + rounding * abs(mean.value))
    if not mean.doubt and not mean.meets(_PAYOFF_TOLERANCE):
        doubt = f"the payoff's integral is not resolved to {_PAYOFF_TOLERANCE:g} of its value"
        mean = mean._replace(doubt=doubt)
    return mean.times(discount)


def _loadings(model: BaseModel, date: float, dates: Array, values: Array, t: float) -> Array:
    """Each log price's loadings on two standard normals. The first moves the underlying."""
    parameters = model.a, model.b, model.sigma, model.p, model.q
    variances, axes = np.linalg.eigh(option_covariance(*parameters, date, dates[:, None], dates, t))
    loadings = axes[:, -2:] * np.sqrt(np.maximum(variances[-2:], 0))
    slope_first, slope_second = values @ loadings
    angle = math.atan2(slope_second, slope_first)
    turn = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    return np.asarray(loadings @ turn)


def _positive_part(values: Array, loadings: Array, nodes: int) -> float:
    """The mean of max(sum of values * lognormals, 0), with so many nodes for the second factor."""
    first, second = loadings.T
    y, weights = roots_hermitenorm(nodes)
    given_y = values * np.exp(np.outer(y, second) - second**2 / 2)  # a row for each node

    def lognormals(x: Array) -> Array:
        return np.asarray(np.exp(np.outer(x, first) - first**2 / 2))

    # Bracket the roots in the first factor, and bisect. A root's error enters the price squared.
    grid = np.linspace(first.min() - _REACH, first.max() + _REACH, 400)
    is_positive = given_y @ lognormals(grid).T > 0
    row, cell = np.nonzero(is_positive[:, 1:] != is_positive[:, :-1])
    left, right, rises = grid[cell], grid[cell + 1], is_positive[row, cell + 1]
    for _ in range(30):
        middle = (left + right) / 2
        is_past = (np.sum(given_y[row] * lognormals(middle), axis=1) > 0) == rises
        left, right = np.where(is_past, left, middle), np.where(is_past, middle, right)

    # Start from the whole mean if the sum starts positive. Each root adds or removes the rest.
    whole = is_positive[:, 0] * given_y.sum(axis=1)
    beyond_root = np.sum(given_y[row] * ndtr(first - left[:, None]), axis=1)
    mean = weights @ whole + weights[row] @ np.where(rises, beyond_root, -beyond_root)
    return 0.0 if mean <= 0 else float(mean / weights.sum())
