"""Wrong implementations. Most are a right one with the few edits that make a real mistake."""

import inspect
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import right_classical
import right_with_memory


class Wrong(NamedTuple):
    function: object
    quantity: str
    confusions: tuple  # the ones that it truly has, of those that can be recognised


def edited(module, name, edits):
    """A function of a module, after replacing some of the module's text."""
    source = Path(module.__file__).read_text()
    for old, new in edits.items():
        assert old in source, old
        source = source.replace(old, new)
    namespace = {}
    exec(source, namespace)
    return namespace[name]


def classical(name, edits, *confusions):
    return Wrong(edited(right_classical, name, edits), name, confusions)


def with_memory(name, edits, *confusions):
    return Wrong(edited(right_with_memory, name, edits), name, confusions)


def misread(module, name, change, *confusions):
    """A right function that is given `change(**arguments)` in place of some arguments."""
    right = getattr(module, name)

    def function(**x):
        return right(**x | change(**x))

    function.__signature__ = inspect.signature(right)
    return Wrong(function, name, confusions)


def textbook(kappa, theta, sigma, r0, T, t=0.0):
    B = (1 - math.exp(-kappa * (T - t))) / kappa
    A = (theta - sigma**2 / (2 * kappa**2)) * (B - (T - t)) - sigma**2 * B**2 / (4 * kappa)
    return math.exp(A - B * r0)


def textbook_with_a_limit(kappa, theta, sigma, r0, T, t=0.0):
    if kappa < 1e-8:
        return math.exp(-r0 * (T - t) + sigma**2 * (T - t) ** 3 / 6)
    return textbook(kappa, theta, sigma, r0, T, t)


def quantlibs_letters(a, b, sigma, rate, maturity, t):
    return right_classical.bond_price(a, b, sigma, rate, maturity, t)


def a_is_the_mean(a, b, sigma, rate, maturity, t):
    return right_classical.bond_price(b, a, sigma, rate, maturity, t)


def single_precision(kappa, theta, sigma, r0, T, t):
    return np.float32(right_classical.bond_price(kappa, theta, sigma, r0, T, t))


def four_faults(a, b, sigma, expiry, maturity, strike, rate, t):
    """It ignores t, floors the rate, drops a at small b, and divides by a variance of 0."""
    theta = a / b if b > 1e-3 else 0.0
    return DIVIDES_BY_ZERO(b, theta, sigma, max(rate, 0), expiry, maturity, strike)


def as_doubles_of_floats(**x):
    return {name: float(np.float32(value)) for name, value in x.items()}


POLYNOMIAL_NORMAL = """k = 1 / (1 + 0.2316419 * abs(x))
    terms = (0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429)
    tail = exp(-x * x / 2) * 0.3989422804014327 * sum(c * k ** (n + 1) for n, c in enumerate(terms))
    return 1 - tail if x > 0 else tail"""
RESPONSE = "np.exp(-min(b, k) * s) * loading(abs(k - b), s)"
PRINTED_RESPONSE = "(np.exp(-b * s) - np.exp(-k * s)) / (k - b) if k != b else s * np.exp(-b * s)"
PRICE = "exp(-(T - t) * zero_yield(kappa, theta, sigma, r0, T, t))"
YIELD = "return mean - sigma**2 * tau**2 * convexity(kappa * tau) / 2"
VARIANCE = "(sigma * loading(kappa, T - expiry)) ** 2 * loading(2 * kappa, expiry - t)"
DIVIDES_BY_ZERO = edited(right_classical, "bond_option", {"if variance == 0": "if False"})
C, M = right_classical, right_with_memory

ZOO = {
    # Conventions.
    "QuantLib's a and b": Wrong(quantlibs_letters, "bond_price", ("quantlib",)),
    "a is the long-run mean": Wrong(a_is_the_mean, "bond_price", ("a_is_mean",)),
    "Hull and White's theta": misread(
        C, "bond_price", lambda kappa, theta, **_: {"theta": theta / kappa}, "theta_is_drift"
    ),
    "kappa and theta swapped": misread(
        C,
        "zero_yield",
        lambda kappa, theta, **_: {"kappa": theta, "theta": kappa},
        "kappa_theta_swapped",
    ),
    "sigma is a variance": classical(
        "bond_price", {"sigma**2 * tau": "sigma * tau"}, "sigma_is_variance"
    ),
    "t is ignored": misread(C, "bond_price", lambda **_: {"t": 0.0}, "t_ignored"),
    "annual compounding": classical(
        "zero_yield",
        {YIELD: f"return expm1({YIELD[7:]})", "return r0\n": "return expm1(r0)\n"},
        "annual",
    ),
    "the yield for the forward rate": Wrong(C.zero_yield, "forward_rate", ("yield_and_forward",)),
    "a deviation for the variance": classical(
        "option_variance", {VARIANCE: f"sqrt({VARIANCE})"}, "deviation"
    ),
    "calls for puts": classical("bond_option", {"1 if kind ==": "1 if kind !="}, "other_kind"),
    "the strike is not discounted": classical("bond_option", {"K * discount": "K"}),
    "a face value of 100": classical(
        "bond_price", {"return exp(-(T": "return 100 * exp(-(T"}, "times_100"
    ),
    "whole days": misread(C, "bond_price", lambda T, t, **_: {"T": t + round(365 * (T - t)) / 365}),
    "a rate above 1 is in percent": misread(
        C, "zero_yield", lambda r0, **_: {"r0": r0 / 100 if r0 > 1 else r0}
    ),
    "u for memory": misread(
        M,
        "bond_price",
        lambda p, q, t, memory, **_: {"memory": memory * math.exp(-(p + q) * t)},
        "u_for_memory",
    ),
    "memory's sign": with_memory(
        "forward_rate", {"mean - sigma * p": "mean + sigma * p"}, "memory_negated"
    ),
    "the maturity is counted from t": misread(
        M, "bond_price", lambda t, maturity, **_: {"maturity": t + maturity}, "times_from_t"
    ),
    "l starts again at t": with_memory(
        "option_variance", {"t + since": "since"}, "clock_restarted"
    ),
    "q is the speed of the memory": misread(M, "zero_yield", lambda p, q, **_: {"q": q - p}),
    # Clamps and special cases.
    "the rate is floored": misread(
        C, "bond_price", lambda r0, **_: {"r0": max(r0, 0.0)}, "rate_floored"
    ),
    "theta is floored": misread(C, "forward_rate", lambda theta, **_: {"theta": max(theta, 0.0)}),
    "kappa is floored": misread(C, "bond_price", lambda kappa, **_: {"kappa": max(kappa, 1e-8)}),
    "sigma is floored": misread(C, "zero_yield", lambda sigma, **_: {"sigma": max(sigma, 1e-6)}),
    "sigma is capped": misread(C, "option_variance", lambda sigma, **_: {"sigma": min(sigma, 1.0)}),
    "the price is capped at 1": classical("bond_price", {PRICE: f"min(1.0, {PRICE})"}),
    "no yield at maturity": classical("zero_yield", {"if tau == 0": "if False"}),
    "a yield of 0 at maturity": classical("zero_yield", {"return r0\n": "return 0.0\n"}),
    "a variance of 0 divides": classical("bond_option", {"if variance == 0": "if False"}),
    "no variance, no value": classical("bond_option", {"max(side * (bond - paid), 0.0)": "0.0"}),
    "a payoff that can be negative": classical(
        "bond_option", {"max(side * (bond - paid), 0.0)": "side * (bond - paid)"}
    ),
    "a negative p is read as 0": misread(M, "bond_price", lambda p, **_: {"p": max(p, 0.0)}),
    "a small p is read as 0": misread(M, "bond_price", lambda p, **_: {"p": p * (abs(p) > 1e-6)}),
    "memory is clipped": misread(
        M, "zero_yield", lambda memory, **_: {"memory": np.clip(memory, -5, 5)}
    ),
    "p + q = b is nudged": misread(
        M, "bond_price", lambda b, p, q, **_: {"b": b + 1e-7 * (p + q == b)}
    ),
    # Dropped terms.
    "no convexity": classical("bond_price", {YIELD: "return mean"}, "sigma_ignored"),
    "theta is dropped at small kappa": misread(
        C, "bond_price", lambda kappa, theta, **_: {"theta": theta * (kappa > 1e-6)}
    ),
    "the variance runs from 0": classical(
        "option_variance", {"expiry - t)": "expiry)"}, "t_ignored"
    ),
    "the variance lacks a 2": classical("bond_option", {"2 * kappa": "kappa"}),
    "memory is ignored": with_memory("bond_price", {" + remembered": ""}, "memory_ignored"),
    "p is ignored": misread(M, "zero_yield", lambda **_: {"p": 0.0}, "p_ignored"),
    "l is 1": with_memory(
        "bond_price", {"return 1 - 2 * q * p": "return 1 - 0 * q * p"}, "l_is_one"
    ),
    "an option's variance is classical": with_memory(
        "bond_option",
        {"sigma, p, q, expiry, maturity, t), kind": "sigma, 0, q, expiry, maturity, t), kind"},
    ),
    # Unstable forms, and approximations.
    "the textbook's formula": Wrong(textbook, "bond_price", ()),
    "the textbook's, with its limit": Wrong(textbook_with_a_limit, "bond_price", ()),
    "exp for expm1": classical(
        "option_variance", {"-expm1(-kappa * tau)": "(1 - exp(-kappa * tau))"}
    ),
    "a short series": classical("bond_price", {"range(20)": "range(5)"}),
    "a polynomial for the normal law": classical(
        "bond_option", {"return erfc(-x / sqrt(2)) / 2": POLYNOMIAL_NORMAL}
    ),
    "a division by p + q - b": with_memory("forward_rate", {RESPONSE: PRINTED_RESPONSE}),
    "l overflows": with_memory(
        "bond_price",
        {
            "1 - 2 * q * p / (": "1 - 2 * q * p * (1 + growth) / (1 + growth) / (",
            "np.minimum(2 * q * t, 500)": "2 * q * t",
        },
    ),
    "too few nodes": with_memory("option_variance", {"np.arange(-24, 1)": "np.arange(0, 1)"}),
    # Single precision.
    "a result in single precision": Wrong(single_precision, "bond_price", ()),
    "inputs in single precision": misread(M, "zero_yield", as_doubles_of_floats),
    # Several at once.
    "four faults": Wrong(four_faults, "call", ("rate_floored", "t_ignored")),
}
