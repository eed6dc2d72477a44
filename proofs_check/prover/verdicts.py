"""Verdicts on statements.

`proved` needs both routes: an exact zero test in every case, and agreement in ball arithmetic at
random points of each. `refuted` needs a point at which the two sides' enclosures contradict the
statement. Anything else is `undecided`.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import lru_cache

import sympy as sp

from memvasicek.proofs_check.language.statement import COUNTER, Statement
from memvasicek.proofs_check.prover.algebra.field import Layout, Restart
from memvasicek.proofs_check.prover.algebra.fraction import Undecidable, Undefined
from memvasicek.proofs_check.prover.algebra.ordered import NONNEGATIVE, POSITIVE
from memvasicek.proofs_check.prover.algebra.translate import Translator
from memvasicek.proofs_check.prover.domains import Domain, Empty, Unsolved, domain_of
from memvasicek.proofs_check.prover.sampling import (
    CONFIRMATIONS,
    Counterexample,
    confirmed,
    counterexample,
)

_MOST_RESTARTS = 40
_MOST_CASES = 64
_LONGEST_CLOSED_FORM = 2000  # terms
_LONGEST_CONDITION = 24  # terms


class Verdict(StrEnum):
    """The outcomes. Only the ledger has `numeric` and `assumed` claims."""

    PROVED = "proved"
    REFUTED = "refuted"
    NUMERIC = "numeric"
    ASSUMED = "assumed"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Judgement:
    """A verdict with its working. A proof holds wherever the `provisos` do."""

    verdict: Verdict
    working: tuple[str, ...] = ()
    provisos: tuple[str, ...] = ()
    counterexample: Counterexample | None = None
    table: tuple[dict[str, str], ...] = ()  # the figures behind a numeric verdict


@dataclass
class ExactProof:
    """What the exact route found. `obstacle` says why it stopped, in the last of `cases`."""

    cases: list[tuple[Domain, str]] = field(default_factory=list)
    provisos: list[str] = field(default_factory=list)
    obstacle: str | None = None


class _Workspace:
    """A translator that is kept between statements, and that starts again when it must."""

    def __init__(self, domain: Domain, statement: Statement) -> None:
        self._domain, self._definitions = domain, statement.definitions
        self._translator = Translator(domain, self._definitions, Layout())

    def test(self, statement: Statement) -> tuple[str, list[tuple[sp.Expr, str]]]:
        """How the statement was shown, and the conditions that this needs."""
        for _ in range(_MOST_RESTARTS):
            try:
                return self._test(statement)
            except Restart as restart:
                self._translator = Translator(self._domain, self._definitions, restart.layout)
        raise Undecidable("its exponents have too many different denominators")

    def closed(self, statement: Statement) -> Statement | None:
        """A statement that was just tested, with its limits, sums and integrals worked out."""
        try:
            values = [self._translator.value(f) for f in (statement.left, statement.right)]
        except (Undefined, Undecidable, Restart):
            return None
        if any(len(value.above) > _LONGEST_CLOSED_FORM for value in values):
            return None
        left, right = (
            self._translator.field.expression(f).subs("count", COUNTER - 1) for f in values
        )
        return replace(statement, left=left, right=right)

    def _test(self, statement: Statement) -> tuple[str, list[tuple[sp.Expr, str]]]:
        field = self._translator.field
        field.conditions.clear()
        left, right = map(self._translator.value, (statement.left, statement.right))
        gap = field.reduced(right - left)
        if statement.relation != "==":
            if not field.signs(gap) <= (POSITIVE if statement.relation == "<" else NONNEGATIVE):
                raise Undecidable("the sign of the difference was not determined")
            how = "every factor of the difference has a known sign"
        elif gap:
            raise Undecidable(f"the numerator of the difference has {len(gap.above)} terms left")
        else:
            size, unknowns = len(left.above), len({*left.indices(), *right.indices()})
            how = (
                f"the difference is the zero polynomial (terms: {size}, indeterminates: {unknowns})"
            )
        conditions = dict.fromkeys(field.conditions)
        if any(len(f.above) > _LONGEST_CONDITION for f, _ in conditions):
            raise Undecidable("it needs the sign of a long expression, which was not determined")
        return how, [(field.expression(f), relation) for f, relation in conditions]


@lru_cache(maxsize=8)
def _workspace(domain: Domain, statement: Statement, _definitions: int) -> _Workspace:
    return _Workspace(domain, statement)


def prove_exactly(statement: Statement, sharing_with: Statement | None = None) -> ExactProof:
    """The exact route. Wherever the working divides by something that may vanish, that is a case.

    A statement that shares subtrees with another is quicker if it is named in `sharing_with`.
    """
    proof, owner = ExactProof(), sharing_with or statement
    pending: list[tuple[tuple[sp.Rel, ...], str]] = [(statement.assumptions, "")]
    seen = set()
    while pending and proof.obstacle is None:
        assumptions, proviso = pending.pop(0)
        try:
            domain = domain_of(assumptions)
            if (key := frozenset(domain.fixed.items())) in seen:
                continue
            seen.add(key)
            if len(seen) > _MOST_CASES:
                raise Undecidable("it has too many special cases")
            how, conditions = _workspace(domain, owner, id(owner.definitions)).test(statement)
        except Empty:
            continue
        except (Unsolved, Undefined, Undecidable) as reason:
            if proviso and not isinstance(reason, Undecidable):
                proof.provisos.append(proviso)
                continue
            proof.obstacle, how, conditions = str(reason), str(reason), []
        proof.cases.append((domain, how))
        for value, relation in conditions:
            text = f"{value} {relation} 0" + (f" when {_case_name(domain)}" if proviso else "")
            if relation == "!=":
                pending.append(((*assumptions, sp.Eq(value, 0, evaluate=False)), text))
            else:
                proof.provisos.append(text)
    return proof


def _case_name(domain: Domain) -> str:
    return ", ".join(f"{name} = {value}" for name, value in domain.fixed.items()) or "general case"


def judge(statement: Statement) -> Judgement:
    """Prove the statement, refute it, or say why neither was possible."""
    proof = prove_exactly(statement)
    working = tuple(f"{_case_name(domain)}: {how}" for domain, how in proof.cases)
    if not proof.cases:
        return Judgement(Verdict.UNDECIDED, ("the assumptions contradict each other",))
    if proof.obstacle is None:
        doubted = next((d for d, _ in proof.cases if not confirmed(statement, d)), None)
        if doubted is None:
            confirmation = f"ball arithmetic agrees at {CONFIRMATIONS} random points of each case"
            return Judgement(Verdict.PROVED, (*working, confirmation), tuple(proof.provisos))
        working += (f"{_case_name(doubted)}: ball arithmetic could not confirm it",)
    else:
        doubted = proof.cases[-1][0]
    found = counterexample(statement, doubted)
    if not found and proof.obstacle:  # ball arithmetic alone cannot enclose a limit
        closed = _workspace(doubted, statement, id(statement.definitions)).closed(statement)
        found = counterexample(closed, doubted) if closed else None
    if found:
        disjoint = "the enclosures of the two sides contradict the statement at the point shown"
        return Judgement(Verdict.REFUTED, (*working, disjoint), counterexample=found)
    return Judgement(Verdict.UNDECIDED, (*working, "no counterexample was found"))
