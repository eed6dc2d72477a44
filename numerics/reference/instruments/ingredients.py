"""The closed forms of which an instrument's price is made, each to the working precision."""

from collections.abc import Mapping
from fractions import Fraction

from flint import arb, ctx

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.arithmetic.duals import Dual
from memvasicek.numerics.reference.cross_check import cross_check
from memvasicek.numerics.reference.enclosures import enclose

_Inputs = tuple[tuple[str, Fraction], ...]


class Ingredients:
    """Keys of QUANTITIES in one model and state, with their slopes in `direction` if there is one.

    It remembers what was asked for, so that all of it can be cross-checked at the end.
    """

    def __init__(self, inputs: Mapping[str, Fraction], direction: str) -> None:
        self.inputs, self.direction = inputs, direction
        self._found: dict[tuple[str, _Inputs, str], arb] = {}

    def get(self, quantity: str, **arguments: Fraction) -> Dual:
        """The quantity, with these arguments in place of the instrument's own."""
        given = {**self.inputs, **arguments}
        x = tuple((name, given[name]) for name in (*PARAMETERS, *QUANTITIES[quantity].arguments))
        slope = self._ball(quantity, x, self.direction) if self.direction else arb(0)
        return Dual(self._ball(quantity, x, ""), slope)

    def _ball(self, quantity: str, x: _Inputs, direction: str) -> arb:
        key, bits = (quantity, x, direction), ctx.prec
        if key in self._found and self._found[key].rel_accuracy_bits() >= bits:
            return self._found[key]
        rationals = {name: balls.rational(value) for name, value in x}
        for guard in balls.GUARD_BITS:
            with balls.precision(bits + guard):
                self._found[key] = enclose(quantity, rationals, direction)
            if self._found[key].rel_accuracy_bits() >= bits:
                return self._found[key]
        raise ArithmeticError(f"{quantity} loses more than {guard} bits to cancellation here")

    def cross_check(self, bits: int) -> None:
        """Refuse the price if mpmath contradicts any of its ingredients."""
        for (quantity, x, direction), ball in self._found.items():
            cross_check(quantity, dict(x), direction, ball, bits)
