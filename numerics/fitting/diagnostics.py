"""The warnings of a fit: parameters on a bound or poorly determined, and implausible volatility."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from memvasicek.numerics.fitting.quotes import CONVENTIONS
from memvasicek.numerics.fitting.ranges import Limits, Range, is_fixed
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.numerics.model import BaseModel

# The long-run standard deviations of the short rate that draw no warning.
_LEAST_PLAUSIBLE, _MOST_PLAUSIBLE = 0.001, 0.10

_QUOTE_NOISE_BP = 1 / math.sqrt(12)  # the standard deviation of rounding to a basis point

# a and the rate may well be near 0, so their standard errors are set against at least this.
_LEAST_SIZES = {"a": 0.01, "rate": 0.01}


def warnings_for(fit: BaseFit, limits: Limits) -> tuple[str, ...]:
    """The warnings that a fit deserves. Each has the form "kind: details"."""
    warnings = []
    if bound := _on_bounds(fit, limits):
        warnings.append(f"on a bound: {', '.join(bound)}")
    if limits.free and (poor := _poorly_determined(fit, limits)):
        warnings.append(f"poorly determined: {', '.join(poor)} (standard error above the value)")
    deviation = long_run_deviation(fit.model)
    if not _LEAST_PLAUSIBLE <= deviation <= _MOST_PLAUSIBLE:
        warnings.append(
            "implausible volatility: the short rate's long-run standard deviation is "
            f"{100 * deviation:.3g} percentage points. To price options, fix sigma or bound it"
        )
    return tuple(warnings)


def count_by_kind(fits: Iterable[BaseFit]) -> Counter[str]:
    """How many of the fits have each kind of warning."""
    return Counter(text.partition(":")[0] for fit in fits for text in fit.warnings)


def long_run_deviation(model: BaseModel) -> float:
    """The standard deviation of the short rate in the distant future.

    The logarithm of a very short bond's price is minus its length times the short rate. So this
    needs no formula of its own: it follows from the option variance at a very late expiry.
    """
    if model.b == 0:
        return math.inf if model.sigma else 0.0
    expiry, length = 2.0**22, 2.0**-24  # powers of two, so that their sum is exact
    return math.sqrt(model.option_variance(expiry, expiry + length)) / length


def _on_bounds(fit: BaseFit, limits: Limits) -> list[str]:
    """The free parameters, and p + q, that are at an end of their range, as "name = value"."""
    found = fit.parameters
    checked: list[tuple[str, float, Range]] = [
        (name, found[name], getattr(limits, name)) for name in limits.free
    ]
    memory_is_fitted = found["sigma"] and ("p" in limits.free or "q" in limits.free)
    if memory_is_fitted and not is_fixed(limits.k):
        checked.append(("p + q", found["p"] + found["q"], limits.k))
    return [
        f"{name} = {value:.6g}"
        for name, value, ends in checked
        if any(math.isclose(value, end, rel_tol=1e-6) for end in ends)
    ]


def _poorly_determined(fit: BaseFit, limits: Limits) -> list[str]:
    """The free parameters whose standard error exceeds their size.

    The standard errors are those of linearised least squares: noise^2 (J'J)^-1 is the covariance.
    """
    free = limits.free
    convention = CONVENTIONS[fit.quote](np.array(fit.maturities))
    zero_yields = fit.model.zero_yield(convention.dates, fit.rate)
    gradient = fit.model.sensitivities("zero_yield", convention.dates, fit.rate)

    # With each parameter in units of its own size, the standard errors come out relative.
    sizes = {name: max(abs(fit.parameters[name]), _LEAST_SIZES.get(name, 0)) for name in free}
    scaled_gradient = np.array([getattr(gradient, name) * sizes[name] for name in free])
    jacobian = convention.jacobian(zero_yields) @ scaled_gradient.T

    count = len(fit.maturities)
    degrees_of_freedom = max(1, count - len(free))
    noise = 1e-4 * max(_QUOTE_NOISE_BP, fit.rmse_bp * math.sqrt(count / degrees_of_freedom))

    # J is often nearly singular, so the inverse comes from its singular values.
    _, singular_values, directions = np.linalg.svd(jacobian, full_matrices=False)
    root_of_inverse = directions / np.maximum(singular_values, 1e-14)[:, None]
    relative_errors = noise * np.linalg.norm(root_of_inverse, axis=0)
    return [name for name, error in zip(free, relative_errors, strict=True) if error > 1]
