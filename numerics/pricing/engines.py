"""The interface that every pricing engine implements, and the three engines."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import ClassVar

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_count, as_number
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing import formula
from memvasicek.numerics.pricing.contract import Contract, Estimate
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo import estimator
from memvasicek.numerics.pricing.pde import solver

MOST_PATHS = 10**12
MOST_SPEED = 1e6  # the fastest rate times the time to the last payment, for the numerical engines


class Engine(ABC):
    """A method of valuing contracts. A new engine is a subclass with a `name` and `estimate`.

    `price` checks the inputs beforehand, and afterwards holds the estimate to `tolerance`.
    """

    name: ClassVar[str]
    tolerance: float | None = None  # the relative error to reach, if there is one

    def obstacle(self, contract: Contract) -> str:
        """Why this engine cannot value the contract, or "" if it can."""
        return ""

    @abstractmethod
    def estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        """The contract's value in the given state, with its error."""


@dataclass(frozen=True)
class Formula(Engine):
    """Closed forms, and a one-dimensional integral for coupon-bond options and swaptions."""

    name: ClassVar[str] = "formula"

    def obstacle(self, contract: Contract) -> str:
        if contract.is_bermudan:
            return "a Bermudan swaption has no formula: use the PDE or Monte Carlo"
        if any(not option.flows for option in contract.options):
            return "a payoff of the rate and the memory has no formula: use the PDE or Monte Carlo"
        return ""

    def estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        return formula.price(model, contract, state)


@dataclass(frozen=True)
class PDE(Engine):
    """Finite differences, refined until Richardson's estimate meets a relative tolerance."""

    name: ClassVar[str] = "pde"
    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        _check_tolerance(self.tolerance)

    def estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        return solver.price(_dynamics(model, contract, state), contract, state, self.tolerance)


@dataclass(frozen=True)
class MonteCarlo(Engine):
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

    def estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        problem = _dynamics(model, contract, state), contract, state, self.paths, self.seed
        return estimator.price(
            *problem, tolerance=self.tolerance, executor=self.executor, advance=self.progress
        )


def default_engine(contract: Contract) -> Engine:
    """The formula if the contract has one, and otherwise the PDE."""
    return PDE() if Formula().obstacle(contract) else Formula()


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
