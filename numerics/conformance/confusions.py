"""The usual confusions, and whether one of them accounts for an implementation's failures.

Nothing is guessed. A confusion says what the results would be if the implementation had it, and it
is named only if the failed rows then agree with certified values and no row that passed disagrees.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import NamedTuple

from memvasicek.numerics.conformance.conditioning import in_doubles
from memvasicek.numerics.conformance.grading import Grade, Submission, Tolerance, is_costly
from memvasicek.numerics.domain import check_numbers
from memvasicek.numerics.quantities import CERTIFIABLE, KINDS, PUBLIC, SENSITIVITIES
from memvasicek.numerics.reference.certified import reference

_Inputs = Mapping[str, Fraction]
_Value = Callable[[str, _Inputs], float]  # of a quantity

_DATES = ("t", "expiry", "start", "maturity")
_MOST_AT_ONCE = 3
_LEAST_MATCHES = 3  # with different values, so that a constant matches nothing
_PATIENCE = 24  # rows that a confusion changes and does not explain, before it is given up
_SAMPLE = 400  # of those that failed, and of those that passed
# The same two, where there is no quick value to screen with.
_PATIENCE_IF_SLOW = 2
_SAMPLE_IF_SLOW = 8
_CLOSEST = 1e-12  # the work is in doubles, so no tolerance is tighter than this


class Confusion(NamedTuple):
    """A misreading. `result(value, quantity, inputs)` is what code that has it would return."""

    key: str
    text: str  # completes "They are right if ..."
    result: Callable[[_Value, str, _Inputs], float]
    quantities: Collection[str] = ()  # those that it can apply to; by default all
    spelling: str = ""  # an input that the user must have named: a, theta, memory or u


class Explanation(NamedTuple):
    """Confusions that together account for `explained` of the `tried` wrong numbers."""

    confusions: Sequence[Confusion]
    explained: int
    tried: int
    is_sample: bool  # whether there are others, which were not tried

    def __str__(self) -> str:
        causes = "; and ".join(confusion.text for confusion in self.confusions)
        if self.tried == 1:
            return f"The wrong number is right if {causes}."
        count = "All" if self.explained == self.tried else f"{self.explained} of"
        numbers = "wrong numbers sampled" if self.is_sample else "wrong numbers"
        return f"{count} {self.tried} {numbers} are right if {causes}."


def _reads(
    key: str,
    text: str,
    change: Callable[[_Inputs], Mapping[str, Fraction | float]],
    spelling: str = "",
) -> Confusion:
    """A confusion about the inputs. It does not apply to a quantity that lacks one of them."""

    def result(value: _Value, quantity: str, x: _Inputs) -> float:
        changed = {name: Fraction(number) for name, number in change(x).items() if name in x}
        return value(quantity, {**x, **changed})

    return Confusion(key, text, result, spelling=spelling)


def _returns(
    key: str, text: str, change: Callable[[float, _Inputs], float], *quantities: str
) -> Confusion:
    """A confusion about the form of the result."""
    return Confusion(key, text, lambda value, name, x: change(value(name, x), x), quantities)


def _mistakes(key: str, text: str, others: Mapping[str, str]) -> Confusion:
    """A confusion of each of some quantities with another."""
    return Confusion(key, text, lambda value, name, x: value(others[name], x), others)


def _shifted(x: _Inputs, by: Fraction) -> dict[str, Fraction]:
    return {name: x[name] + by for name in _DATES if name in x}


def _decay(x: _Inputs) -> float:
    return math.exp(-(x["p"] + x["q"]) * x["t"])


def _tau(x: _Inputs) -> float:
    return float(x["maturity"] - x["t"])


def _wait(x: _Inputs) -> float:
    return float(x["expiry"] - x["t"])


def _undiscounted(value: _Value, quantity: str, x: _Inputs) -> float:
    bond = {name: x[name] for name in x if name not in ("expiry", "strike")}
    return value(quantity, x) / value("bond_price", bond | {"maturity": x["expiry"]})


def _other_kinds() -> dict[str, str]:
    """Each call's put, each payer's receiver and each cap's floor, and the other way round."""
    caps = (name for name, record in CERTIFIABLE.items() if record.base == "cap")
    pairs = [
        *(tuple(kinds.values()) for kinds in KINDS.values()),
        *((x, x.replace("cap", "floor")) for x in caps),
    ]
    return {pair[n]: pair[1 - n] for pair in pairs for n in (0, 1)}


def _sensitivities_to(direction: str) -> list[str]:
    return [name for name, record in SENSITIVITIES.items() if record.direction == direction]


def _with_theta_held(value: _Value, quantity: str, x: _Inputs) -> float:
    in_a = value(quantity.removesuffix("b") + "a", x)
    return value(quantity, x) + float(x["a"] / x["b"]) * in_a


# Where two explain the same rows, the earlier is named.
CONFUSIONS = (
    # About the result.
    _returns(
        "times_100", "the result is in percent, or for a face value of 100", lambda y, _: 100 * y
    ),
    _returns("negated", "the result has the opposite sign", lambda y, _: -y),
    _returns(
        "log_price", "the result is the price's logarithm", lambda y, _: math.log(y), "bond_price"
    ),
    _returns(
        "annual", "the yield is compounded annually", lambda y, _: math.expm1(y), "zero_yield"
    ),
    _returns(
        "semiannual",
        "the yield is compounded twice a year",
        lambda y, _: 2 * math.expm1(y / 2),
        "zero_yield",
    ),
    _returns(
        "simple",
        "the yield is simple interest",
        lambda y, x: math.expm1(y * _tau(x)) / _tau(x),
        "zero_yield",
    ),
    _returns(
        "deviation",
        "the result is the standard deviation, and not the variance",
        lambda y, _: math.sqrt(y),
        "option_variance",
    ),
    _returns(
        "variance_a_year",
        "the variance is per year: ours is for the whole time to expiry",
        lambda y, x: y / _wait(x),
        "option_variance",
    ),
    _returns(
        "volatility",
        "the result is Black's volatility, and not the variance",
        lambda y, x: math.sqrt(y / _wait(x)),
        "option_variance",
    ),
    _mistakes(
        "yield_and_forward",
        "the zero yield and the forward rate are swapped",
        {"zero_yield": "forward_rate", "forward_rate": "zero_yield"},
    ),
    _mistakes(
        "price_and_yield",
        "the bond's price and its yield are swapped",
        {"bond_price": "zero_yield", "zero_yield": "bond_price"},
    ),
    _mistakes("other_kind", "it is the other kind of option", _other_kinds()),
    _returns(
        "basis_point", "the sensitivity is to one basis point", lambda y, _: y / 1e4, *SENSITIVITIES
    ),
    _returns(
        "percentage_point",
        "the sensitivity is to one percentage point",
        lambda y, _: y / 100,
        *SENSITIVITIES,
    ),
    Confusion(
        "theta_held",
        "theta is held fixed as kappa moves: our derivative in b holds a = kappa·theta fixed",
        _with_theta_held,
        _sensitivities_to("b"),
    ),
    _returns(
        "in_theta",
        "the derivative is in theta: ours is in a = kappa·theta",
        lambda y, x: y * float(x["b"]),
        *_sensitivities_to("a"),
    ),
    Confusion(
        "undiscounted",
        "the price is not discounted from the expiry",
        _undiscounted,
        ("call", "put"),
    ),
    # About the inputs.
    _reads(
        "quantlib",
        "a and b have QuantLib's meaning, dr = a (b - r) dt: ours is dr = (a - b r) dt",
        lambda x: {"a": x["a"] * x["b"], "b": x["a"]},
        "a",
    ),
    _reads(
        "a_is_mean",
        "a is read as the long-run mean theta: ours is a = kappa·theta",
        lambda x: {"a": x["a"] * x["b"]},
        "a",
    ),
    _reads("a_b_swapped", "a and b are swapped", lambda x: {"a": x["b"], "b": x["a"]}, "a"),
    _reads(
        "theta_is_drift",
        "theta has Hull and White's meaning, dr = (theta - kappa r) dt: ours is the long-run mean",
        lambda x: {"a": x["a"] / x["b"]},
        "theta",
    ),
    _reads(
        "kappa_theta_swapped",
        "kappa and theta are swapped",
        lambda x: {"b": x["a"] / x["b"]},
        "theta",
    ),
    _reads("a_ignored", "the drift a = kappa·theta is ignored", lambda x: {"a": 0}),
    _reads("t_ignored", "t is ignored, as if it were 0", lambda x: {"t": 0}),
    _reads(
        "times_from_t",
        "the maturity, and any expiry, is counted from t: ours are dates on the same clock as t",
        lambda x: _shifted(x, x["t"]) | {"t": x["t"]},
    ),
    _reads(
        "clock_restarted",
        "only the time from t counts: with memory, t itself matters through l(t)",
        lambda x: _shifted(x, -x["t"]),
    ),
    _reads(
        "l_is_one",
        "l(t) is replaced by its limit, 1",
        lambda x: _shifted(x, round(50 / x["q"]) * Fraction(x["p"] != 0)),
    ),
    _reads(
        "u_for_memory",
        "memory is read as the paper's u: ours is memory = exp(-(p + q) t) u",
        lambda x: {"memory": x["memory"] * _decay(x)},
        "memory",
    ),
    _reads(
        "memory_for_u",
        "u is read as memory, which is exp(-(p + q) t) u",
        lambda x: {"memory": x["memory"] and x["memory"] / _decay(x)},
        "u",
    ),
    _reads("memory_ignored", "memory is ignored", lambda x: {"memory": 0}),
    _reads("memory_negated", "memory has the opposite sign", lambda x: {"memory": -x["memory"]}),
    _reads("p_ignored", "p is ignored, which leaves classical Vasicek", lambda x: {"p": 0}),
    _reads("p_negated", "p has the opposite sign", lambda x: {"p": -x["p"]}),
    _reads("p_q_swapped", "p and q are swapped", lambda x: {"p": x["q"], "q": x["p"]}),
    _reads(
        "sigma_is_variance",
        "sigma is read as a variance",
        lambda x: {"sigma": math.sqrt(x["sigma"])},
    ),
    _reads(
        "sigma_squared", "sigma is squared once too often", lambda x: {"sigma": x["sigma"] ** 2}
    ),
    _reads("sigma_ignored", "sigma is ignored", lambda x: {"sigma": 0}),
    _reads(
        "rate_floored",
        "a negative rate is read as 0",
        lambda x: {"rate": x["rate"] * (x["rate"] > 0)},
    ),
    _reads("rate_unsigned", "the rate's sign is dropped", lambda x: {"rate": abs(x["rate"])}),
    _reads("rate_in_percent", "the rate is read in percent", lambda x: {"rate": x["rate"] / 100}),
    _reads(
        "frequency_ignored", "the frequency is ignored, as if it were 1", lambda x: {"frequency": 1}
    ),
)


def _certified(quantity: str, x: _Inputs) -> float:
    return _certified_double(quantity, *x.items())


@lru_cache(maxsize=10_000)
def _certified_double(quantity: str, *inputs: tuple[str, Fraction]) -> float:
    return float(reference(quantity, 17, kind=None, **dict(inputs)))


def _quick(quantity: str, x: _Inputs) -> float:
    """A value that is good enough to rule a confusion out."""
    if quantity not in PUBLIC:
        return _certified(quantity, x)
    return _checked_double(
        quantity, *((name, n.numerator / n.denominator) for name, n in x.items())
    )


@lru_cache(maxsize=1000)  # most confusions leave most rows as they are
def _checked_double(quantity: str, *inputs: tuple[str, float]) -> float:
    point = dict(inputs)
    check_numbers(point, dict.fromkeys(point, ""))
    return in_doubles(quantity, point)


def _under(confusions: Sequence[Confusion], value: _Value, row: Submission) -> float:
    """The result that code with these confusions would give, or NaN if they leave the domain."""

    def wrapped(inner: _Value, confusion: Confusion) -> _Value:
        return partial(confusion.result, inner) if _applies(confusion, row) else inner

    try:
        return reduce(wrapped, confusions, value)(row.quantity, row.inputs)
    except (ValueError, ArithmeticError, KeyError):
        return math.nan


def _applies(confusion: Confusion, row: Submission) -> bool:
    return not confusion.quantities or row.quantity in confusion.quantities


class _Evidence:
    """The rows that confusions are tried on."""

    def __init__(self, grades: Sequence[Grade], tolerance: Tolerance) -> None:
        numbers = [grade for grade in grades if math.isfinite(float(grade.submission.answer))]
        is_quick = all(grade.submission.quantity in PUBLIC for grade in grades if not grade.passed)
        self.patience = _PATIENCE if is_quick else _PATIENCE_IF_SLOW
        most = _SAMPLE if is_quick else _SAMPLE_IF_SLOW
        self.failed = _spread([grade for grade in numbers if not grade.passed], most)
        self.passed = _spread([grade for grade in numbers if grade.passed], most)
        self.failures = sum(not grade.passed for grade in numbers)
        self.tolerance = tolerance

    def _agree(self, answer: float, expected: float) -> bool:
        allowed = max(self.tolerance.relative, _CLOSEST) * (abs(expected) or 1)
        return (
            math.isfinite(expected) and abs(answer - expected) <= allowed + self.tolerance.absolute
        )

    def regraded(
        self, confusions: Sequence[Confusion], value: _Value
    ) -> Iterator[tuple[int, bool]]:
        """For each failure whose value they change, its index and whether they explain it."""
        for index, grade in enumerate(self.failed):
            expected = _under(confusions, value, grade.submission)
            answer, truth = float(grade.submission.answer), float(grade.certified)
            if math.isfinite(expected) and not self._agree(truth, expected):
                # With a loose tolerance, a value can agree by chance. It is not then this close.
                is_close = abs(answer - expected) <= 1e-3 * abs(answer - truth)
                yield index, is_close and self._agree(answer, expected)

    def explained(self, confusions: Sequence[Confusion]) -> set[int]:
        """The failures that the confusions seem to explain."""
        found = set()
        for count, (index, agrees) in enumerate(self.regraded(confusions, _quick), start=1):
            if agrees:
                found.add(index)
            if count >= self.patience and not found:
                break
        return found

    def is_contradicted(self, confusions: Sequence[Confusion]) -> bool:
        """Whether a row that passed would have failed, had the code these confusions."""
        for grade in self.passed:
            expected = _under(confusions, _quick, grade.submission)
            answer, truth = float(grade.submission.answer), float(grade.certified)
            if (
                math.isfinite(expected)
                and not self._agree(expected, truth)
                and not self._agree(answer, expected)
            ):
                return True
        return False

    def options(
        self, chosen: Sequence[Confusion], candidates: Sequence[Confusion]
    ) -> Iterator[tuple[Confusion, set[int]]]:
        """Each further confusion and the failures that are then explained, the most first."""
        partial_ones = []
        for confusion in candidates:
            found = self.explained([*chosen, confusion])
            if len(found) == len(self.failed):  # none can do better, so the rest can wait
                yield confusion, found
            else:
                partial_ones.append((confusion, found))
        yield from sorted(partial_ones, key=lambda option: -len(option[1]))

    def are_enough(self, indices: Collection[int]) -> bool:
        """Whether so many matches cannot be chance. A table may have only one or two failures."""
        values = {float(self.failed[index].submission.answer) for index in indices} - {0, 1}
        return len(values) >= min(_LEAST_MATCHES, len(self.failed))


def _spread(grades: Sequence[Grade], most: int) -> Sequence[Grade]:
    """An even sample, in an order of which any start is a sample too. Costly rows come last."""
    golden = (math.sqrt(5) - 1) / 2
    sample = [grades[n] for n in sorted(range(len(grades)), key=lambda n: n * golden % 1)[:most]]
    return sorted(
        sample, key=lambda x: is_costly(x.submission.quantity) and x.submission.inputs["p"] != 0
    )


def explain(
    grades: Sequence[Grade], tolerance: Tolerance, named: Collection[str]
) -> Explanation | None:
    """The confusions that account for the failures, if any do. `named` are the user's inputs."""
    evidence = _Evidence(grades, tolerance)
    candidates = [
        confusion
        for confusion in CONFUSIONS
        if confusion.spelling in ("", *named)
        and any(_applies(confusion, grade.submission) for grade in evidence.failed)
    ]
    chosen: list[Confusion] = []
    explained: set[int] = set()
    while len(chosen) < _MOST_AT_ONCE and len(explained) < len(evidence.failed):
        others = [each for each in candidates if each not in chosen]
        for confusion, found in evidence.options(chosen, others):
            is_progress = found > explained and evidence.are_enough(found - explained)
            if is_progress and not evidence.is_contradicted([*chosen, confusion]):
                chosen.append(confusion)
                explained = found
                break
        else:
            break
    if not chosen:
        return None
    # Our doubles chose the confusions, and certified values confirm them.
    verdicts = [agrees for _, agrees in evidence.regraded(chosen, _certified)]
    is_confirmed = 0 < len(verdicts) <= 2 * sum(verdicts)
    tried = len(evidence.failed)
    return (
        Explanation(chosen, sum(verdicts), tried, tried < evidence.failures)
        if is_confirmed
        else None
    )
