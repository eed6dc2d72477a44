"""`price`, and its result."""

import math
import warnings
from dataclasses import dataclass

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_number, check_numbers
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing.dynamics import State
from memvasicek.numerics.pricing.engines import Engine, default_engine
from memvasicek.numerics.pricing.instruments import Instrument


@dataclass(frozen=True)
class Price:
    """A value and its estimated absolute error; for Monte Carlo, its standard error.

    If `warning` is not empty, it says why the engine missed its tolerance or doubts its estimate.
    `lower_bound` marks the value of a Bermudan under an exercise policy that may not be the best.
    """

    value: float
    error: float
    engine: str
    warning: str = ""
    lower_bound: bool = False

    @property
    def converged(self) -> bool:
        """Whether the error is within the tolerance, and can be trusted."""
        return not self.warning

    def __float__(self) -> float:
        return self.value


def price(
    model: BaseModel,
    instrument: Instrument,
    rate: float,
    t: float = 0.0,
    memory: float = 0.0,
    engine: Engine | None = None,
) -> Price:
    """An instrument's value at time t: by formula if there is one, and otherwise by the PDE.

    An engine that misses its tolerance gives a RuntimeWarning, and the same text in the result.

    >>> from memvasicek import Swaption
    >>> swaption = Swaption(dates=[1, 2, 3], strike=0.03)
    >>> round(price(Model(0.01, 0.3, 0.01, 0.5, 0.2), swaption, rate=0.03).value, 8)
    0.00526886
    """
    for name in PARAMETERS:
        as_number(name, getattr(model, name))
    state = State(as_number("rate", rate), as_number("t", t), as_number("memory", memory))
    check_numbers({"t": state.t}, {"t": str(t)})
    contract = instrument.contract(state.t)
    engine = engine or default_engine(contract)
    if not isinstance(engine, Engine):
        raise DomainError(
            "engine", f"engine must be an engine, such as PDE() or MonteCarlo(), not {engine!r:.60}"
        )
    if reason := engine.obstacle(contract):
        raise ValueError(reason)
    estimate = engine.estimate(model, contract, state)
    value, error, warning = estimate.value, estimate.error, estimate.doubt
    if not math.isfinite(value + error):
        raise OverflowError(
            f"the {engine.name} engine overflowed: the price is beyond a double's range"
        )
    if not warning and engine.tolerance and not estimate.meets(engine.tolerance):
        warning = (
            f"the error {error:.2g} is more than {engine.tolerance:g} of the value {value:.6g}"
        )
    if warning:
        warnings.warn(f"{engine.name}: {warning}", RuntimeWarning, stacklevel=2)
    return Price(float(value), float(error), engine.name, warning, estimate.is_lower_bound)
