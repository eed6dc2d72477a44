"""Looking for a failure between the cases, and shrinking one to simple numbers.

Both are deterministic, and visit only points at which a failure would be the implementation's.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from memvasicek.numerics.conformance.conditioning import (
    Point,
    forward_and_spread,
    has_schedule,
    is_in_domain,
)
from memvasicek.numerics.conformance.grading import Grade

_TIMES = ("t", "expiry", "maturity")  # in their order
# The inputs that move, in the order in which they are made simple.
_MOVING = ("memory", "p", "t", "a", "theta", "sigma", "rate", "b", "q", "expiry", "maturity")

_STARTS = 8
_LONGEST_STEP = 1.5  # in powers of ten
_DRIFT = 0.3  # digits that a step may gain, so that a walk can cross ground where all is rounding


class Trial(NamedTuple):
    """A point, and the grade that the implementation got there."""

    point: Point
    grade: Grade


# Grades the implementation at a point, or gives None if the point is not to be graded.
Attempt = Callable[[str, Point], Trial | None]


def _decimal(number: float) -> Decimal:
    """The number as it is printed, so that sums of short numbers stay short."""
    return Decimal(repr(number))


def _moving(point: Point) -> list[str]:
    """The inputs that may move. An instrument keeps its dates."""
    held = _TIMES if has_schedule(point) else ()
    return [name for name in _MOVING if name in point and name not in held]


def _size(point: Point, name: str) -> float:
    """An input. The expiry and the maturity are each counted from the time before."""
    earlier = (
        [time for time in _TIMES[: _TIMES.index(name)] if time in point] if name in _TIMES else []
    )
    return float(_decimal(point[name]) - _decimal(point[earlier[-1]])) if earlier else point[name]


def _moved(point: Point, name: str, size: float) -> Iterator[Point]:
    """The points in the domain with one `_size` changed: alone, or with p in a hard region."""
    x = {key: _decimal(value) for key, value in point.items()}
    step = _decimal(size) - _decimal(_size(point, name))
    if name in _TIMES:
        changes = [{time: x[time] + step for time in _TIMES[_TIMES.index(name) :] if time in x}]
    else:
        changes = [{name: _decimal(size)}]
    k = x["p"] + x["q"]
    if name in ("b", "q") and x["p"] and 100 * abs(k - x["b"]) < k:  # stay near p + q = b
        changes.append({name: _decimal(size), "p": x["p"] + (step if name == "b" else -step)})
    if name == "q" and 100 * k < x["q"]:  # stay near p = -q
        changes.append({"q": _decimal(size), "p": x["p"] / x["q"] * _decimal(size)})
    is_bond_option = "strike" in point and not has_schedule(point)
    for change in changes:
        moved = {**point, **{key: float(value) for key, value in change.items()}}
        if is_in_domain(moved):
            yield _at_same_moneyness(moved, point) if is_bond_option else moved


def _at_same_moneyness(moved: Point, point: Point) -> Point:
    """A moved option, with its strike as many standard deviations from the money as before."""
    (forward, spread), (new_forward, new_spread) = map(forward_and_spread, (point, moved))
    distance = math.log(point["strike"] / forward)
    if spread and new_spread:
        distance *= new_spread / spread
    strike = new_forward * math.exp(min(distance, 50))
    return {**moved, "strike": float(f"{strike:.6g}")}


def walk(trials: Sequence[Trial], attempt: Attempt, steps: int) -> Iterator[Trial]:
    """Trials on random walks from the worst of some passes, towards fewer correct digits.

    Each input keeps its sign, and stays within the sizes that it has in `trials`.
    """
    draw = random.Random(0).random
    limits = _limits([trial.point for trial in trials])
    worst_first = sorted(trials, key=lambda trial: trial.grade.digits)
    for here in worst_first[:_STARTS]:
        for _ in range(steps // _STARTS):
            point = _neighbour(here.point, limits, draw)
            if point and (trial := attempt(here.grade.submission.quantity, point)):
                yield trial
                if trial.grade.digits < here.grade.digits + _DRIFT:
                    here = trial


def _limits(points: Sequence[Point]) -> dict[str, tuple[float, float]]:
    """The least and the greatest magnitude of each input that is not always 0."""
    sizes = {name: {abs(_size(x, name)) for x in points} - {0} for name in _moving(points[0])}
    return {name: (min(each), max(each)) for name, each in sizes.items() if each}


def _neighbour(
    point: Point, limits: Mapping[str, tuple[float, float]], draw: Callable[[], float]
) -> Point | None:
    """The point with one input scaled at random. p may move towards or away from b - q instead."""
    name = list(limits)[int(draw() * len(limits))]
    low, high = limits[name]
    size = _size(point, name)
    factor = 10 ** (_LONGEST_STEP * (2 * draw() - 1))
    if name == "p" and size and draw() < 0.5:
        resonant = _decimal(point["b"]) - _decimal(point["q"])
        gap = float(_decimal(size) - resonant) * factor
        size = float(resonant + Decimal(f"{gap:.3g}"))
    else:
        # From 0 there is no scale to go by, so any size is as near as any other.
        magnitude = abs(size) * factor if size else low * (high / low) ** draw()
        size = math.copysign(float(f"{min(max(magnitude, low), high):.3g}"), size)
    choices = list(_moved(point, name, size))
    return choices[int(draw() * len(choices))] if choices else None


def shrink(failure: Trial, attempt: Attempt, tries: int, digits_to_pass: float) -> Trial:
    """A failure of the same manner at simpler numbers, with at least half as many wrong digits."""
    quantity, manner = failure.grade.submission.quantity, manner_of(failure.grade)
    most_digits = (failure.grade.digits + digits_to_pass) / 2

    def fails_alike(trial: Trial) -> bool:
        grade = trial.grade
        return not grade.passed and manner_of(grade) == manner and grade.digits <= most_digits

    names = _moving(failure.point)
    # Twice round, since one input made simple can free another. The strike follows the others.
    for name in (*names, *names, *({"strike"} & set(failure.point))):
        for point in _simpler(failure.point, name):
            if (tries := tries - 1) < 0:
                return failure
            if (trial := attempt(quantity, point)) and fails_alike(trial):
                failure = trial
                break
    return failure


def manner_of(grade: Grade) -> str:
    """How a submission failed: the name of an exception, "not a number", or "wrong"."""
    is_number = math.isfinite(grade.submission.answer.mantissa)
    return grade.submission.raised or ("wrong" if is_number else "not a number")


def _simpler(point: Point, name: str) -> Iterator[Point]:
    """The point with one input at each value that is simpler than its own, the simplest first."""
    size = _size(point, name)
    if not size:
        return
    exponent = round(math.log10(abs(size)))
    powers = [float(f"1e{n}") for n in (-1, -2, exponent // 2, exponent)]
    rounded = [float(f"{size:.{digits}g}") for digits in (1, 2, 3)]
    for simple in dict.fromkeys(
        [0.0, 1.0, *(math.copysign(x, size) for x in (1, *powers)), *rounded]
    ):
        if simple == size:
            return
        yield from [{**point, name: simple}] if name == "strike" else _moved(point, name, simple)
