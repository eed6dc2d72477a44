"""Systems of linear inequalities with rational coefficients, by Fourier-Motzkin elimination.

A linear-programming library would give neither exact strict inequalities, nor the bounds on each
unknown in turn, which is what the choice of points needs.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from flint import fmpq

_MOST_ROWS = 400  # any more are dropped, which can only make the system seem to allow more


class Inequality(NamedTuple):
    """constant + sum(coefficient * unknown) > 0 if `strict`, and otherwise >= 0.

    An unknown may be any term: p*q is treated as if it were independent of p.
    """

    coefficients: Mapping[sp.Expr, fmpq]
    constant: fmpq
    strict: bool

    @classmethod
    def of(cls, f: sp.Expr, strict: bool) -> "Inequality":
        """That an expanded expression is positive, or non-negative."""
        terms = {x: fmpq(c.p, c.q) for x, c in f.as_coefficients_dict().items() if c}
        constant = terms.pop(sp.S.One, fmpq(0))
        return cls(terms, constant, strict)

    def bound_on(self, unknown: sp.Expr, values: Mapping[sp.Expr, fmpq]) -> fmpq:
        """The value of one unknown that makes it an equality, given the others."""
        rest = (c * values[x] for x, c in self.coefficients.items() if x != unknown)
        return -sum(rest, self.constant) / self.coefficients[unknown]


def _without(unknown: sp.Expr, lower: Inequality, upper: Inequality) -> Inequality:
    """That a lower bound on the unknown is below an upper bound."""
    weight = -lower.coefficients[unknown] / upper.coefficients[unknown]
    total = dict(lower.coefficients)
    for x, c in upper.coefficients.items():
        total[x] = total.get(x, fmpq(0)) + weight * c
    return Inequality(
        {x: c for x, c in total.items() if c},
        lower.constant + weight * upper.constant,
        lower.strict or upper.strict,
    )


def bounds_in_turn(
    rows: Iterable[Inequality], order: Sequence[sp.Expr]
) -> dict[sp.Expr, list[Inequality]] | None:
    """For each unknown, its bounds in terms of those before it. None if there is no solution."""
    remaining, bounds = list(rows), {}
    for unknown in reversed(order):
        own = bounds[unknown] = [row for row in remaining if unknown in row.coefficients]
        lowers = [row for row in own if row.coefficients[unknown] > 0]
        uppers = [row for row in own if row.coefficients[unknown] < 0]
        pairs = itertools.islice(itertools.product(lowers, uppers), _MOST_ROWS)
        remaining = [row for row in remaining if unknown not in row.coefficients]
        remaining += [_without(unknown, *pair) for pair in pairs]
        del remaining[_MOST_ROWS:]
    if all(row.constant > 0 or (row.constant == 0 and not row.strict) for row in remaining):
        return bounds
    return None


def is_contradictory(rows: Sequence[Inequality]) -> bool:
    """Whether the inequalities are shown to have no solution."""
    unknowns = list(dict.fromkeys(x for row in rows for x in row.coefficients))
    return bounds_in_turn(rows, unknowns) is None
