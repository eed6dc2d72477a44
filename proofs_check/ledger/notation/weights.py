"""Statements about Gaussian random variables, by their means and weights.

Each variable here is a mean plus the integral of a deterministic weight against dW*(w). Two are
equal if their means and their weights are. A weight changes its form at the times that a statement
names, such as 0 <= t <= T, so it is found on each interval between them in turn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from memvasicek.derivations.symbols import k, p
from memvasicek.proofs_check.language.statement import node
from memvasicek.proofs_check.ledger.notation.definitions import PROCESSES, tree, written_out
from memvasicek.proofs_check.ledger.notation.trees import (
    STOCHASTIC_INTEGRALS,
    linear_image,
    map_arguments,
    name_of,
    names_in,
)

_w = sp.Symbol("w")
_MINUS_INFINITY = tree("-oo")


def _is_random(f: sp.Expr) -> bool:
    return not names_in(f).isdisjoint(STOCHASTIC_INTEGRALS)


def _mean(f: sp.Expr) -> sp.Expr:
    def of_term(term: sp.Expr) -> sp.Expr:
        if not _is_random(term):
            return term
        name, (inside, *others) = name_of(term), term.args
        if name in (*STOCHASTIC_INTEGRALS, "projection"):
            return sp.S.Zero
        if name == "residual":
            return _mean(inside)
        if name == "integrate":
            return sp.S.Zero if _mean(inside) == 0 else node(name, _mean(inside), *others)
        raise ValueError(f"{term} is not linear")

    return linear_image(f, _is_random, of_term)


@dataclass(frozen=True)
class _Interval:
    """The time w lies between `start` and `end`, which are neighbours in the ordered `times`.

    Inside an ordinary integral of a process, `running` is the variable of integration.
    """

    times: tuple[sp.Expr, ...]
    start: sp.Expr
    end: sp.Expr
    running: sp.Symbol | None = None

    @property
    def bounds(self) -> tuple[sp.Rel, ...]:
        """That w lies in the interval, as assumptions."""
        below = () if self.start == _MINUS_INFINITY else (sp.Le(self.start, _w, evaluate=False),)
        return (*below, sp.Le(_w, self.end, evaluate=False))

    def weight(self, f: sp.Expr) -> sp.Expr:
        """The weight on dW*(w) in the random variable f."""
        return linear_image(f, _is_random, self._weight_of_term)

    def _is_before(self, time: sp.Expr) -> bool:
        if time not in self.times:
            raise ValueError(f"the assumptions do not place the time {time} among {self.times}")
        return self.times.index(self.end) <= self.times.index(time)

    def _weight_of_term(self, f: sp.Expr) -> sp.Expr:
        if not _is_random(f):
            return sp.S.Zero
        name = name_of(f)
        if name in (*STOCHASTIC_INTEGRALS, "integrate"):
            return self._weight_of_integral(name, *f.args)
        if name in ("projection", "residual"):
            # The projection on the past keeps the weights up to its time, and the residual the rest.
            variable, time = f.args
            is_kept = self._is_before(time) == (name == "projection")
            return self.weight(variable) if is_kept else sp.S.Zero
        raise ValueError(f"{f} is not linear")

    def _weight_of_integral(
        self, name: str, integrand: sp.Expr, s: sp.Symbol, lo: sp.Expr, hi: sp.Expr
    ) -> sp.Expr:
        if self.running is None and not self._is_before(hi):
            return sp.S.Zero
        if self.running not in (None, hi):
            raise ValueError(f"a process that is integrated over {self.running} must end there")
        # By Fubini's theorem, dW*(w) enters an integral over s at the times s that come after w.
        is_inside = not self._is_before(lo)
        first = _w if is_inside else lo
        if name == "integrate":
            inner = replace(self, running=s).weight(integrand)
            return sp.S.Zero if inner == 0 else node("integrate", inner, s, first, hi)
        if _is_random(integrand):
            raise ValueError(f"the integrand {integrand} is not deterministic")
        direct = node("at", integrand, s, _w) if is_inside else sp.S.Zero
        if name != "int_dZ":
            return direct
        # By (2.2), dZ(s) is dW*(s) less p exp(-k (s - w)) l(w) dW*(w) ds for each earlier w.
        memory = node("integrate", integrand * p * sp.exp(-k * (s - _w)), s, first, hi)
        return direct - node("l", _w) * memory


def _with_norms_as_integrals(f: sp.Expr, intervals: Sequence[_Interval]) -> sp.Expr:
    """By the Itô isometry, a squared norm is the squared mean plus the integrated squared weight."""
    if name_of(f) != "norm2":
        return map_arguments(f, lambda argument: _with_norms_as_integrals(argument, intervals))
    (variable,) = f.args
    variances = (
        node("integrate", weight**2, _w, interval.start, interval.end)
        for interval in intervals
        if (weight := interval.weight(variable)) != 0
    )
    return sp.Add(_mean(variable) ** 2, *variances)


def equal_means_and_weights(
    left: sp.Expr, right: sp.Expr, times: Sequence[sp.Expr]
) -> Iterator[tuple[sp.Expr, sp.Expr, tuple[sp.Rel, ...]]]:
    """The pairs of functions that must be equal for left and right to be, each with its range of w.

    `times` are the limits of the integrals, in increasing order. Raises ValueError if a side is
    not linear in one Brownian motion, or has a limit that is not among the times.
    """
    sides = sp.Tuple(*(written_out(side, PROCESSES) for side in (left, right)))
    motions = names_in(sides).intersection(STOCHASTIC_INTEGRALS)
    if "int_dW_hat" in motions and len(motions) > 1:
        raise ValueError("a relation may use only one of the two Brownian motions")
    if sides.has(_w):
        raise ValueError("w is kept for the time of a weight")
    ordered = (_MINUS_INFINITY, *times) if "int_dW_hat" in motions else tuple(times)
    intervals = [_Interval(ordered, start, end) for start, end in pairwise(ordered)]
    left, right = (_with_norms_as_integrals(side, intervals) for side in sides)
    yield _mean(left), _mean(right), ()
    for interval in intervals:
        yield interval.weight(left), interval.weight(right), interval.bounds
