"""The record of one claim, and the kinds of evidence that can decide it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.verdicts import Judgement


class Origin(StrEnum):
    """Who makes a claim."""

    PAPER = "paper"
    OURS = "ours"
    THEORY = "theory"


class Role(StrEnum):
    """Whose claim it is, and what it is for."""

    RESULT = "result"  # a theorem, proposition, lemma, example or conclusion of the paper
    STEP = "step"  # any other statement of the paper
    THEORY = "theory"  # a general theorem, taken on trust
    OURS = "ours"  # not stated in the paper

    @property
    def origin(self) -> Origin:
        """Who makes a claim that has this role."""
        return Origin.PAPER if self in (Role.RESULT, Role.STEP) else Origin(self.value)


@dataclass(frozen=True)
class Symbolic:
    """Statements for the prover.

    `latex` must be typeset from the tree that the statements come from, never typed by hand.
    If they come from it by a rule of stochastic calculus, `rule` describes that.
    """

    latex: str
    statements: Callable[[], list[Statement]]
    rule: str = ""


@dataclass(frozen=True)
class Computed:
    """A verdict from a computation of its own. `mutants` repeat it with planted errors.

    `latex` is a summary typed by hand, and the report marks it as one.
    """

    latex: str
    method: str
    judge: Callable[[], Judgement]
    mutants: tuple[Callable[[], Judgement], ...] = ()


@dataclass(frozen=True)
class Claim:
    """A statement to be judged. It holds no verdict: that is computed from `checks`.

    Attributes:
        id: The claim's name in commands and files. It never changes.
        location: Where the paper has it.
        title: What it says, in a few words.
        checks: The evidence. All of it must pass.
        assumptions: Where it is claimed to hold, in the prover's syntax.
        rests_on: The ids of the claims that its argument uses.
        role: Whose claim it is.
        reading: How the checks relate to the paper's words, if that needs saying.
        definitions: The LaTeX of definitions to show beside the checks.
        trusted: An argument that no check covers. The claim is then `assumed` at best.
        quotation: LaTeX typed by hand, which nothing judges. It needs a `trusted` argument.
        correction: What to judge in the claim's place if it is refuted.
        carries_on: The id of an earlier claim whose error this one only repeats.
    """

    id: str
    location: str
    title: str
    checks: tuple[Symbolic | Computed, ...] = ()
    assumptions: str = ""
    rests_on: tuple[str, ...] = ()
    role: Role = Role.STEP
    reading: str = ""
    definitions: tuple[str, ...] = ()
    trusted: str = ""
    quotation: str = ""
    correction: Claim | None = None
    carries_on: str = ""

    def __post_init__(self) -> None:
        if self.quotation and not self.trusted:
            raise ValueError(f"nothing judges the quotation in {self.id}: say what is trusted")
