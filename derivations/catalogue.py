"""The routines that evaluators offer to their callers."""

from collections.abc import Sequence

from memvasicek.derivations.gradients import gradient
from memvasicek.derivations.program import Routine
from memvasicek.derivations.stable_bonds import bond_price, forward_rate, zero_yield
from memvasicek.derivations.stable_options import bond_option, option_variance

QUANTITIES = (bond_price, zero_yield, forward_rate, option_variance, bond_option)


def with_gradients(routines: Sequence[Routine] = QUANTITIES) -> tuple[Routine, ...]:
    """The routines, and then the gradient of each."""
    return (*routines, *map(gradient, routines))
