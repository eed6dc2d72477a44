"""The model's domain, and errors that name the argument, its value and the rule."""

from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

PARAMETERS = ("a", "b", "sigma", "p", "q")


class _Rule(NamedTuple):
    names: tuple[str, ...]
    text: str
    broken: Callable[..., Any]  # false for NaN, which arrays of times and rates may hold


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
    """An argument that the model cannot take."""

    def __init__(self, argument: str, message: str) -> None:
        super().__init__(argument, message)
        self.argument = argument

    def __str__(self) -> str:
        return str(self.args[1])


def _rules_for(values: Mapping[str, Any]) -> Iterator[tuple[_Rule, Any]]:
    for rule in _RULES:
        if all(name in values for name in rule.names):
            yield rule, rule.broken(*(values[name] for name in rule.names))


def _outside(rule: _Rule, shown: list[str], place: str = "") -> DomainError:
    first, *others = (f"{name} = {text}" for name, text in zip(rule.names, shown, strict=True))
    context = "".join(f", and {other}" for other in others)
    message = f"{first}{place} is outside the domain: the rule is {rule.text}{context}"
    return DomainError(rule.names[0], message)


def check_numbers(values: Mapping[str, Any], shown: Mapping[str, str]) -> None:
    """Check single exact numbers. `shown` is how the caller wrote them."""
    for rule, broken in _rules_for(values):
        if broken:
            raise _outside(rule, [shown[name] for name in rule.names])


def _first(mask: NDArray[np.bool_]) -> tuple[tuple[int, ...], str]:
    """The index of the first true element, and how to name that place in a message."""
    index = tuple(map(int, np.unravel_index(np.argmax(mask), np.shape(mask))))
    return index, f" at index {index[0] if len(index) == 1 else index}" if index else ""


def as_real(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """An argument as an array of doubles. Text, dates and complex numbers are refused."""
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
        array = np.asarray(value)
        is_text = array.dtype == object and any(
            isinstance(x, str | bytes | None) for x in array.flat
        )
        if array.dtype.kind in "iufO" and not is_text:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise DomainError(name, f"{name} must be a real number or an array of them, not {value!r:.60}")


def check_arrays(values: Mapping[str, NDArray[np.float64]]) -> None:
    """Check arrays. NaN is refused in a parameter, and passes in a time, rate or strike."""
    try:
        np.broadcast_shapes(*(array.shape for array in values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in values.items() if x.ndim)
        raise ValueError(f"the arguments' shapes do not broadcast: {shapes}") from None
    for name, array in values.items():
        bad = ~np.isfinite(array) if name in PARAMETERS else np.isinf(array)
        if bad.any():
            index, place = _first(bad)
            message = f"{name} = {array[index]}{place} is outside the domain: it must be finite"
            raise DomainError(name, message)
    for rule, broken in _rules_for(values):
        if broken.any():
            index, place = _first(broken)
            shown = [str(np.broadcast_to(values[n], broken.shape)[index]) for n in rule.names]
            raise _outside(rule, shown, place)


def side_of(kind: str, positive: str = "call", negative: str = "put") -> float:
    """+1 or -1, for the two kinds of an option."""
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
    """An argument that must be a whole number in a range. 1e6 is one."""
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


def as_times(name: str, value: ArrayLike, least: int, most: int) -> tuple[float, ...]:
    """An argument that must be a time, or a list of times that rise."""
    array = np.atleast_1d(as_real(name, value))
    if array.ndim > 1 or not least <= array.size <= most:
        raise DomainError(
            name, f"{name} must be a list of {least} to {most} times, not {array.size}"
        )
    bad = ~(np.isfinite(array) & (array >= 0) & (array > np.append(-1, array[:-1])))
    if bad.any():
        index, place = _first(bad)
        raise DomainError(
            name, f"{name} = {array[index]}{place}: times must be finite, from 0 up, and rise"
        )
    return tuple(array.tolist())
