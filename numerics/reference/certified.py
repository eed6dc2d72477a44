"""Certified reference values: correct digits with a rigorous enclosure."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb

from memvasicek.numerics.domain import DomainError, as_count
from memvasicek.numerics.parallel import in_order
from memvasicek.numerics.pricing.instruments import Instrument
from memvasicek.numerics.quantities import CERTIFIABLE, Quantity, canonical
from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.cross_check import cross_check
from memvasicek.numerics.reference.enclosures import enclose
from memvasicek.numerics.reference.exact import exact_dates, exact_inputs
from memvasicek.numerics.reference.instruments.objects import as_quantity
from memvasicek.numerics.reference.instruments.prices import Valuation

MOST_DIGITS = 10_000
MOST_INSTRUMENT_DIGITS = 200

# An instrument's closed forms find their own precision. These cover what its sums then lose.
_INSTRUMENT_GUARD_BITS = balls.GUARD_BITS[:6]


@dataclass(frozen=True)
class Reference:
    """A certified value, from `reference`. `str()` gives its digits, correctly rounded.

    `float()` gives it as a double. It is in the unit of its quantity.

    Attributes:
        value: The value, as an mpmath number with more than `digits` digits.
        lower: An mpmath number that is certainly not above the true value, nor above `value`.
        upper: One that is certainly not below them. It differs from `lower` by less than a
            thousandth of the last digit.
        digits: The number of significant digits that was asked for.
    """

    value: Any
    lower: Any
    upper: Any
    digits: int
    _decimals: balls.Decimals = field(repr=False)

    def __str__(self) -> str:
        return self._decimals.value

    def __repr__(self) -> str:
        return f"<Reference {self}>"

    def __float__(self) -> float:
        return float(self.value)

    def as_dict(self) -> dict[str, str]:
        """`value`, `lower` and `upper` as decimal text. The bounds are rounded outwards."""
        return self._decimals._asdict()


def checked_digits(digits: int, quantity: str | None = None) -> int:
    """The number of digits as an int. One that is out of range, for this quantity, is refused."""
    digits = as_count("digits", digits, 1, MOST_DIGITS)
    if quantity and CERTIFIABLE[quantity].is_instrument and digits > MOST_INSTRUMENT_DIGITS:
        problem = f"digits must be at most {MOST_INSTRUMENT_DIGITS} for {quantity}, not {digits}"
        raise DomainError("digits", problem)
    return digits


def reference(
    quantity: str | Instrument, digits: int = 30, *, kind: str | None = None, **inputs: object
) -> Reference:
    """A quantity to `digits` correct significant digits, with a rigorous enclosure.

    Args:
        quantity: bond_price, zero_yield, forward_rate, option_variance, call, put or bond_option;
            one of the instruments coupon_bond, coupon_bond_option, cap, floor and swaption; the
            derivative of any of those in rate, memory, a, b, sigma, p or q, such as
            d_call_d_sigma; or one of the paper's functions l, m, A, C, D and v. A `Bond`,
            `BondOption`, `CapFloor` or European `Swaption` stands for its name and its terms.
        digits: How many significant digits, from 1 to 10,000; for an instrument, to 200.
        kind: "call" (the default) or "put" for an option on a bond, and "payer" (the default) or
            "receiver" for a swaption.
        **inputs: The parameters a, b, sigma, p and q, and the arguments of the like-named method
            of `Model`. l and m take `t`; A, C, D and v take `maturity` and `t`. An instrument takes
            `rate`, `t`, `memory`, those of `coupon`, `strike`, `expiry` and `fixing` that it has,
            and either `dates` or `maturity`, `start` and `frequency`. Times are in years and rates
            are decimals. `t` and `memory` are 0 by default, and a parameter that has no effect may
            be left out. A string, Decimal or Fraction is that exact number, and a float is its
            exact binary value: 0.1 is not "0.1".

    Returns:
        A `Reference`. Prices are for a face value of 1, and yields are continuously compounded.

    Raises:
        ValueError: If the quantity is unknown, or an input is missing, surplus or outside the
            domain.
        ArithmeticError: If the value cannot be certified, as for a derivative at a kink.

    >>> print(reference("l", digits=20, p="0.034", q="0.12", t=1))
    0.91345324836352259441
    """
    if not isinstance(quantity, str) and isinstance(quantity, Instrument):  # which is slow to ask
        quantity, terms = as_quantity(quantity)
        if repeated := sorted(terms.keys() & inputs.keys()):
            raise DomainError(repeated[0], f"the instrument has its own {repeated[0]}")
        inputs |= terms
    name = canonical(quantity, kind)
    record, digits = CERTIFIABLE[name], checked_digits(digits, name)
    dates = exact_dates(inputs.pop("dates")) if "dates" in inputs else []
    exact = exact_inputs(name, inputs, dates)
    if record.is_instrument:
        return _of_instrument(record, exact, dates, digits)
    return _of_closed_form(record, exact, digits)


def _of_closed_form(record: Quantity, exact: Mapping[str, Fraction], digits: int) -> Reference:
    rationals = {name: balls.rational(x) for name, x in exact.items()}
    return _settled(
        record.name,
        digits,
        balls.GUARD_BITS,
        lambda _: enclose(record.base, rationals, record.direction),
        partial(cross_check, record.base, exact, record.direction),
    )


def _of_instrument(
    record: Quantity, exact: Mapping[str, Fraction], dates: Sequence[Fraction], digits: int
) -> Reference:
    valuation = Valuation(record, exact, dates)
    return _settled(
        record.name, digits, _INSTRUMENT_GUARD_BITS, valuation.enclose, valuation.cross_check
    )


def _settled(
    name: str,
    digits: int,
    guards: Sequence[int],
    enclosure: Callable[[int], arb],
    check: Callable[[arb, int], None],
) -> Reference:
    """Raise the working precision until a ball settles every digit, and have that ball checked.

    `enclosure` is told how many bits to aim at, and `check` how many to confirm.
    """
    bits = math.ceil(digits * math.log2(10)) + 16
    needed = max(bits, 64)  # for the digits, and for conversion to a double
    for guard in guards:
        with balls.precision(max(bits, 53) + guard):
            ball = enclosure(needed + guard // 4)
            is_narrow = ball.is_zero() or ball.rel_accuracy_bits() >= needed
            if is_narrow and (decimals := balls.rounded(ball, digits)):
                check(ball, bits)
                value, lower, upper = map(balls.to_mpf, (ball, ball.lower(), ball.upper()))
                return Reference(value, lower, upper, digits, decimals)
    raise ArithmeticError(f"{name} loses more than {guards[-1]} bits to cancellation here")


def reference_many(
    points: Iterable[Mapping[str, Any]], digits: int = 30, executor: Executor | None = None
) -> list[Reference]:
    """Certified values at many points.

    Args:
        points: For each value, the arguments of `reference` by name: `quantity` and its inputs.
        digits: How many significant digits, for each point that does not give its own.
        executor: A `concurrent.futures` executor to share the work. Use processes, since threads
            take turns here.

    Returns:
        A `Reference` for each point, in order.

    Raises:
        ValueError: For the first point whose input `reference` refuses.
        ArithmeticError: For the first whose value cannot be certified.
    """
    certify = partial(_reference_at, checked_digits(digits))
    return list(in_order(certify, points, executor, chunk=16))


def _reference_at(digits: int, point: Mapping[str, Any]) -> Reference:
    return reference(**{"digits": digits, **point})
