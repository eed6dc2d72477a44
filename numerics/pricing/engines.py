"""The interface that every pricing engine implements, and the three engines."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import ClassVar

from memvasicek.numerics.domain import PARAMETERS, DomainError, as_count, as_number
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing import formula
from memvasicek.numerics.pricing.contract import Contract, Estimate
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.monte_carlo import estimator
from memvasicek.numerics.pricing.pde import solver

MOST_PATHS = 10**12
MOST_STIFFNESS = (
    1e6  # the fastest rate times the time to the last payment, for the numerical engines
)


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
    """The engine of closed forms, with a one-dimensional integral where those stop.

    It takes no arguments, and its error is that of rounding and quadrature. `price` raises a
    ValueError if it is given a Bermudan, or a `Payoff` of the rate and the memory.
    """

    name: ClassVar[str] = "formula"

    def obstacle(self, contract: Contract) -> str:
        if contract.is_bermudan:
            return "a Bermudan swaption has no formula: use the PDE or Monte Carlo"
        if any(option.reads_state for option in contract.options):
            return "a payoff of the rate and the memory has no formula: use the PDE or Monte Carlo"
        return ""

    def estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        return formula.price(model, contract, state)


@dataclass(frozen=True)
class PDE(Engine):
    """The engine that solves the pricing PDE by a spectral method. It prices every instrument.

    Its grids are refined until the price settles. The error comes from the last two changes, and
    is an estimate, not a bound.

    Args:
        tolerance: The error to reach, relative to the price. An error below 1e-12, for a face
            value of 1, meets any tolerance.

    Raises:
        ValueError: The tolerance is not a positive number.
    """

    name: ClassVar[str] = "pde"
    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        _check_tolerance(self.tolerance)

    def estimate(self, model: BaseModel, contract: Contract, state: State) -> Estimate:
        return solver.price(_dynamics(model, contract, state), contract, state, self.tolerance)


@dataclass(frozen=True)
class MonteCarlo(Engine):
    """The engine that simulates exact steps on antithetic paths. It prices every instrument.

    Its error is one standard error, and its price for a Bermudan is a lower bound. One seed gives
    one result, on any executor or none.

    Args:
        paths: The number of paths, from 4 to 1e12; with a tolerance, the most.
        seed: A whole number from 0 to 2**64.
        tolerance: A standard error, relative to the price, at which to stop early.
        executor: A `concurrent.futures.Executor` to share the work.
        progress: A function of no arguments, called after every 262,144 paths.

    Raises:
        ValueError: A count is not whole or is out of range, or the tolerance is not positive.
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
        return estimator.price(
            _dynamics(model, contract, state),
            contract,
            state,
            self.paths,
            self.seed,
            tolerance=self.tolerance,
            executor=self.executor,
            advance=self.progress,
        )


def default_engine(contract: Contract) -> Engine:
    """The formula if the contract has one, and otherwise the PDE."""
    return PDE() if Formula().obstacle(contract) else Formula()


def _check_tolerance(tolerance: float) -> None:
    if not as_number("tolerance", tolerance) > 0:
        raise DomainError("tolerance", f"tolerance must be positive, not {tolerance}")


def _dynamics(model: BaseModel, contract: Contract, state: State) -> Dynamics:
    """The SDE for the numerical engines, if they can follow it up to the contract's last date."""
    dynamics = Dynamics(*(getattr(model, name) for name in PARAMETERS))
    if model.p == 0 and not any(option.reads_state for option in contract.options):
        # The memory then touches nothing, so its speed must change neither the price nor the work.
        dynamics = replace(dynamics, q=1.0)
    stiffness = dynamics.speed * (max(contract.dates, default=state.t) - state.t)
    if stiffness > MOST_STIFFNESS:
        raise ValueError(
            "the PDE and Monte Carlo need that max(b, q, p + q, 1) times the time to the last "
            f"payment is at most {MOST_STIFFNESS:g}, but it is {stiffness:g}"
        )
    return dynamics
