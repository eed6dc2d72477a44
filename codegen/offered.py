"""The routines that evaluators offer to their callers, as the registry of quantities lists them."""

from memvasicek.derivations.direct.forms import DIRECT
from memvasicek.derivations.stable.catalogue import ROUTINES
from memvasicek.derivations.stable.gradients import gradient
from memvasicek.numerics.quantities import BOUNDS, QUANTITIES

CERTIFIED = tuple(dict.fromkeys(ROUTINES[record.routine] for record in QUANTITIES.values()))
VALUES = tuple(ROUTINES[name] for name in BOUNDS)
GRADIENTS = tuple(map(gradient, VALUES))
DIRECT_VALUES = {name: DIRECT[name] for name in BOUNDS if name in DIRECT}
