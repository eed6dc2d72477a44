"""`price`, and the engines that it can use."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import ClassVar

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_count, as_number, check_numbers
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing import formula
from memvasicek.numerics.pricing.contract import Contract, Estimate
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.instruments import Instrument
from memvasicek.numerics.pricing.monte_carlo import estimator
from memvasicek.numerics.pricing.pde import solver

MOST_PATHS = 10**12
MOST_SPEED = 1e6  # the fastest rate times the time to the last payment, for the numerical engines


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


def _check_tolerance(tolerance: float) -> None:
    if not as_number("tolerance", tolerance) > 0:
        raise DomainError("tolerance", f"tolerance must be positive, not {tolerance}")


def _dynamics(model: BaseModel, contract: Contract, state: State) -> Dynamics:
    flows = sum((((each.date, 0.0), *each.flows) for each in contract.options), contract.flows)
    horizon = max((date for date, _ in flows), default=state.t) - state.t
    if (speed := max(model.b, model.q, model.p + model.q, 1.0) * horizon) > MOST_SPEED:
        limit = f"max(b, q, p + q, 1) times the time to the last payment is at most {MOST_SPEED:g}"
        raise ValueError(f"the PDE and Monte Carlo need that {limit}, but it is {speed:g}")
    return Dynamics(*(getattr(model, name) for name in PARAMETERS))


@dataclass(frozen=True)
class Formula:
    """Closed forms, and a one-dimensional integral for coupon-bond options and swaptions."""

    name: ClassVar[str] = "formula"
    tolerance: ClassVar[None] = None

    def _estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        if reason := formula.obstacle(contract):
            raise ValueError(f"{reason}: use the PDE or Monte Carlo")
        return formula.price(model, contract, state)


@dataclass(frozen=True)
class PDE:
    """Finite differences, refined until Richardson's estimate meets a relative tolerance."""

    name: ClassVar[str] = "pde"
    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        _check_tolerance(self.tolerance)

    def _estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        return solver.price(_dynamics(model, contract, state), contract, state, self.tolerance)


@dataclass(frozen=True)
class MonteCarlo:
    """Exact steps on antithetic paths. One seed gives one result, on any executor or none.

    With a `tolerance` it stops early, once the relative standard error meets it. `progress` is
    called after every 262,144 paths.
    """

    name: ClassVar[str] = "monte-carlo"
    paths: int = 1_000_000
    seed: int = 0
    tolerance: float | None = None
    executor: Executor | None = None
    progress: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "paths", as_count("paths", self.paths, 4, MOST_PATHS))
        object.__setattr__(self, "seed", as_count("seed", self.seed, 0, 2**64))
        if self.tolerance is not None:
            _check_tolerance(self.tolerance)

    def _estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        problem = _dynamics(model, contract, state), contract, state, self.paths, self.seed
        return estimator.price(
            *problem, tolerance=self.tolerance, executor=self.executor, advance=self.progress
        )


def price(
    model: BaseModel,
    instrument: Instrument,
    rate: float,
    t: float = 0.0,
    memory: float = 0.0,
    engine: Formula | PDE | MonteCarlo | None = None,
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
    engine = engine or (PDE() if formula.obstacle(contract) else Formula())
    if not isinstance(engine, Formula | PDE | MonteCarlo):
        raise DomainError(
            "engine", f"engine must be Formula(), PDE() or MonteCarlo(), not {engine!r:.60}"
        )
    value, error, warning = estimate = engine._estimate(model, contract, state)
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
    is_bound = contract.is_bermudan and isinstance(engine, MonteCarlo)
    return Price(float(value), float(error), engine.name, warning, is_bound)
