"""Certified cases for the self-tests of exported evaluators."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from memvasicek.numerics.domain import PARAMETERS, side_of
from memvasicek.numerics.quantities import DIRECTIONS, GRADIENT_TOLERANCE, PUBLIC
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.bounds import allowed_error
from memvasicek.numerics.reference.certified import reference
from memvasicek.numerics.reference.regimes import standard_points

_DIGITS = 40  # of an expected result
_STEP = Fraction(1, 2**200)  # so short that a difference quotient has that many right
_DIGITS_TO_SUBTRACT = 115  # the step cancels 60 of them


class Case(NamedTuple):
    """A call of a function, its expected results, and the absolute error allowed to each."""

    function: str
    arguments: list[float]
    kind: str  # "call" or "put" for an option, and otherwise ""
    expected: list[str]  # in decimals: the value, or its derivatives in DIRECTIONS
    allowed: float

    @property
    def numbers(self) -> list[float]:
        """The arguments, followed for an option by 1 if it is a call and -1 if it is a put."""
        return [*self.arguments, side_of(self.kind)] if self.kind else self.arguments

    @property
    def doubles(self) -> list[float]:
        """The expected results, rounded."""
        return [float(text) for text in self.expected]


def _slopes(quantity: str, x: Mapping[str, float]) -> list[arb]:
    """The derivatives in DIRECTIONS, as difference quotients of certified values."""

    def value_at(point: Mapping[str, float | Fraction]) -> arb:
        return balls.from_mpf(reference(quantity, _DIGITS_TO_SUBTRACT, kind=None, **point).value)

    base, step = value_at(x), fmpq(*_STEP.as_integer_ratio())
    slopes = []
    for name in DIRECTIONS:
        moved = value_at({**x, name: Fraction(x[name]) + _STEP}) if name in x else base
        slopes.append((moved - base) / step)
    return slopes


def case(quantity: str, point: Mapping[str, float], of_gradient: bool) -> Case:
    """The case for a key of PUBLIC, or for its gradient, at a point that has its inputs."""
    x = {name: point[name] for name in (*PARAMETERS, *PUBLIC[quantity].arguments)}
    function, kind = PUBLIC[quantity].routine, PUBLIC[quantity].kind
    if not of_gradient:
        expected = str(reference(quantity, _DIGITS, kind=None, **x))
        return Case(function, list(x.values()), kind, [expected], float(allowed_error(quantity, x)))
    with balls.precision(512):
        slopes = _slopes(quantity, x)
        allowed = GRADIENT_TOLERANCE * max(abs(float(slope)) for slope in slopes)
        texts = [slope.mid().str(_DIGITS, radius=False) for slope in slopes]
    return Case(f"{function}_gradient", list(x.values()), kind, texts, allowed)


def cases(functions: Sequence[str]) -> Iterator[Case]:
    """Cases for some exported functions: values at each standard point, gradients at a third."""
    for quantity, record in PUBLIC.items():
        has_value = record.routine in functions
        has_gradient = f"{record.routine}_gradient" in functions
        if not (has_value or has_gradient):
            continue
        for index, (_, inputs) in enumerate(standard_points([quantity])):
            point = {name: float(text) for name, text in inputs.items()}
            if has_value:
                yield case(quantity, point, of_gradient=False)
            if has_gradient and index % 3 == 2:
                yield case(quantity, point, of_gradient=True)
