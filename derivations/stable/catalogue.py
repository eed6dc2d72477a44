"""The routines that evaluators offer to their callers."""

from memvasicek.derivations.stable.bonds import (
    PAPER_FUNCTIONS,
    bond_price,
    forward_rate,
    memory_decay,
    zero_yield,
)
from memvasicek.derivations.stable.gradients import gradient
from memvasicek.derivations.stable.options import bond_option, option_covariance, option_variance
from memvasicek.derivations.stable.program import Routine

QUANTITIES = (bond_price, zero_yield, forward_rate, option_variance, bond_option)

# For the package's own use: options on coupon bonds, and `memory` from a history of rates.
AUXILIARY = (option_covariance, memory_decay, PAPER_FUNCTIONS[0])


def with_gradients() -> tuple[Routine, ...]:
    """The quantities, and then the gradient of each."""
    return (*QUANTITIES, *map(gradient, QUANTITIES))
