"""The routines that are about the model, by name."""

from memvasicek.derivations.stable import bonds, options
from memvasicek.derivations.stable.program import Routine

_DEFINED = [*vars(bonds).values(), *vars(options).values(), *bonds.PAPER_FUNCTIONS]

ROUTINES = {each.name: each for each in _DEFINED if isinstance(each, Routine)}

# For the package's own use: options on coupon bonds, and `memory` from a history of rates.
AUXILIARY = tuple(ROUTINES[name] for name in ("option_covariance", "memory_decay", "l"))
