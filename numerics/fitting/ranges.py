"""The ranges within which a fit may move each parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_number, as_real

NAMES = (*PARAMETERS, "rate")  # what a fit finds

Range = tuple[float, float]

_UNBOUNDED = (-math.inf, math.inf)
_SPEEDS = (1e-4, 50.0)  # the default range of b and q, and the range of p + q
_DEFAULTS = {
    "a": _UNBOUNDED,
    "b": _SPEEDS,
    "sigma": (0.0, math.inf),
    "p": _UNBOUNDED,
    "q": _SPEEDS,
    "rate": _UNBOUNDED,
}
# What users may ask for. b = 0 can only be fixed, since the search is in log b.
_WIDEST = {"b": (1e-8, 1e4), "sigma": (0.0, math.inf), "q": (1e-8, 1e4)}
_LARGEST_FINITE_END = 1e6


def is_fixed(span: Range) -> bool:
    """Whether a range holds only one value."""
    return span[0] == span[1]


@dataclass(frozen=True)
class Limits:
    """A range for each parameter, and for k = p + q. A fixed one has equal ends."""

    a: Range
    b: Range
    sigma: Range
    p: Range
    q: Range
    rate: Range
    k: Range

    @property
    def free(self) -> list[str]:
        """The parameters that are fitted: those that are not fixed, and affect the yields."""
        names = [name for name in NAMES if not is_fixed(getattr(self, name))]
        if self.sigma == (0, 0):  # no noise, and so no memory of it
            return [name for name in names if name not in ("p", "q")]
        if self.p == (0, 0):  # no memory
            return [name for name in names if name != "q"]
        return names

    def classical(self) -> "Limits":
        """The same with p = 0, which is Vasicek's model whatever q is."""
        return Limits(
            self.a, self.b, self.sigma, p=(0.0, 0.0), q=(1.0, 1.0), rate=self.rate, k=(1.0, 1.0)
        )


def limits(
    fix: Mapping[str, float],
    bounds: Mapping[str, tuple[float | None, float | None]],
    paper_domain: bool,
) -> Limits:
    """The limits for the like-named arguments of `memvasicek.fit`, which are checked here."""
    for name in (*fix, *bounds):
        if name not in NAMES:
            raise DomainError("fix", f"there is no parameter {name!r:.40}: use {', '.join(NAMES)}")
        if name in fix and name in bounds:
            raise DomainError(name, f"{name} is both fixed and bounded")
    asked = dict(bounds)
    for name, value in fix.items():
        number = as_number(name, value)
        asked[name] = number, number
    ranges = _DEFAULTS | {name: _checked_range(name, ends) for name, ends in asked.items()}
    if paper_domain:
        ranges |= {name: _not_negative(name, ranges[name]) for name in ("a", "rate")}
    return Limits(**ranges, k=_range_of_k(ranges["p"], ranges["q"]))


def _checked_range(name: str, ends: tuple[float | None, float | None]) -> Range:
    """A user's bounds, with the default for an end that is None."""
    if len(ends) != 2:
        raise DomainError(name, f"the bounds of {name} must be a pair, not {ends!r:.60}")
    low, high = (
        default if end is None else float(as_real(name, end))
        for end, default in zip(ends, _DEFAULTS[name], strict=True)
    )
    least, most = _WIDEST.get(name, _UNBOUNDED)
    is_range = least <= low <= high <= most and low < math.inf and high > -math.inf
    is_b_fixed_at_zero = name == "b" and low == high == 0
    if not (is_range or is_b_fixed_at_zero):
        raise DomainError(
            name, f"{name} from {low:g} to {high:g} is not a range within {least:g} to {most:g}"
        )
    if any(_LARGEST_FINITE_END < abs(end) < math.inf for end in (low, high)):
        raise DomainError(name, f"a limit on {name} must be within {_LARGEST_FINITE_END:g} of 0")
    return low, high


def _not_negative(name: str, span: Range) -> Range:
    low, high = span
    if high < 0:
        raise DomainError(name, f"the paper's domain has {name} >= 0, which contradicts its limits")
    return max(low, 0.0), high


def _range_of_k(p: Range, q: Range) -> Range:
    """The values of p + q to search. If p and q are both fixed, any positive sum is allowed."""
    low, high = p[0] + q[0], p[1] + q[1]
    if low == high > 0:
        return low, high
    slowest, fastest = _SPEEDS
    low, high = max(low, slowest), min(high, fastest)
    if low > high:
        raise DomainError(
            "p", f"the limits on p and q leave no p + q from {slowest:g} to {fastest:g}"
        )
    return low, high
