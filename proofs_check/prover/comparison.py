"""The two sides of a statement at one point, at a precision that leaves no term unseen."""

import math
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from flint import acb, arb

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.ball_arithmetic.term_sizes import NOTHING, size
from memvasicek.proofs_check.prover.ball_arithmetic.values import NotDefined, NoValue
from memvasicek.proofs_check.prover.ball_evaluator import Evaluation, Evaluator, Point, TooCostly

MARGIN_BITS = 64  # by which the enclosure must be narrower than the smallest term

_TOO_COSTLY = "its integrals cost too much to enclose"


class Effort(IntEnum):
    """How much a point may cost."""

    LIGHT = auto()
    NORMAL = auto()
    UTMOST = auto()


# Each has three entries: for no integral, for integrals, and for nested ones. The cost grows with
# the precision to the power of the nesting, so deeper ones start lower.
_FIRST_BITS = (1024, 128, 64)
_MOST_BITS = {
    Effort.LIGHT: (2**13, 640, 320),
    Effort.NORMAL: (2**14, 1024, 640),
    Effort.UTMOST: (2**18, 4224, 1024),
}
_BUDGETS = {  # operations in one evaluation
    Effort.LIGHT: (math.inf, 10_000, 30_000),
    Effort.NORMAL: (math.inf, 60_000, 300_000),
    Effort.UTMOST: (math.inf, 3_000_000, 3_000_000),
}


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

    def at(self, point: Point, effort: Effort) -> Sample:
        """Raise the precision until the point decides, or until that would cost too much."""
        nesting = min(self._loops, 2)
        bits = _FIRST_BITS[nesting]
        most_bits, budget = _MOST_BITS[effort][nesting], _BUDGETS[effort][nesting]
        while True:
            evaluation = Evaluation(point, budget)
            with precision(bits):
                sample, missing = self._attempt(evaluation, point, bits)
            if sample.outcome != Outcome.UNRESOLVED or bits + missing > most_bits:
                return sample
            # A multiple of 32, because Arb keeps its quadrature nodes for each precision.
            higher = 32 * math.ceil(max(bits + missing + 8, 1.25 * bits) / 32)
            if evaluation.cost * (higher / bits) ** (0.9 * self._loops) > budget:
                return sample._replace(reason=_TOO_COSTLY)
            bits = higher

    def _attempt(self, evaluation: Evaluation, point: Point, bits: int) -> tuple[Sample, float]:
        """The sample at the working precision, and how many more bits it seems to need."""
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
            # A divisor may only seem to be 0. But an integrand's pole stays, and is slow to find.
            missing = math.inf if self.is_slow and bits > _FIRST_BITS[1] else 3 * bits
            return Sample(point, Outcome.UNRESOLVED, reason=str(error)), missing
        except TooCostly:
            return Sample(point, Outcome.UNRESOLVED, reason=_TOO_COSTLY), math.inf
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
