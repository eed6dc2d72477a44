"""Quotients of polynomials with rational coefficients, always in lowest terms."""

from __future__ import annotations

from typing import Any

from flint import fmpq

Polynomial = Any  # flint.fmpq_mpoly


class Undefined(ArithmeticError):
    """The expression has no value: it divides by zero, say."""


class Undecidable(Exception):
    """The expression is beyond the exact route. That says nothing about its truth."""


class Element:
    """above / below, with no common factor and a monic denominator."""

    __slots__ = ("_key", "above", "below")

    def __init__(self, above: Polynomial, below: Polynomial | None = None) -> None:
        if below is None:
            below = above.context().constant(1)
        elif below.is_zero():
            raise Undefined("it divides by zero")
        elif not below.is_one():
            common = above.gcd(below)
            common *= below.leading_coefficient() / common.leading_coefficient()
            above, below = above / common, below / common
        self.above, self.below = above, below
        self._key: str | None = None

    @classmethod
    def _coprime(cls, above: Polynomial, below: Polynomial) -> Element:
        """The same without the gcd, which is most of the cost."""
        element, lead = cls(above), below.leading_coefficient()
        element.above, element.below = above / lead, below / lead
        return element

    def _lift(self, other: Element | fmpq | int) -> Element:
        return (
            other if isinstance(other, Element) else Element(self.above.context().constant(other))
        )

    def __add__(self, other: Element | fmpq | int) -> Element:
        other = self._lift(other)
        common = self.below.gcd(other.below)
        mine, theirs = self.below / common, other.below / common
        return Element(self.above * theirs + other.above * mine, self.below * theirs)

    def __mul__(self, other: Element | fmpq | int) -> Element:
        other = self._lift(other)
        first, second = Element(self.above, other.below), Element(other.above, self.below)
        return self._coprime(first.above * second.above, first.below * second.below)

    def __neg__(self) -> Element:
        return self._coprime(-self.above, self.below)

    def __sub__(self, other: Element | fmpq | int) -> Element:
        return self + -other

    def __truediv__(self, other: Element | fmpq | int) -> Element:
        return self * self._lift(other) ** -1

    def __pow__(self, n: int) -> Element:
        if n < 0 and not self:
            raise Undefined("it divides by zero")
        above, below = (self.above, self.below) if n >= 0 else (self.below, self.above)
        return self._coprime(above ** abs(n), below ** abs(n))

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element) and (self.above, self.below) == (other.above, other.below)

    def __hash__(self) -> int:
        self._key = self._key or f"{self.above}/{self.below}"
        return hash(self._key)

    def constant(self) -> fmpq | None:
        """The value, if it is a rational number."""
        if not (self.above.is_constant() and self.below.is_one()):
            return None
        return fmpq(self.above.leading_coefficient() if self else 0)

    def indices(self) -> list[int]:
        """The indeterminates that occur."""
        degrees = zip(self.above.degrees(), self.below.degrees(), strict=True)
        return [index for index, (above, below) in enumerate(degrees) if above > 0 or below > 0]

    def factors(self) -> tuple[fmpq, list[tuple[Element, int]]]:
        """A constant, and irreducible polynomials with their positive or negative powers."""
        (top, above), (bottom, below) = self.above.factor(), self.below.factor()
        signed = [*above, *((factor, -power) for factor, power in below)]
        return top / bottom, [(Element(factor), int(power)) for factor, power in signed]

    def partial(self, index: int) -> Element:
        """The derivative with respect to one indeterminate."""
        above, below = self.above, self.below
        slope = below.derivative(index)
        if slope.is_zero():
            return Element(above.derivative(index), below)
        return Element(above.derivative(index) * below - above * slope, below * below)

    def replaced(self, images: dict[int, Element]) -> Element:
        """Put values for some indeterminates. The values must not contain any of those."""
        above, below = self.above, self.below
        for index, image in images.items():
            parts = coefficients(above, index), coefficients(below, index)
            degree = max(map(len, parts))
            above, below = (_homogeneous(part, image, degree) for part in parts)
        return Element(above, below)


def coefficients(f: Polynomial, index: int) -> list[Polynomial]:
    """The coefficients of f as a polynomial in one indeterminate, from the constant up."""
    variable, found = f.context().gen(index), []
    for _ in range(max(0, f.degrees()[index]) + 1):
        f, remainder = divmod(f, variable)
        found.append(remainder)
    return found


def _homogeneous(parts: list[Polynomial], image: Element, terms: int) -> Polynomial:
    """The polynomial with these coefficients at image, times its denominator^(terms - 1)."""
    total, scale = parts[0] * 0, image.below ** (terms - len(parts))
    for part in reversed(parts):
        total = total * image.above + part * scale
        scale = scale * image.below
    return total
