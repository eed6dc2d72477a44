"""What the failures have in common: conditions on the inputs that the passes mostly lack."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memvasicek.numerics.conformance.grading import Answer, Grade
from memvasicek.numerics.quantities import CERTIFIABLE

_Mask = NDArray[np.bool_]
_Columns = dict[str, NDArray[np.float64]]

# Evidence is a log-likelihood ratio. Chance reaches this once in some 30,000 conditions.
_LEAST_EVIDENCE = 8.0
_COST_OF_A_THRESHOLD = 2.0  # which is picked from many, and is harder to read than a sign
_COST_OF_A_CLAUSE = 3.0  # after the first
_MOST_CLAUSES = 3
_MOST_GROUPS = 4


class _Condition(NamedTuple):
    text: str
    holds: _Mask  # for each row
    cost: float = 0.0


def patterns(grades: Sequence[Grade], names: Mapping[str, str]) -> list[str]:
    """Sentences about the failures. `names` are the user's own names for inputs."""
    failed = np.array([not grade.passed for grade in grades])
    conditions = list(_conditions(grades, names))
    left = np.ones_like(failed)
    sentences: list[str] = []
    while len(sentences) < _MOST_GROUPS and (group := _next_group(conditions, failed, left)):
        inside, remaining = left & group.holds, np.sum(left & failed)
        count, passes = np.sum(inside & failed), np.sum(inside & ~failed)
        if count < remaining:
            subject = f"{count} of the {'other ' * bool(sentences)}{remaining} failures"
        else:
            subject = f"The other {count}" if sentences else f"All {count} failures"
        rate = f"{count} of the {count + passes} such rows fail" if passes else "no such row passes"
        sentences.append(f"{subject} have {group.text}; {rate}.")
        left &= ~group.holds
    failures = [grade for grade in grades if not grade.passed]
    if sentences and all(map(_has_small_b, failures)):
        speed = names.get("b", "b")
        sentences.append(f"The usual closed forms divide by {speed}: near 0 they need a series.")
    return sentences + list(_manners(failures))


def _has_small_b(grade: Grade) -> bool:
    quantity, inputs = grade.submission.quantity, grade.submission.inputs
    return "b" in CERTIFIABLE[quantity].parameters and inputs["b"] < 0.01


def _log_likelihood(failures: int, rows: int) -> float:
    return sum(n * math.log(n / rows) for n in (failures, rows - failures) if n)


def _evidence(condition: _Condition, failed: _Mask, among: _Mask) -> float:
    """How much better it fits these rows that failures are commoner where a condition holds."""
    parts = (among & condition.holds, among & ~condition.holds, among)
    inside, outside, whole = (
        (int(np.count_nonzero(part & failed)), int(np.count_nonzero(part))) for part in parts
    )
    if inside[0] * outside[1] <= outside[0] * inside[1]:
        return 0.0
    gain = _log_likelihood(*inside) + _log_likelihood(*outside) - _log_likelihood(*whole)
    return gain - condition.cost


def _narrowed(
    conditions: Sequence[_Condition], group: _Condition, failed: _Mask, among: _Mask
) -> _Condition:
    """The group, with further clauses that keep all its failures and shed many of its passes."""
    keep_all = [each for each in conditions if each.holds[among & group.holds & failed].all()]
    for _ in range(_MOST_CLAUSES - 1):
        cost = group.cost + _COST_OF_A_CLAUSE
        narrower = (
            _Condition(f"{group.text} and {each.text}", group.holds & each.holds, cost + each.cost)
            for each in keep_all
        )
        group = max([group, *narrower], key=lambda each: _evidence(each, failed, among))
    return group


def _next_group(conditions: Sequence[_Condition], failed: _Mask, among: _Mask) -> _Condition | None:
    """What best marks out some of the failures among these rows, if anything does."""

    def evidence(condition: _Condition) -> float:
        return _evidence(condition, failed, among)

    signs = [each for each in conditions if not each.cost]
    of_all = [each for each in conditions if each.holds[among & failed].all()]
    signs_of_all = [each for each in of_all if not each.cost]
    groups = [
        _narrowed(clauses, max(starts, key=evidence), failed, among)
        for starts, clauses in (
            (signs_of_all, signs),
            (of_all, conditions),
            (signs, signs),
            (conditions, conditions),
        )
        if starts
    ]
    # Signs say more than thresholds, and what is true of all failures more than what is true of
    # most. So the groups are in order of preference, and the first that is nearly the best is it.
    enough = max(0.7 * max(map(evidence, groups)), _LEAST_EVIDENCE)
    return next((group for group in groups if evidence(group) >= enough), None)


def _columns(grades: Sequence[Grade]) -> _Columns:
    """Each input in each row, and NaN where the row's quantity does not depend on it."""
    rows = []
    for grade in grades:
        record, inputs = CERTIFIABLE[grade.submission.quantity], grade.submission.inputs
        used = [name for name in (*record.parameters, *record.arguments) if name in inputs]
        rows.append({name: float(Answer(inputs[name])) for name in used})
    present = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name, math.nan) for row in rows]) for name in present}


def _conditions(grades: Sequence[Grade], names: Mapping[str, str]) -> Iterator[_Condition]:
    """The conditions to choose from, the plainest first."""
    quantities = np.array([grade.submission.quantity for grade in grades])
    for quantity in dict.fromkeys(quantities):
        yield _Condition(f"the quantity {quantity}", quantities == quantity)

    columns = _columns(grades)
    if "p" in columns and not (abs(columns["p"]) > 0).any():  # the user may never have seen these
        columns = {name: x for name, x in columns.items() if name not in ("p", "q", "memory")}
    if "theta" in names and "a" in columns:
        columns["theta"] = columns.pop("a") / np.where(columns["b"] > 0, columns["b"], math.nan)
    inputs = {names.get(name, name): x for name, x in columns.items()}
    differences, products = _combinations(columns, names)
    value = {"a true value": np.array([float(grade.certified) for grade in grades])}
    for text, x in (inputs | differences | value).items():
        signs = {"= 0": x == 0, "> 0": x > 0, "< 0": x < 0, "≠ 0": abs(x) > 0}
        yield from (_Condition(f"{text} {sign}", holds) for sign, holds in signs.items())
    yield _Condition("a true value > 1", value["a true value"] > 1, _COST_OF_A_THRESHOLD)

    for text, x in (inputs | differences | products).items():
        size = f"|{text}|" if (x < 0).any() else text
        below, above = _round_numbers_beside(x)
        yield from (_Condition(f"{size} < {n:g}", abs(x) < n, _COST_OF_A_THRESHOLD) for n in above)
        yield from (_Condition(f"{size} ≥ {n:g}", abs(x) >= n, _COST_OF_A_THRESHOLD) for n in below)


def _combinations(columns: _Columns, names: Mapping[str, str]) -> tuple[_Columns, _Columns]:
    """The differences that formulas divide by, and the products on which they branch."""
    nothing = np.full_like(next(iter(columns.values())), math.nan)
    inputs = ("b", "p", "q", "t", "expiry", "maturity")
    b, p, q, t, expiry, maturity = (columns.get(name, nothing) for name in inputs)
    speed, exercise, end = (names.get(name, name) for name in ("b", "expiry", "maturity"))
    tau = names.get("tau") or (f"{end} - t" if (t > 0).any() else end)
    with np.errstate(all="ignore"):
        differences = {
            tau: maturity - t,
            f"{exercise} - t": expiry - t,
            f"{end} - {exercise}": maturity - expiry,
            f"p + q - {speed}": p + q - b,
        }
        products = {
            f"{speed}·({tau})" if " " in tau else f"{speed}·{tau}": b * (maturity - t),
            f"(p + q) / {speed} - 1": (p + q) / b - 1,
            "(p + q) / q": (p + q) / q,
            "q·t": q * t,
        }
    return differences, products


def _round_numbers_beside(x: NDArray[np.float64]) -> tuple[list[float], list[float]]:
    """Numbers that are 1, 2 or 5 times a power of 10: next below each size in x, and next above."""
    sizes = np.unique(abs(x[(abs(x) < 1e300) & (abs(x) > 1e-300)]))
    exponents = np.unique(np.floor(np.log10(sizes))).astype(int)
    ladder = np.unique([float(f"{step}e{n}") for n in exponents for step in (0.5, 1, 2, 5, 10)])
    rungs = np.unique(np.searchsorted(ladder, sizes, side="right"))
    return ladder[rungs - 1].tolist(), ladder[rungs].tolist()


def _manners(failures: Sequence[Grade]) -> Iterator[str]:
    """Sentences about the answers themselves: exceptions, NaN and single precision."""
    submissions = [grade.submission for grade in failures]
    first_of = {each.raised: each.written_answer for each in reversed(submissions)}
    for name, count in Counter(each.raised for each in submissions if each.raised).most_common(3):
        yield f"{count} raised {first_of[name]:.120}".rstrip(".") + "."
    answers = np.array([float(each.answer) for each in submissions if not each.raised])
    if count := int(np.sum(~np.isfinite(answers))):
        yield f"{count} gave no finite number."
    # Short numbers such as 0.75 fit in 24 bits by chance. These need more than 16.
    finite = answers[abs(answers) < 1e38]
    is_long = np.ldexp(np.frexp(finite)[0], 16) % 1 != 0
    if is_long.sum() >= 3 and (finite == finite.astype(np.float32)).all():
        yield "Every wrong answer is a single-precision number."


def never_met(grades: Sequence[Grade], names: Mapping[str, str]) -> Iterator[str]:
    """The places where implementations most often go wrong that none of these rows visits."""
    columns = _columns(grades)
    inputs = ("p", "t", "rate", "b", "memory")
    p, t, rate, b, memory = (columns.get(name, np.array([math.nan])) for name in inputs)
    places = {
        "p": ("≠ 0", abs(p) > 0),
        "t": ("> 0", t > 0),
        "rate": ("< 0", rate < 0),
        "b": ("< 0.001", b < 0.001),
    }
    if (abs(p) > 0).any():
        places["memory"] = ("≠ 0", abs(memory) > 0)
    for name, (text, holds) in places.items():
        if name in columns and not holds.any():
            yield f"{names.get(name, name)} {text}"
