"""The quantities that have reference values, and the inputs that each takes."""

import difflib
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from memvasicek.numerics.domain import PARAMETERS, DomainError, check_numbers, side_of
from memvasicek.numerics.reference.exact import exact


class Inputs(NamedTuple):
    """The parameters that a quantity depends on, and its other arguments in order."""

    parameters: tuple[str, ...]
    arguments: tuple[str, ...]


_ZERO = Fraction(0)
_BOND = Inputs(PARAMETERS, ("maturity", "rate", "t", "memory"))
_OPTION = Inputs(PARAMETERS, ("expiry", "maturity", "strike", "rate", "t", "memory"))
_NOISE = ("b", "sigma", "p", "q")

PUBLIC = {
    "bond_price": _BOND,
    "zero_yield": _BOND,
    "forward_rate": _BOND,
    "option_variance": Inputs(_NOISE, ("expiry", "maturity", "t")),
    "call": _OPTION,
    "put": _OPTION,
}
QUANTITIES = PUBLIC | {
    "l": Inputs(("p", "q"), ("t",)),
    "m": Inputs(("b", "p", "q"), ("t",)),
    "A": Inputs(PARAMETERS, ("maturity", "t")),
    "C": Inputs(("b",), ("maturity", "t")),
    "D": Inputs(_NOISE, ("maturity", "t")),
    "v": Inputs(_NOISE, ("maturity", "t")),
}
INPUTS = (*PARAMETERS, *_OPTION.arguments)
OPTIONAL = ("t", "memory")  # 0 if not given


def canonical(quantity: str, kind: str | None = None) -> str:
    """The key of QUANTITIES for a name in any letter case, with hyphens or underscores."""
    known = {name.lower(): name for name in (*QUANTITIES, "bond_option")}
    key = str(quantity).strip().lower().replace("-", "_").replace(" ", "_")
    if key not in known:
        close = difflib.get_close_matches(key[:40], known, n=1)
        hint = f"did you mean {known[close[0]]}?" if close else f"use {', '.join(known.values())}"
        raise DomainError("quantity", f"unknown quantity {quantity!r:.60}: {hint}")
    if key == "bond_option":
        return "call" if kind is None or side_of(kind) > 0 else "put"
    if kind not in (None, key):
        raise DomainError("kind", f"kind = {kind!r:.60} does not apply to {known[key]}")
    return known[key]


def exact_inputs(quantity: str, given: Mapping[str, object]) -> dict[str, Fraction]:
    """The five parameters and the quantity's arguments, in order, exact and checked."""
    parameters, arguments = QUANTITIES[quantity]
    names = (*PARAMETERS, *arguments)
    for name in given:
        if name not in names:
            raise DomainError(name, f"{quantity} takes no {name}; it takes {', '.join(names)}")
    missing = [name for name in (*parameters, *arguments) if name not in (*given, *OPTIONAL)]
    if missing:
        raise DomainError(missing[0], f"{quantity} needs a value for {', '.join(missing)}")
    values = {name: exact(name, value) for name, value in given.items()}
    # A parameter that was left out has no effect, so any admissible value will do.
    if "q" not in values:
        values["q"] = 1 + abs(values.get("p", _ZERO))
    values = {name: values.get(name, _ZERO) for name in names}
    check_numbers(values, {name: f"{given.get(name, 0)!s:.60}" for name in names})
    return values
