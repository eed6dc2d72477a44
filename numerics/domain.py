"""Checking arguments: the model's domain, and the kinds of value that the API accepts.

Every error names the argument, its value and the rule that it breaks.
"""

from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

PARAMETERS = ("a", "b", "sigma", "p", "q")


class _Rule(NamedTuple):
    """One inequality of the domain."""

    names: tuple[str, ...]  # the arguments that it relates; the first gets the blame
    text: str
    is_broken: Callable[..., Any]  # false for NaN, which arrays of times and rates may hold


_RULES = (
    _Rule(("b",), "b >= 0", lambda b: b < 0),
    _Rule(("sigma",), "sigma >= 0", lambda sigma: sigma < 0),
    _Rule(("q",), "q > 0", lambda q: q <= 0),
    _Rule(("p", "q"), "p > -q", lambda p, q: p <= -q),
    _Rule(("t",), "t >= 0", lambda t: t < 0),
    _Rule(("expiry", "t"), "expiry >= t", lambda expiry, t: expiry < t),
    _Rule(("maturity", "expiry"), "maturity >= expiry", lambda maturity, expiry: maturity < expiry),
    _Rule(("maturity", "t"), "maturity >= t", lambda maturity, t: maturity < t),
    _Rule(("strike",), "strike > 0", lambda strike: strike <= 0),
)


class DomainError(ValueError):
    """An argument that the model cannot take. `argument` is its name."""

    def __init__(self, argument: str, message: str) -> None:
        super().__init__(argument, message)  # both, so that it survives pickling
        self.argument = argument

    def __str__(self) -> str:
        return str(self.args[1])


def _tested_rules(values: Mapping[str, Any]) -> Iterator[tuple[_Rule, Any]]:
    """Each rule whose arguments are all given, and whether (for arrays, where) it is broken."""
    for rule in _RULES:
        if all(name in values for name in rule.names):
            yield rule, rule.is_broken(*(values[name] for name in rule.names))


def _rule_error(rule: _Rule, shown: list[str], place: str = "") -> DomainError:
    """The error for a broken rule. `shown` holds its arguments' values, as text."""
    first, *others = (f"{name} = {text}" for name, text in zip(rule.names, shown, strict=True))
    context = "".join(f", and {other}" for other in others)
    message = f"{first}{place} is outside the domain: the rule is {rule.text}{context}"
    return DomainError(rule.names[0], message)


def check_numbers(values: Mapping[str, Any], shown: Mapping[str, str]) -> None:
    """Refuse single numbers that are outside the domain. `shown` is how the user wrote each."""
    for rule, broken in _tested_rules(values):
        if broken:
            raise _rule_error(rule, [shown[name] for name in rule.names])


def _first_true(mask: NDArray[np.bool_]) -> tuple[tuple[int, ...], str]:
    """The index of the first true element, and how to name that place in a message."""
    index = tuple(map(int, np.unravel_index(np.argmax(mask), np.shape(mask))))
    if not index:
        return index, ""
    return index, f" at index {index[0] if len(index) == 1 else index}"


_NOT_REAL = (str, bytes, type(None), np.timedelta64, np.datetime64, np.complexfloating)


def as_real(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """An argument as an array of doubles, with NaN for a masked element.

    Text, None, dates, booleans and complex numbers are refused, though NumPy would convert them.
    """
    try:
        array = np.asarray(value)
        # Integers, floats, or objects such as Fraction and Decimal.
        if array.dtype.kind in "iufO":
            # np.ma is slow to import, and only an array can be masked.
            if isinstance(value, np.ndarray) and isinstance(value, np.ma.MaskedArray):
                array = np.where(np.ma.getmaskarray(value), np.nan, array)
            if array.dtype != object or not any(isinstance(x, _NOT_REAL) for x in array.flat):
                return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise DomainError(name, f"{name} must be a real number or an array of them, not {value!r:.60}")


def check_arrays(values: Mapping[str, NDArray[np.float64]]) -> None:
    """Refuse arrays that do not broadcast together, or have an element outside the domain.

    NaN is refused in a parameter, and passes in a time, rate or strike.
    """
    try:
        np.broadcast_shapes(*(array.shape for array in values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in values.items() if x.ndim)
        raise ValueError(f"the arguments' shapes do not broadcast: {shapes}") from None
    for name, array in values.items():
        bad = ~np.isfinite(array) if name in PARAMETERS else np.isinf(array)
        if bad.any():
            index, place = _first_true(bad)
            message = f"{name} = {array[index]}{place} is outside the domain: it must be finite"
            raise DomainError(name, message)
    for rule, broken in _tested_rules(values):
        if broken.any():
            index, place = _first_true(broken)
            shown = [str(np.broadcast_to(values[n], broken.shape)[index]) for n in rule.names]
            raise _rule_error(rule, shown, place)


def side_of(kind: str, positive: str = "call", negative: str = "put") -> float:
    """The sign of an option's payoff: +1 if `kind` is `positive`, and -1 if it is `negative`."""
    if not isinstance(kind, str) or kind not in (positive, negative):
        raise DomainError("kind", f'kind must be "{positive}" or "{negative}", not {kind!r:.60}')
    return 1.0 if kind == positive else -1.0


def as_number(name: str, value: ArrayLike) -> float:
    """An argument that must be one finite number."""
    array = as_real(name, value)
    if array.ndim or not np.isfinite(array):
        raise DomainError(name, f"{name} must be one finite number here, not {value!r:.60}")
    return float(array)


def as_count(name: str, value: object, least: int, most: int) -> int:
    """An argument that must be a whole number in a range. A float such as 1e6 is accepted."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or value < least
        or not value <= most  # also NaN
        or value % 1
    ):
        raise DomainError(
            name, f"{name} must be a whole number from {least} to {most}, not {value!r:.60}"
        )
    return int(value)  # type: ignore[call-overload, no-any-return]


def as_times(
    name: str, value: ArrayLike, least: int, most: int, *, allow_past: bool = False
) -> tuple[float, ...]:
    """An argument that must be a time, or a list of `least` to `most` times that rise.

    They start from 0, unless `allow_past`.
    """
    array = np.atleast_1d(as_real(name, value))
    if array.ndim > 1 or not least <= array.size <= most:
        raise DomainError(
            name, f"{name} must be a list of {least} to {most} times, not {array.size}"
        )
    rises = array > np.append(-np.inf, array[:-1])
    bad = ~(np.isfinite(array) & rises & (allow_past | (array >= 0)))
    if bad.any():
        index, place = _first_true(bad)
        rule = "finite, and rise" if allow_past else "finite, from 0 up, and rise"
        raise DomainError(name, f"{name} = {array[index]}{place}: times must be {rule}")
    return tuple(array.tolist())
