"""What a user would do instead: the paper's formulas, by lambdify or by mpmath's quadrature."""

from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy as sp

from memvasicek.derivations.black import Phi
from memvasicek.derivations.closed_forms import Branch
from memvasicek.derivations.functions import Sigma2
from memvasicek.derivations.symbols import PARAMETERS, S, T, a, b, k, p, q, rate, sigma, t

EXAMPLE = {"a": 0.12, "b": 1.9, "sigma": 0.35, "p": 0.034, "q": 0.12}  # Example 5.4


def log_price() -> sp.Expr:
    """Theorem 3.1 at t = 0, with its integral done term by term."""

    def area(speed: sp.Expr) -> sp.Expr:
        return T if speed == 0 else (1 - sp.exp(-speed * T)) / speed

    m = p / k + b * p * sp.exp(-k * T) / ((k - b) * k) - p * sp.exp(-b * T) / (k - b)
    terms = [(p / k - 1, sp.S.Zero), (1 - p / (k - b), b), (b * p / ((k - b) * k), k)]
    integral = sum(c * d * area(x + y) for c, x in terms for d, y in terms)
    variance = integral / 2 + q * m**2 / ((p + 2 * q) ** 2 - p**2)
    return -(a / b * (T - area(b)) - sigma**2 / b**2 * variance) - area(b) * rate


def formula(function: str) -> sp.Expr:
    """A function at t = 0 as the paper prints it, in the parameters and a row's columns.

    The option is a call, and Phi is left for the caller to supply.
    """
    expiry, maturity, strike = sp.symbols("expiry maturity strike")
    log_bond, log_discount = log_price(), log_price().subs(T, S)
    spread = sp.sqrt(Sigma2.closed_form(Branch.GENERIC).subs(t, 0))
    d = (log_bond - log_discount - sp.log(strike)) / spread + spread / 2
    formulas = {
        "bond_price": sp.exp(log_bond),
        "zero_yield": -log_bond / T,
        "forward_rate": -log_bond.diff(T),
        "bond_option": sp.exp(log_bond) * Phi(d) - strike * sp.exp(log_discount) * Phi(d - spread),
    }
    return formulas[function].xreplace({S: expiry, T: maturity})


def bond_price() -> Callable[..., Any]:
    """Theorem 3.1 by lambdify, as a function of the parameters, the maturity and the rate."""
    function: Callable[..., Any] = sp.lambdify(
        [*PARAMETERS, T, rate], sp.exp(log_price()), "numpy", cse=True
    )
    return function


def by_quadrature(x: Mapping[str, str]) -> Any:
    """The bond, or the call if there is a strike, with the printed integrals by mpmath.quad."""
    a, b, sigma, p, q, T, r = (mpmath.mpf(x[name]) for name in (*EXAMPLE, "maturity", "rate"))
    exp, k = mpmath.exp, p + q

    def m(t: Any) -> Any:
        return p / k + b * p * exp(-k * t) / ((k - b) * k) - p * exp(-b * t) / (k - b)

    def bond(T: Any) -> Any:
        C, integral = (
            (1 - exp(-b * T)) / b,
            mpmath.quad(lambda s: (m(s) + exp(-b * s) - 1) ** 2, [0, T]),
        )
        variance = integral / 2 + q * m(T) ** 2 / ((p + 2 * q) ** 2 - p**2)
        return exp(-a / b * (T - C) + sigma**2 / b**2 * variance - C * r)

    if "strike" not in x:
        return bond(T)
    S, K = mpmath.mpf(x["expiry"]), mpmath.mpf(x["strike"])

    def volatility(t: Any) -> Any:
        l = 1 - 2 * q * p / ((p + 2 * q) ** 2 * exp(2 * q * t) - p**2)
        return sigma / b * (exp(-b * (T - t)) - exp(-b * (S - t)) + l * (m(T - t) - m(S - t)))

    spread = mpmath.sqrt(mpmath.quad(lambda t: volatility(t) ** 2, [0, S]))
    long, short = bond(T), K * bond(S)
    d = mpmath.log(long / short) / spread + spread / 2
    return long * mpmath.ncdf(d) - short * mpmath.ncdf(d - spread)
