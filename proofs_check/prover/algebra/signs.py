"""The signs that a value may have, as read from its factors and their terms.

Every answer is a set that contains the true sign, wherever the value is defined.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from flint import arb

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.prover.algebra.field import Field
from memvasicek.proofs_check.prover.algebra.fraction import Element, Polynomial

Signs = frozenset[int]
POSITIVE, NEGATIVE, ZERO = frozenset([1]), frozenset([-1]), frozenset([0])
NONNEGATIVE, NONPOSITIVE, NONZERO = POSITIVE | ZERO, NEGATIVE | ZERO, POSITIVE | NEGATIVE
ANY = NONZERO | ZERO
SIGNS_ALLOWED_BY = {">": POSITIVE, ">=": NONNEGATIVE, "!=": NONZERO}

_CONSTANT_BITS = 512  # the precision at which the sign of a constant such as e - 2 is sought
_LONGEST_ARGUMENT = 8  # terms; the sign of a longer argument of a function is not sought


def times(left: Signs, right: Signs) -> Signs:
    """The signs of a product."""
    return frozenset(x * y for x in left for y in right)


def of_sum(terms: Iterable[Signs]) -> Signs:
    """The signs of a sum."""
    terms = list(terms)
    possible = ZERO.union(*terms)
    if possible == ANY or all(0 in term for term in terms):
        return possible
    return possible - ZERO


def by_factors(f: Element, of_factor: Callable[[Element], Signs]) -> Signs:
    """The signs of f, given those of irreducible polynomials."""
    if not f:
        return ZERO
    constant, factors = f.factors()
    found = POSITIVE if constant > 0 else NEGATIVE
    for factor, power in factors:
        signs = of_factor(factor) if power > 0 else of_factor(factor) - ZERO
        found = times(found, _of_power(signs, abs(power)))
    return found or ANY  # it is empty where f is undefined


def _of_power(signs: Signs, n: int) -> Signs:
    return signs if n % 2 else frozenset(abs(sign) for sign in signs)


class TermSigns:
    """Finds the sign of a polynomial whose terms all agree, from the signs of the variables."""

    def __init__(self, field: Field, of_variable: Mapping[str, Signs]) -> None:
        self._field, self._of_variable = field, of_variable
        self._of_element: dict[Element, Signs] = {}
        self._of_polynomial: dict[Element, Signs] = {}

    def of(self, f: Element) -> Signs:
        """The signs of any element."""
        if f not in self._of_element:
            self._of_element[f] = by_factors(f, self.of_polynomial)
        return self._of_element[f]

    def of_polynomial(self, f: Element) -> Signs:
        """The signs of a polynomial, without factoring it."""
        if f not in self._of_polynomial:
            with precision(_CONSTANT_BITS):
                self._of_polynomial[f] = of_sum(self._of_terms(f))
        return self._of_polynomial[f]

    def _of_terms(self, f: Element) -> Iterable[Signs]:
        constants = {i: x for i in f.indices() if (x := self._constant(i)) is not None}
        signs = {i: self._of_generator(i) for i in f.indices() if i not in constants}
        polynomial = f.above if len(f.above) == 1 else self._exponentials_less_one(f.above, signs)

        # Terms that differ only in constants, such as e x and -2 x, count as one.
        like_terms: dict[tuple[int, ...], arb] = defaultdict(arb)
        for powers, rational in polynomial.terms():
            coefficient = arb(rational)
            for index, value in constants.items():
                coefficient *= value ** powers[index]
            like_terms[tuple(int(powers[index]) for index in signs)] += coefficient

        for powers, coefficient in like_terms.items():
            term = POSITIVE if coefficient > 0 else NEGATIVE if coefficient < 0 else ANY
            for possible, power in zip(signs.values(), powers, strict=True):
                if power and possible != POSITIVE:
                    term = times(term, _of_power(possible, power))
            yield term

    def _exponentials_less_one(self, f: Polynomial, signs: dict[int, Signs]) -> Polynomial:
        """f in terms of exp(x) - 1 for each x >= 0. `signs` is updated to match."""
        shifted, degrees = [], f.degrees()
        for index in signs:
            kind, _, argument, _ = self._field.generators[index]
            is_cheap = degrees[index] <= 200  # the shift makes a sparse polynomial dense
            if kind == "exp" and is_cheap and (inner := self._of_argument(argument)) <= NONNEGATIVE:
                signs[index] = inner
                shifted.append(index)
        if not shifted:
            return f
        return f.compose(*(x + 1 if i in shifted else x for i, x in enumerate(f.context().gens())))

    def _of_argument(self, argument: Element) -> Signs:
        return ANY if len(argument.above) > _LONGEST_ARGUMENT else self.of(argument)

    def _of_generator(self, index: int) -> Signs:
        kind, name, argument, _ = self._field.generators[index]
        match kind:
            case "variable":
                return self._of_variable.get(name, ANY)
            case "exp" | "Phi":
                return POSITIVE
            case "log":
                return self._of_argument(argument - 1)
        if self._of_argument(argument) == POSITIVE:
            return POSITIVE
        return NONNEGATIVE if kind == "sqrt" else ANY

    def _constant(self, index: int) -> arb | None:
        """An enclosure of an indeterminate that is a number, such as sqrt(2)."""
        generators = self._field.generators
        kind, _, argument, variables = generators[index]
        if any(generators[variable].name != "pi" for variable in variables):
            return None
        if kind == "variable":
            return arb.pi()
        x = self._value(argument.above, argument) / self._value(argument.below, argument)
        value: arb = (-x / arb(2).sqrt()).erfc() / 2 if kind == "Phi" else getattr(x, kind)()
        return value

    def _value(self, part: Polynomial, whole: Element) -> arb:
        """An enclosure of the numerator or denominator of a constant."""
        total = arb(0)
        for powers, coefficient in part.terms():
            term = arb(coefficient)
            for index in whole.indices():
                term *= self._constant(index) ** powers[index]
            total += term
        return total
