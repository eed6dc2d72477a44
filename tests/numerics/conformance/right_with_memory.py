"""The model with memory in doubles, by quadrature of its SDE and with nothing from the package."""

import numpy as np
from right_classical import black

NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)
# Panels that shrink towards an end, where the integrands have boundary layers.
EDGES = np.append(0.0, 4.0 ** np.arange(-24, 1) / 2)
NEAR = (EDGES[:-1, None] + np.diff(EDGES)[:, None] * (NODES + 1) / 2).ravel()
SHARES = np.tile((np.diff(EDGES)[:, None] * WEIGHTS / 2).ravel(), 2)
SINCE, UNTIL = np.append(NEAR, 1 - NEAR), np.append(1 - NEAR, NEAR)


def integral(f, span):
    """Of f(time since the start, time until the end)."""
    return span * float(SHARES @ f(span * SINCE, span * UNTIL))


def loading(speed, s):
    return -np.expm1(-speed * s) / speed if speed else s


def response(b, k, s):
    """The convolution of exp(-b s) and exp(-k s)."""
    return np.exp(-min(b, k) * s) * loading(abs(k - b), s)


def total_response(b, k, s):
    """Its integral. Where the difference would cancel, the integrand is nearly a line."""
    short = s * (response(b, k, np.multiply.outer(s, NODES + 1) / 2) @ WEIGHTS) / 2
    long = (loading(min(b, k), s) - response(b, k, s)) / max(b, k)
    return np.where(max(b, k) * s < 1, short, long)


def gain(p, q, t):
    """The paper's l(t)."""
    growth = np.expm1(np.minimum(2 * q * t, 500))
    return 1 - 2 * q * p / ((p + 2 * q) ** 2 * growth + 4 * q * (p + q))


def volatility(b, p, q, time, left):
    """That of a bond, over -sigma."""
    return loading(b, left) - gain(p, q, time) * p * total_response(b, p + q, left)


def log_price(a, b, sigma, p, q, maturity, rate, t, memory):
    tau = maturity - t
    drift = a * integral(lambda since, left: loading(b, left), tau)
    variance = integral(lambda since, left: volatility(b, p, q, t + since, left) ** 2, tau)
    remembered = sigma * p * total_response(b, p + q, tau) * memory
    return -rate * loading(b, tau) - drift + remembered + sigma**2 * variance / 2


def bond_price(a, b, sigma, p, q, maturity, rate, t=0.0, memory=0.0):
    return np.exp(log_price(a, b, sigma, p, q, maturity, rate, t, memory))


def zero_yield(a, b, sigma, p, q, maturity, rate, t=0.0, memory=0.0):
    if maturity == t:
        return rate
    return -log_price(a, b, sigma, p, q, maturity, rate, t, memory) / (maturity - t)


def forward_rate(a, b, sigma, p, q, maturity, rate, t=0.0, memory=0.0):
    def covariance(since, left):
        slope = np.exp(-b * left) - gain(p, q, t + since) * p * response(b, p + q, left)
        return slope * volatility(b, p, q, t + since, left)

    tau = maturity - t
    mean = rate * np.exp(-b * tau) + a * loading(b, tau)
    return (
        mean - sigma * p * response(b, p + q, tau) * memory - sigma**2 * integral(covariance, tau)
    )


def option_variance(b, sigma, p, q, expiry, maturity, t=0.0):
    k, tenor = p + q, maturity - expiry

    def squared(since, left):
        later = response(b, k, left) * loading(b, tenor)
        later = later + np.exp(-k * left) * total_response(b, k, tenor)
        return (np.exp(-b * left) * loading(b, tenor) - gain(p, q, t + since) * p * later) ** 2

    return sigma**2 * integral(squared, expiry - t)


def bond_option(a, b, sigma, p, q, expiry, maturity, strike, rate, t=0.0, memory=0.0, kind="call"):
    bond = bond_price(a, b, sigma, p, q, maturity, rate, t, memory)
    discount = bond_price(a, b, sigma, p, q, expiry, rate, t, memory)
    return black(
        bond, strike * discount, option_variance(b, sigma, p, q, expiry, maturity, t), kind
    )
