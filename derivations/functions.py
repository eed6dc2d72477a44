"""The closed forms as named functions of absolute times, for the prover and the code generator."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import sympy as sp

from memvasicek.derivations import kalman
from memvasicek.derivations.closed_forms import Branch, ClosedForms, Pi_S, closed_forms
from memvasicek.derivations.symbols import S, T, delta, memory, rate, t, tau, theta

_DIFFERENCES = {tau: T - t, theta: S - t, delta: T - S}


@dataclass(frozen=True)
class Derived:
    """A derived function. Calling it gives an unevaluated node that the prover can unfold."""

    name: str
    arguments: tuple[sp.Symbol, ...]
    select: Callable[[ClosedForms], sp.Expr]  # picks its form from those of a branch

    def __call__(self, *arguments: sp.Expr) -> sp.Expr:
        return sp.Function(f"{self.name}_derived")(*arguments)

    def closed_form(self, branch: Branch) -> sp.Expr:
        """The closed form on one branch, in the parameters and `arguments` alone."""
        return _in_absolute_times(self.select(closed_forms(branch)))


@cache
def _in_absolute_times(form: sp.Expr) -> sp.Expr:
    """The form in t, S and T, with the filter's variance written out."""
    variance = kalman.error_variance()
    return form.xreplace({**_DIFFERENCES, kalman.Pi: variance, Pi_S: variance.subs(t, S)})


Pi = Derived("Pi", (t,), lambda _: kalman.Pi)
l = Derived("l", (t,), lambda _: kalman.GAIN)
m = Derived("m", (t,), lambda forms: forms.m.subs(tau, t))
A = Derived("A", (t, T), lambda forms: forms.A)
C = Derived("C", (t, T), lambda forms: forms.C)
D = Derived("D", (t, T), lambda forms: forms.D)
v = Derived("v", (t, T), lambda forms: forms.v)
logP = Derived("logP", (t, T, rate, memory), lambda forms: forms.log_price)
Y = Derived("Y", (t, T, rate, memory), lambda forms: forms.zero_yield)
f = Derived("f", (t, T, rate, memory), lambda forms: forms.forward_rate)
Sigma2 = Derived("Sigma2", (t, S, T), lambda forms: forms.option_variance)

DERIVED = (Pi, l, m, A, C, D, v, logP, Y, f, Sigma2)
