"""Grading another implementation's results against certified values."""

import math
import re
import statistics
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from memvasicek.files.points import PointTable
from memvasicek.files.sheets import Row
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.certified import reference
from memvasicek.numerics.reference.exact import exact, exact_inputs
from memvasicek.numerics.reference.regimes import regime

FORMAT_VERSION = 1
MOST_DIGITS = 50  # a result that is better than this counts as this

# What languages and spreadsheets write for a result that is not a number.
_FAILURE = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|∞|1\.#\w+)|#.*|err(or)?\b.*", re.IGNORECASE)


@dataclass(frozen=True)
class Result:
    """One of their results. `value` is a mantissa and a power of ten, or None if not finite."""

    row: int
    quantity: str
    written: Mapping[str, str]
    inputs: Mapping[str, Fraction]
    text: str
    value: tuple[Fraction, int] | None


@dataclass(frozen=True)
class Grade:
    """A result beside the certified value."""

    result: Result
    certified: str
    digits: float
    passed: bool


def _scientific(column: str, text: str) -> tuple[Fraction, int]:
    """A result may be far smaller or larger than any input."""
    parts = re.fullmatch(r"(.*[0-9.])[eE]([+-]?[0-9]{1,40})", text)
    return (exact(column, parts[1]), int(parts[2])) if parts else (exact(column, text), 0)


def _result(table: PointTable, row: Row, name: str, column: str, as_doubles: bool) -> Result:
    quantity, text = table.quantity(row, name), table.number(row, column)
    written = table.inputs(row, quantity)
    with table.errors_at(row, column):
        inputs = exact_inputs(quantity, written)
        if as_doubles:
            inputs = exact_inputs(quantity, {key: float(x) for key, x in inputs.items()})
        value = None if _FAILURE.fullmatch(text) else _scientific(column, text)
    return Result(row.number, quantity, written, inputs, text, value)


def read_results(
    table: PointTable, quantity: str | None, as_doubles: bool
) -> tuple[list[Result], int]:
    """The results in a table, and the number of result cells that are blank."""
    columns = table.result_columns() + ["value"] * ("value" in table.columns)
    if not columns:
        wanted = "a column named value, or after a quantity such as bond_price"
        raise ValueError(f"{table.sheet.source} has no results to grade: it needs {wanted}")
    if "value" in columns and not (quantity or "quantity" in table.columns):
        raise ValueError(
            f"{table.sheet.source} needs a quantity column, or --quantity, to say what value is"
        )
    results = [
        _result(
            table,
            row,
            column if column != "value" else table.text(row, "quantity") or quantity or "",
            column,
            as_doubles,
        )
        for row in table.rows
        for column in columns
        if table.text(row, column)
    ]
    if not results:
        raise ValueError(
            f"{table.sheet.source} has no results to grade: fill in {' or '.join(columns)}"
        )
    return results, len(columns) * len(table.rows) - len(results)


def grade(result: Result, tolerance: float, absolute: float) -> Grade:
    """Pass a result whose error is at most tolerance * |certified value| + absolute."""
    certified = reference(result.quantity, MOST_DIGITS + 5, kind=None, **result.inputs)
    with balls.precision(256):
        truth = balls.from_mpf(certified.value)
        text = truth.str(17, radius=False)
        if result.value is None:
            overflows = (
                result.text.lower().lstrip("+").startswith("inf") and truth > sys.float_info.max
            )
            return Grade(result, text, MOST_DIGITS if overflows else 0.0, bool(overflows))
        mantissa, exponent = result.value
        error = abs(truth - fmpq(*mantissa.as_integer_ratio()) * arb(10) ** exponent).mid()
        # Against an exact zero the error is absolute. Doubles have no digits to give below 2e-308.
        size = arb(1) if truth.is_zero() else abs(truth).max(arb(sys.float_info.min))
        relative = max(min(float(error / size), 1.0), 10.0**-MOST_DIGITS)
        passed = not error > tolerance * size + absolute
    return Grade(result, text, abs(math.log10(relative)), passed)


def _floor(digits: float) -> float:
    return math.floor(10 * digits) / 10


def summary(grades: Sequence[Grade], worst: int) -> dict[str, Any]:
    """The correct digits by regime, and the worst rows."""
    regimes = [regime(grade.result.quantity, grade.result.inputs) for grade in grades]
    groups: dict[str, list[Grade]] = defaultdict(list)
    ranked = sorted(
        zip(grades, regimes, strict=True), key=lambda pair: (pair[0].passed, pair[0].digits)
    )
    for each, name in ranked:
        groups[name].append(each)
    return {
        "passed": all(each.passed for each in grades),
        "graded": len(grades),
        "failed": sum(not each.passed for each in grades),
        "regimes": [
            {
                "regime": name,
                "graded": len(group),
                "failed": sum(not each.passed for each in group),
                "worst_digits": _floor(min(each.digits for each in group)),
                "median_digits": _floor(statistics.median(each.digits for each in group)),
            }
            for name, group in groups.items()
        ],
        "worst": [
            {
                "row": each.result.row,
                "quantity": each.result.quantity,
                "regime": name,
                "inputs": dict(each.result.written),
                "value": each.result.text,
                "certified": each.certified,
                "digits": _floor(each.digits),
                "passed": each.passed,
            }
            for each, name in ranked[:worst]
        ],
    }
