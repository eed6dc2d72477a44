"""Users' identities, in the model's variables and its derived functions."""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from memvasicek.proofs_check.language.parser import (
    ELEMENTARY,
    Function,
    ParseError,
    Vocabulary,
    parse_assumptions,
    parse_relations,
)
from memvasicek.proofs_check.language.statement import DERIVED_DEFINITIONS, Statement, node
from memvasicek.proofs_check.prover.domains import Empty, domain_of

VOCABULARY = Vocabulary(
    variables=("a", "b", "sigma", "p", "q", "s", "t", "S", "T"),
    functions=ELEMENTARY
    | {
        name: Function(
            len(DERIVED_DEFINITIONS[f"{name}_derived"].formals), partial(node, f"{name}_derived")
        )
        for name in ("l", "m", "A", "C", "D", "v")
    },
)

DOMAIN = "q > 0, p + q > 0, 0 <= s <= t <= S <= T"


def assumptions(texts: Sequence[str]) -> tuple[sp.Rel, ...]:
    """The domain, narrowed by the user's assumptions. b and sigma are positive unless set to 0."""
    given = tuple(relation for text in texts for relation in parse_assumptions(text, VOCABULARY))
    fixed = domain_of(given).fixed
    signs = [
        f"{name} >= 0" if fixed.get(sp.Symbol(name)) == 0 else f"{name} > 0"
        for name in ("b", "sigma")
    ]
    found = parse_assumptions(", ".join([*signs, DOMAIN]), VOCABULARY) + given
    try:
        if next(domain_of(found).points(set(), grain=10), None) is not None:
            return found
    except Empty:
        pass
    raise ParseError(
        f"no point was found that meets the assumptions and b >= 0, sigma >= 0, {DOMAIN}"
    )


def identity(text: str, domain: tuple[sp.Rel, ...]) -> Statement:
    """The statement that the text makes."""
    (left, relation, right), *more = parse_relations(text, VOCABULARY)
    if more or relation != "==":
        raise ParseError("an identity has the form LEFT == RIGHT, with one equals sign")
    return Statement(left, right, domain, DERIVED_DEFINITIONS)
