"""The joint law of bond prices on an option's expiry S, from the proved closed forms alone.

log P(S, T) = -A - C rate + G memory, so its random part is (C, G) times the Gaussian pair
(-rate, memory). The option variance is that pair's quadratic form at (C, G), and three values
determine a quadratic form of two variables.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb, ctx

from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.arithmetic.duals import Dual, constant
from memvasicek.numerics.reference.instruments.ingredients import Ingredients


class Loading(NamedTuple):
    """The random part of a log price, u x + w y, where x and y are independent standard normals."""

    u: Dual
    w: Dual


def relative_loadings(
    model: Ingredients, expiry: Fraction, dates: Sequence[Fraction], numeraire: Fraction
) -> list[Loading]:
    """The loadings of P(expiry, date) / P(expiry, numeraire), to the working precision.

    sigma and the time to expiry are positive. Here x is the fall in the rate at a given memory,
    and C rises with the maturity. So u has the sign of date - numeraire.
    """
    bits = ctx.prec
    for guard in balls.GUARD_BITS:
        with balls.precision(bits + guard):
            loading = (
                _two_factors(model, expiry)
                if model.inputs["p"]
                else partial(_one_factor, model, expiry)
            )
            base = loading(numeraire)
            found = [Loading(u - base.u, w - base.w) for u, w in map(loading, dates)]
        slopes = [part.slope for each in found for part in each]
        if _are_accurate(slopes, bits) and all(
            _are_accurate([u.value, w.value], bits) for u, w in found
        ):
            return found
    raise ArithmeticError(f"the bonds' covariance loses more than {guard} bits to cancellation")


def _are_accurate(numbers: Sequence[arb], bits: int) -> bool:
    """Whether each has so many bits, relative to the largest."""
    allowed = max(x.abs_lower() for x in numbers) * arb(2) ** -bits
    return all(x.is_finite() and x.rad() <= allowed for x in numbers)


def _one_factor(model: Ingredients, expiry: Fraction, date: Fraction) -> Loading:
    """The loading at p = 0. It has the right slope in p too: correlations are 1 - O(p^2)."""
    return Loading(model.get("option_variance", expiry=expiry, maturity=date).sqrt(), constant(0))


def _two_factors(model: Ingredients, expiry: Fraction) -> Callable[[Fraction], Loading]:
    """The loading of each date, by Cholesky's factors of the state's covariance."""

    def exposure(date: Fraction) -> tuple[Dual, Dual]:
        """C and G. They depend only on the time to maturity, and G is D at t = 0."""
        times = {"t": Fraction(0), "maturity": date - expiry}
        return model.get("C", **times), model.get("D", **times)

    # Any three maturities would do. These are near enough that C and G have not levelled off.
    x = model.inputs
    step = Fraction(1, math.ceil(max(x["b"], x["p"] + x["q"])))
    probes = [expiry + n * step for n in (1, 2, 3)]
    variances = [model.get("option_variance", expiry=expiry, maturity=date) for date in probes]
    variance = partial(_quadratic_form, list(map(exposure, probes)), variances)

    zero, one = constant(0), constant(1)
    of_rate, of_memory = variance((one, zero)), variance((zero, one))
    covariance = (variance((one, one)) - of_rate - of_memory) / constant(2)
    memory_on_y = of_memory.sqrt()
    rate_on_y = covariance / memory_on_y
    rate_on_x = (of_rate - rate_on_y * rate_on_y).sqrt()

    def loading(date: Fraction) -> Loading:
        C, G = exposure(date)
        return Loading(C * rate_on_x, C * rate_on_y + G * memory_on_y)

    return loading


def _quadratic_form(
    points: Sequence[tuple[Dual, Dual]], values: Sequence[Dual], at: tuple[Dual, Dual]
) -> Dual:
    """The quadratic form that has three values at three points, by Lagrange's interpolation."""

    def cross(first: tuple[Dual, Dual], second: tuple[Dual, Dual]) -> Dual:
        return first[0] * second[1] - first[1] * second[0]

    total = constant(0)
    for index, (point, term) in enumerate(zip(points, values, strict=True)):
        for other in (points[index - 1], points[index - 2]):
            term = term * cross(at, other) / cross(point, other)
        total += term
    return total
