"""Statements at random points of their domain: confirmation, and counterexamples."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from flint import arb

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.language.statement import COUNTER, Statement
from memvasicek.proofs_check.prover.ball_evaluator import Evaluator
from memvasicek.proofs_check.prover.domains import Domain

CONFIRMATIONS = 2  # points in each case

_ATTEMPTS = 24  # points tried at most
_BITS, _MORE_BITS = 160, 2048
_AGREEMENT = 1e-12  # how tightly the enclosures must pin the two sides together
_ORDER = ("a", "b", "sigma", "p", "q", "s", "t", "S", "T")


class Counterexample(NamedTuple):
    """A point, exactly, and the enclosures of both sides there, as text."""

    point: dict[str, str]
    left: str
    right: str


class _Sample(NamedTuple):
    point: dict[sp.Symbol, sp.Rational]
    left: arb
    right: arb
    rigorous: bool

    def contradicts(self, relation: str) -> bool:
        if relation == "==":
            return not self.left.overlaps(self.right)
        return bool(self.left >= self.right if relation == "<" else self.left > self.right)


def _samples(statement: Statement, domain: Domain, grain: int, bits: int) -> Iterator[_Sample]:
    """Points of the domain at which both sides are defined, and their values there."""
    evaluator = Evaluator(statement.definitions)
    points = domain.points(statement.variables - {COUNTER}, grain)
    for index, point in enumerate(itertools.islice(points, _ATTEMPTS)):
        point[COUNTER] = sp.Integer(2 + index % 3)
        with precision(bits):
            left, right = (evaluator.ball(f, point) for f in (statement.left, statement.right))
        if left.is_finite() and right.is_finite():
            yield _Sample(point, left.real, right.real, evaluator.rigorous)


def confirmed(statement: Statement, domain: Domain) -> bool:
    """Whether ball arithmetic agrees with the statement at random points of the domain."""
    agreed = 0
    for sample in _samples(statement, domain, grain=1000, bits=_BITS):
        with precision(_BITS):
            gap, margin = sample.right - sample.left, _AGREEMENT * (1 + abs(sample.left))
            if sample.contradicts(statement.relation) if sample.rigorous else abs(gap) > margin:
                return False
            agreed += bool(abs(gap) < margin or (statement.relation != "==" and gap > 0))
        if agreed == CONFIRMATIONS:
            return True
    return False


def _as_text(number: sp.Rational) -> str:
    """Exactly: as a decimal if that is short, and otherwise as a fraction."""
    decimal = f"{float(number):.12g}"
    return decimal if sp.Rational(decimal) == number else str(number)


def _shown(sample: _Sample, variables: set[sp.Symbol]) -> Counterexample:
    """With the variables in the usual order, and enough digits to tell the sides apart."""
    point = {x.name: _as_text(sample.point[x]) for x in sorted(variables, key=str)}
    for digits in (15, 40, 120, 600):
        if sample.left.str(digits, radius=False) != sample.right.str(digits, radius=False):
            break
    ordered = {name: point[name] for name in _ORDER if name in point} | point
    return Counterexample(ordered, sample.left.str(digits), sample.right.str(digits))


def counterexample(statement: Statement, domain: Domain) -> Counterexample | None:
    """A point of the domain at which rigorous enclosures contradict the statement, if found."""
    is_slow = sp.Tuple(statement.left, statement.right).has(sp.Function("integrate"))
    for bits in (_BITS,) if is_slow else (_BITS, _MORE_BITS):
        for sample in _samples(statement, domain, grain=10, bits=bits):
            if not sample.rigorous:
                return None
            if sample.contradicts(statement.relation):
                with precision(bits):
                    return _shown(sample, statement.variables)
    return None
