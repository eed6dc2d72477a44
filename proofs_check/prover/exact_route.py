"""The exact route: a zero test or a sign test in the general case, and in each special case.

Wherever the working divides by something that may vanish, that is a special case, and is proved
separately. A case in which a side is undefined, or which cannot be solved for, becomes a proviso.
"""

from collections import deque
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from memvasicek.proofs_check.language.statement import COUNTER, Statement
from memvasicek.proofs_check.prover.algebra.field import Layout, Restart
from memvasicek.proofs_check.prover.algebra.fraction import Undecidable, Undefined
from memvasicek.proofs_check.prover.algebra.monotonicity import signs_by_search
from memvasicek.proofs_check.prover.algebra.ordered import Condition
from memvasicek.proofs_check.prover.algebra.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    SIGNS_ALLOWED_BY,
    ZERO,
)
from memvasicek.proofs_check.prover.algebra.translate import Translator
from memvasicek.proofs_check.prover.domains import Domain, Empty, Unsolved, domain_of
from memvasicek.proofs_check.prover.provisos import Proviso, essential

_MOST_RESTARTS = 40
_MOST_CASES = 64
_LONGEST_CLOSED_FORM = 2000  # terms
_LONGEST_CONDITION = 24  # terms


@dataclass
class ExactProof:
    """What the exact route found.

    Attributes:
        cases: The general case and then the special ones, each with how it was shown.
        provisos: Where the proof holds. They are complete only if there is no obstacle.
        obstacle: Why it stopped, in the last of `cases` if there is any. None for a proof.
    """

    cases: list[tuple[Domain, str]] = field(default_factory=list)
    provisos: list[Proviso] = field(default_factory=list)
    obstacle: str | None = None


class ClosedForm(NamedTuple):
    """A tree with its limits, series and integrals worked out, and the conditions for that."""

    expression: sp.Expr
    conditions: list[sp.Rel]


class Workspace:
    """The exact route on one domain. It keeps its translator, and starts again when it must."""

    def __init__(self, domain: Domain, statement: Statement) -> None:
        self._domain, self._definitions = domain, statement.definitions
        self._translator = Translator(domain, self._definitions, Layout())

    def test(self, statement: Statement) -> tuple[str, list[sp.Rel]]:
        """How the statement was shown, and the conditions that this needs."""
        for _ in range(_MOST_RESTARTS):
            try:
                self._translator.field.conditions.clear()
                return self._compare(statement), self._open_conditions()
            except Restart as restart:
                self._translator = Translator(self._domain, self._definitions, restart.layout)
        raise Undecidable("its exponents have too many different denominators")

    def closed_form(self, f: sp.Expr) -> ClosedForm | None:
        """The closed form of a side of the statement that was last tested, if it has one."""
        try:
            self._translator.field.conditions.clear()
            value = self._translator.value(f)
            if len(value.above) > _LONGEST_CLOSED_FORM:
                return None
            return ClosedForm(self._translator.expression(value), self._open_conditions())
        except (Undefined, Undecidable, Restart):
            return None

    def _compare(self, statement: Statement) -> str:
        field = self._translator.field
        left, right = map(self._translator.value, (statement.left, statement.right))
        gap = field.reduced(right - left)
        if statement.relation != "==":
            wanted = POSITIVE if statement.relation == "<" else NONNEGATIVE
            if not (field.signs(gap) <= wanted or signs_by_search(field, gap) <= wanted):
                raise Undecidable("the sign of the difference was not determined")
            return "every factor of the difference has a known sign"
        if gap:
            raise Undecidable(f"the numerator of the difference has {len(gap.above)} terms left")
        size, unknowns = len(left.above), len({*left.indices(), *right.indices()})
        return f"the difference is the zero polynomial (terms: {size}, indeterminates: {unknowns})"

    def _open_conditions(self) -> list[sp.Rel]:
        """The logged conditions that the domain is not shown to meet, each in its simplest form."""
        field = self._translator.field
        found = []
        for logged in list(dict.fromkeys(field.conditions)):
            for value, relation in self._unmet(logged):
                if len(value.above) > _LONGEST_CONDITION:
                    raise Undecidable("it needs the sign of a long expression, which is not known")
                expression = self._translator.expression(value)
                found.append(sp.Rel(expression, 0, relation, evaluate=False))
        return list(dict.fromkeys(found))

    def _unmet(self, condition: Condition) -> list[Condition]:
        """Conditions that are together equivalent to this one, on the domain."""
        field = self._translator.field
        value, relation = condition
        signs = signs_by_search(field, value)
        if signs <= SIGNS_ALLOWED_BY[relation]:
            return []
        if signs.isdisjoint(SIGNS_ALLOWED_BY[relation]):
            raise Undefined("it divides by zero, or takes a logarithm or a root outside its domain")
        if relation == "!=":
            return [Condition(-value if signs == NONPOSITIVE else value, relation)]
        if [power for _, power in value.factors()[1]] == [1]:
            return [condition]  # there is no factor to leave out
        return self._by_factor(condition)

    def _by_factor(self, condition: Condition) -> list[Condition]:
        """An inequality without its factors of known sign, and that some of those are not 0."""
        field = self._translator.field
        constant, factors = condition.value.factors()
        rest, nonzero = field.number(1 if constant > 0 else -1), list[Condition]()
        for factor, power in factors:
            signs = signs_by_search(field, factor)
            if power % 2 == 0:
                signs = frozenset(map(abs, signs))
            must_not_vanish = condition.relation == ">" or power < 0
            if must_not_vanish and signs in (NONNEGATIVE, NONPOSITIVE):
                nonzero.append(Condition(factor, "!="))
                signs -= ZERO
            if signs == NEGATIVE:
                rest = -rest
            elif signs != POSITIVE:
                rest *= factor**power
        return nonzero if rest == field.one else [Condition(rest, condition.relation), *nonzero]


def workspace(domain: Domain, statement: Statement) -> Workspace:
    """The workspace in which a statement was lately tested on this domain, or else a new one."""
    # Statements compare equal whatever their definitions. The cache keeps those alive, so their id
    # is not used again.
    return _workspace(domain, statement, id(statement.definitions))


@lru_cache(maxsize=8)
def _workspace(domain: Domain, statement: Statement, _definitions: int) -> Workspace:
    return Workspace(domain, statement)


class _Case(NamedTuple):
    """The statement's assumptions with more added, and the proviso that would exclude the case."""

    assumptions: tuple[sp.Rel, ...]
    equations: tuple[sp.Rel, ...] = ()
    exclusion: Proviso | None = None


def prove_exactly(statement: Statement, sharing_with: Statement | None = None) -> ExactProof:
    """Put a statement through the exact route alone.

    A statement that shares subtrees with another is quicker if it is named in `sharing_with`.
    """
    proof, seen = ExactProof(), set()
    pending = deque([_Case(statement.assumptions)])
    while pending and proof.obstacle is None:
        case = pending.popleft()
        try:
            domain = domain_of(case.assumptions)
        except Empty:
            if case.exclusion is None:
                proof.obstacle = "the assumptions contradict each other"
            continue
        except Unsolved as reason:
            if case.exclusion is None:
                proof.obstacle = str(reason)
            else:
                proof.provisos.append(case.exclusion)
            continue
        if (key := frozenset(domain.fixed.items())) in seen:
            continue
        seen.add(key)
        try:
            if len(seen) > _MOST_CASES:
                raise Undecidable("it has too many special cases")
            how, conditions = workspace(domain, sharing_with or statement).test(statement)
        except (Undefined, Undecidable) as reason:
            if isinstance(reason, Undefined) and case.exclusion:
                proof.provisos.append(case.exclusion)
                continue
            proof.obstacle = how = str(reason)
            conditions = []
        proof.cases.append((domain, how))
        pending += _special_cases(case, conditions, proof.provisos)
    proof.provisos = essential(proof.provisos, statement.assumptions)
    return proof


def _special_cases(case: _Case, conditions: list[sp.Rel], provisos: list[Proviso]) -> list[_Case]:
    """The cases in which a divisor vanishes. The other conditions are added to `provisos`."""
    divisors, signs = [], []
    for condition in conditions:
        proviso = Proviso(condition, case.equations)
        # The counter is a whole number, and so cannot be solved for.
        if condition.rel_op == "!=" and not condition.has(COUNTER):
            divisors.append(proviso)
            continue
        provisos.append(proviso)
        if proviso.is_polynomial and not condition.has(COUNTER):
            signs.append(condition)
    found = []
    for divisor in divisors:
        vanishes = sp.Eq(divisor.condition.lhs, 0, evaluate=False)
        assumptions = (*case.assumptions, *signs, vanishes)
        found.append(_Case(assumptions, (*case.equations, vanishes), divisor))
    return found
