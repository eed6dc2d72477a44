"""The ranges within which a fit may move each parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_number, as_real

NAMES = (*PARAMETERS, "rate")
SPEEDS = (1e-4, 50.0)  # the default range of b, q and p + q

Range = tuple[float, float]

_LARGEST = 1e6
_ANY = (-math.inf, math.inf)
_DEFAULTS = {"a": _ANY, "b": SPEEDS, "sigma": (0.0, math.inf), "p": _ANY, "q": SPEEDS, "rate": _ANY}
# What users may ask for. b = 0 can only be fixed, since the search is in log b.
_WIDEST = {"b": (1e-8, 1e4), "sigma": (0.0, math.inf), "q": (1e-8, 1e4)}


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
        """The parameters that are fitted. Without memory or without noise, some have no effect."""
        idle = ("p", "q") if self.sigma[1] == 0 else ("q",) if self.p == (0, 0) else ()
        return [name for name in NAMES if name not in idle and len(set(getattr(self, name))) == 2]

    def classical(self) -> "Limits":
        """The same with p = 0, which is Vasicek's model whatever q is."""
        return Limits(self.a, self.b, self.sigma, (0.0, 0.0), (1.0, 1.0), self.rate, (1.0, 1.0))


def _range(name: str, ends: tuple[float | None, float | None]) -> Range:
    if len(ends) != 2:
        raise DomainError(name, f"the bounds of {name} must be a pair, not {ends!r:.60}")
    low, high = (
        default if x is None else float(as_real(name, x))
        for x, default in zip(ends, _DEFAULTS[name], strict=True)
    )
    least, most = _WIDEST.get(name, _ANY)
    is_range = least <= low <= high <= most and low < math.inf and high > -math.inf
    if not is_range and (name, low, high) != ("b", 0, 0):
        raise DomainError(
            name, f"{name} from {low:g} to {high:g} is not a range within {least:g} to {most:g}"
        )
    if any(_LARGEST < abs(end) < math.inf for end in (low, high)):
        raise DomainError(name, f"a limit on {name} must be within {_LARGEST:g} of 0")
    return low, high


def limits(
    fix: Mapping[str, float],
    bounds: Mapping[str, tuple[float | None, float | None]],
    paper_domain: bool,
) -> Limits:
    """The limits that a user asks for."""
    for name in (*fix, *bounds):
        if name not in NAMES:
            raise DomainError("fix", f"there is no parameter {name!r:.40}: use {', '.join(NAMES)}")
        if name in fix and name in bounds:
            raise DomainError(name, f"{name} is both fixed and bounded")
    asked = {
        **bounds,
        **{name: (as_number(name, x), as_number(name, x)) for name, x in fix.items()},
    }
    ranges = _DEFAULTS | {name: _range(name, ends) for name, ends in asked.items()}
    for name in ("a", "rate") if paper_domain else ():
        if ranges[name][1] < 0:
            raise DomainError(
                name, f"the paper's domain has {name} >= 0, which contradicts its limits"
            )
        ranges[name] = max(ranges[name][0], 0.0), ranges[name][1]
    low, high = (p + q for p, q in zip(ranges["p"], ranges["q"], strict=True))
    k = (low, high) if low == high > 0 else (max(low, SPEEDS[0]), min(high, SPEEDS[1]))
    if k[0] > k[1]:
        raise DomainError(
            "p", f"the limits on p and q leave no p + q from {SPEEDS[0]:g} to {SPEEDS[1]:g}"
        )
    return Limits(**ranges, k=k)
