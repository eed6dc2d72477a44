"""`price`, and its result."""

import math
import warnings
from dataclasses import dataclass

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_number, check_numbers
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing.blas import one_blas_thread
from memvasicek.numerics.pricing.dynamics import State
from memvasicek.numerics.pricing.engines import Engine, default_engine
from memvasicek.numerics.pricing.instruments import Instrument


@dataclass(frozen=True)
class Price:
    """The result of `price`. `float()` gives its value.

    Attributes:
        value: The price at the date of valuation, for a face value or notional of 1.
        error: The estimated absolute error, in the same unit; for Monte Carlo, one standard error.
        engine: "formula", "pde" or "monte-carlo".
        warning: Why the engine missed its tolerance or doubts its error, or "" if it converged.
        lower_bound: Whether this is a Bermudan's value under a policy that may not be the best.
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
    """Value an instrument in one model and one state.

    Args:
        model: A `Model` whose parameters are single numbers.
        instrument: A `Bond`, `BondOption`, `CapFloor`, `Swaption` or `Payoff`.
        rate: The short rate at time t, as a decimal per year.
        t: The date of valuation, in years from the model's time 0.
        memory: The second state variable at time t. It is 0 at time 0.
        engine: `Formula()`, `PDE()` or `MonteCarlo()`. By default the formula if the instrument
            has one, and otherwise the PDE.

    Returns:
        A `Price`, for a face value or notional of 1. If it has not converged, its `warning` says
        why, and is also issued as a RuntimeWarning.

    Raises:
        ValueError: An argument is outside the domain, the instrument has expired or lacks a
            fixing, or the engine cannot price it.
        OverflowError: The price is beyond a double's range.

    >>> from memvasicek import Swaption
    >>> swaption = Swaption(dates=[1, 2, 3], strike=0.03)
    >>> round(price(Model(0.01, 0.3, 0.01, 0.5, 0.2), swaption, rate=0.03).value, 8)
    0.00526886
    """
    if not isinstance(model, BaseModel):
        raise DomainError("model", f"model must be a Model, not {model!r:.60}")
    for name in PARAMETERS:
        as_number(name, getattr(model, name))
    state = State(as_number("rate", rate), as_number("t", t), as_number("memory", memory))
    check_numbers({"t": state.t}, {"t": str(t)})
    if not isinstance(instrument, Instrument):
        raise DomainError(
            "instrument", f"instrument must be one such as Bond(5), not {instrument!r:.60}"
        )
    contract = instrument.contract(state.t)
    engine = engine or default_engine(contract)
    if not isinstance(engine, Engine):
        raise DomainError(
            "engine", f"engine must be an engine, such as PDE() or MonteCarlo(), not {engine!r:.60}"
        )
    if reason := engine.obstacle(contract):
        raise ValueError(reason)
    with one_blas_thread():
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
