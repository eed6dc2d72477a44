"""Certified cases for the self-tests of exported evaluators."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from memvasicek.numerics.domain import PARAMETERS, side_of
from memvasicek.numerics.quantities import GRADIENT_TOLERANCE, PUBLIC
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.bounds import allowed_error
from memvasicek.numerics.reference.certified import reference
from memvasicek.numerics.reference.regimes import standard_points

DIRECTIONS = ("rate", "memory", *PARAMETERS)

_STEP = Fraction(1, 2**200)
_DIGITS = 40


class Case(NamedTuple):
    """A call of a function, its expected results, and the absolute error allowed to each."""

    function: str
    arguments: list[float]
    kind: str
    expected: list[str]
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
    """Difference quotients of certified values, over a step so short that 40 digits are right."""
    moves = [{name: Fraction(x[name]) + _STEP} if name in x else {} for name in DIRECTIONS]
    base, *moved = (
        reference(quantity, 115, kind=None, **{**x, **move}).value for move in [{}, *moves]
    )
    return [
        (balls.from_mpf(y) - balls.from_mpf(base)) / fmpq(*_STEP.as_integer_ratio()) for y in moved
    ]


def case(quantity: str, point: Mapping[str, float], of_gradient: bool) -> Case:
    """The case for a quantity, or for its gradient, at a point."""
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
    """Values at every standard point, and gradients at every third."""
    for quantity in PUBLIC:
        function = PUBLIC[quantity].routine
        wanted = function in functions, f"{function}_gradient" in functions
        for index, (_, inputs) in enumerate(standard_points([quantity]) if any(wanted) else ()):
            point = {name: float(text) for name, text in inputs.items()}
            if wanted[0]:
                yield case(quantity, point, of_gradient=False)
            if wanted[1] and index % 3 == 2:
                yield case(quantity, point, of_gradient=True)
