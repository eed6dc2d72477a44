"""A relation in the ledger's language, and the rule that reduces it to statements for the prover."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

import sympy as sp

from memvasicek.proofs_check.claim import Symbolic
from memvasicek.proofs_check.language import typeset
from memvasicek.proofs_check.language.parser import parse_assumptions, parse_relations
from memvasicek.proofs_check.language.statement import Definitions, Statement
from memvasicek.proofs_check.ledger.notation import ito, weights
from memvasicek.proofs_check.ledger.notation.definitions import (
    ABBREVIATIONS,
    DEFINITIONS,
    VOCABULARY,
    written_out,
)


class Rule(Enum):
    """A way to judge a relation: its description for the report, and the theorems that it uses."""

    POINTWISE = "", ()
    ITO = "Differentials are compared by their coefficients of dt and of dW*.", ("theory.ito",)
    WEIGHTS = (
        "Gaussian variables are compared by their means, and by their weights on the Brownian increment at each time w.",
        ("theory.fubini", "theory.isometry"),
    )
    MARTINGALE = (
        "A price is judged by showing that the right side ends at the payment and, once discounted, has no drift.",
        ("theory.ito", "theory.martingale"),
    )

    def __init__(self, description: str, theorems: tuple[str, ...]) -> None:
        self.description, self.theorems = description, theorems


@dataclass(frozen=True)
class Relation:
    """A relation, or a chain of them such as `a == b == c`, as text.

    It is claimed under the assumptions `given`, which the whole claim shares, and `case`.
    """

    text: str
    rule: Rule = Rule.POINTWISE
    case: str = ""
    given: str = ""
    definitions: Definitions = field(default_factory=lambda: DEFINITIONS, compare=False)

    def check(self) -> "Transcribed":
        """The relation as a claim's check. Its display and its statements come from one text."""
        latex = typeset.chain(parse_relations(self.text, VOCABULARY))
        if self.case:
            case = typeset.chain(parse_relations(self.case, VOCABULARY)).replace("\n", " ")
            latex += f"\n\\quad ({case})"
        return Transcribed(latex, self.statements, self.rule.description, relation=self)

    def statements(self) -> list[Statement]:
        """What the prover must prove. Raises ValueError if the rule does not apply."""
        assumptions = parse_assumptions(f"{self.given}, {self.case}", VOCABULARY)
        found = []
        for left, mark, right in parse_relations(self.text, VOCABULARY):
            if mark != "==" and self.rule != Rule.POINTWISE:
                raise ValueError(f"a relation between processes must be an equation: {self.text}")
            sides = (written_out(side, ABBREVIATIONS) for side in (left, right))
            found += [
                Statement(first, second, assumptions + further, self.definitions, mark)
                for first, second, further in self._reduced(*sides)
                if not (mark == "==" and first == second == 0)
            ]
        return found

    def _reduced(
        self, left: sp.Expr, right: sp.Expr
    ) -> Iterator[tuple[sp.Expr, sp.Expr, tuple[sp.Rel, ...]]]:
        match self.rule:
            case Rule.POINTWISE:
                yield ito.in_state_variables(left), ito.in_state_variables(right), ()
            case Rule.ITO:
                yield from ((*sides, ()) for sides in ito.equal_differentials(left, right))
            case Rule.MARTINGALE:
                yield from ((*sides, ()) for sides in ito.martingale_conditions(left, right))
            case Rule.WEIGHTS:
                yield from weights.equal_means_and_weights(left, right, self._times())

    def _times(self) -> list[sp.Expr]:
        """The times in the first assumption that rises from 0, such as 0 <= t <= T."""
        for assumption in self.given.split(","):
            links = parse_relations(assumption, VOCABULARY)
            if links[0][0] == 0 and all(mark in ("<", "<=") for _, mark, _ in links):
                return [sp.S.Zero, *(later for _, _, later in links)]
        raise ValueError(f"no assumption puts the times of {self.text} in order")


@dataclass(frozen=True, kw_only=True)
class Transcribed(Symbolic):
    """A check that keeps the relation from which it was made."""

    relation: Relation


def in_case(text: str, case: str) -> Relation:
    """A relation between functions that is claimed only under one more assumption."""
    return Relation(text, case=case)


def by_ito(text: str) -> Relation:
    """An equation between differentials, such as `d(r(t)) == (a - b*r(t))*dt + sigma*d(Z(t))`."""
    return Relation(text, Rule.ITO)


def by_weights(text: str) -> Relation:
    """An equation between Gaussian variables, such as `Z(t) == int_dW(k_Z(t,s), s, 0, t)`."""
    return Relation(text, Rule.WEIGHTS)


def by_martingale(text: str) -> Relation:
    """An equation with a price on the left, such as `price(1, T) == P(t,T)`."""
    return Relation(text, Rule.MARTINGALE)
