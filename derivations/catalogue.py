"""The routines that evaluators offer to their callers."""

from memvasicek.derivations.stable_bonds import bond_price, forward_rate, zero_yield
from memvasicek.derivations.stable_options import bond_option, option_variance

QUANTITIES = (bond_price, zero_yield, forward_rate, option_variance, bond_option)
