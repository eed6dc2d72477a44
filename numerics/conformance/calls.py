"""Calling a user's function with the arguments that it names."""

import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from memvasicek.numerics.conformance.cases import as_text
from memvasicek.numerics.conformance.conditioning import Point, with_a
from memvasicek.numerics.conformance.grading import Answer, Submission
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import CERTIFIABLE, INPUTS, TERMS
from memvasicek.numerics.reference.exact import exact, exact_inputs
from memvasicek.numerics.spellings import classical_meaning, supplies

# What only a function can be given, besides the inputs: the paper's u, and the kind of an option.
_OTHER_MEANINGS = {
    "u": "u",
    "kind": "kind",
    "option_type": "kind",
    "is_call": "flag",
    "is_payer": "flag",
}
_SETTLED_BY = {"u": "memory", "flag": "kind"}
_IDLE = {"rate": 0.03, "memory": 0.0}  # for a function that names a state which it does not need
_LARGEST_EXPONENT = 600  # of u = exp((p + q) t) memory

_BY_POSITION = inspect.Parameter.POSITIONAL_ONLY
_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)

# The ways to pass one point, by the arguments that are then arrays of one element.
_WAYS: tuple[Callable[[str], bool], ...] = (
    lambda meaning: False,
    lambda meaning: supplies(meaning) not in PARAMETERS,
    lambda meaning: supplies(meaning) == "maturity",
    lambda meaning: True,
)


def name_of(function: Callable[..., Any]) -> str:
    """What to call a function in a report."""
    inner = function.func if isinstance(function, partial) else function
    name = str(getattr(inner, "__name__", type(inner).__name__))
    return "function" if name == "<lambda>" else name


def _settles(meaning: str) -> str:
    return _SETTLED_BY.get(meaning) or supplies(meaning)


class NamedCall:
    """A function, and what each of its arguments means.

    `meanings` maps an argument's name to an input, a classical input, u, kind or flag.
    """

    def __init__(self, function: Callable[..., Any], offered: Collection[str]) -> None:
        """`offered` are the inputs that there will be values for."""
        self.function = function
        self.name = name_of(function)
        declared = function.pyfunc if isinstance(function, np.vectorize) else function
        try:
            self._parameters = inspect.signature(declared).parameters
        except (TypeError, ValueError):
            problem = "does not tell the names of its arguments: wrap it in a lambda that does"
            raise ValueError(f"{self.name} {problem}") from None
        self.meanings: dict[str, str] = {}
        named = [each for each in self._parameters.values() if each.kind not in _VARIADIC]
        # Of two arguments for one input, the one with a default can do without.
        for each in sorted(named, key=lambda x: (x.default is not x.empty, x.name not in offered)):
            self._learn(each, offered)
        self.meanings = {
            name: self.meanings[name] for name in self._parameters if name in self.meanings
        }

    def _learn(self, argument: inspect.Parameter, offered: Collection[str]) -> None:
        name = argument.name
        meaning = name if name in offered else _OTHER_MEANINGS.get(name) or classical_meaning(name)
        if meaning is None or _settles(meaning) not in offered:
            problem = (
                f"has an argument {name}, which is none of {', '.join(offered)} or their "
                "classical names, such as kappa, theta, r0 and T: rename it, or give it a default"
            )
        elif twin := self.argument_for(_settles(meaning)):
            problem = (
                f"has both {twin} and {name}, and each would be {_settles(meaning)}: rename one"
            )
        else:
            self.meanings[name] = meaning
            return
        if argument.default is argument.empty:
            raise ValueError(f"{self.name} {problem}")

    def argument_for(self, name: str) -> str | None:
        """The argument that settles one of the model's inputs, if any does."""
        return next(
            (key for key, meaning in self.meanings.items() if _settles(meaning) == name), None
        )

    @property
    def takes_any_keyword(self) -> bool:
        """Whether the function has **kwargs."""
        return any(each.kind is each.VAR_KEYWORD for each in self._parameters.values())

    def arguments(self, point: Point, kind: str) -> dict[str, Any]:
        """The value of each argument at a point."""
        x = _IDLE | with_a(point)
        values = {name: _value(meaning, x, kind) for name, meaning in self.meanings.items()}
        # Where no period is running there is no fixing, and the function's own default is best.
        return {
            name: value for name, value in values.items() if value is not None or self._needs(name)
        }

    def _needs(self, name: str) -> bool:
        return (
            name in self._parameters and self._parameters[name].default is inspect.Parameter.empty
        )

    def __call__(self, arguments: Mapping[str, Any]) -> Any:
        by_name = dict(arguments)
        by_position = [
            by_name.pop(name, each.default)
            for name, each in self._parameters.items()
            if each.kind is _BY_POSITION
        ]
        return self.function(*by_position, **by_name)


def _value(meaning: str, x: Point, kind: str) -> Any:
    match meaning:
        case "kappa":
            return x["b"]
        case "theta":
            return x.get("theta", x["a"] / x["b"] if x["b"] else math.nan)
        case "tau":
            return x["maturity"] - x["t"]
        case "u":
            exponent = (x["p"] + x["q"]) * x["t"]
            return x["memory"] and x["memory"] * math.exp(min(exponent, _LARGEST_EXPONENT))
        case "kind":
            return kind
        case "flag":
            return kind in ("call", "payer")
        case "frequency" if meaning in x:
            return int(x[meaning])
    return x.get(meaning)


class Implementation:
    """A user's function for a quantity, which gives a submission at each point."""

    def __init__(self, function: Callable[..., Any], quantity: str) -> None:
        """For an option, `quantity` is either kind. A function that cannot be graded is refused."""
        record = CERTIFIABLE[quantity]
        inputs = [name for name in (*INPUTS, *TERMS) if name in (*PARAMETERS, *record.arguments)]
        kind = ["kind"] if record.kind else []
        self.call = NamedCall(function, [*dict.fromkeys([*inputs, *_IDLE]), *kind])
        self._is_array = _WAYS[0]

        needed = set(record.needed) - {"p", "q"}
        # Even at p = 0, the derivative in p depends on q.
        if record.direction in ("p", "q") or (self.takes("p") and "q" in record.parameters):
            needed |= {"p", "q"}
        missing = [name for name in inputs if name in needed and not self.takes(name)]
        if missing and self.call.takes_any_keyword:
            self.call.meanings |= {name: name for name in (*inputs, *kind) if not self.takes(name)}
        elif missing:
            raise ValueError(
                f"{self.call.name} needs an argument for {', '.join(missing)} to be graded as "
                f"{quantity}: wrap it in a lambda that names {'them' if missing[1:] else 'it'}"
            )
        if "expiry" in inputs and "tau" in self.call.meanings.values():
            raise ValueError(
                f"{self.call.name} has {self.call.argument_for('maturity')}, which could run to "
                "the option's expiry or to its bond's maturity: name those two, as dates"
            )

    def takes(self, name: str) -> bool:
        """Whether some argument settles this input."""
        return self.call.argument_for(name) is not None

    def can_be_given(self, point: Point) -> bool:
        """Whether the arguments are within the range of doubles, as the paper's u may not be."""
        has_u = "u" in self.call.meanings.values() and point.get("memory")
        return not has_u or (point["p"] + point["q"]) * point["t"] <= _LARGEST_EXPONENT

    def choose_way(self, samples: Sequence[tuple[str, Point]]) -> None:
        """Pass floats, unless they mostly raise and arrays of one element fare better."""
        raised = {}
        for way in _WAYS:
            self._is_array = way
            raised[way] = sum(bool(self.submit(None, *sample).raised) for sample in samples)
            if 2 * raised[way] < len(samples):
                return
        self._is_array = min(raised, key=raised.__getitem__)

    def submit(self, row: int | None, quantity: str, point: Point) -> Submission:
        """The function's answer at one point. An exception is an answer that is not a number."""
        arguments = self.call.arguments(point, CERTIFIABLE[quantity].kind)
        passed = {
            name: np.array([x])
            if isinstance(x, float) and self._is_array(self.call.meanings[name])
            else x
            for name, x in arguments.items()
        }
        written = {
            name: as_text(x) if isinstance(x, float) else repr(x) for name, x in arguments.items()
        }
        asked = (row, quantity, written, exact_inputs(quantity, point))
        try:
            with _without_warnings():
                return Submission(*asked, *as_answer(self.call(passed)))
        except Exception as error:
            kind = type(error).__name__
            return Submission(*asked, f"{kind}: {error}".removesuffix(": "), Answer(math.nan), kind)

    def answers_together(self, quantity: str, points: Sequence[Point]) -> Sequence[Any] | None:
        """The answers from one call with arrays, or None if the function does not take arrays."""
        rows = [self.call.arguments(point, CERTIFIABLE[quantity].kind) for point in points]
        columns: dict[str, Any] = {}
        for name in dict.fromkeys(name for row in rows for name in row):
            column = [row.get(name) for row in rows]
            if all(isinstance(x, float) for x in column):
                columns[name] = np.array(column)
            elif len(set(column)) == 1:
                columns[name] = column[0]
            else:  # schedules that differ make no array
                return None
        try:
            with _without_warnings():
                answers = np.asarray(self.call(columns))
        except Exception:
            return None
        return list(answers) if answers.shape == (len(points),) else None


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Right code may divide by 0 in a branch that it discards, and pytest can raise that."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


def as_answer(result: Any) -> tuple[str, Answer]:
    """What a function returned, as text and as an answer. What is no real number counts as NaN."""
    if isinstance(result, list | tuple) and len(result) == 1:
        (result,) = result
    if hasattr(result, "__array__") and np.size(result) == 1:
        result = np.asarray(result).item()
    if isinstance(result, str | bytes | bool | complex) or hasattr(result, "__len__"):
        return f"{result!r:.200}", Answer(math.nan)
    try:
        # Numbers that hold more digits than a double keep them.
        if isinstance(result, Decimal | numbers.Rational) or hasattr(result, "_mpf_"):
            return str(result), Answer(exact("result", result))
    except ValueError:
        pass  # not finite, or far beyond the range of doubles
    try:
        return repr(float(result)), Answer(float(result))
    except (TypeError, ValueError, OverflowError):
        return f"{result!r:.200}", Answer(math.nan)
