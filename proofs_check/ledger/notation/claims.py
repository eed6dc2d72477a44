"""Building the ledger's claims from text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from memvasicek.proofs_check.claim import Claim
from memvasicek.proofs_check.language.statement import Definitions
from memvasicek.proofs_check.ledger.notation.definitions import (
    DEFINITIONS,
    PARAMETER_DOMAIN,
    definition_latex,
)
from memvasicek.proofs_check.ledger.notation.relations import Relation, Transcribed


def _checks(
    relations: Sequence[str | Relation], given: str, definitions: Definitions
) -> tuple[Transcribed, ...]:
    found = (Relation(each) if isinstance(each, str) else each for each in relations)
    return tuple(replace(each, given=given, definitions=definitions).check() for each in found)


def _with_theorems(ids: Sequence[str], checks: Sequence[Transcribed]) -> tuple[str, ...]:
    """The ids, and those of the general theorems that the checks' rules use."""
    theorems = (id for check in checks for id in check.relation.rule.theorems)
    return tuple(dict.fromkeys([*ids, *theorems]))


def claim(
    id: str,
    location: str,
    title: str,
    *relations: str | Relation,
    given: str = "0 <= t <= T",
    parameters: str = PARAMETER_DOMAIN,
    rests_on: str = "",
    where: str = "",
    definitions: Definitions = DEFINITIONS,
    **details: Any,
) -> Claim:
    """A claim that some relations hold.

    A plain string is a relation between functions. `parameters` and `given` are the assumptions
    on the model and on the other variables. `rests_on` lists the ids of claims, and `where` the
    names whose definitions are to be shown, both separated by spaces. `details` are other fields
    of `Claim`. Raises ParseError if a relation is not in the ledger's language.
    """
    assumptions = ", ".join(filter(None, [parameters, given]))
    checks = _checks(relations, assumptions, definitions)
    return Claim(
        id,
        location,
        title,
        checks,
        assumptions,
        _with_theorems(rests_on.split(), checks),
        definitions=tuple(map(definition_latex, where.split())),
        **details,
    )


def corrected(printed: Claim, title: str, *relations: str | Relation, reading: str = "") -> Claim:
    """The claim `printed`, with other relations to be judged in its place if it is refuted."""
    checks = _checks(relations, printed.assumptions, DEFINITIONS)
    printed = replace(printed, rests_on=_with_theorems(printed.rests_on, checks))
    correction = replace(printed, title=title, checks=checks, reading=reading)
    return replace(printed, correction=correction)
