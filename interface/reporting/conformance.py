"""The result of `conform`, as data, as text and as HTML."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2

from memvasicek.numerics.conformance.grading import Grade

FORMAT_VERSION = 1
REGIME_HEADINGS = ("regime", "graded", "failed", "worst digits", "median digits")

_WORST_SHOWN = 3
_LONGEST_REPR = 230  # pytest cuts the middle out of one above 240

_Record = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Conformance:
    """How well an implementation agrees with certified values. `conform` makes these.

    It is true if it passed. `print` gives the report, and a notebook shows it as HTML.

    Attributes:
        subject: The name of the function or the table.
        tolerance: The relative error that was allowed.
        absolute: The absolute error that was allowed on top.
        rows: A dict for each result, the worst first: its `row`, `quantity`, `regime`, `inputs`,
            `value`, the `certified` value, its correct `digits`, and whether it `passed`.
        regimes: A dict for each kind of point: its `regime`, how many were `graded` and `failed`,
            and the `worst_digits` and `median_digits`.
        diagnosis: Sentences on what explains the failures, and on what they have in common.
        confusions: The short names of the usual confusions that explain them, such as "quantlib".
        simplest: For a function, failures at simple numbers. Each is a dict, as in `rows`.
        searched: For a function, how many points were tried near the worst cases.
        not_graded: The parts of the domain that this result says nothing about.
        blank: For a table, how many results were blank, and so were not graded.
        notes: Remarks on how the table was read.
    """

    subject: str
    tolerance: float
    absolute: float
    rows: Sequence[_Record]
    regimes: Sequence[_Record]
    diagnosis: Sequence[str]
    confusions: Sequence[str]
    simplest: Sequence[_Record] = ()
    searched: int = 0
    not_graded: Sequence[str] = ()
    blank: int = 0
    notes: Sequence[str] = ()

    @property
    def graded(self) -> int:
        """How many results were graded."""
        return len(self.rows)

    @property
    def failed(self) -> int:
        """How many of them were beyond the tolerance."""
        return sum(not row["passed"] for row in self.rows)

    @property
    def passed(self) -> bool:
        """Whether none was."""
        return not self.failed

    def __bool__(self) -> bool:
        return self.passed

    def assert_passed(self) -> None:
        """Do nothing if it passed. Otherwise raise an AssertionError with the whole report."""
        __tracebackhide__ = True  # pytest then shows the user's line, and not this one
        if not self.passed:
            raise AssertionError(str(self))

    def as_dict(self, worst: int = 5) -> dict[str, Any]:
        """The report as plain data, which is what `memvasicek conform --json` prints.

        Args:
            worst: How many of `rows` to give, under the key "worst".
        """
        counts = ("tolerance", "absolute", "blank", "passed", "graded", "failed", "searched")
        lists = ("regimes", "diagnosis", "confusions", "simplest", "not_graded", "notes")
        return (
            {"format_version": FORMAT_VERSION}
            | {name: getattr(self, name) for name in counts}
            | {name: list(getattr(self, name)) for name in lists}
            | {"worst": list(self.rows[:worst])}
        )

    def __repr__(self) -> str:
        """One line, since that is all that pytest shows of a failed `assert conform(...)`."""
        counts = f"{self.graded} rows" if self.passed else f"{self.failed} of {self.graded} rows"
        parts = [f"Conformance: {'passed' if self.passed else 'FAILED'} {counts}."]
        examples = [f"Try {_call(self.subject, row)}." for row in self.simplest[:1]]
        gaps = list(limits(self)) if self.passed else []
        for part in map(_one_line, (*self.diagnosis[:1], *examples, *self.diagnosis[1:], *gaps)):
            if len(" ".join([*parts, part])) <= _LONGEST_REPR:
                parts.append(part)
        return f"<{' '.join(parts)}>"

    def __str__(self) -> str:
        examples = [line for row in self.simplest for line in _example(self.subject, row)]
        worst = [line for row in self.rows[:_WORST_SHOWN] for line in row_in_words(row)]
        paragraphs = (
            [outcome(self), *self.diagnosis],
            examples,
            worst,
            list(_regime_table(self.regimes)),
            [*limits(self), *self.notes],
        )
        return "\n\n".join("\n".join(map(_one_line, lines)) for lines in paragraphs if lines)

    def _repr_html_(self) -> str:
        loader = jinja2.PackageLoader("memvasicek.reporting")
        pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
        return pages.get_template("conformance.html.j2").render(
            result=self,
            outcome=outcome(self),
            limits=[*limits(self), *self.notes],
            headings=REGIME_HEADINGS,
            worst=self.rows[:_WORST_SHOWN],
            call=_call,
            inputs=_inputs,
        )


def outcome(result: Conformance) -> str:
    """The verdict, with its counts."""
    count = f"{result.failed} of {result.graded} results are beyond {result.tolerance:g}."
    text = f"{'Passed' if result.passed else 'FAILED'}: {count}"
    if result.blank:
        text += f" {result.blank} blank results were not graded."
    if result.searched:
        found = "one" if any(row["row"] is None for row in result.rows) else "none"
        text += f" A search of {result.searched} points near the worst found {found}."
    return text


def limits(result: Conformance) -> Iterator[str]:
    """A sentence for each part of the domain that was not graded."""
    return (f"Not graded: {part}." for part in result.not_graded)


def row_in_words(row: Mapping[str, Any]) -> tuple[str, str]:
    """Two lines on a graded row: where it is, and what was got and expected there."""
    place = "Found by search" if row["row"] is None else f"Row {row['row']}"
    first = f"{place}, {row['quantity']}: {row['digits']} correct digits at {_inputs(row, ' ')}"
    return first, _comparison(row)


def _example(subject: str, row: Mapping[str, Any]) -> tuple[str, str]:
    return f"Simplest failure: {_call(subject, row)}", _comparison(row)


def _comparison(row: Mapping[str, Any]) -> str:
    return f"  got {row['value']:.80}, certified {row['certified']}"


def _inputs(row: Mapping[str, Any], separator: str) -> str:
    return separator.join(f"{name}={text:.24}" for name, text in row["inputs"].items())


def _call(subject: str, row: Mapping[str, Any]) -> str:
    return f"{subject}({_inputs(row, ', ')})"


def _one_line(text: str) -> str:
    """A cell, or an exception's message, may hold line breaks and a terminal's control codes."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _regime_table(regimes: Sequence[_Record]) -> Iterator[str]:
    table = [REGIME_HEADINGS, *([str(cell) for cell in row.values()] for row in regimes)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        yield "  ".join(cell.ljust(n) for cell, n in zip(cells, widths, strict=True)).rstrip()


def tabulated(grades: Sequence[Grade]) -> tuple[list[_Record], list[_Record]]:
    """The `rows` and the `regimes` of a result. Each is listed worst first."""
    worst_first = sorted(grades, key=lambda grade: (grade.passed, grade.digits))
    by_regime: dict[str, list[Grade]] = defaultdict(list)
    for grade in worst_first:
        by_regime[grade.regime].append(grade)
    regimes = [_regime_record(regime, group) for regime, group in by_regime.items()]
    return list(map(row_record, worst_first)), regimes


def _shown(digits: float) -> float:
    """To one decimal place, and rounded down so as never to flatter."""
    return math.floor(10 * digits) / 10


def _regime_record(regime: str, grades: Sequence[Grade]) -> _Record:
    digits = [grade.digits for grade in grades]
    return {
        "regime": regime,
        "graded": len(grades),
        "failed": sum(not grade.passed for grade in grades),
        "worst_digits": _shown(min(digits)),
        "median_digits": _shown(statistics.median(digits)),
    }


def row_record(grade: Grade) -> _Record:
    """A grade as plain data."""
    submission = grade.submission
    return {
        "row": submission.row,
        "quantity": submission.quantity,
        "regime": grade.regime,
        "inputs": {name: str(text) for name, text in submission.written_inputs.items()},
        "value": str(submission.written_answer),
        "certified": grade.certified,
        "digits": _shown(grade.digits),
        "passed": grade.passed,
    }
