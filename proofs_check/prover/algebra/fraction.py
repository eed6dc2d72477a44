"""Quotients of polynomials with rational coefficients, always in lowest terms.

python-flint has multivariate polynomials but no quotients of them, and SymPy's are far slower.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flint import fmpq

Polynomial = Any  # flint.fmpq_mpoly

_MOST_DEGREE_TO_FACTOR = 5000  # FLINT's time grows with the degree, however few the terms
_MOST_DEGREE_FOR_GCD = 10**7  # and so does its memory
_MOST_TERMS_TO_HASH = 40


class Undefined(ArithmeticError):
    """The expression has no value: it divides by zero, say."""


class Undecidable(Exception):
    """The expression is beyond the exact route. That says nothing about its truth."""


class Element:
    """The quotient above / below, with no common factor and a monic denominator.

    Its indeterminates are known by their index. Division by zero raises `Undefined`.
    """

    __slots__ = ("_hash", "_indices", "above", "below")

    def __init__(self, above: Polynomial, below: Polynomial | None = None) -> None:
        if below is None:
            below = above.context().constant(1)
        elif below.is_zero():
            raise Undefined("it divides by zero")
        elif not below.is_one():
            above, below = _with_monic_denominator(*_cancelled(above, below))
        self.above, self.below = above, below
        self._indices: list[int] | None = None
        self._hash: int | None = None

    @classmethod
    def _from_coprime(cls, above: Polynomial, below: Polynomial) -> Element:
        """The quotient of polynomials with no common factor. This skips the costly gcd."""
        element = cls.__new__(cls)
        element.above, element.below = _with_monic_denominator(above, below)
        element._indices = element._hash = None
        return element

    def _lift(self, other: Element | fmpq | int) -> Element:
        if isinstance(other, Element):
            return other
        return Element(self.above.context().constant(other))

    def __add__(self, other: Element | fmpq | int) -> Element:
        other = self._lift(other)
        if self.below == other.below:
            return Element(self.above + other.above, self.below)
        common = _gcd(self.below, other.below)
        mine, theirs = self.below / common, other.below / common
        # Only a factor of `common` can cancel (Knuth, Seminumerical Algorithms, 4.5.1).
        partial = Element(self.above * theirs + other.above * mine, common)
        if not partial:
            return partial
        return self._from_coprime(partial.above, partial.below * mine * theirs)

    def __mul__(self, other: Element | fmpq | int) -> Element:
        other = self._lift(other)
        my_above, their_below = _cancelled(self.above, other.below)
        their_above, my_below = _cancelled(other.above, self.below)
        return self._from_coprime(my_above * their_above, my_below * their_below)

    def __neg__(self) -> Element:
        return self._from_coprime(-self.above, self.below)

    def __sub__(self, other: Element | fmpq | int) -> Element:
        return self + -other

    def __truediv__(self, other: Element | fmpq | int) -> Element:
        return self * self._lift(other) ** -1

    def __pow__(self, n: int) -> Element:
        if n < 0 and not self:
            raise Undefined("it divides by zero")
        above, below = (self.above, self.below) if n >= 0 else (self.below, self.above)
        return self._from_coprime(above ** abs(n), below ** abs(n))

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element) and (self.above, self.below) == (other.above, other.below)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((_summary(self.above), _summary(self.below)))
        return self._hash

    def constant(self) -> fmpq | None:
        """The value, if it is a rational number."""
        if not (self.above.is_constant() and self.below.is_one()):
            return None
        return fmpq(self.above.leading_coefficient() if self else 0)

    def indices(self) -> list[int]:
        """The indeterminates that occur."""
        if self._indices is None:
            degrees = zip(self.above.degrees(), self.below.degrees(), strict=True)
            self._indices = [i for i, pair in enumerate(degrees) if self and any(pair)]
        return self._indices

    def factors(self) -> tuple[fmpq, list[tuple[Element, int]]]:
        """A constant, and polynomials with their positive or negative powers.

        The polynomials are irreducible, unless their degree is in the thousands.
        """
        (top, above), (bottom, below) = _factored(self.above), _factored(self.below)
        signed = [*above, *((factor, -power) for factor, power in below)]
        return top / bottom, [(Element(factor), int(power)) for factor, power in signed]

    def partial(self, index: int) -> Element:
        """The derivative with respect to one indeterminate."""
        above, below = self.above, self.below
        slope = below.derivative(index)
        if slope.is_zero():
            return Element(above.derivative(index), below)
        return Element(above.derivative(index) * below - above * slope, below * below)

    def replaced(self, images: Mapping[int, Element]) -> Element:
        """The element with values put for some indeterminates, all at once.

        The values may themselves contain those indeterminates, which are not replaced again.
        """
        if not (self and images):
            return self
        above, below = self.above.degrees(), self.below.degrees()
        steps = [
            _Replacement(i, image, int(max(above[i], below[i]))) for i, image in images.items()
        ]
        return Element(_replace(self.above, steps), _replace(self.below, steps))


def _gcd(f: Polynomial, g: Polynomial) -> Polynomial:
    if min(len(f), len(g)) > 1 and max(f.total_degree(), g.total_degree()) > _MOST_DEGREE_FOR_GCD:
        raise Undecidable("a quotient in it has too high a degree to reduce")
    return f.gcd(g)


def _cancelled(above: Polynomial, below: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The two without their common factor."""
    if below.is_one() or (common := _gcd(above, below)).is_one():
        return above, below
    return above / common, below / common


def _with_monic_denominator(above: Polynomial, below: Polynomial) -> tuple[Polynomial, Polynomial]:
    lead = below.leading_coefficient()
    return (above, below) if lead == 1 else (above / lead, below / lead)


def _summary(f: Polynomial) -> object:
    """Something to hash, since a polynomial is not hashable. A long one is slow to print."""
    return str(f) if len(f) <= _MOST_TERMS_TO_HASH else (len(f), f.monomial(0))


def _factored(f: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    if f.is_one():
        return fmpq(1), []
    if len(f) == 1:  # most are monomials, over which FLINT takes long
        powers = enumerate(f.monomial(0))
        return f.leading_coefficient(), [(f.context().gen(i), n) for i, n in powers if n]
    return _factored_sum(f.context().nvars(), Element(f))


@lru_cache(maxsize=2**12)  # each special case and each mutant meets much the same polynomials
def _factored_sum(_ring_size: int, element: Element) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """`_factored` for several terms. The ring's size keeps different rings apart in the cache."""
    f = element.above
    if f.total_degree() <= _MOST_DEGREE_TO_FACTOR:
        constant, factors = f.factor()
        return constant, factors
    # Beside exp(t / 1e9), exp(t) is a power of that degree. It is factored as one indeterminate.
    deflated, strides = f.deflation()
    if deflated.total_degree() > _MOST_DEGREE_TO_FACTOR:
        raise Undecidable("a polynomial in it has too high a degree to factor")
    constant, factors = deflated.factor()
    return constant, [(factor.inflate(strides), power) for factor, power in factors]


class _Replacement(NamedTuple):
    indeterminate: int
    image: Element
    degree: int  # the power of the image's denominator that clears all fractions


def _replace(f: Polynomial, steps: Sequence[_Replacement]) -> Polynomial:
    """f at the images, times each image's denominator to its `degree`."""
    if not steps:
        return f
    index, image, degree = steps[0]
    total = f * 0
    for power, coefficient in coefficients(f, index).items():
        # The other replacements are made in the coefficient before this image joins it.
        rest = _replace(coefficient, steps[1:])
        total += rest * image.above**power * image.below ** (degree - power)
    return total


def coefficients(f: Polynomial, index: int) -> dict[int, Polynomial]:
    """The non-zero coefficients of f as a polynomial in one indeterminate, by their power."""
    variable, found, power = f.context().gen(index), {}, 0
    while not f.is_zero():
        f, remainder = divmod(f, variable)
        if not remainder.is_zero():
            found[power] = remainder
        elif gap := int(f.term_content().degrees()[index]):  # exp(1000 t) is a 1000th power
            f, power = f / variable**gap, power + gap
        power += 1
    return found
