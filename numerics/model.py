"""The model's public face: prices, yields and option values in double precision."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from memvasicek.numerics.domain import PARAMETERS, as_real, check_arrays, side_of
from memvasicek.numerics.evaluators.backend import KERNELS
from memvasicek.numerics.quantities import BOUNDS

Real: TypeAlias = Any  # a float, or an array of floats with the broadcast shape of the arguments


class Gradient(NamedTuple):
    """A quantity's partial derivatives in the state (`rate`, `memory`) and in the parameters.

    Each of `a`, `b`, `sigma`, `p` and `q` is moved with the state and the other four held fixed.
    """

    rate: Real
    memory: Real
    a: Real
    b: Real
    sigma: Real
    p: Real
    q: Real


# Users see `memvasicek.Model`. It has this docstring, and adds simulation and loading.
@dataclass(frozen=True, eq=False)
class BaseModel:
    """The Vasicek-type short rate model with memory, dr = (a - b r) dt + sigma dZ.

    The domain is b >= 0, sigma >= 0, q > 0 and p > -q; p = 0 is the classical model. Times are
    absolute, in years. The state at time t is the short `rate` and `memory`, which is
    exp(-(p + q) t) times the paper's u(t) and is 0 at t = 0. Parameters and arguments may be
    arrays, and all broadcast together.

    >>> model = Model(a=0.12, b=1.9, sigma=0.35, p=0.034, q=0.12)
    >>> round(model.bond_price(maturity=1, rate=0.025), 12)
    0.960707516707
    """

    a: Real
    b: Real
    sigma: Real
    p: Real
    q: Real

    if TYPE_CHECKING:  # not a field
        _parameters: ClassVar[tuple[Real, ...]]

    def __post_init__(self) -> None:
        values = {name: as_real(name, getattr(self, name)).copy() for name in PARAMETERS}
        check_arrays(values)
        for name, array in values.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array if array.ndim else float(array))
        object.__setattr__(self, "_parameters", (self.a, self.b, self.sigma, self.p, self.q))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseModel):
            return NotImplemented
        return all(map(np.array_equal, self._parameters, other._parameters))

    def __hash__(self) -> int:
        return hash(tuple(tuple(np.ravel(value).tolist()) for value in self._parameters))

    def __reduce__(self) -> tuple[type["BaseModel"], tuple[Real, ...]]:
        return type(self), self._parameters

    def bond_price(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The price at time t of a zero-coupon bond that pays 1 at `maturity`."""
        return KERNELS["bond_price"].single(
            self._parameters, maturity, rate, t, memory
        ) or self._evaluate(
            KERNELS["bond_price"].arrays, maturity=maturity, rate=rate, t=t, memory=memory
        )

    def zero_yield(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The continuously compounded yield from t to `maturity`. At maturity = t it is `rate`."""
        return KERNELS["zero_yield"].single(
            self._parameters, maturity, rate, t, memory
        ) or self._evaluate(
            KERNELS["zero_yield"].arrays, maturity=maturity, rate=rate, t=t, memory=memory
        )

    def forward_rate(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The instantaneous forward rate at time t for the date `maturity`."""
        return KERNELS["forward_rate"].single(
            self._parameters, maturity, rate, t, memory
        ) or self._evaluate(
            KERNELS["forward_rate"].arrays, maturity=maturity, rate=rate, t=t, memory=memory
        )

    def option_variance(self, expiry: ArrayLike, maturity: ArrayLike, t: ArrayLike = 0.0) -> Real:
        """The variance of log P(expiry, maturity), seen from t: the paper's Sigma^2."""
        return KERNELS["option_variance"].single(
            self._parameters, expiry, maturity, t
        ) or self._evaluate(
            KERNELS["option_variance"].arrays, expiry=expiry, maturity=maturity, t=t
        )

    def bond_option(
        self,
        expiry: ArrayLike,
        maturity: ArrayLike,
        strike: ArrayLike,
        rate: ArrayLike,
        t: ArrayLike = 0.0,
        memory: ArrayLike = 0.0,
        kind: Literal["call", "put"] = "call",
    ) -> Real:
        """The price at time t of a European option on the bond that matures at `maturity`."""
        side, (_, arrays, single) = side_of(kind), KERNELS["bond_option"]
        return single(
            self._parameters, expiry, maturity, strike, rate, t, memory, side
        ) or self._evaluate(
            lambda *values: arrays(*values, side),
            expiry=expiry,
            maturity=maturity,
            strike=strike,
            rate=rate,
            t=t,
            memory=memory,
        )

    def sensitivities(self, quantity: str, *arguments: ArrayLike, **named: Any) -> Gradient:
        """A quantity's derivatives in `rate`, `memory`, a, b, sigma, p and q, as named fields.

        `quantity` names one of the five methods above, and the other arguments are that method's.

        >>> Model(0.1, 2, 0.1, 0, 1).sensitivities("zero_yield", maturity=0, rate=0.03).rate
        1.0
        """
        from memvasicek.numerics.evaluators.generated import numpy_evaluator

        if quantity not in BOUNDS:
            raise ValueError(f"quantity must be one of {', '.join(BOUNDS)}, not {quantity!r:.60}")
        call = inspect.signature(getattr(self, quantity)).bind(*arguments, **named)
        kind = {"kind": call.arguments.pop("kind")} if "kind" in call.arguments else {}
        values = self._as_arrays(call.arguments)
        check_arrays({"t": np.zeros(())} | values)
        found = getattr(numpy_evaluator, f"{quantity}_gradient")(**values, **kind)
        return Gradient(*(x if x.ndim else float(x) for x in found))

    def memory_from_u(self, u: ArrayLike, t: ArrayLike) -> Real:
        """`memory` from the paper's state u(t)."""
        return self._evaluate(partial(_grown, -1), u=u, t=t)

    def u_from_memory(self, memory: ArrayLike, t: ArrayLike) -> Real:
        """The paper's state u(t) from `memory`. It overflows to infinity at late t."""
        return self._evaluate(partial(_grown, 1), memory=memory, t=t)

    def _as_arrays(self, arguments: Mapping[str, ArrayLike]) -> dict[str, Real]:
        given = {**dict(zip(PARAMETERS, self._parameters, strict=True)), **arguments}
        return {name: as_real(name, value) for name, value in given.items()}

    def _evaluate(self, function: Callable[..., tuple[Real, bool]], **arguments: ArrayLike) -> Real:
        """The arguments are checked here only if the function cannot vouch for them."""
        values = self._as_arrays(arguments)
        try:
            result, is_valid = function(*values.values())
        except ValueError:
            check_arrays(values)
            raise
        if result.size == 0 or not is_valid:
            check_arrays(values)
        return result if result.ndim else float(result)


def _grown(direction: int, *values: Real) -> tuple[Real, bool]:
    """x exp(direction (p + q) t), also where only the exponential is out of range."""
    *_, p, q, x, t = np.broadcast_arrays(*values)
    with np.errstate(all="ignore"):
        third = np.exp(np.minimum(direction * (p + q) * t / 3, 700))
        return x * third * third * third, False
