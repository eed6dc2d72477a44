"""The conditions under which a proof holds, beyond the statement's own assumptions."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from memvasicek.proofs_check.prover.domains import (
    Empty,
    Unsolved,
    domain_of,
    implies,
    is_rational_polynomial,
    margin,
)


class Proviso(NamedTuple):
    """`condition` compares an expression with 0. It is needed where all of `when` hold."""

    condition: sp.Rel
    when: tuple[sp.Rel, ...] = ()

    def __str__(self) -> str:
        text = f"{self.condition.lhs} {self.condition.rel_op} 0"
        case = " and ".join(f"{equation.lhs} = 0" for equation in self.when)
        return f"{text} when {case}" if case else text

    @property
    def is_polynomial(self) -> bool:
        """Whether the condition could be an assumption."""
        return is_rational_polynomial(margin(self.condition))


def essential(provisos: Sequence[Proviso], assumptions: tuple[sp.Rel, ...]) -> list[Proviso]:
    """Provisos that exclude the same points, without those that the rest are shown to imply."""
    kept = _merged(list(dict.fromkeys(provisos)))
    for proviso in kept[::-1]:  # of two equivalent ones, the earlier is the more general
        others = [
            other.condition
            for other in kept
            if other != proviso and set(other.when) <= set(proviso.when)
        ]
        if _follows(proviso, assumptions, others):
            kept.remove(proviso)
    return kept


def _merged(provisos: list[Proviso]) -> list[Proviso]:
    """With x > 0 in place of x >= 0, if x != 0 is needed too."""

    def tightened(proviso: Proviso) -> Proviso:
        value = proviso.condition.lhs
        nonzero = (Proviso(sp.Ne(x, 0, evaluate=False), proviso.when) for x in (value, -value))
        if proviso.condition.rel_op == ">=" and any(each in provisos for each in nonzero):
            return Proviso(sp.Gt(value, 0, evaluate=False), proviso.when)
        return proviso

    return list(dict.fromkeys(map(tightened, provisos)))


def _follows(proviso: Proviso, assumptions: tuple[sp.Rel, ...], others: list[sp.Rel]) -> bool:
    given = (*assumptions, *proviso.when)
    try:
        fixed = domain_of(given).fixed
    except Empty:
        return True
    except Unsolved:
        return False
    if any(_is_multiple(proviso.condition, other, fixed) for other in others):
        return True
    polynomial = [other for other in others if is_rational_polynomial(margin(other))]
    return proviso.is_polynomial and implies((*given, *polynomial), proviso.condition)


def _is_multiple(condition: sp.Rel, other: sp.Rel, fixed: dict[sp.Symbol, sp.Expr]) -> bool:
    """Whether the condition follows from the other because they differ by a constant factor."""
    (_, value), (_, known) = (
        sp.expand(x.lhs.xreplace(fixed)).as_content_primitive() for x in (condition, other)
    )
    if condition.rel_op == "!=":
        return other.rel_op != ">=" and known in (value, -value)
    return known == value and other.rel_op in (">", condition.rel_op)
