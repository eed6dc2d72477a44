"""What a user should know about a fit before relying on it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from memvasicek.numerics.fitting.quotes import CONVENTIONS
from memvasicek.numerics.fitting.ranges import Limits
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.numerics.model import BaseModel

PLAUSIBLE = (0.001, 0.10)  # the short rate's long-run standard deviation
_QUOTE_NOISE_BP = 1 / math.sqrt(12)  # from rounding to a basis point
_SCALES = {"a": 0.01, "rate": 0.01}  # a smaller standard error than this is never poor


def long_run_deviation(model: BaseModel) -> float:
    """Of the short rate: that of the yield of a very short bond, very far ahead."""
    if model.b == 0:
        return math.inf if model.sigma else 0.0
    expiry, length = 2.0**22, 2.0**-24
    return math.sqrt(model.option_variance(expiry, expiry + length)) / length


def _on_bounds(fit: BaseFit, limits: Limits) -> Iterator[str]:
    values = {name: fit.parameters[name] for name in limits.free}
    if fit.parameters["sigma"] and limits.k[0] < limits.k[1] and {"p", "q"} & values.keys():
        values["k"] = fit.parameters["p"] + fit.parameters["q"]
    for name, value in values.items():
        if any(math.isclose(value, end, rel_tol=1e-6) for end in getattr(limits, name)):
            yield f"{name.replace('k', 'p + q')} = {value:.6g}"


def _poorly_determined(fit: BaseFit, limits: Limits) -> list[str]:
    """The parameters whose standard error, by the usual linearisation, exceeds their size."""
    convention, free = CONVENTIONS[fit.quote](np.array(fit.maturities)), limits.free
    by = fit.model.sensitivities("zero_yield", convention.dates, fit.rate)
    sizes = [max(abs(fit.parameters[name]), _SCALES.get(name, 0)) for name in free]
    scaled = np.array([getattr(by, name) * size for name, size in zip(free, sizes, strict=True)])
    slopes = convention.slopes(fit.model.zero_yield(convention.dates, fit.rate)) @ scaled.T
    _, strengths, axes = np.linalg.svd(slopes, full_matrices=False)
    count = len(fit.maturities)
    noise = 1e-4 * max(_QUOTE_NOISE_BP, fit.rmse_bp * math.sqrt(count / max(1, count - len(free))))
    errors = noise * np.linalg.norm(axes / np.maximum(strengths, 1e-14)[:, None], axis=0)
    return [name for name, error in zip(free, errors, strict=True) if error > 1]


def warnings_for(fit: BaseFit, limits: Limits) -> tuple[str, ...]:
    """Each warning starts with fixed words that say its kind."""
    found = []
    if bound := list(_on_bounds(fit, limits)):
        found.append(f"on a bound: {', '.join(bound)}")
    if limits.free and (poor := _poorly_determined(fit, limits)):
        found.append(f"poorly determined: {', '.join(poor)} (standard error above the value)")
    deviation = long_run_deviation(fit.model)
    if not PLAUSIBLE[0] <= deviation <= PLAUSIBLE[1]:
        found.append(
            "implausible volatility: the short rate's long-run standard deviation is "
            f"{100 * deviation:.3g} percentage points. To price options, fix sigma or bound it"
        )
    return tuple(found)


def count_by_kind(fits: Iterable[BaseFit]) -> Counter[str]:
    """How many of the fits have each kind of warning."""
    return Counter(text.partition(":")[0] for fit in fits for text in fit.warnings)
