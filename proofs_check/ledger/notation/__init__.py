"""The language in which the ledger transcribes the paper.

A claim is typed once, as text. The report typesets the tree of that text, and the prover judges
the same tree: as it stands, or after a rule has reduced it to relations between functions.
"""

from memvasicek.proofs_check.ledger.notation.claims import claim, corrected
from memvasicek.proofs_check.ledger.notation.relations import (
    Relation,
    by_ito,
    by_martingale,
    by_weights,
    in_case,
)

__all__ = ["Relation", "by_ito", "by_martingale", "by_weights", "claim", "corrected", "in_case"]
