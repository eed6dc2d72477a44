"""The error that the double-precision evaluators promise not to exceed."""

from collections.abc import Mapping
from typing import Any

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.numerics.reference.certified import reference

EPS = 2.0**-52

_SOURCES = ("a", "rate", "memory")  # each enters through one term, linearly


def certified(quantity: str, x: Mapping[str, float]) -> Any:
    """The value to 25 digits, from those of the inputs that the quantity takes."""
    inputs = {name: x[name] for name in (*PARAMETERS, *QUANTITIES[quantity].arguments)}
    return reference(quantity, 25, kind=None, **inputs).value


def _sum_of_terms(quantity: str, x: Mapping[str, float]) -> Any:
    """The sum of the absolute values of the four terms of a yield or a forward rate."""
    quiet = dict(x) | dict.fromkeys(_SOURCES, 0.0)
    variance = certified(quantity, quiet)
    terms = [certified(quantity, quiet | {"sigma": 0.0, name: x[name]}) for name in ("a", "rate")]
    # The memory term is linear in sigma * memory, so it is what is left as sigma tends to 0.
    scaled = {"sigma": x["sigma"] * 2.0**-300, "memory": x["memory"] * 2.0**300}
    return abs(variance) + sum(map(abs, terms)) + abs(certified(quantity, quiet | scaled))


def allowed_error(quantity: str, x: Mapping[str, float]) -> Any:
    """The bound on the absolute error at a point, as an mpmath number."""
    if quantity == "option_variance":
        return 1e-12 * certified(quantity, x)
    tau = x["maturity"] - x["t"]
    if quantity == "forward_rate":
        return 16 * EPS * (1 + x["b"] * tau) * _sum_of_terms(quantity, x)
    per_year = _sum_of_terms("zero_yield", x)
    if quantity == "zero_yield":
        return 16 * EPS * per_year
    if quantity == "bond_price":
        return 16 * EPS * (1 + per_year * tau) * certified(quantity, x)
    prices = sum(certified(name, x) for name in ("call", "put", "bond_price"))
    return 64 * EPS * (1 + per_year * tau) * prices
