"""The two sides of a statement at one point, at a precision that leaves no term unseen."""

import math
from enum import Enum, auto
from typing import NamedTuple

from flint import acb, arb

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.ball_arithmetic.term_sizes import NOTHING, size
from memvasicek.proofs_check.prover.ball_arithmetic.values import NotDefined, NoValue
from memvasicek.proofs_check.prover.ball_evaluator import Evaluation, Evaluator, Point, TooCostly

MARGIN_BITS = 64  # by which the enclosure must be narrower than the smallest term


class _Precisions(NamedTuple):
    first: int
    usual_limit: int
    last_resort: int


_QUICK = _Precisions(1024, 2**13, 2**18)
_WITH_QUADRATURE = _Precisions(192, 448, 4160)
_BUDGETS = (math.inf, 20_000, 150_000)  # operations: with no integral, with one, with nested ones
_LAST_RESORT_BUDGET = 2_000_000


class Outcome(Enum):
    """What a point says of a statement."""

    AGREES = auto()
    CONTRADICTS = auto()
    UNDEFINED = auto()  # a side is certainly undefined there
    UNRESOLVED = auto()  # no enclosure was found, or none narrow enough


class Sample(NamedTuple):
    """The outcome at a point, with the enclosures of both sides, or why there are none."""

    point: Point
    outcome: Outcome
    sides: tuple[arb, ...] = ()
    bits: int = 0
    reason: str = ""


def contradict(left: arb, right: arb, relation: str) -> bool:
    """Whether no values within these enclosures stand in the relation."""
    if relation == "==":
        return not left.overlaps(right)
    return bool(left >= right if relation == "<" else left > right)


class Comparison:
    """Compares the sides of one statement, as they are written, at any point."""

    def __init__(self, statement: Statement) -> None:
        evaluator = Evaluator(statement.definitions)
        self._sides = evaluator.compile(statement.left), evaluator.compile(statement.right)
        self._relation = statement.relation
        self._loops = max(side.loops for side in self._sides)
        self.is_rigorous, self.is_slow = evaluator.is_rigorous, self._loops > 0

    def at(self, point: Point, spare_no_cost: bool = False) -> Sample:
        """Raise the precision until the point decides, or until that would cost too much."""
        bits, usual_limit, last_resort = _WITH_QUADRATURE if self.is_slow else _QUICK
        limit = last_resort if spare_no_cost else usual_limit
        budget = _LAST_RESORT_BUDGET if spare_no_cost else _BUDGETS[min(self._loops, 2)]
        while True:
            with precision(bits):
                sample, missing = self._attempt(point, bits, budget)
            if sample.outcome != Outcome.UNRESOLVED or bits + missing > limit or bits >= limit:
                return sample
            # Multiples of 128, because Arb keeps its quadrature nodes for each precision.
            bits = min(limit, 128 * math.ceil(max(bits + missing + 16, 1.5 * bits) / 128) + 64)

    def _attempt(self, point: Point, bits: int, budget: float) -> tuple[Sample, float]:
        """The sample at the working precision, and how many more bits it seems to need."""
        evaluation = Evaluation(point, budget)
        try:
            left, right = (evaluation.value(side) for side in self._sides)
            # Exact rationals are subtracted exactly, however close they are.
            gap = acb(right - left).real
            sides = acb(left).real, acb(right).real
            if contradict(*sides, self._relation):
                return Sample(point, Outcome.CONTRADICTS, sides, bits), 0
            missing = self._missing_bits(evaluation, gap)
        except NotDefined as error:
            return Sample(point, Outcome.UNDEFINED, reason=str(error)), 0
        except NoValue as error:
            return Sample(point, Outcome.UNRESOLVED, reason=str(error)), 3 * bits
        except TooCostly:
            return Sample(point, Outcome.UNRESOLVED, reason="its integrals cost too much"), math.inf
        if missing <= 0:
            return Sample(point, Outcome.AGREES, sides, bits), 0
        reason = "its terms differ too much in size"
        return Sample(point, Outcome.UNRESOLVED, sides, bits, reason), missing

    def _missing_bits(self, evaluation: Evaluation, gap: arb) -> float:
        """How much narrower the gap between the sides must be for the point to confirm."""
        if self._relation != "==" and gap > 0:
            return 0
        if self._relation == "<" or not gap.contains(0):
            return 1
        if gap.is_zero():
            return 0
        sizes = evaluation.sizes(*self._sides)
        goal = (0 if sizes == NOTHING else sizes.smallest) - MARGIN_BITS
        if not self.is_slow:  # precision is cheap, so look for products of two small terms too
            goal -= sizes.spread
        return size(acb(gap)) - goal
