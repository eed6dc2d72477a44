"""Grading a function: on the cases, on walks from the worst of them, and at simpler numbers."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from memvasicek.numerics.conformance import nearby
from memvasicek.numerics.conformance.calls import Implementation, as_answer
from memvasicek.numerics.conformance.cases import Scope, cases
from memvasicek.numerics.conformance.conditioning import Point, is_fair, is_well_conditioned
from memvasicek.numerics.conformance.grading import Grade, Tolerance, grade, is_costly
from memvasicek.numerics.conformance.nearby import Trial
from memvasicek.numerics.domain import DomainError
from memvasicek.numerics.quantities import CERTIFIABLE, PUBLIC, TERMS

# How many points a search, or the shrinking of one failure, may try.
_TRIES = 200
_TRIES_AT_AN_INSTRUMENT = 48
_TRIES_IF_COSTLY = 16
_MOST_SHRUNK = 3  # one failure of each manner


class Examination(NamedTuple):
    """All that was learnt about a function."""

    grades: list[Grade]  # of the cases, and of a failure that a walk found
    searched: int  # points tried on walks
    simplest: list[Grade]  # failures at simple numbers
    findings: list[str]  # what only calling it again could show
    not_graded: list[str]
    meanings: dict[str, str]  # of the function's arguments


def examine(
    function: Callable[..., Any],
    quantities: Sequence[str],
    tolerance: Tolerance,
    classical: bool,
    is_wanted: Callable[[Point], bool],
) -> Examination:
    """Examine a function for one quantity, or for each kind of an option.

    With `classical`, p is 0 in every case. `is_wanted` is the user's choice of points.
    """
    implementation = Implementation(function, quantities[0])
    not_graded = list(_beyond(implementation, quantities, classical))
    kinds = quantities if implementation.takes("kind") else quantities[:1]
    in_scope = _cases_for(implementation, kinds, classical)
    wanted = [case for case in in_scope if is_wanted(case[1])]
    chosen = [case for case in wanted if implementation.can_be_given(case[1])]
    if left_out := len(in_scope) - len(wanted):
        not_graded.append(f"{left_out} cases that `where` left out")
    if left_out := len(wanted) - len(chosen):
        not_graded.append(f"{left_out} cases in which u is beyond the range of doubles")
    if not chosen:
        raise ValueError(f"no case is left to grade. Not graded: {'; '.join(not_graded)}")

    def attempt(quantity: str, point: Point) -> Trial | None:
        is_allowed = is_wanted(point) and implementation.can_be_given(point)
        return _fair_trial(implementation, quantity, point, tolerance) if is_allowed else None

    tries = _tries(quantities[0])
    implementation.choose_way(chosen[:: math.ceil(len(chosen) / 10)])
    trials = _one_by_one(implementation, chosen, tolerance)
    searched = 0
    if all(trial.grade.passed for trial in trials):
        for trial in nearby.walk(trials, attempt, tries):
            searched += 1
            if not trial.grade.passed:
                trials.append(trial)
                break

    digits_to_pass = -math.log10(max(tolerance.relative, 1e-300))
    simplest = [
        nearby.shrink(failure, attempt, tries, digits_to_pass).grade
        for failure in _worst_of_each_manner(trials)
    ]
    findings = list(_if_dates_were_swapped(function, trials, tolerance))
    in_arrays = _failures_in_arrays(implementation, trials, tolerance)
    if in_arrays:
        findings.append(f"{len(in_arrays)} cases pass one by one, but fail in a call with arrays.")
    grades = [in_arrays.get(index, trial.grade) for index, trial in enumerate(trials)]
    meanings = implementation.call.meanings
    return Examination(grades, searched, simplest, findings, not_graded, meanings)


def _tries(quantity: str) -> int:
    if not CERTIFIABLE[quantity].is_instrument:
        return _TRIES
    return _TRIES_IF_COSTLY if is_costly(quantity) else _TRIES_AT_AN_INSTRUMENT


def _fair_trial(
    implementation: Implementation, quantity: str, point: Point, tolerance: Tolerance
) -> Trial | None:
    """The trial at a point that is no case, unless right code could fail there."""
    try:
        if quantity in PUBLIC and not is_fair(quantity, point):
            return None
        found = grade(implementation.submit(None, quantity, point), tolerance)
        counts = found.passed or quantity in PUBLIC or is_well_conditioned(quantity, point)
    except (ArithmeticError, DomainError):  # at a kink, or on an edge of the domain
        return None
    return Trial(point, found) if counts else None


def _cases_for(
    implementation: Implementation, quantities: Sequence[str], classical: bool
) -> list[tuple[str, Point]]:
    """The cases that the function can be told all about."""
    scope = Scope(
        has_p=implementation.takes("p") and not classical,
        has_t=implementation.takes("t"),
        has_memory=implementation.takes("memory") and implementation.takes("t"),
        has_theta="theta" in implementation.call.meanings.values(),
        lacks=tuple(_terms_lacked(implementation, quantities[0])),
    )
    return [
        (quantity, {name: float(text) for name, text in case.items()})
        for quantity in quantities
        for case in cases(quantity, scope)
    ]


def _terms_lacked(implementation: Implementation, quantity: str) -> list[str]:
    terms = (name for name in TERMS if name in CERTIFIABLE[quantity].arguments)
    return [name for name in terms if not implementation.takes(name)]


def _beyond(
    implementation: Implementation, quantities: Sequence[str], classical: bool
) -> Iterator[str]:
    """The parts of the domain that the function is not graded on, and why."""
    record = CERTIFIABLE[quantities[0]]
    has_memory = implementation.takes("p") and not classical
    if "p" in record.parameters and not has_memory:
        yield f"p ≠ 0, since {'classical=True' if classical else 'there is no argument p'}"
    if not implementation.takes("t"):
        yield "t > 0, since there is no argument t"
    if "memory" in record.arguments and has_memory:
        if not implementation.takes("memory"):
            yield "memory ≠ 0, since there is no argument memory"
        elif not implementation.takes("t"):
            yield "memory ≠ 0, since the memory is 0 at t = 0"
    for name in _terms_lacked(implementation, quantities[0]):
        part = "a period that is running" if name == "fixing" else f"any {name} but the default"
        yield f"{part}, since there is no argument {name}"
    if quantities[1:] and not implementation.takes("kind"):
        yield f"{quantities[1]}, since there is no argument kind"


def _one_by_one(
    implementation: Implementation, chosen: Sequence[tuple[str, Point]], tolerance: Tolerance
) -> list[Trial]:
    return [
        Trial(point, grade(implementation.submit(row, quantity, point), tolerance))
        for row, (quantity, point) in enumerate(chosen, start=1)
    ]


def _worst_of_each_manner(trials: Sequence[Trial]) -> list[Trial]:
    """The failure with the fewest digits among those of each manner, the commonest manner first."""
    by_manner: dict[str, list[Trial]] = {}
    for trial in trials:
        if not trial.grade.passed:
            by_manner.setdefault(nearby.manner_of(trial.grade), []).append(trial)
    commonest = sorted(by_manner.values(), key=len, reverse=True)[:_MOST_SHRUNK]
    return [min(alike, key=lambda trial: trial.grade.digits) for alike in commonest]


def _failures_in_arrays(
    implementation: Implementation, trials: Sequence[Trial], tolerance: Tolerance
) -> dict[int, Grade]:
    """The grades, by index, of the trials that passed alone and fail when passed together."""
    passes_of: dict[str, list[int]] = {}
    for index, trial in enumerate(trials):
        if trial.grade.passed:
            passes_of.setdefault(trial.grade.submission.quantity, []).append(index)
    grades = {}
    for quantity, indices in passes_of.items():
        results = implementation.answers_together(quantity, [trials[n].point for n in indices])
        for index, result in zip(indices, results or (), strict=False):
            text, answer = as_answer(result)
            alone = trials[index].grade.submission
            together = alone._replace(written_answer=f"{text} in an array", answer=answer)
            grades[index] = grade(together, tolerance)
    return {index: each for index, each in grades.items() if not each.passed}


def _if_dates_were_swapped(
    function: Callable[..., Any], trials: Sequence[Trial], tolerance: Tolerance
) -> Iterator[str]:
    """The paper's option expires at S on a bond due at T. Many books have them the other way."""
    failures = [trial for trial in trials if not trial.grade.passed]
    if not failures:
        return
    swapped = Implementation(function, failures[0].grade.submission.quantity)
    if {"S", "T"} <= swapped.call.meanings.keys():
        swapped.call.meanings |= {"T": "expiry", "S": "maturity"}
        again = [(trial.grade.submission.quantity, trial.point) for trial in failures]
        swapped.choose_way(again[:10])
        mended = sum(trial.grade.passed for trial in _one_by_one(swapped, again, tolerance))
        if 2 * mended > len(failures):
            yield (
                f"{mended} of the {len(failures)} failures pass if T is the expiry and S the "
                "maturity. We read them as the paper does: name them expiry and maturity."
            )
