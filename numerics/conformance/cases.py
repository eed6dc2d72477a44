"""The cases on which an implementation is graded.

First come the standard points of each regime. Then come two pairwise covers of each input's signs,
zeros, boundaries and magnitudes: one at p = 0, and one with memory. Instruments, sensitivities and
the paper's own functions have their standard points alone.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from memvasicek.numerics.conformance.conditioning import forward_and_spread, is_fair, is_in_domain
from memvasicek.numerics.conformance.cover import pairwise
from memvasicek.numerics.domain import DomainError
from memvasicek.numerics.quantities import PUBLIC, QUANTITIES
from memvasicek.numerics.reference.exact import exact_inputs
from memvasicek.numerics.reference.instruments.standard import extended_points
from memvasicek.numerics.reference.regimes import standard_points

Case = Mapping[str, str]  # the inputs, as decimals that survive a spreadsheet


class Scope(NamedTuple):
    """What an implementation can be told. A case has 0 for a p, t or memory that it cannot."""

    has_p: bool = True
    has_t: bool = True
    has_memory: bool = True
    has_theta: bool = False  # in place of a, which is then b * theta
    lacks: tuple[str, ...] = ()  # of an instrument's terms; a case has their defaults


EVERYTHING = Scope()
CLASSICAL = Scope(has_p=False, has_memory=False, has_theta=True)

# Times are exact in binary, and most are no whole number of years, months or days. `tau` runs from
# t to a bond's maturity, `wait` from t to an option's expiry, and `tenor` from there to maturity.
LEVELS = {
    "a": ("0", "0.02", "-0.004", "0.5"),
    "theta": ("0", "0.04", "-0.01", "1.25"),
    "b": ("0", "1e-10", "3e-7", "0.0002", "0.004", "0.0625", "0.5", "3", "40"),
    "sigma": ("0", "0.002", "0.02", "0.2", "1.5"),
    "p": ("near -q", "-q / 2", "1e-7", "0.25", "8", "b - q", "near b - q"),
    "q": ("1e-9", "0.002", "0.125", "2", "30", "b"),
    "t": ("0", "0.3125", "7.40625", "1000"),
    "tau": ("0", "0.00048828125", "0.40625", "1", "7.28125", "30", "120"),
    "wait": ("0", "0.00390625", "0.40625", "4.28125", "30"),
    "tenor": ("0", "0.03125", "1", "5.40625", "35"),
    "strike": ("at", "in", "out", "far in", "far out"),  # the money
    "rate": ("0", "0.03", "-0.02", "2e-6", "1.25"),
    "memory": ("0", "0.4", "-1.5", "6"),
}
# An option with no variance that is out of the money is worth 0, whatever the other inputs are.
MASKING: dict[tuple[str, str], dict[str, str]] = {
    ("sigma", "0"): {"strike": "in"},
    ("wait", "0"): {"strike": "in"},
    ("tenor", "0"): {"strike": "in"},
    ("tau", "0"): {},
    ("strike", "far in"): {},
}

_DEVIATIONS_OUT = {"at": 0, "in": -1.25, "out": 1.25, "far out": 2.5}
_SPREADSHEET_DIGITS = 15


@cache
def cases(quantity: str, scope: Scope = EVERYTHING) -> tuple[Case, ...]:
    """Every case of a quantity that lies within a scope."""
    narrowed = _within if quantity in PUBLIC else partial(_brought_within, quantity)
    standard = (narrowed(scope, inputs) for _, inputs in first_cases([quantity]))
    return _distinct([*filter(None, standard), *covering_cases(quantity, scope)])


def first_cases(quantities: Collection[str]) -> Iterator[tuple[str, Case]]:
    """Each quantity at its standard points, in the order in which they are published."""
    yield from standard_points([name for name in quantities if name in QUANTITIES])
    yield from extended_points([name for name in quantities if name not in QUANTITIES])


def _distinct(listed: Iterable[Case]) -> tuple[Case, ...]:
    return tuple({frozenset(case.items()): case for case in listed}.values())


def _zeros(scope: Scope, case: Case) -> dict[str, str]:
    can_vary = {"p": scope.has_p, "t": scope.has_t, "memory": scope.has_memory}
    return {name: "0" for name, can in can_vary.items() if name in case and not can}


def _with_theta(case: Case) -> Case | None:
    """The case with theta for a, or None if it has no long-run mean within 100%."""
    a, b = float(case["a"]), float(case["b"])
    others = {name: text for name, text in case.items() if name != "a"}
    return {"theta": f"{a / b if a else 0:.6g}"} | others if abs(a) <= b else None


def _within(scope: Scope, case: Case) -> Case | None:
    """A standard point in the scope's terms, or None if it is outside the scope."""
    if any(Decimal(case[name]) for name in _zeros(scope, case)):
        return None
    return _with_theta(case) if scope.has_theta else case


def _brought_within(quantity: str, scope: Scope, case: Case) -> Case | None:
    """The nearest case in the scope. A quantity with no cover has too few to lose any."""
    moved = {name: text for name, text in case.items() if name not in scope.lacks}
    moved |= _zeros(scope, case)
    try:
        inputs = exact_inputs(quantity, moved)
    except DomainError:  # a period is running, and there is no way to give its fixing
        return None
    moved |= {name: as_text(float(inputs[name])) for name in scope.lacks if name in inputs}
    if scope.has_theta:
        return _with_theta(moved) or _with_theta(moved | {"a": str(0.04 * float(moved["b"]))})
    return moved


@cache
def covering_cases(quantity: str, scope: Scope = EVERYTHING) -> tuple[Case, ...]:
    """The cases of the two covers. A quantity that is not a key of PUBLIC has none."""
    found = (
        case
        for levels in _factors(quantity, scope)
        for case in pairwise(levels, MASKING, partial(_case, quantity))
    )
    return _distinct(found)  # two rows can make one case, as when q = b is also a level of q


def _factors(quantity: str, scope: Scope) -> Iterator[dict[str, tuple[str, ...]]]:
    """The levels of each input for the cover at p = 0, and then for the one with memory."""
    if quantity not in PUBLIC:
        return
    record = PUBLIC[quantity]
    drift = "theta" if scope.has_theta else "a"
    times = ("wait", "tenor") if "expiry" in record.arguments else ("tau",)
    state = (name for name in ("strike", "rate", "memory") if name in record.arguments)
    levels = {name: LEVELS[name] for name in (drift, "b", "sigma", "p", "q", "t", *times, *state)}
    can_vary = {
        drift: "a" in record.parameters,
        "t": scope.has_t,
        "memory": scope.has_t and scope.has_memory,
    }
    levels |= {name: ("0",) for name, can in can_vary.items() if name in levels and not can}
    # At p = 0, q has no effect. A few values of it show whether the implementation agrees.
    yield levels | {"p": ("0",), "q": ("0.125", "b") if scope.has_p else ("0.125",)}
    if scope.has_p:
        yield levels


def _case(quantity: str, row: Mapping[str, str]) -> Case | None:
    """The inputs that a row of levels stands for, if they make a fair case."""
    b, t = Decimal(row["b"]), Decimal(row["t"])
    q = b if row["q"] == "b" else Decimal(row["q"])
    related = {
        "near -q": -q * Decimal("0.999999"),
        "-q / 2": -q / 2,
        "b - q": b - q,
        "near b - q": b * Decimal("1.0000001") - q,
    }
    p = related[row["p"]] if row["p"] in related else Decimal(row["p"])
    x = {
        name: Decimal(row[name])
        for name in ("a", "theta", "sigma", "rate", "memory")
        if name in row
    }
    x |= {"b": b, "p": p, "q": q, "t": t}
    if "tau" in row:
        x["maturity"] = t + Decimal(row["tau"])
    else:
        x["expiry"] = t + Decimal(row["wait"])
        x["maturity"] = x["expiry"] + Decimal(row["tenor"])

    point = {name: float(value) for name, value in x.items()}
    is_as_meant = p != 0 or row["p"] == "0"
    is_short = all(len(v.normalize().as_tuple().digits) <= _SPREADSHEET_DIGITS for v in x.values())
    if not (is_as_meant and is_short and is_in_domain(point)):
        return None
    if "strike" in row:
        point["strike"] = _strike(quantity, point, row["strike"])
    return {name: as_text(v) for name, v in point.items()} if is_fair(quantity, point) else None


def _strike(quantity: str, point: Mapping[str, float], level: str) -> float:
    """The strike at a level of moneyness, to six digits."""
    forward, spread = forward_and_spread(point)
    # With no variance, the strikes on either side of the forward price must still differ from it.
    distance = -0.7 if level == "far in" else _DEVIATIONS_OUT[level] * min(spread or 0.03, 10)
    return float(f"{forward * math.exp(distance if quantity == 'call' else -distance):.6g}")


def as_text(number: float) -> str:
    """The shortest decimal that reads back as this double."""
    return repr(number).removesuffix(".0").replace("e-0", "e-")
