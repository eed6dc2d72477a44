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

# Takes the parameters and the arguments as arrays. Gives a result, and whether all were valid.
_OnArrays: TypeAlias = Callable[..., tuple[Any, bool]]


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
    absolute, in years, and rates are decimals: 0.03 is 3% a year. The state at time t is the short
    `rate` and `memory`, which is exp(-(p + q) t) times the paper's u(t) and is 0 at t = 0.

    Parameters and arguments may be arrays, and all broadcast together. A method returns a float if
    all are single numbers, and otherwise an array. NaN in a rate, time or strike gives NaN there.

    Args:
        a: The drift at a rate of 0, per year squared. The rate reverts to a / b.
        b: The speed of mean reversion, per year.
        sigma: The volatility of the short rate, per year to the power 3/2.
        p: The strength of the memory, per year. A shock fades if p > 0, and builds up if p < 0.
        q: With p, the speed p + q at which the memory fades, per year.

    Raises:
        ValueError: A parameter is not a finite real number, or is outside the domain.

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
        """The price of a zero-coupon bond, P(t, maturity).

        Args:
            maturity: When the bond pays 1, in years; at least t.
            rate: The short rate at time t, as a decimal.
            t: The time of valuation, in years.
            memory: The memory at time t.

        Returns:
            The price at time t. Beyond the range of a double it is 0 or infinite.

        Raises:
            ValueError: An argument is not a real number, is infinite, or is outside the domain.
        """
        kernel = KERNELS["bond_price"]
        value = kernel.single(self._parameters, maturity, rate, t, memory)
        if value is not None:
            return value
        return self._evaluate(kernel.arrays, maturity=maturity, rate=rate, t=t, memory=memory)

    def zero_yield(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The continuously compounded yield of a zero-coupon bond.

        Args:
            maturity: When the bond pays, in years; at least t.
            rate: The short rate at time t, as a decimal.
            t: The time of valuation, in years.
            memory: The memory at time t.

        Returns:
            The yield from t to maturity, as a decimal. At maturity = t it is the rate.

        Raises:
            ValueError: An argument is not a real number, is infinite, or is outside the domain.
        """
        kernel = KERNELS["zero_yield"]
        value = kernel.single(self._parameters, maturity, rate, t, memory)
        if value is not None:
            return value
        return self._evaluate(kernel.arrays, maturity=maturity, rate=rate, t=t, memory=memory)

    def forward_rate(
        self, maturity: ArrayLike, rate: ArrayLike, t: ArrayLike = 0.0, memory: ArrayLike = 0.0
    ) -> Real:
        """The instantaneous forward rate.

        Args:
            maturity: The date that the forward rate is for, in years; at least t.
            rate: The short rate at time t, as a decimal.
            t: The time of valuation, in years.
            memory: The memory at time t.

        Returns:
            The forward rate as seen at time t, as a decimal.

        Raises:
            ValueError: An argument is not a real number, is infinite, or is outside the domain.
        """
        kernel = KERNELS["forward_rate"]
        value = kernel.single(self._parameters, maturity, rate, t, memory)
        if value is not None:
            return value
        return self._evaluate(kernel.arrays, maturity=maturity, rate=rate, t=t, memory=memory)

    def option_variance(self, expiry: ArrayLike, maturity: ArrayLike, t: ArrayLike = 0.0) -> Real:
        """The variance of log P(expiry, maturity): the paper's Sigma^2.

        Args:
            expiry: When the option is exercised, in years; at least t.
            maturity: When the bond pays, in years; at least the expiry.
            t: The time of valuation, in years.

        Returns:
            The variance as seen at time t. It is for the whole time to expiry, and not per year.

        Raises:
            ValueError: An argument is not a real number, is infinite, or is outside the domain.
        """
        kernel = KERNELS["option_variance"]
        value = kernel.single(self._parameters, expiry, maturity, t)
        if value is not None:
            return value
        return self._evaluate(kernel.arrays, expiry=expiry, maturity=maturity, t=t)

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
        """The price of a European option on a zero-coupon bond.

        Args:
            expiry: When the option is exercised, in years; at least t.
            maturity: When the bond pays 1, in years; at least the expiry.
            strike: The price at which the bond may be bought or sold; positive.
            rate: The short rate at time t, as a decimal.
            t: The time of valuation, in years.
            memory: The memory at time t.
            kind: "call" or "put".

        Returns:
            The price at time t.

        Raises:
            ValueError: An argument is not of its type, is infinite, or is outside the domain.
        """
        kernel, side = KERNELS["bond_option"], side_of(kind)
        value = kernel.single(self._parameters, expiry, maturity, strike, rate, t, memory, side)
        if value is not None:
            return value
        return self._evaluate(
            _with_side(kernel.arrays, side),
            expiry=expiry,
            maturity=maturity,
            strike=strike,
            rate=rate,
            t=t,
            memory=memory,
        )

    def sensitivities(self, quantity: str, *arguments: ArrayLike, **named: Any) -> Gradient:
        """A quantity's derivatives in the state and in the parameters.

        Args:
            quantity: The name of one of the five methods above.
            *arguments: That method's arguments, by position.
            **named: That method's arguments, by name.

        Returns:
            The named fields `rate`, `memory`, `a`, `b`, `sigma`, `p` and `q`. Each is the change in
            the quantity for a change of 1 in that input, and not of one basis point.

        Raises:
            ValueError: The quantity is unknown, or its method would refuse the arguments.
            TypeError: The arguments are not that method's.

        >>> Model(0.1, 2, 0.1, 0, 1).sensitivities("zero_yield", maturity=0, rate=0.03).rate
        1.0
        """
        if quantity not in BOUNDS:
            raise ValueError(f"quantity must be one of {', '.join(BOUNDS)}, not {quantity!r:.60}")
        call = inspect.signature(getattr(BaseModel, quantity)).bind(self, *arguments, **named)
        call.apply_defaults()
        given = {name: value for name, value in call.arguments.items() if name != "self"}
        gradient = KERNELS[quantity].gradient
        if "kind" in given:
            gradient = _with_side(gradient, side_of(given.pop("kind")))
        return Gradient(*map(_plain, self._checked(gradient, given)))

    def memory_from_u(self, u: ArrayLike, t: ArrayLike) -> Real:
        """Convert the paper's state to `memory`.

        Args:
            u: The paper's u(t).
            t: The time, in years.

        Returns:
            exp(-(p + q) t) u.

        Raises:
            ValueError: An argument is not a real number, is infinite, or t is negative.
        """
        return self._evaluate(partial(_times_exponential, -1), u=u, t=t)

    def u_from_memory(self, memory: ArrayLike, t: ArrayLike) -> Real:
        """Convert `memory` to the paper's state.

        Args:
            memory: The memory at time t.
            t: The time, in years.

        Returns:
            u(t) = exp((p + q) t) memory. It overflows to infinity at late t.

        Raises:
            ValueError: An argument is not a real number, is infinite, or t is negative.
        """
        return self._evaluate(partial(_times_exponential, 1), memory=memory, t=t)

    def _evaluate(self, function: _OnArrays, **arguments: ArrayLike) -> Real:
        return _plain(self._checked(function, arguments))

    def _checked(self, function: _OnArrays, arguments: Mapping[str, ArrayLike]) -> Any:
        """The function's result for the parameters and these arguments.

        Checking takes a pass over each array, so it is done only if the function saw a bad row.
        """
        given = {**dict(zip(PARAMETERS, self._parameters, strict=True)), **arguments}
        values = {name: as_real(name, value) for name, value in given.items()}
        try:
            result, is_valid = function(*values.values())
        except ValueError:  # the shapes do not broadcast, and the check says so better
            check_arrays(values)
            raise
        if not is_valid or any(array.size == 0 for array in values.values()):
            check_arrays(values)
        return result


def _plain(result: Any) -> Real:
    """A float in place of an array with no dimensions."""
    return result if result.ndim else float(result)


def _with_side(function: _OnArrays, side: float) -> _OnArrays:
    return lambda *arrays: function(*arrays, side)


def _times_exponential(direction: int, *arrays: Real) -> tuple[Real, bool]:
    """x exp(direction (p + q) t), in three factors in case only the exponential is out of range."""
    *_, p, q, x, t = np.broadcast_arrays(*arrays)
    with np.errstate(all="ignore"):
        third = np.exp(np.minimum(direction * (p + q) * t / 3, 700))
        return x * third * third * third, False
