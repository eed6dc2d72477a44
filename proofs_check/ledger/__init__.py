"""Every claim, one module a section. No module holds a verdict."""

from memvasicek.proofs_check.ledger import (
    beyond,
    evaluators,
    section2,
    section3,
    section4,
    section5,
    section6,
    theory,
)

PAPER = {
    "title": "A Vasicek-type short rate model with memory effect",
    "authors": "Akihiko Inoue, Shingo Moriuchi and Yusuke Nakamura",
    "version": "arXiv:1504.01542, the text dated 1 August 2015; the journal version was not seen",
}

# Each section's key, heading and claims. A numbered section also holds a few claims of ours.
SECTIONS = {
    "2": ("Section 2: the model", section2.CLAIMS),
    "3": ("Section 3: bonds and bond options", section3.CLAIMS),
    "4": ("Section 4: the proof of Theorem 3.1", section4.CLAIMS),
    "5": ("Section 5: the Markov process", section5.CLAIMS),
    "6": ("Section 6: fitting yield curves", section6.CLAIMS),
    "ours": ("Beyond the paper (ours)", beyond.CLAIMS),
    "evaluators": ("The evaluators (ours)", evaluators.CLAIMS),
    "theory": ("General theorems, assumed", theory.CLAIMS),
}

CLAIMS = {claim.id: claim for _, claims in SECTIONS.values() for claim in claims}
