"""The registry of quantities: the inputs of each, its closed form, and its error bound.

Certified values, tables, compiled kernels, exports and their self-tests all follow these records.
Instruments and sensitivities have records too, but only for certified values and their tables.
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
    enclosure: Callable[[ExactPoint], Any] | None = None  # an instrument has no closed form
    parameters: tuple[str, ...] = PARAMETERS  # those that it depends on
    bound: Bound | None = None
    kind_of: str = ""  # the routine, if the name is only a value of that routine's `kind`
    kind: str = ""  # that value
    of: str = ""  # for a sensitivity: the quantity that is differentiated
    direction: str = ""  # and the input that it is differentiated in

    @property
    def routine(self) -> str:
        """The name of its routine, which is also that of its exported function and its method."""
        return self.kind_of or self.name

    @property
    def base(self) -> str:
        """The quantity that it is a sensitivity of, or else its own name."""
        return self.of or self.name

    @property
    def is_instrument(self) -> bool:
        """Whether it is the price of an instrument with a schedule, or a sensitivity of one."""
        return self.enclosure is None

    @property
    def needed(self) -> tuple[str, ...]:
        """The inputs that may not be left out."""
        optional = (*OPTIONAL, "start", "frequency", "fixing")
        return tuple(name for name in (*self.parameters, *self.arguments) if name not in optional)

    def derivative(self, direction: str) -> "Quantity":
        """The record of its partial derivative in one of DIRECTIONS."""
        return self._replace(
            name=f"d_{self.name}_d_{direction}",
            bound=None,
            kind_of=self.kind_of and f"d_{self.kind_of}_d_{direction}",
            of=self.name,
            direction=direction,
        )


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
    Quantity(
        "call", _OPTION, lambda at: at.option(1), PARAMETERS, _OPTION_BOUND, "bond_option", "call"
    ),
    Quantity(
        "put", _OPTION, lambda at: at.option(-1), PARAMETERS, _OPTION_BOUND, "bond_option", "put"
    ),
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
TERMS = ("start", "frequency", "coupon", "fixing")  # the inputs that only instruments take
DIRECTIONS = ("rate", "memory", *PARAMETERS)  # of the sensitivities


def _instrument(name: str, *terms: str, kind_of: str = "", kind: str = "") -> Quantity:
    return Quantity(name, (*terms, "rate", "t", "memory"), kind_of=kind_of, kind=kind)


_SCHEDULE = ("start", "maturity", "frequency")
_COUPON_OPTION = ("expiry", *_SCHEDULE, "coupon", "strike")
_SWAPTION = ("expiry", *_SCHEDULE, "strike")

_INSTRUMENT_RECORDS = (
    _instrument("coupon_bond", *_SCHEDULE, "coupon"),
    _instrument("coupon_call", *_COUPON_OPTION, kind_of="coupon_bond_option", kind="call"),
    _instrument("coupon_put", *_COUPON_OPTION, kind_of="coupon_bond_option", kind="put"),
    _instrument("cap", *_SCHEDULE, "strike", "fixing"),
    _instrument("floor", *_SCHEDULE, "strike", "fixing"),
    _instrument("payer_swaption", *_SWAPTION, kind_of="swaption", kind="payer"),
    _instrument("receiver_swaption", *_SWAPTION, kind_of="swaption", kind="receiver"),
)
_SENSITIVITY_RECORDS = [
    record.derivative(direction)
    for record in (*PUBLIC.values(), *_INSTRUMENT_RECORDS)
    for direction in DIRECTIONS
]

INSTRUMENTS = {record.name: record for record in _INSTRUMENT_RECORDS}
SENSITIVITIES = {record.name: record for record in _SENSITIVITY_RECORDS}
CERTIFIABLE = QUANTITIES | INSTRUMENTS | SENSITIVITIES


def _by_kind() -> dict[str, dict[str, str]]:
    names: dict[str, dict[str, str]] = {}
    for record in CERTIFIABLE.values():
        if record.kind:
            names.setdefault(record.routine, {})[record.kind] = record.name
    return names


KINDS = _by_kind()  # for a name such as swaption, the quantity of each kind; the default first

_SPELLINGS = {name.lower(): name for name in (*CERTIFIABLE, *KINDS)}


def _key(quantity: str) -> str:
    return str(quantity).strip().lower().replace("-", "_").replace(" ", "_")


def has_kinds(quantity: str) -> bool:
    """Whether a name, such as bond-option, leaves the kind open."""
    return _key(quantity) in KINDS


def canonical(quantity: str, kind: str | None = None) -> str:
    """The key of CERTIFIABLE for a name in any letter case, with hyphens or underscores."""
    key = _key(quantity)
    if key not in _SPELLINGS:
        raise DomainError("quantity", f"unknown quantity {quantity!r:.60}: {_hint(key)}")
    name = _SPELLINGS[key]
    if name in KINDS:
        default, other = KINDS[name]
        is_default = kind is None or side_of(kind, default, other) > 0
        return KINDS[name][default if is_default else other]
    if kind not in (None, CERTIFIABLE[name].kind or key):
        raise DomainError("kind", f"kind = {kind!r:.60} does not apply to {name}")
    return name


def _hint(unknown: str) -> str:
    import difflib  # here, so that pricing a bond does not wait for it

    if close := difflib.get_close_matches(unknown[:40], _SPELLINGS, n=1):
        return f"did you mean {_SPELLINGS[close[0]]}?"
    names = [name for name in _SPELLINGS.values() if not name.startswith("d_")]
    return f"use {', '.join(names)}, or a sensitivity such as d_call_d_sigma"
