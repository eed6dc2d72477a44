"""Hypothesis strategies for the model's domain and its hard regions.

Each draws a dict of floats, under the names that `Model` and `reference` take. Times are in years,
and rates are decimals. They need Hypothesis, which the extra of that name installs.
"""

import math
from collections.abc import Sequence

from memvasicek.numerics.conformance.conditioning import forward_and_spread, in_doubles, is_fair
from memvasicek.numerics.domain import PARAMETERS, DomainError
from memvasicek.numerics.quantities import EPS, PUBLIC, canonical

try:
    from hypothesis import assume
    from hypothesis import strategies as st
except ImportError as error:
    need = "memvasicek.strategies needs Hypothesis: pip install hypothesis"
    raise ModuleNotFoundError(need, name="hypothesis") from error

__all__ = ["REGIONS", "fair_points", "hard_points", "ordinary_points"]

_OF_BOTH_MODELS = ("short maturity", "small b", "fast rates", "long maturity")
_OF_MEMORY = ("all rates small", "p + q near b", "p near -q", "small q", "late t")
REGIONS = (*_OF_BOTH_MODELS, *_OF_MEMORY)  # named as in the reports of `conform`

_Floats = st.SearchStrategy[float]
_Points = st.SearchStrategy[dict[str, float]]


def log_uniform(low: float, high: float) -> _Floats:
    """Positive numbers, evenly over their orders of magnitude."""
    return st.floats(math.log10(low), math.log10(high)).map(lambda exponent: 10.0**exponent)


def signed(sizes: _Floats) -> _Floats:
    """These sizes, with either sign."""
    return st.builds(lambda size, sign: size * sign, sizes, st.sampled_from([1.0, -1.0]))


def or_zero(values: _Floats) -> _Floats:
    """These values, and sometimes 0."""
    return st.one_of(values, values, values, st.just(0.0))


def ordinary_points(
    *, classical: bool = False, times: Sequence[float] = (0.0, 0.5, 40.0)
) -> _Points:
    """Market-like points with strong memory of either sign, and an option near the money.

    Args:
        classical: Whether p is 0 instead.
        times: The values of t to draw from.

    Returns:
        A strategy for dicts of a, b, sigma, p, q, expiry, maturity, strike, rate, t and memory.
    """
    return _ordinary_points(classical, times)


def hard_points(region: str | None = None, *, classical: bool = False) -> _Points:
    """The whole domain, with its boundaries and with speeds from 1e-12 to 1e3.

    Each term of log P has a size of its own, up to 30, so that any of them can dominate. Some
    points are ill-conditioned: to compare results at a fixed tolerance, use `fair_points`.

    Args:
        region: One of `REGIONS`, to stay within it.
        classical: Whether p is 0.

    Returns:
        A strategy for dicts of a, b, sigma, p, q, expiry, maturity, strike, rate, t and memory.

    Raises:
        ValueError: If the region is unknown, or needs memory and `classical` is true.
    """
    choices = _OF_BOTH_MODELS if classical else REGIONS
    if region not in (None, *choices):
        raise DomainError(
            "region", f"region must be one of {', '.join(choices)}, not {region!r:.60}"
        )
    return _hard_points(region, classical)


def fair_points(quantity: str, region: str | None = None, *, classical: bool = False) -> _Points:
    """Hard points at which double precision can give a quantity to a relative error of 1e-10.

    Where the true value is exactly 0, that error is absolute.

    Args:
        quantity: bond_price, zero_yield, forward_rate, option_variance, call or put.
        region: One of `REGIONS`, to stay within it.
        classical: Whether p is 0.

    Returns:
        A strategy for dicts of just the inputs that `reference` takes for that quantity.

    Raises:
        ValueError: If the quantity or the region is none of these.
    """
    name = canonical(quantity)
    if name not in PUBLIC:
        raise DomainError("quantity", f"quantity must be one of {', '.join(PUBLIC)}, not {name}")
    return _fair_points(name, hard_points(region, classical=classical))


@st.composite
def _ordinary_points(draw: st.DrawFn, classical: bool, times: Sequence[float]) -> dict[str, float]:
    q = draw(st.floats(0.1, 1))
    t = float(draw(st.sampled_from(times)))
    strong = st.one_of(st.floats(0.3, 1.5), st.floats(-0.7, -0.4).map(lambda f: f * q))
    x = {
        "a": draw(st.floats(-0.01, 0.05)),
        "b": draw(st.one_of(st.floats(0.05, 1.5), st.just(0.0))),
        "sigma": draw(st.floats(0.005, 0.02)),
        "p": 0.0 if classical else draw(strong),
        "q": q,
        "t": t,
        "rate": draw(st.floats(-0.02, 0.08)),
        "memory": draw(st.floats(-1, 1)) if t else 0.0,
        "expiry": t + draw(st.floats(0.5, 2)),
    }
    x["maturity"] = x["expiry"] + draw(st.floats(1, 3))
    forward, spread = forward_and_spread(x)
    return x | {"strike": forward * math.exp(spread * draw(st.floats(-1, 1)))}


def _speeds(draw: st.DrawFn, region: str | None, classical: bool) -> tuple[float, float, float]:
    """b, p and q. They are drawn by way of k = p + q, the speed of the memory."""
    slow = log_uniform(1e-12, 1e-4)
    speed = st.one_of(log_uniform(1e-12, 1e3), log_uniform(1e-2, 10))
    speed = slow if region == "all rates small" else speed
    q = draw({"small q": slow, "late t": log_uniform(0.02, 1e3)}.get(region or "", speed))
    k_in = {
        "p near -q": log_uniform(1e-15, 0.009).map(lambda f: f * q),
        "small q": log_uniform(0.011, 1e3),
    }
    anywhere = st.one_of(speed, st.just(q), log_uniform(1e-15, 1).map(lambda f: f * q))
    p = 0.0 if classical else draw(k_in.get(region or "", anywhere)) - q
    if region in _OF_MEMORY and p == 0:
        p = q
    assume(p > -q)
    k = p + q

    def near_k(most: float) -> _Floats:
        return or_zero(signed(log_uniform(1e-16, most))).map(lambda f: k * (1 + f))

    b_in = {
        "small b": or_zero(slow),
        "p + q near b": near_k(0.009),
        "fast rates": log_uniform(21, 1e3),
    }
    anywhere = st.one_of(speed, near_k(0.9), st.sampled_from([0.0, q, 2 * k, 1e-300]))
    return draw(b_in.get(region or "", anywhere)), p, q


def _times(
    draw: st.DrawFn, region: str | None, b: float, k: float, q: float
) -> tuple[float, float, float]:
    """t, the expiry and the maturity. A span is free, or beside a switch between our own forms."""
    lo, hi = sorted([b, k])
    edges = [(3, hi), (2, lo), (1, lo), (1, hi - lo), (1, 2 * q), (3, max(hi, q) - min(lo, q))]
    nudge = st.one_of(st.sampled_from([-4 * EPS, 4 * EPS]), st.floats(-0.3, 0.3))
    edge = st.sampled_from([reach / speed for reach, speed in edges if speed > 1e-20])
    free = st.one_of(log_uniform(1e-9, 1e3), st.builds(lambda s, f: s * (1 + f), edge, nudge))
    span_in = {
        "short maturity": log_uniform(1e-9, 0.004),
        "small b": log_uniform(1e-3, 10),
        "all rates small": log_uniform(1e-3, 10),
        "long maturity": log_uniform(101, 1e3),
    }
    span = span_in.get(region or "", free)
    early = or_zero(st.one_of(log_uniform(1e-6, 1e4), span))
    t = draw(log_uniform(101 / q, 1e4) if region == "late t" else early)
    expiry = t + draw(or_zero(span))
    maturity = draw(st.sampled_from([expiry, t])) + draw(span)
    expiry, maturity = sorted([expiry, maturity])
    assume(maturity > t)
    return t, expiry, maturity


@st.composite
def _hard_points(draw: st.DrawFn, region: str | None, classical: bool) -> dict[str, float]:
    b, p, q = _speeds(draw, region, classical)
    t, expiry, maturity = _times(draw, region, b, p + q, q)
    x = {"b": b, "p": p, "q": q, "t": t, "expiry": expiry, "maturity": maturity}
    x |= {"a": 0.0, "sigma": 1.0, "rate": 0.0, "memory": 0.0}
    size, tau = or_zero(log_uniform(1e-8, 30)), maturity - t  # of each term of log P
    x["sigma"] = math.sqrt(draw(size) / (tau * abs(in_doubles("zero_yield", x))))
    x["a"] = draw(signed(size)) * (b + 1 / tau) / tau
    x["rate"] = draw(signed(size)) * (b + 1 / tau)
    x["memory"] = draw(signed(or_zero(log_uniform(1e-3, 3))))
    forward, spread = forward_and_spread(x)
    assume(math.isfinite(forward))
    moneyness = draw(st.one_of(st.floats(-8, 8).map(lambda z: z * spread), st.floats(-50, 50)))
    return x | {"strike": forward * math.exp(moneyness)}


@st.composite
def _fair_points(draw: st.DrawFn, quantity: str, points: _Points) -> dict[str, float]:
    x = draw(points)
    x["memory"] = x["memory"] if x["t"] else 0.0
    strikes = [x["strike"]]
    if PUBLIC[quantity].kind:  # an option that is worth next to nothing is moved into the money
        forward, _ = forward_and_spread(x)
        strikes += [forward, forward / 2 if quantity == "call" else 2 * forward]
    taken = {name: x[name] for name in (*PARAMETERS, *PUBLIC[quantity].arguments)}
    choices = (taken | {"strike": strike} if "strike" in taken else taken for strike in strikes)
    fair = next((point for point in choices if is_fair(quantity, point)), {})
    assume(fair)
    return fair
