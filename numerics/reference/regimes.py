"""The regions of the domain that are hard in different ways, and standard points in each."""

import itertools
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache

from memvasicek.numerics.quantities import CERTIFIABLE, PUBLIC
from memvasicek.numerics.reference.certified import reference


def regime(quantity: str, x: Mapping[str, Fraction]) -> str:
    """The first of the hard regions that a point lies in."""
    return next((name for name, inside in regions(quantity, x).items() if inside), "ordinary")


def regions(quantity: str, x: Mapping[str, Fraction]) -> dict[str, bool]:
    """Whether a point lies in each of the hard regions, which overlap."""
    used = CERTIFIABLE[quantity].parameters
    b, p, q, t = (x[name] for name in ("b", "p", "q", "t"))
    k, span = p + q, x["maturity"] - t if "maturity" in x else t
    has_b, has_memory = "b" in used, "p" in used and p != 0
    small = Fraction(1, 100)
    return {
        "short maturity": "maturity" in x and span < small,
        "all rates small": has_b and has_memory and max(b, k, q) * span < small,
        "small b": has_b and b * span < small,
        "p + q near b": has_b and has_memory and abs(k - b) < small * b,
        "p near -q": has_memory and k < small * q,
        "small q": has_memory and q < small * k,
        "late t": has_memory and q * t > 100,
        "fast rates": max(b * has_b, k * has_memory) > 20,
        "long maturity": "maturity" in x and span > 100,
        "classical (p = 0)": not has_memory,
    }


# Each point is the first with some changes. The numbers are short enough to survive a
# spreadsheet, and the times are exact in binary.
_BASE = "a=0.02 b=0.5 sigma=0.02 p=0.25 q=0.125 maturity=10 expiry=4 rate=0.03 t=0 memory=0"
_LATER = "t=1.5 memory=0.4"
_CHANGES = (
    "",
    f"p=-0.1 rate=-0.005 {_LATER}",
    "a=0.12 b=1.9 sigma=0.35 p=0.034 q=0.12 maturity=1 expiry=0.5 rate=0.025",
    "p=0",
    "p=0 b=0.05 a=0.002 maturity=30",
    *(f"p=0 a=0 b={b}" for b in ("0.0005", "1e-5", "1e-7", "1e-10", "0")),
    *(f"a=0.001 b={b} {_LATER}" for b in ("1e-4", "1e-8", "1e-14", "0")),
    *(f"p=0.375 b={b} {_LATER}" for b in ("0.5", "0.5001", "0.49999999", "0.5000000000001")),
    "p=-0.5 q=1",
    *(f"q={q} {_LATER}" for q in ("1e-4", "1e-8", "1e-13")),
    "sigma=0.002 p=-0.1249",
    *(f"sigma=0.005 p={p} {_LATER}" for p in ("-0.12499999", "-0.1249999999999")),
    f"a=0.001 b=1e-4 p=2e-4 q=1e-4 {_LATER}",
    "a=0.001 b=3e-9 p=-1e-9 q=2e-9",
    "a=2 b=50 sigma=0.5 p=30 q=5",
    f"a=40 b=1000 sigma=5 p=-150 q=200 {_LATER}",
    "maturity=0.00390625 expiry=0.001953125",
    "t=2 memory=-0.7 maturity=2.0001220703125 expiry=2.00006103515625",
    "maturity=200 expiry=50",
    f"p=-0.1 sigma=0.005 maturity=1000 expiry=400 {_LATER}",
    "t=1000 memory=0.4 maturity=1010 expiry=1004",
    "p=-0.5 q=2 t=10000 memory=-1 maturity=10005 expiry=10001",
)


def _settings(text: str) -> dict[str, str]:
    return dict(item.split("=") for item in text.split())


def _taken_by(quantity: str, point: Mapping[str, str]) -> dict[str, str]:
    names = (*PUBLIC["bond_price"].parameters, *CERTIFIABLE[quantity].arguments)
    return {name: point[name] for name in names}


def _value(quantity: str, point: Mapping[str, str]) -> Decimal:
    return Decimal(str(reference(quantity, 20, kind=None, **_taken_by(quantity, point))))


@cache
def _point(changes: str) -> dict[str, str]:
    """The strike is near the forward price."""
    point = _settings(_BASE) | _settings(changes)
    discount = _value("bond_price", point | {"maturity": point["expiry"]})
    return point | {"strike": f"{float(_value('bond_price', point) / discount):.4g}"}


def standard_points(quantities: Collection[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each quantity with its inputs, at points that cover every regime.

    Options with almost no variance are left out: their relative error would measure the rounding
    of the strike, and not the implementation.
    """
    for point, quantity in itertools.product(map(_point, _CHANGES), quantities):
        if quantity not in ("call", "put") or _value("option_variance", point) > Decimal("1e-8"):
            yield quantity, _taken_by(quantity, point)
