"""Generated contracts whose prices are known without the numerical engines.

The tests draw a few of each kind, and `benchmarks/engine_errors.py` draws many.
"""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.signal import fftconvolve
from scipy.special import ndtr, roots_hermitenorm, roots_legendre

from memvasicek import Bond, BondOption, CapFloor, Model, Payoff, Swaption, price


class Case(NamedTuple):
    """A contract in a state (rate, t, memory), its true price, and the error of that."""

    model: Model
    instrument: Any
    state: tuple[float, float, float]
    truth: float = math.nan
    slack: float = 0.0

    def priced(self, engine):
        with warnings.catch_warnings(action="ignore"):
            return price(self.model, self.instrument, *self.state, engine)

    def miss(self, found):
        """The true error as a multiple of the reported one."""
        error = abs(found.value - self.truth) - self.slack
        return 0.0 if error <= 0 else error / found.error if found.error else math.inf


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def market(rng, memory_sign=None):
    """A market-like model and state. The sign of p is random unless given."""
    sign = rng.integers(-1, 2) if memory_sign is None else memory_sign
    b, q = log_uniform(rng, 0.01, 1.5), log_uniform(rng, 0.05, 1)
    p = {0: 0.0, 1: log_uniform(rng, 0.02, 1.5), -1: -q * rng.uniform(0.1, 0.7)}[sign]
    model = Model(b * rng.uniform(0.01, 0.06), b, rng.uniform(0.004, 0.015), p, q)
    t = float(rng.choice([0, 0, 0.5, 40]))
    return model, (rng.uniform(-0.005, 0.06), t, rng.uniform(-0.5, 0.5) if t else 0.0)


def swap_terms(rng, model, state, most_years=30):
    """Dates, a strike within 2.5 deviations of the forward swap rate, and a kind."""
    frequency = int(rng.choice([1, 2, 4, 4]))
    years = int(rng.choice([each for each in (3, 5, 10, 20, 30) if each <= most_years]))
    first = rng.integers(1, frequency * years // 3 + 1)
    dates = state[1] + np.arange(first, frequency * years + 1) / frequency
    discounts = model.bond_price(dates, *state)
    forward = (discounts[0] - discounts[-1]) / (discounts[1:].sum() / frequency)
    middle = (dates[0] + dates[-1]) / 2
    deviation = math.sqrt(model.option_variance(middle, dates[-1], state[1])) / (dates[-1] - middle)
    strike = forward + deviation * rng.uniform(-2.5, 2.5)
    return dates, strike, str(rng.choice(["payer", "receiver"]))


def european(rng):
    """A bond, a bond option, a cap, a floor or a swaption, priced by the formula."""
    model, state = market(rng)
    dates, strike, kind = swap_terms(rng, model, state)
    bond = Bond(dates[1:], strike, start=dates[0])
    instrument = [
        bond,
        BondOption(bond, dates[0], 1.0, "put" if kind == "payer" else "call"),
        CapFloor(dates[:13], strike, "cap" if kind == "payer" else "floor"),
        Swaption(dates, strike, kind),
    ][rng.integers(4)]
    exact = price(model, instrument, *state)
    return Case(model, instrument, state, exact.value, exact.error)


def bermudan(rng, memory_sign=None, most_years=30):
    """A swaption that may be exercised at the start of every period. It comes with no truth."""
    model, state = market(rng, memory_sign)
    dates, strike, kind = swap_terms(rng, model, state, most_years)
    return Case(model, Swaption(dates, strike, kind, exercise=dates[:-1]), state)


def forward_law(model, state, date):
    """The mean and covariance of (rate, memory) on a date, under that date's forward measure.

    SciPy integrates the moment equations of (rate, memory, integral of the rate), with l(t) as the
    paper prints it. So nothing here comes from the engines.
    """
    a, b, sigma, p, q = model.a, model.b, model.sigma, model.p, model.q
    drift = np.array([[-b, -sigma * p, 0], [0, -p - q, 0], [1, 0, 0]])

    def slopes(t, moments):
        mean, covariance = moments[:3], moments[3:].reshape(3, 3)
        l = 1 - 2 * q * p / ((2 * q + p) ** 2 * math.exp(2 * q * t) - p**2)
        noise = np.array([sigma, l, 0])
        spreading = drift @ covariance + covariance @ drift.T + np.outer(noise, noise)
        return [*(drift @ mean + [a, 0, 0]), *spreading.ravel()]

    start = [state[0], state[2], *np.zeros(10)]
    end = solve_ivp(slopes, (state[1], date), start, "DOP853", rtol=1e-13, atol=1e-18).y[:, -1]
    covariance = end[3:].reshape(3, 3)
    return end[:2] - covariance[:2, 2], covariance[:2, :2]


def two_date_bermudan(rng, memory_sign=None):
    """A swaption that may be exercised at its start, or else into its last period alone.

    The second right is a bond option, which has a closed form. So the price is the mean, at the
    first date, of the larger of two closed forms.
    """
    model, state = market(rng, memory_sign)
    dates, strike, kind = swap_terms(rng, model, state, most_years=5)
    side, first = (1 if kind == "payer" else -1), dates[0]
    amounts = strike * np.diff(dates) + (dates[1:] == dates[-1])
    mean, covariance = forward_law(model, state, first)
    root = np.linalg.cholesky(covariance)

    def choices(x, y):
        """The values of exercising and of waiting, at the standard normal coordinates (x, y)."""
        rate, memory = mean[0] + root[0, 0] * x, mean[1] + root[1, 0] * x + root[1, 1] * y
        bonds = model.bond_price(dates[1:], rate[:, None], first, memory[:, None])
        terms = dates[-2], dates[-1], 1 / amounts[-1], rate, first, memory
        option = model.bond_option(*terms, "put" if kind == "payer" else "call")
        return side * (1 - bonds @ amounts), amounts[-1] * option

    def along_x(y):
        def gain(x):
            return np.subtract(*choices(np.atleast_1d(x), y))

        edges = np.linspace(-10, 10, 41)
        crossings = np.flatnonzero(np.diff(gain(edges) > 0))
        kinks = [brentq(lambda x: gain(x)[0], *edges[i : i + 2], xtol=1e-12) for i in crossings]
        edges = np.sort([*edges, *kinks])
        nodes, weights = roots_legendre(12)
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (1 + nodes)).ravel()
        return (half * weights).ravel() * np.exp(-x * x / 2) @ np.maximum(*choices(x, y))

    def value(count):
        nodes, weights = roots_hermitenorm(count)
        return model.bond_price(first, *state) * weights @ [*map(along_x, nodes)] / (2 * math.pi)

    rough, fine = value(24), value(48)
    swaption = Swaption(dates, strike, kind, exercise=[first, dates[-2]])
    return Case(model, swaption, state, fine, abs(fine - rough) + 1e-11 * fine + 1e-15)


def classical_bermudan(rng, most_years=30):
    """A Bermudan at p = 0, by brute force: Vasicek's closed forms on a very fine grid of rates."""
    case = bermudan(rng, 0, most_years)
    model, swaption, (rate, t, _) = case.model, case.instrument, case.state
    b, sigma, dates = model.b, model.sigma, np.array(swaption.dates)
    period, side = dates[1] - dates[0], 1 if swaption.kind == "payer" else -1

    def deviation(years):
        return sigma * math.sqrt(-math.expm1(-2 * b * years) / (2 * b))

    def forward(rates, years):
        """The mean rate under the forward measure is the forward rate."""
        return model.forward_rate(years, rates)

    def value(points):
        path, reach = forward(rate, dates - t), 10 * deviation(dates[-1] - t)
        rates, step = np.linspace(path.min() - reach, path.max() + reach, points, retstep=True)

        def discounted_mean(values, starts, years):
            cells = math.ceil(9 * deviation(years) / step)
            kernel = np.exp(-((np.arange(-cells, cells + 1) * step / deviation(years)) ** 2) / 2)
            smooth = CubicSpline(rates, fftconvolve(values, kernel / kernel.sum(), "same"))
            means = np.clip(forward(starts, years), rates[0], rates[-1])
            return model.bond_price(years, starts) * smooth(means)

        best = annuity = np.zeros(points)
        for periods in range(1, len(dates)):  # those left, from the last exercise date back
            last_bond = model.bond_price(periods * period, rates)
            annuity = annuity + period * last_bond
            swap = side * (1 - last_bond - swaption.strike * annuity)
            best = np.maximum(swap, discounted_mean(best, rates, period))
        return float(discounted_mean(best, rate, dates[0] - t))

    # The error is of second order but erratic, so one coarser grid may agree by chance.
    *coarser, fine = (value(2**power + 1) for power in (13, 14, 16))
    slack = sum(abs(fine - each) for each in coarser) / 16
    return case._replace(truth=fine, slack=slack + 1e-9 * fine + 1e-15)


SHAPES = ("digital", "band", "spike", "two bands", "band on a digital", "band on a constant")
VARIABLES = ("rate", "memory", "bond")
NARROWEST = {"rate": 2e-3, "memory": 2e-3, "bond": 5e-5}  # deviations, as docs/price.md states


def _shape(rng, name, width):
    """A function of a standard normal with features of the given width, and its mean."""
    left, other = rng.uniform(-3, 3, 2)

    def band(z, start=left):
        return 1.0 * ((start < z) & (z < start + width))

    in_band, in_other = (ndtr(start + width) - ndtr(start) for start in (left, other))
    blurred = 1 + width**2
    return {
        "digital": (lambda z: z > left, ndtr(-left)),
        "band": (band, in_band),
        "spike": (
            lambda z: np.exp(-(((z - left) / width) ** 2) / 2),
            width / math.sqrt(blurred) * math.exp(-(left**2) / (2 * blurred)),
        ),
        "two bands": (lambda z: band(z) + band(z, other), in_band + in_other),
        "band on a digital": (lambda z: 10 * band(z) + (z > other), 10 * in_band + ndtr(-other)),
        "band on a constant": (lambda z: 1 + 10 * band(z), 1 + 10 * in_band),
    }[name]


def black_box(rng, variable, shape, width):
    """A payoff in the rate, the memory or a bond's price. `width` is in standard deviations."""
    model, state = market(rng)
    expiry = state[1] + log_uniform(rng, 0.25, 10)
    function, mean = _shape(rng, shape, width)
    discount = model.bond_price(expiry, *state)
    if variable == "bond":
        maturity = expiry + log_uniform(rng, 0.25, 10)
        forward = model.bond_price(maturity, *state) / discount
        spread = math.sqrt(model.option_variance(expiry, maturity, state[1]))
        payoff = Payoff(
            expiry, lambda P: function(np.log(P / forward) / spread + spread / 2), maturity
        )
    else:
        index = VARIABLES.index(variable)
        centre, covariance = forward_law(model, state, expiry)
        deviation = math.sqrt(covariance[index, index])
        payoff = Payoff(expiry, lambda *x: function((x[index] - centre[index]) / deviation))
    return Case(model, payoff, state, discount * mean, 1e-11 * discount * mean + 1e-15)


def box(rng, width):
    """A payoff of 1 if the rate and the memory are both in bands, `width` deviations wide."""
    model, state = market(rng)
    expiry = state[1] + log_uniform(rng, 0.25, 10)
    centre, covariance = forward_law(model, state, expiry)
    deviations = np.sqrt(np.diag(covariance))
    correlation = covariance[0, 1] / deviations.prod()
    rest = math.sqrt(1 - correlation**2)
    x = rng.uniform(-2, 2)
    y = correlation * x + rest * rng.uniform(-2, 2)
    low, high = (centre + deviations * (np.array([x, y]) + edge) for edge in (0, width))

    def given_rate(z):
        ends = (np.array([y, y + width]) - correlation * z) / rest
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (ndtr(ends[1]) - ndtr(ends[0]))

    def inside(rate, memory):
        return (low[0] < rate) & (rate < high[0]) & (low[1] < memory) & (memory < high[1])

    chance, error = quad(given_rate, x, x + width, epsabs=1e-14, limit=200)
    discount = model.bond_price(expiry, *state)
    return Case(model, Payoff(expiry, inside), state, discount * chance, discount * error + 1e-12)
