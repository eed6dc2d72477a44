"""Bond prices and the option variance in closed form, derived from the SDE.

The forms are functions of time differences and of the filter's variance, which stays a symbol:
``Pi`` at time t and ``Pi_S`` at the expiry.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property

import sympy as sp

from memvasicek.derivations.calculus import integral, solve_linear, tidy
from memvasicek.derivations.kalman import GAIN, RICCATI, Pi
from memvasicek.derivations.sde import ito, markov_state
from memvasicek.derivations.symbols import a, b, delta, k, memory, rate, sigma, t, tau, theta, x, y

Pi_S = sp.Symbol("Pi_S")

A, C, D, l = sp.symbols("A C D l")
G = sp.Symbol("G")  # exp(k t) D, the loading of log P on `memory`


class Branch(Enum):
    """The value of b. Where two of the rates 0, b and k coincide, the forms change shape."""

    NO_REVERSION = sp.S.Zero
    RESONANT = k
    GENERIC = b


@dataclass(frozen=True)
class AffineEquations:
    """The time derivatives of A, C and D, and the bond's volatility, for any function l."""

    dA: sp.Expr
    dC: sp.Expr
    dD: sp.Expr
    v: sp.Expr


@cache
def affine_equations() -> AffineEquations:
    """Put F = exp(-A - C x + D y) into the PDE (5.3), and equate the powers of x and y."""
    as_functions = {symbol: sp.Function(symbol.name)(t) for symbol in (A, C, D)}
    as_symbols = {function: symbol for symbol, function in as_functions.items()}
    F = sp.exp(-A - C * x + D * y).subs(as_functions)
    dF = ito(F, markov_state(l))

    # The PDE says that the bond's drift is the short rate x times its price.
    residual = sp.Poly(sp.expand((dF.drift - x * F) / F), x, y)
    derivatives = [function.diff(t) for function in as_functions.values()]
    solution = sp.solve(residual.coeffs(), derivatives, simplify=False)
    dA, dC, dD = (solution[derivative].subs(as_symbols) for derivative in derivatives)
    return AffineEquations(dA, dC, dD, v=sp.expand(dF.noise / F).subs(as_symbols))


def _integrate_along_filter(f: sp.Expr, left: sp.Symbol, forms: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """The integral of f, a quadratic in Pi, over time from t to the horizon t + `left`.

    `forms` gives the other symbols of f as functions of the time left to the horizon, and `Pi_S`
    is Pi there.

    The primitive is sought in the form K0 + K1 Pi. By Riccati's equation, the terms in Pi^2 fix K1
    with no integration, and the constant terms give K0. That leaves the terms in Pi as one
    equation too many. It holds for the paper's l, as the prover confirms, and that is why
    there are closed forms.
    """
    K1 = sp.factor(f.diff(Pi, 2) / RICCATI.diff(Pi, 2))
    K0 = integral(sp.factor(f.subs(Pi, 0)).xreplace(forms), left)
    at_horizon = {name: tidy(form.subs(left, 0)) for name, form in forms.items()}
    return K0 + K1.xreplace(at_horizon) * Pi_S - K1.xreplace(forms) * Pi


@dataclass(frozen=True)
class ClosedForms:
    """Everything that has a closed form, on one branch."""

    branch: Branch

    def _specialise(self, f: sp.Expr) -> sp.Expr:
        """f on this branch, with the paper's l, and with G in place of D."""
        return sp.expand(f.subs({b: self.branch.value, l: GAIN, D: sp.exp(-k * t) * G}))

    @cached_property
    def C(self) -> sp.Expr:
        """The loading of -log P on the rate, as a function of tau."""
        dC = self._specialise(affine_equations().dC)
        return solve_linear(-dC, C, tau)  # tau runs against t, and C is 0 at maturity

    @cached_property
    def G(self) -> sp.Expr:
        """The loading of log P on `memory`, as a function of tau."""
        dG = self._specialise(k * G + sp.exp(k * t) * affine_equations().dD)
        return solve_linear(-dG.subs(C, self.C), G, tau)

    @cached_property
    def D(self) -> sp.Expr:
        """The loading of log P on u(t)."""
        return sp.exp(-k * t) * self.G

    @cached_property
    def m(self) -> sp.Expr:
        """The paper's m(tau), which Theorem 5.2 relates to D."""
        return tidy(self.branch.value * self.G / sigma)

    @cached_property
    def A(self) -> sp.Expr:
        """A(t, T), with its integral done."""
        dA = self._specialise(affine_equations().dA)
        forms = {C: self.C, G: self.G}
        from_drift = a * integral(-dA.diff(a).xreplace(forms), tau)
        from_variance = _integrate_along_filter(-dA.subs(a, 0), tau, forms)
        return from_drift + from_variance

    @cached_property
    def v(self) -> sp.Expr:
        """The bond's volatility."""
        v = sp.collect(self._specialise(affine_equations().v), G)
        return v.xreplace({C: self.C, G: self.G})

    @cached_property
    def log_price(self) -> sp.Expr:
        """log P(t, T)."""
        return -self.A - self.C * rate + self.G * memory

    @cached_property
    def zero_yield(self) -> sp.Expr:
        """The yield (1.2)."""
        return -self.log_price / tau

    @cached_property
    def forward_rate(self) -> sp.Expr:
        """The instantaneous forward rate. At tau = 0 it is the limit of the yield."""
        return -self.log_price.diff(tau)

    @cached_property
    def option_variance(self) -> sp.Expr:
        """Sigma^2: the integral of (v(s, T) - v(s, S))^2 over s from t to S."""

        def between_maturities(f: sp.Expr) -> sp.Expr:
            return tidy(f.subs(tau, theta + delta) - f.subs(tau, theta))

        # v is linear in C and G, so its difference is v of their differences.
        forms = {C: between_maturities(self.C), G: between_maturities(self.G)}
        return _integrate_along_filter(self._specialise(affine_equations().v) ** 2, theta, forms)


@cache
def closed_forms(branch: Branch) -> ClosedForms:
    """The closed forms of a branch. Each is derived when it is first asked for."""
    return ClosedForms(branch)
