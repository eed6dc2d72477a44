"""Users' identities and assumptions, in the model's variables and its derived functions."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from memvasicek.proofs_check.language.parser import (
    ELEMENTARY,
    Function,
    ParseError,
    Vocabulary,
    parse_assumptions,
    parse_relations,
)
from memvasicek.proofs_check.language.statement import (
    DERIVED_DEFINITIONS,
    USUAL_ORDER,
    Statement,
    node,
)
from memvasicek.proofs_check.prover.domains import Empty, domain_of, implies, margin
from memvasicek.proofs_check.prover.sample_points import Points, Recipe

_DERIVED_FUNCTIONS = {
    name: Function(
        len(DERIVED_DEFINITIONS[f"{name}_derived"].formals), partial(node, f"{name}_derived")
    )
    for name in ("l", "m", "A", "C", "D", "v")
}
VOCABULARY = Vocabulary(variables=USUAL_ORDER, functions=ELEMENTARY | _DERIVED_FUNCTIONS)

_MAY_BE_ZERO = ("b", "sigma")  # but they are positive unless the user allows it
_ALWAYS = ("q > 0", "p + q > 0", "0 <= s <= t <= S <= T")
_TIMES = ("0", "s", "t", "S", "T")


class Description(NamedTuple):
    """The domain of a user's identities in words, and where the model cuts their assumptions."""

    domain: str
    narrowed: list[str]


def _parsed(texts: Sequence[str]) -> tuple[sp.Rel, ...]:
    return tuple(relation for text in texts for relation in parse_assumptions(text, VOCABULARY))


def _allows_zero(name: str, given: tuple[sp.Rel, ...]) -> bool:
    """Whether the user sets a parameter to 0, or gives it a range with a lower end that has 0."""
    x = sp.Symbol(name)
    if domain_of(given).fixed.get(x) == 0:
        return True
    for relation in given:
        if relation.free_symbols == {x} and relation.rel_op not in ("==", "!="):
            f = sp.Poly(margin(relation), x)
            has_lower_end = f.LC() * (-1) ** f.degree() < 0 if f.degree() > 0 else False
            if has_lower_end and relation.subs(x, 0).doit() == sp.true:
                return True
    return False


def _model_limits(given: tuple[sp.Rel, ...]) -> list[str]:
    signs = [
        f"{name} >= 0" if _allows_zero(name, given) else f"{name} > 0" for name in _MAY_BE_ZERO
    ]
    return [*signs, *_ALWAYS]


def assumptions(texts: Sequence[str]) -> tuple[sp.Rel, ...]:
    """The model's domain, narrowed by the user's assumptions.

    b and sigma are positive unless an assumption allows 0, as b = 0 and b >= 0 do.

    Raises:
        ValueError: If a text is not an assumption, or no point meets them all.
    """
    given = _parsed(texts)
    limits = _model_limits(given)
    found = _parsed(limits) + given
    try:
        if Points(domain_of(found), set()).draw(Recipe()) is not None:
            return found
    except Empty:
        pass
    raise ParseError(f"no point was found that meets the assumptions and {', '.join(limits)}")


def describe(texts: Sequence[str]) -> Description:
    """The domain that `assumptions` gives, for the reader."""
    given = _parsed(texts)
    limits = _model_limits(given)
    own = [" ".join(part.split()) for text in texts for part in text.split(",") if part.strip()]
    news = [text for text in own if not set(_parsed([text])) <= set(_parsed(limits))]

    # A range that the user gives for some variables is cut by the model's limit on the same ones.
    ranges = [each.free_symbols for each in given if each.rel_op not in ("==", "!=")]
    orderings = [f"{early} <= {late}" for i, early in enumerate(_TIMES) for late in _TIMES[i + 1 :]]
    narrowed = []
    for text in (*limits[:-1], *orderings):
        (limit,) = _parsed([text])
        if limit.free_symbols in ranges and not implies(given, limit):
            narrowed.append(text)
    return Description(", ".join([*limits, *dict.fromkeys(news)]), narrowed)


def identity(text: str, domain: tuple[sp.Rel, ...]) -> Statement:
    """The statement that the text makes. It raises `ParseError` if the text makes none."""
    (left, relation, right), *more = parse_relations(text, VOCABULARY)
    if more or relation != "==":
        raise ParseError("an identity has the form LEFT == RIGHT, with one equals sign")
    return Statement(left, right, domain, DERIVED_DEFINITIONS)
