"""The model's SDE, from Definition 2.1 and equation (2.4), and the Itô calculus that acts on it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy as sp

from memvasicek.derivations.symbols import a, b, k, p, sigma, t, x, y


class Differential(NamedTuple):
    """The stochastic differential  drift dt + noise dW*."""

    drift: sp.Expr
    noise: sp.Expr


# Definition 2.1, whose inner integral is p exp(-k t) u(t).
dZ = Differential(-p * sp.exp(-k * t) * y, sp.S.One)


def markov_state(l: sp.Expr) -> dict[sp.Symbol, Differential]:
    """The differentials of x = r(t), by (2.4), and of y = u(t), the integral of exp(k s) l dW*."""
    return {
        x: Differential(a - b * x + sigma * dZ.drift, sigma * dZ.noise),
        y: Differential(sp.S.Zero, sp.exp(k * t) * l),
    }


def ito(
    f: sp.Expr,
    state: Mapping[sp.Symbol, Differential],
    diff: Callable[[sp.Expr, sp.Symbol], sp.Expr] = sp.diff,
) -> Differential:
    """Itô's formula for f(t, state), when every noise coefficient is deterministic."""
    present = {name: d for name, d in state.items() if f.has(name)}

    def along_noise(g: sp.Expr) -> sp.Expr:
        """The coefficient of dW* in dg. Applied twice, it gives Itô's second-order term."""
        return sp.Add(*(d.noise * diff(g, name) for name, d in present.items()))

    first_order = sp.Add(*(d.drift * diff(f, name) for name, d in present.items()))
    noise = along_noise(f)
    return Differential(diff(f, t) + first_order + along_noise(noise) / 2, noise)
