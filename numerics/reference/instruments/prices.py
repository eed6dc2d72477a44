"""Rigorous enclosures of an instrument's price, or of its derivative in one input."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import arb, fmpq

from memvasicek.numerics.quantities import Quantity
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.arithmetic.duals import Dual, payoff_slope
from memvasicek.numerics.reference.instruments import objects
from memvasicek.numerics.reference.instruments.basket import Basket, enclose_basket
from memvasicek.numerics.reference.instruments.ingredients import Ingredients
from memvasicek.numerics.reference.instruments.law import Loading, relative_loadings
from memvasicek.numerics.reference.instruments.schedules import Payments, period_ends, position


class Valuation:
    """One instrument, or one of its sensitivities, at exact inputs."""

    def __init__(
        self, record: Quantity, inputs: Mapping[str, Fraction], dates: Sequence[Fraction]
    ) -> None:
        self._name, self._inputs, self._dates = record.base, inputs, dates
        self._position = position(self._name, inputs, dates)
        self._direction = record.direction
        self._model = Ingredients(inputs, record.direction)

    def enclose(self, bits: int) -> arb:
        """A ball at the working precision, or NaN if that is too low. Integrals aim at `bits`."""
        total = self._wanted(self._worth(self._position.payments))
        for expiry, payments in self._position.options:
            total += self._option(expiry, payments, bits)
        return total

    def cross_check(self, ball: arb, bits: int) -> None:
        """Refuse a ball if mpmath contradicts an ingredient, or the formula engine a price."""
        self._model.cross_check(bits)
        if not self._direction:
            ends = period_ends(self._name, self._inputs, self._dates)
            objects.check_with_engine(self._name, self._inputs, ends, ball)

    def _wanted(self, dual: Dual) -> arb:
        return dual.slope if self._direction else dual.value

    def _value(self, date: Fraction, amount: Fraction) -> Dual:
        return self._model.get("bond_price", maturity=date) * balls.rational(amount)

    def _worth(self, payments: Payments) -> Dual:
        """Payments that are not discounted are added exactly, since they may cancel."""
        value, slope, undiscounted = arb(0), arb(0), fmpq(0)
        for date, amount in payments.items():
            bond, face = self._model.get("bond_price", maturity=date), balls.rational(amount)
            slope += bond.slope * face
            if bond.value == 1:
                undiscounted += face
            else:
                value += bond.value * face
        return Dual(value + undiscounted, slope)

    def _option(self, expiry: Fraction, payments: Payments, bits: int) -> arb:
        """The right to take some payments."""
        if all(amount < 0 for amount in payments.values()):
            return arb(0)
        if all(amount > 0 for amount in payments.values()):
            return self._wanted(self._worth(payments))
        if expiry == self._inputs["t"] or not self._inputs["sigma"]:
            return self._without_variance(expiry, self._worth(payments))
        if len(payments) == 2 and expiry in payments:
            # Cash is exchanged for one zero-coupon bond, which is the paper's option.
            (_, cash), (maturity, face) = payments.items()
            terms = {"expiry": expiry, "maturity": maturity, "strike": -cash / face}
            option = self._model.get("call" if face > 0 else "put", **terms)
            return self._wanted(option) * balls.rational(abs(face))
        return enclose_basket(self._basket(expiry, payments), bool(self._direction), bits)

    def _without_variance(self, expiry: Fraction, underlying: Dual) -> arb:
        if not self._direction:
            return arb(0) if underlying.value <= 0 else underlying.value.nonnegative_part()
        return payoff_slope(underlying, self._direction == "sigma" and expiry > self._inputs["t"])

    def _basket(self, expiry: Fraction, payments: Payments) -> Basket:
        """The option in units of the one payment whose sign differs from all the others'.

        Coupons share a sign. So that payment is the first, or for negative coupons the last.
        """
        first, second, *_ = payments
        lone = first if payments[first] * payments[second] < 0 else max(payments)
        dates = [date for date in payments if date != lone]
        assert all(payments[date] * payments[lone] < 0 for date in dates)
        loadings = relative_loadings(self._model, expiry, dates, lone)
        if lone != first:  # earlier bonds fall against it as x rises; -x is as normal as x
            loadings = [Loading(u * -1, w) for u, w in loadings]
        values = [self._value(date, abs(payments[date])) for date in dates]
        cost = self._value(lone, abs(payments[lone]))
        return Basket(values, loadings, cost, side=1 if payments[lone] < 0 else -1)
