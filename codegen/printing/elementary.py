"""The constants of the exponential and the logarithm in the kernels and the compiled exports.

A library's functions cannot be vectorised or inlined, and its expm1 is slow. Ours write
x = n log(2) + r with n whole, and take expm1(r) = r + r^2 P(r) from a polynomial P.
"""

from functools import cache
from typing import Any

import mpmath

_EXPONENTIAL_TERMS = 10  # of P. The exports' templates write it out, by Estrin's scheme.

# The logarithm is 2 atanh(s) with |s| < 0.172. The first term left out is below 2^-60 of the sum.
_LOGARITHM_DEGREE = 21


def _exponential_coefficients(mp: Any) -> list[float]:
    """P's coefficients from the constant up, by interpolation at Chebyshev's points."""
    reach = mp.log(2) / 2
    fitted = mp.chebyfit(lambda r: (mp.expm1(r) - r) / r**2, [-reach, reach], _EXPONENTIAL_TERMS)
    return [float(coefficient) for coefficient in reversed(fitted)]


@cache
def constants() -> dict[str, Any]:
    """The constants, by the names that the templates use."""
    mp = mpmath.mp.clone()
    mp.dps = 60
    log2 = mp.log(2)
    high = mp.floor(log2 * 2**32) / 2**32  # so that its product with any exponent is exact
    return {
        "log2": {"high": float(high), "low": float(log2 - high), "inverse": float(1 / log2)},
        "shift": 1.5 * 2**52,  # adding it rounds a double to a whole number
        "root_half": float(mp.sqrt(0.5)),
        "expm1_coefficients": _exponential_coefficients(mp),
        "atanh_coefficients": [2 / n for n in range(3, _LOGARITHM_DEGREE + 1, 2)],
    }
