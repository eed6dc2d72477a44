"""The registry of quantities: the inputs of each, its closed form, and its error bound.

Certified values, tables, compiled kernels, exports and their self-tests all follow these records.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from memvasicek.numerics.domain import PARAMETERS, DomainError, side_of

EPS = 2.0**-52
GRADIENT_TOLERANCE = 1e-10  # of a gradient's largest component


class ExactPoint(Protocol):
    """Exact inputs, at which the closed forms can be enclosed in Arb balls."""

    @property
    def is_at_maturity(self) -> bool:
        """Whether maturity = t."""

    def ball(self, function: str, *arguments: str) -> Any:
        """A function of derivations/functions.py, at the inputs with these names."""

    def option(self, side: int) -> Any:
        """A call (side 1) or a put (side -1)."""


class Sizes(Protocol):
    """The magnitudes at one point in which the error bounds are stated."""

    @property
    def b(self) -> float:
        """The speed of mean reversion."""

    @property
    def tau(self) -> float:
        """maturity - t."""

    @property
    def scale(self) -> Any:
        """The sum of the absolute values of the four terms of log P."""

    def value(self, quantity: str) -> Any:
        """A quantity's certified value."""

    def terms(self, quantity: str) -> Any:
        """The sum of the absolute values of the four terms of a yield or a forward rate."""


class Bound(NamedTuple):
    """What a double-precision evaluator promises: an absolute error of at most factor * size."""

    factor: float
    size: Callable[[Sizes], Any]
    size_in_words: str

    def __str__(self) -> str:
        in_eps = self.factor / EPS
        factor = f"{in_eps:g} eps" if in_eps.is_integer() else f"{self.factor:g}"
        return f"{factor} {self.size_in_words}"


class Quantity(NamedTuple):
    """A quantity that has certified values. One with a `bound` is evaluated in doubles too."""

    name: str
    arguments: tuple[str, ...]  # those after the five parameters, in order
    enclosure: Callable[[ExactPoint], Any]
    parameters: tuple[str, ...] = PARAMETERS  # those that it depends on
    bound: Bound | None = None
    kind_of: str = ""  # the routine, if the name is only a value of that routine's `kind`

    @property
    def routine(self) -> str:
        """The name of its routine, which is also that of its exported function and its method."""
        return self.kind_of or self.name

    @property
    def kind(self) -> str:
        """The `kind` to pass to the routine, or "" if that takes none."""
        return self.name if self.kind_of else ""


_BOND = ("maturity", "rate", "t", "memory")
_OPTION = ("expiry", "maturity", "strike", "rate", "t", "memory")
_STATE = ("t", "maturity", "rate", "memory")  # in the order that the closed forms take
_NOISE = ("b", "sigma", "p", "q")

_OPTION_BOUND = Bound(
    64 * EPS,
    lambda at: (1 + at.scale) * (at.value("call") + at.value("put") + at.value("bond_price")),
    "(1 + scale) (call + put + bond_price)",
)

_RECORDS = (
    Quantity(
        "bond_price",
        _BOND,
        lambda at: at.ball("logP", *_STATE).exp(),
        bound=Bound(
            16 * EPS, lambda at: (1 + at.scale) * at.value("bond_price"), "(1 + scale) bond_price"
        ),
    ),
    Quantity(
        "zero_yield",
        _BOND,
        lambda at: at.ball("f" if at.is_at_maturity else "Y", *_STATE),
        bound=Bound(16 * EPS, lambda at: at.terms("zero_yield"), "scale / tau"),
    ),
    Quantity(
        "forward_rate",
        _BOND,
        lambda at: at.ball("f", *_STATE),
        bound=Bound(
            16 * EPS,
            lambda at: (1 + at.b * at.tau) * at.terms("forward_rate"),
            "(1 + b tau) times the sum of the absolute values of its four terms",
        ),
    ),
    Quantity(
        "option_variance",
        ("expiry", "maturity", "t"),
        lambda at: at.ball("Sigma2", "t", "expiry", "maturity"),
        parameters=_NOISE,
        bound=Bound(1e-12, lambda at: at.value("option_variance"), "option_variance"),
    ),
    Quantity("call", _OPTION, lambda at: at.option(1), bound=_OPTION_BOUND, kind_of="bond_option"),
    Quantity("put", _OPTION, lambda at: at.option(-1), bound=_OPTION_BOUND, kind_of="bond_option"),
    # The paper's own functions.
    Quantity("l", ("t",), lambda at: at.ball("l", "t"), ("p", "q")),
    Quantity("m", ("t",), lambda at: at.ball("m", "t"), ("b", "p", "q")),
    Quantity("A", ("maturity", "t"), lambda at: at.ball("A", "t", "maturity")),
    Quantity("C", ("maturity", "t"), lambda at: at.ball("C", "t", "maturity"), ("b",)),
    Quantity("D", ("maturity", "t"), lambda at: at.ball("D", "t", "maturity"), _NOISE),
    Quantity("v", ("maturity", "t"), lambda at: at.ball("v", "t", "maturity"), _NOISE),
)

QUANTITIES = {record.name: record for record in _RECORDS}
PUBLIC = {record.name: record for record in _RECORDS if record.bound}  # in `Model` and exports
BOUNDS = {record.routine: record.bound for record in _RECORDS if record.bound}  # by routine

INPUTS = (*PARAMETERS, *_OPTION)
OPTIONAL = ("t", "memory")  # 0 if not given


def canonical(quantity: str, kind: str | None = None) -> str:
    """The key of QUANTITIES for a name in any letter case, with hyphens or underscores."""
    known = {name.lower(): name for name in (*QUANTITIES, *BOUNDS)}
    key = str(quantity).strip().lower().replace("-", "_").replace(" ", "_")
    if key not in known:
        import difflib  # here, so that pricing a bond does not wait for it

        close = difflib.get_close_matches(key[:40], known, n=1)
        hint = f"did you mean {known[close[0]]}?" if close else f"use {', '.join(known.values())}"
        raise DomainError("quantity", f"unknown quantity {quantity!r:.60}: {hint}")
    if key == "bond_option":
        return "call" if kind is None or side_of(kind) > 0 else "put"
    if kind not in (None, key):
        raise DomainError("kind", f"kind = {kind!r:.60} does not apply to {known[key]}")
    return known[key]
