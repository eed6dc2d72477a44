"""`conform`: grading a function or a table, and the template that such a table starts from."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from memvasicek.files.answers import read_answers, with_everyday_results
from memvasicek.files.points import PointTable, points_in, read_points
from memvasicek.files.python_tables import as_sheet
from memvasicek.numerics.conformance.calls import NamedCall, name_of
from memvasicek.numerics.conformance.conditioning import DEFAULT_TOLERANCE, Point
from memvasicek.numerics.conformance.confusions import explain
from memvasicek.numerics.conformance.examination import examine
from memvasicek.numerics.conformance.grading import Grade, Submission, Tolerance, grade
from memvasicek.numerics.conformance.patterns import never_met, patterns
from memvasicek.numerics.domain import DomainError
from memvasicek.numerics.quantities import (
    CERTIFIABLE,
    INPUTS,
    KINDS,
    PUBLIC,
    TERMS,
    canonical,
    has_kinds,
)
from memvasicek.reporting.case_tables import template_records
from memvasicek.reporting.conformance import Conformance, row_record, tabulated

# Our own templates and tables have these, so it is no news that they are ignored.
_OUR_OTHER_COLUMNS = ("regime", "lower", "upper")


def conform(
    function_or_table: Any,
    quantity: str | None = None,
    *,
    classical: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    absolute: float = 0.0,
    where: Callable[..., object] | None = None,
    exact_inputs: bool = False,
    encoding: str | None = None,
) -> Conformance:
    """Grade an implementation of this model, or of classical Vasicek, against certified values.

    A function is called on a few hundred hard cases, with the arguments that it names: a, b, sigma,
    p, q and those of the like-named method of `Model`, or kappa, theta, r0, T and the like. One
    that has no argument for p, t or memory is graded where that is 0, and the result says so. An
    exception is a failed row. If every case passes, points near the worst are tried too.

    Args:
        function_or_table: A function of floats or of arrays. Or a table of inputs and results: the
            path of a file, a list of dicts, a dict of columns or a DataFrame.
        quantity: What the function returns, or the table's column `value` holds: any name that
            `reference` takes. By default the one in the function's name, or in the table.
        classical: Whether to grade only where p = 0.
        tolerance: The relative error allowed.
        absolute: An absolute error allowed on top, in the quantity's unit.
        where: Grade only the points at which this is true. It too is called with the arguments
            that it names, as in `lambda kappa: kappa > 0.01`.
        exact_inputs: Whether a table's inputs are exact decimals, and not the nearest doubles.
        encoding: That of a text file, if it cannot be told from the file.

    Returns:
        A `Conformance`, which is true if every result passed, and prints as a report.

    Raises:
        ValueError: If an argument of the function or a cell of the table cannot be understood, or
            nothing is left to grade.
        OSError: If the file cannot be read.
        ArithmeticError: If the value in a table's row cannot be certified.

    >>> def bond_price(a, b, sigma, p, q, maturity, rate, t, memory):
    ...     return Model(a, b, sigma, p, q).bond_price(maturity, max(rate, 0), t, memory)
    >>> conform(bond_price).confusions
    ['rate_floored']
    """
    allowed = checked_tolerance(tolerance, absolute)
    if callable(function_or_table):
        return _conform_function(function_or_table, quantity, allowed, classical, where)
    if isinstance(function_or_table, str | os.PathLike):
        table = read_points(Path(function_or_table), encoding, quantity=quantity)
    else:
        sheet = as_sheet(function_or_table)
        table = points_in([sheet], sheet.source, quantity=quantity)
    return conform_table(table, quantity, allowed, classical, exact_inputs, where)


def conform_template(
    quantity: str | None = None, *, classical: bool = False
) -> list[dict[str, str]]:
    """The cases as a table, for an implementation that Python cannot call.

    Args:
        quantity: Any name that `reference` takes. By default the bond's price, yield and forward
            rate, and the variance, call and put of an option on it.
        classical: Whether to give only cases with p = 0, in kappa, theta, r0 and T.

    Returns:
        A dict for each case, of its `regime`, `quantity` and inputs as text. Fill in each `value`,
        and pass the list to `conform`. Rows that stay blank are not graded.

    Raises:
        ValueError: If the quantity is unknown.
    """
    return template_records(_kinds_of(quantity) if quantity else PUBLIC, classical)


def checked_tolerance(relative: object, absolute: object, prefix: str = "") -> Tolerance:
    """The two errors allowed. `prefix` comes before their names in a refusal."""
    checked = []
    for name, value in (("tolerance", relative), ("absolute", absolute)):
        if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
            raise DomainError(
                name, f"{prefix}{name} must be finite and not negative, not {value!r:.60}"
            )
        checked.append(float(value))
    return Tolerance(*checked)


def _kinds_of(quantity: str) -> list[str]:
    """The quantity that a name means, or both kinds if it names an option such as bond_option."""
    first = canonical(quantity)
    return list(KINDS[CERTIFIABLE[first].routine].values()) if has_kinds(quantity) else [first]


def _quantity_named_by(function_name: str) -> str:
    """The quantity in a name such as vasicek_bond_price. The longest run of words is taken."""
    words = function_name.lower().split("_")
    known = {name for record in CERTIFIABLE.values() for name in (record.name, record.routine)}
    runs = {"_".join(words[i:j]) for j in range(len(words) + 1) for i in range(j)}
    named = {name for name in known & runs if len(name) > 1}
    longest = [name for name in named if not any(name in other for other in named - {name})]
    if len(longest) != 1:
        raise DomainError(
            "quantity", f'say what {function_name} returns, as in conform(f, "bond_price")'
        )
    return longest[0]


def _as_predicate(where: Callable[..., object] | None) -> Callable[[Point], bool]:
    if where is None:
        return lambda point: True
    call = NamedCall(where, (*INPUTS, *TERMS))
    return lambda point: bool(call(call.arguments(point, kind="")))


def _conform_function(
    function: Callable[..., Any],
    quantity: str | None,
    tolerance: Tolerance,
    classical: bool,
    where: Callable[..., object] | None,
) -> Conformance:
    subject = name_of(function)
    quantities = _kinds_of(quantity or _quantity_named_by(subject))
    found = examine(function, quantities, tolerance, classical, _as_predicate(where))
    names = _user_names(found.meanings)
    diagnosis, confusions = _diagnosed(found.grades, tolerance, names)
    return Conformance(
        subject,
        *tolerance,
        *tabulated(found.grades),
        diagnosis=[*found.findings, *diagnosis],
        confusions=confusions,
        simplest=list(map(row_record, found.simplest)),
        searched=found.searched,
        not_graded=found.not_graded,
    )


def conform_table(
    table: PointTable,
    quantity: str | None,
    tolerance: Tolerance,
    classical: bool,
    exact_inputs: bool,
    where: Callable[..., object] | None = None,
    tracked: Callable[[Sequence[Submission]], Iterable[Submission]] = iter,
) -> Conformance:
    """`conform`, for a table that has been read. `tracked` may show the progress through it."""
    table = with_everyday_results(table, quantity)
    submissions, blank = read_answers(table, quantity, as_doubles=not exact_inputs)
    is_wanted = _as_predicate(where)
    chosen = [
        each
        for each in submissions
        if not (classical and each.inputs["p"]) and (where is None or is_wanted(_as_point(each)))
    ]
    if not chosen:
        reason = "p = 0" if where is None else "inputs that were asked for"
        raise ValueError(f"{table.sheet.source} has no results with {reason}")
    grades = [grade(each, tolerance) for each in tracked(chosen)]

    names = _user_names({table.heading(name): name for name in table.columns})
    diagnosis, confusions = _diagnosed(grades, tolerance, names)
    not_graded = []
    if left_out := len(submissions) - len(chosen):
        not_graded.append(
            f"{left_out} results {'with p ≠ 0' if where is None else 'that were left out'}"
        )
    if unvisited := list(never_met(grades, names)):
        not_graded.append(f"{', '.join(unvisited)}, which no graded row has")
    ignored = [name for name in table.ignored_columns() if name not in _OUR_OTHER_COLUMNS]
    notes = [*table.notes, *([f"Ignored columns: {', '.join(ignored)}"] if ignored else [])]
    return Conformance(
        table.sheet.source,
        *tolerance,
        *tabulated(grades),
        diagnosis=diagnosis,
        confusions=confusions,
        not_graded=not_graded,
        blank=blank,
        notes=notes,
    )


def _as_point(submission: Submission) -> Point:
    return {name: float(number) for name, number in submission.inputs.items()}


def _user_names(meanings: Mapping[str, str]) -> dict[str, str]:
    """The user's name for each meaning. kappa and b are one thing."""
    return {"b" if meaning == "kappa" else meaning: name for name, meaning in meanings.items()}


def _diagnosed(
    grades: Sequence[Grade], tolerance: Tolerance, names: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """Sentences on the failures, and the keys of the confusions that they name."""
    if all(each.passed for each in grades):
        return [], []
    in_common = patterns(grades, names)
    if (found := explain(grades, tolerance, names)) is None:
        return in_common, []
    return [str(found), *in_common], [confusion.key for confusion in found.confusions]
