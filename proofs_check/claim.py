"""The record of one claim, and the kinds of evidence that can decide it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.verdicts import Judgement


class Role(StrEnum):
    """Whose claim it is, and what it is for."""

    RESULT = "result"  # a theorem, proposition, lemma or example of the paper
    STEP = "step"  # any other statement of the paper
    THEORY = "theory"  # a general theorem of probability, taken on trust
    OURS = "ours"  # not in the paper


@dataclass(frozen=True)
class Symbolic:
    """Statements for the prover, and the LaTeX that stands for them."""

    latex: str
    statements: Callable[[], list[Statement]]


@dataclass(frozen=True)
class Computed:
    """A verdict from a computation of its own. `mutants` repeat it with planted errors."""

    latex: str
    method: str
    judge: Callable[[], Judgement]
    mutants: tuple[Callable[[], Judgement], ...] = ()


@dataclass(frozen=True)
class Claim:
    """A statement to be judged. It holds no verdict: that is computed from `checks`.

    A statement about processes is given as `printed`, in LaTeX, and `reading` says how it comes
    down to the checks. `correction` is judged only if the claim is refuted.
    """

    id: str
    location: str
    title: str
    checks: tuple[Symbolic | Computed, ...] = ()
    assumptions: str = ""
    rests_on: tuple[str, ...] = ()
    role: Role = Role.STEP
    printed: str = ""
    reading: str = ""
    correction: Claim | None = None
