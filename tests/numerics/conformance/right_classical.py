"""Classical Vasicek in plain doubles, written with care and with nothing from the package."""

from math import erfc, exp, expm1, factorial, log, sqrt


def loading(kappa, tau):
    """The integral of exp(-kappa s) over tau years."""
    return -expm1(-kappa * tau) / kappa if kappa else tau


def mean_pull(z):
    """The average weight of theta in the mean rate, over z = kappa tau."""
    if z < 0.5:
        return -sum((-z) ** n / factorial(n + 1) for n in range(1, 20))
    return 1 + expm1(-z) / z


def convexity(z):
    """The integral of the squared loading, over tau cubed."""
    if z < 0.5:
        return sum((-z) ** n * (2 ** (n + 2) - 2) / factorial(n + 3) for n in range(20))
    return (z + 2 * expm1(-z) - expm1(-2 * z) / 2) / z**3


def zero_yield(kappa, theta, sigma, r0, T, t=0.0):
    tau = T - t
    if tau == 0:
        return r0
    mean = r0 * loading(kappa, tau) / tau + theta * mean_pull(kappa * tau)
    return mean - sigma**2 * tau**2 * convexity(kappa * tau) / 2


def bond_price(kappa, theta, sigma, r0, T, t=0.0):
    return exp(-(T - t) * zero_yield(kappa, theta, sigma, r0, T, t))


def forward_rate(kappa, theta, sigma, r0, T, t=0.0):
    B = loading(kappa, T - t)
    return r0 * exp(-kappa * (T - t)) + kappa * theta * B - (sigma * B) ** 2 / 2


def option_variance(kappa, sigma, expiry, T, t=0.0):
    return (sigma * loading(kappa, T - expiry)) ** 2 * loading(2 * kappa, expiry - t)


def normal(x):
    return erfc(-x / sqrt(2)) / 2


def black(bond, paid, variance, kind):
    side = 1 if kind == "call" else -1
    if variance == 0:
        return max(side * (bond - paid), 0.0)
    d = log(bond / paid) / sqrt(variance) + sqrt(variance) / 2
    return side * (bond * normal(side * d) - paid * normal(side * (d - sqrt(variance))))


def bond_option(kappa, theta, sigma, r0, expiry, T, K, t=0.0, kind="call"):
    bond = bond_price(kappa, theta, sigma, r0, T, t)
    discount = bond_price(kappa, theta, sigma, r0, expiry, t)
    return black(bond, K * discount, option_variance(kappa, sigma, expiry, T, t), kind)
