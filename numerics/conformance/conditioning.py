"""Where it is fair to ask for ten digits from double precision.

A point is a mapping of inputs to doubles. It may have `theta` in place of `a`. Our own evaluator
helps to choose points, because it is fast, but no answer is ever graded against it.
"""

import math
from collections.abc import Mapping

from memvasicek.numerics.domain import PARAMETERS, DomainError, check_numbers, side_of
from memvasicek.numerics.evaluators.backend import KERNELS
from memvasicek.numerics.quantities import BOUNDS, PUBLIC
from memvasicek.numerics.reference.bounds import SizesAt, certified
from memvasicek.numerics.reference.certified import reference

Point = Mapping[str, float]

DEFAULT_TOLERANCE = 1e-10
_LARGEST_SCALE = 50  # of the terms of log P, which keeps every price far from overflow
_MOST_CANCELLED = 1e4  # the ratio of a difference's terms to the difference
_MOST_CONDITION = 1e3  # the ratio of a value's relative change to that of its inputs
_NUDGE = 2.0**-30
_ROUNDED = ("a", "theta", "b", "sigma", "p", "q", "strike", "rate", "memory")


def in_doubles(quantity: str, x: Point) -> float:
    """Our value of a key of PUBLIC, at a point in the domain.

    It skips `Model`, whose checks would take nine tenths of the time that a cover needs.
    """
    record = PUBLIC[quantity]
    kernel = KERNELS[record.routine]
    parameters = tuple(x[name] for name in PARAMETERS)
    arguments = [x[name] for name in record.arguments]
    arguments += [side_of(record.kind)] if record.kind else []
    value = kernel.single(parameters, *arguments)
    return float(kernel.arrays(*parameters, *arguments)[0] if value is None else value)


def with_a(point: Point) -> dict[str, float]:
    """The point, with a = b * theta if it has a theta."""
    return dict(point) | ({"a": point["b"] * point["theta"]} if "theta" in point else {})


def forward_and_spread(point: Point) -> tuple[float, float]:
    """An option's forward price, and the standard deviation of its logarithm at expiry.

    The price is NaN if either bond is beyond the range of doubles.
    """
    x = with_a(point)
    bond = in_doubles("bond_price", x)
    discount = in_doubles("bond_price", x | {"maturity": x["expiry"]})
    is_in_range = all(1e-100 < price < 1e100 for price in (bond, discount))
    spread = math.sqrt(in_doubles("option_variance", x))
    return bond / discount if is_in_range else math.nan, spread


def has_schedule(point: Point) -> bool:
    """Whether the point is an instrument's."""
    return "frequency" in point


def is_in_domain(point: Point) -> bool:
    """Whether the inputs are finite, obey the model's rules, and have no memory at t = 0."""
    # An instrument has its own rules for its dates and its strike, which no search moves.
    ruled = {
        name: point[name] for name in (("b", "sigma", "p", "q") if has_schedule(point) else point)
    }
    try:
        check_numbers(ruled, dict.fromkeys(ruled, ""))
    except DomainError:
        return False
    return all(map(math.isfinite, point.values())) and (point["t"] > 0 or not point.get("memory"))


def is_fair(quantity: str, point: Point) -> bool:
    """For a key of PUBLIC: whether any code that meets our own error bounds passes here."""
    if not is_in_domain(point):
        return False
    x = with_a(point)
    sizes = SizesAt(x, in_doubles)
    if "rate" in PUBLIC[quantity].arguments and not sizes.scale <= _LARGEST_SCALE:
        return False
    bound = BOUNDS[PUBLIC[quantity].routine]
    value, allowed = abs(sizes.value(quantity)), bound.factor * bound.size(sizes)
    if value > 1e-100:
        return bool(allowed <= DEFAULT_TOLERANCE * value) and _is_moderate(quantity, x, value)
    # Against an exact zero the error is absolute. A zero that is only an underflow will not do.
    return bool(value == 0 and allowed <= DEFAULT_TOLERANCE and certified(quantity, x) == 0)


def _is_moderate(quantity: str, x: Point, value: float) -> bool:
    """Whether the variance is of a size that prices can have, and the memory cancels little.

    Our own forms keep their digits where p is so large that the memory undoes nearly all of a
    shock. Code that subtracts the one from the other does not, and is still right.
    """
    if "expiry" in x and in_doubles("option_variance", x) > _LARGEST_SCALE:
        return False
    is_price = quantity in ("bond_price", "call", "put")
    return is_price or abs(in_doubles(quantity, {**x, "p": 0.0})) <= _MOST_CANCELLED * value


def is_well_conditioned(quantity: str, point: Point) -> bool:
    """For a quantity with no stated bound: whether it is neither tiny nor sensitive to rounding.

    This costs three certified values, so it is asked only of a point that has failed.
    """

    def nudged(period: int) -> float:
        names = [name for name in _ROUNDED if name in point]
        moves = {
            name: point[name] * (1 + _NUDGE * (-1) ** (n // period)) for n, name in enumerate(names)
        }
        return float(reference(quantity, 17, kind=None, **{**point, **moves}))

    value = float(reference(quantity, 17, kind=None, **point))
    if 0 < abs(value) < 1 / _MOST_CANCELLED or not math.isfinite(value):
        return False
    return all(abs(nudged(n) - value) <= _MOST_CONDITION * _NUDGE * abs(value) for n in (1, 2))
