"""The error that the double-precision evaluators promise not to exceed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from memvasicek.numerics.caching import cached_property
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import BOUNDS, QUANTITIES
from memvasicek.numerics.reference.certified import reference

_SOURCES = ("a", "rate", "memory")  # each enters through one term, linearly


def certified(quantity: str, x: Mapping[str, float]) -> Any:
    """The value to 25 digits, from those of the inputs that the quantity takes."""
    names = (*PARAMETERS, *QUANTITIES[quantity].arguments)
    return _certified(quantity, **{name: x[name] for name in names})


@lru_cache(maxsize=2**12)  # the bounds of all the quantities at a point use the same few values
def _certified(quantity: str, **inputs: float) -> Any:
    return reference(quantity, 25, kind=None, **inputs).value


@dataclass(frozen=True)
class SizesAt:
    """The `Sizes` in which the registry's bounds are stated, from the values of `evaluate`."""

    inputs: Mapping[str, float]
    evaluate: Callable[[str, Mapping[str, float]], Any] = certified

    @property
    def b(self) -> float:
        return self.inputs["b"]

    @property
    def tau(self) -> float:
        return self.inputs["maturity"] - self.inputs["t"]

    @cached_property
    def scale(self) -> Any:
        return self.terms("zero_yield") * self.tau

    def value(self, quantity: str) -> Any:
        return self.evaluate(quantity, self.inputs)

    def terms(self, quantity: str) -> Any:
        x = self.inputs
        in_variance = dict(x) | dict.fromkeys(_SOURCES, 0.0)
        in_a = in_variance | {"sigma": 0.0, "a": x["a"]}
        in_rate = in_variance | {"sigma": 0.0, "rate": x["rate"]}
        # The memory term is linear in sigma * memory, so it is what is left as sigma tends to 0.
        in_memory = in_variance | {
            "sigma": x["sigma"] * 2.0**-300,
            "memory": x["memory"] * 2.0**300,
        }
        terms = (in_variance, in_a, in_rate, in_memory)
        return sum(abs(self.evaluate(quantity, y)) for y in terms)


def allowed_error(quantity: str, x: Mapping[str, float]) -> Any:
    """The bound on the absolute error at a point, as an mpmath number."""
    bound = BOUNDS[QUANTITIES[quantity].routine]
    return bound.factor * bound.size(SizesAt(x))
