"""The report of `memvasicek conform`: correct digits by regime, and the worst rows."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from memvasicek.files.answers import AnswerCell
from memvasicek.numerics.conformance.grading import Grade

FORMAT_VERSION = 1


def summary(cells: Sequence[AnswerCell], grades: Sequence[Grade], worst: int) -> dict[str, Any]:
    """The report as plain data, with the `worst` rows. Rows and regimes are listed worst first."""
    graded = zip(cells, grades, strict=True)
    worst_first = sorted(graded, key=lambda pair: (pair[1].passed, pair[1].digits))
    by_regime: dict[str, list[Grade]] = defaultdict(list)
    for _, grade in worst_first:
        by_regime[grade.regime].append(grade)
    return {
        "passed": all(grade.passed for grade in grades),
        "graded": len(grades),
        "failed": sum(not grade.passed for grade in grades),
        "regimes": [_regime_record(regime, group) for regime, group in by_regime.items()],
        "worst": [_row_record(cell, grade) for cell, grade in worst_first[:worst]],
    }


def _shown(digits: float) -> float:
    """To one decimal place, and rounded down so as never to flatter."""
    return math.floor(10 * digits) / 10


def _regime_record(regime: str, grades: Sequence[Grade]) -> dict[str, Any]:
    digits = [grade.digits for grade in grades]
    return {
        "regime": regime,
        "graded": len(grades),
        "failed": sum(not grade.passed for grade in grades),
        "worst_digits": _shown(min(digits)),
        "median_digits": _shown(statistics.median(digits)),
    }


def _row_record(cell: AnswerCell, grade: Grade) -> dict[str, Any]:
    return {
        "row": cell.row,
        "quantity": cell.quantity,
        "regime": grade.regime,
        "inputs": dict(cell.written_inputs),
        "value": cell.written_answer,
        "certified": grade.certified,
        "digits": _shown(grade.digits),
        "passed": grade.passed,
    }
