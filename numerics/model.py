"""The model's public face: prices, yields and option values in double precision."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from memvasicek.numerics.backend import KERNELS
from memvasicek.numerics.domain import PARAMETERS, as_real, check_arrays, side_of

Real: TypeAlias = Any  # a float, or an array of floats with the broadcast shape of the arguments


@dataclass(frozen=True, eq=False)
class Model:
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
        if not isinstance(other, Model):
            return NotImplemented
        return all(map(np.array_equal, self._parameters, other._parameters))

    def __hash__(self) -> int:
        return hash(tuple(tuple(np.ravel(value).tolist()) for value in self._parameters))

    def __reduce__(self) -> tuple[type["Model"], tuple[Real, ...]]:
        return type(self), self._parameters

    def bond_price(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The price at time t of a zero-coupon bond that pays 1 at `maturity`."""
        return KERNELS["bond_price"].single(self._parameters, maturity, rate, t, memory) or self._evaluate(
            KERNELS["bond_price"].arrays, maturity=maturity, rate=rate, t=t, memory=memory
        )

    def zero_yield(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The continuously compounded yield from t to `maturity`. At maturity = t it is `rate`."""
        return KERNELS["zero_yield"].single(self._parameters, maturity, rate, t, memory) or self._evaluate(
            KERNELS["zero_yield"].arrays, maturity=maturity, rate=rate, t=t, memory=memory
        )

    def forward_rate(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The instantaneous forward rate at time t for the date `maturity`."""
        return KERNELS["forward_rate"].single(self._parameters, maturity, rate, t, memory) or self._evaluate(
            KERNELS["forward_rate"].arrays, maturity=maturity, rate=rate, t=t, memory=memory
        )

    def option_variance(self, expiry: ArrayLike, maturity: ArrayLike, t: ArrayLike = 0.0) -> Real:
        """The variance of log P(expiry, maturity), seen from t: the paper's Sigma^2."""
        return KERNELS["option_variance"].single(self._parameters, expiry, maturity, t) or self._evaluate(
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
        return single(self._parameters, expiry, maturity, strike, rate, t, memory, side) or self._evaluate(
            lambda *values: arrays(*values, side),
            expiry=expiry,
            maturity=maturity,
            strike=strike,
            rate=rate,
            t=t,
            memory=memory,
        )

    def memory_from_u(self, u: ArrayLike, t: ArrayLike) -> Real:
        """`memory` from the paper's state u(t)."""
        return self._evaluate(partial(_grown, -1), u=u, t=t)

    def u_from_memory(self, memory: ArrayLike, t: ArrayLike) -> Real:
        """The paper's state u(t) from `memory`. It overflows to infinity at late t."""
        return self._evaluate(partial(_grown, 1), memory=memory, t=t)

    def _evaluate(self, function: Callable[..., tuple[Real, bool]], **arguments: ArrayLike) -> Real:
        """The arguments are checked here only if the function cannot vouch for them."""
        given = dict(zip(PARAMETERS, self._parameters, strict=True)) | arguments
        values = {name: as_real(name, value) for name, value in given.items()}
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
