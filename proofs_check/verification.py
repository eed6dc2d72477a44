"""Judging the ledger: each claim by its own checks, and then by the claims that it rests on."""

from __future__ import annotations

import difflib
import random
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

from memvasicek.numerics.parallel import in_order
from memvasicek.proofs_check import mutation
from memvasicek.proofs_check.claim import Claim, Computed, Role, Symbolic
from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.ledger import CLAIMS, SECTIONS
from memvasicek.proofs_check.mutation import Fate
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict, judge

_WORST_FIRST = (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.NUMERIC, Verdict.PROVED)
_ZERO_TEST = "Exact zero or sign test, confirmed in ball arithmetic"


@dataclass(frozen=True)
class Finding:
    """A claim with its verdict.

    `algebra` is the verdict on its checks alone, or None if it has none. `judgements` has one entry
    for each statement or computation, and `mutants` counts the errors that were planted in them.
    """

    claim: Claim
    verdict: Verdict
    algebra: Verdict | None = None
    judgements: tuple[Judgement, ...] = ()
    correction: Finding | None = None
    mutants: Counter[Fate] = field(default_factory=Counter)

    @property
    def holds(self) -> bool:
        """Whether other claims may rest on this one, or on its correction."""
        if self.verdict == Verdict.REFUTED:
            return self.correction is not None and self.correction.holds
        return self.verdict != Verdict.UNDECIDED

    @property
    def stands(self) -> bool:
        """Whether the claim holds as it is stated, with no correction."""
        return self.holds and self.verdict != Verdict.REFUTED

    @property
    def method(self) -> str:
        """How the verdict was reached."""
        if self.claim.role == Role.THEORY:
            return "Taken on trust"
        methods = dict.fromkeys(
            check.method if isinstance(check, Computed) else _ZERO_TEST
            for check in self.claim.checks
        )
        if self.algebra == Verdict.REFUTED and _ZERO_TEST in methods:
            return "Counterexample certified in ball arithmetic"
        checked = "; ".join(methods)
        return f"Taken on trust. For its algebra: {checked}" if self.claim.trusted else checked


def _without_provisos(judgement: Judgement) -> Judgement:
    """A claim states its assumptions, so a proof that needs more does not count."""
    if not judgement.provisos:
        return judgement
    needs = f"the proof also needs {', '.join(judgement.provisos)}"
    return Judgement(Verdict.UNDECIDED, (*judgement.working, needs))


def _plant_errors(
    claim: Claim, statements: Sequence[Statement], computed: Sequence[Computed]
) -> Counter[Fate]:
    """Plant one error of each kind in the statements, and each computation's own errors."""
    fates: Counter[Fate] = Counter()
    rng = random.Random(claim.id)
    for kind in mutation.KINDS:
        for original, mutant in mutation.mutants(statements, kind, 1, rng):
            fates[mutation.fate(original, mutant)] += 1
    for check in computed:
        for judge_mutant in check.mutants:
            is_proved = judge_mutant().verdict == Verdict.PROVED
            fates[Fate.ESCAPED if is_proved else Fate.REJECTED] += 1
    return fates


def _verdict(claim: Claim, algebra: Verdict) -> Verdict:
    if not claim.trusted:
        return algebra
    # False algebra breaks a trusted argument, but does not show that its conclusion is false.
    passes = algebra in (Verdict.PROVED, Verdict.NUMERIC)
    return Verdict.ASSUMED if passes else Verdict.UNDECIDED


def judge_claim(claim: Claim) -> Finding:
    """The verdict of a claim's own checks. Errors are planted in those that are proved.

    A claim with no checks is undecided, unless it is a general theorem.
    """
    symbolic = [check for check in claim.checks if isinstance(check, Symbolic)]
    computed = [check for check in claim.checks if isinstance(check, Computed)]
    statements = [statement for check in symbolic for statement in check.statements()]
    judgements = [_without_provisos(judge(statement)) for statement in statements]
    judgements += [check.judge() for check in computed]
    if not judgements:
        return Finding(claim, Verdict.ASSUMED if claim.role == Role.THEORY else Verdict.UNDECIDED)
    algebra = min((judgement.verdict for judgement in judgements), key=_WORST_FIRST.index)

    fates = _plant_errors(claim, statements, computed) if algebra == Verdict.PROVED else Counter()
    if fates[Fate.ESCAPED]:
        algebra = Verdict.UNDECIDED
        note = "the prover also proved a false mutant of this claim"
        judgements.append(Judgement(algebra, (note,)))

    verdict, correction = _verdict(claim, algebra), None
    if verdict == Verdict.REFUTED and claim.correction:
        correction = judge_claim(claim.correction)
        fates = correction.mutants
    return Finding(claim, verdict, algebra, tuple(judgements), correction, fates)


def foundations(ids: Iterable[str]) -> set[str]:
    """These ids, and those of all the claims that they rest on, directly or not."""
    found, pending = set(), list(ids)
    while pending:
        id = pending.pop()
        if id not in found:
            found.add(id)
            pending += CLAIMS[id].rests_on
    return found


def _require_known(kind: str, keys: Iterable[str], known: Mapping[str, object]) -> None:
    for key in keys:
        if key not in known:
            close = difflib.get_close_matches(key[:60], list(known), n=3, cutoff=0.5)
            hint = f"did you mean {' or '.join(close)}?" if close else "--list shows them all"
            raise ValueError(f"there is no {kind} {key!r:.60}: {hint}")


def select(ids: Sequence[str], sections: Sequence[str]) -> list[str]:
    """The ids of these claims and sections, in the ledger's order; all if both are empty.

    Raises ValueError for an unknown claim or section.
    """
    _require_known("claim", ids, CLAIMS)
    _require_known("section", sections, SECTIONS)
    wanted = {*ids, *(claim.id for key in sections for claim in SECTIONS[key][1])}
    return [id for id in CLAIMS if id in wanted or not wanted]


@dataclass(frozen=True)
class Verification:
    """The findings on some claims, and on all that those rest on, by id in the ledger's order."""

    findings: Mapping[str, Finding]

    @property
    def results(self) -> list[Finding]:
        """The findings on the paper's results."""
        return [each for each in self.findings.values() if each.claim.role == Role.RESULT]

    @property
    def passed(self) -> bool:
        """Whether every result stands, and every other claim or its correction does."""
        all_hold = all(finding.holds for finding in self.findings.values())
        return all_hold and all(result.stands for result in self.results)

    @property
    def mutants(self) -> Counter[Fate]:
        """The fates of all the planted errors."""
        return sum((finding.mutants for finding in self.findings.values()), Counter())

    def beneath(self, id: str) -> list[Finding]:
        """The findings on all that a claim rests on, directly or not."""
        needed = foundations(self.findings[id].claim.rests_on)
        return [finding for other, finding in self.findings.items() if other in needed]

    def results_resting_on(self, id: str) -> list[Finding]:
        """The paper's results whose argument passes through a claim."""
        return [each for each in self.results if id in foundations(each.claim.rests_on)]


def _with_claim(finding: Finding, claim: Claim) -> Finding:
    """The same finding, attached to another claim and to that claim's correction."""
    if finding.correction and claim.correction:
        finding = replace(finding, correction=_with_claim(finding.correction, claim.correction))
    return replace(finding, claim=claim)


def _judge_by_id(id: str) -> Finding:
    """The task of a worker process. Checks cannot be pickled, so it returns a blank claim."""
    blank = Claim(id, "", "")
    return _with_claim(judge_claim(CLAIMS[id]), replace(blank, correction=blank))


def _unfounded(finding: Finding, failed: list[str]) -> Finding:
    """The finding on a claim that rests on failed ones. A counterexample needs no foundation."""
    if finding.verdict == Verdict.REFUTED:
        correction = finding.correction and _unfounded(finding.correction, failed)
        return replace(finding, correction=correction)
    note = Judgement(Verdict.UNDECIDED, (f"it rests on {', '.join(failed)}, which did not pass",))
    return replace(finding, verdict=Verdict.UNDECIDED, judgements=(*finding.judgements, note))


def verify(
    asked: Sequence[str],
    advance: Callable[[], None] = lambda: None,
    executor: Executor | None = None,
) -> Verification:
    """Judge the claims with these ids, and all that they rest on.

    One that rests on a claim that does not hold is undecided. `advance` is called after each
    claim, and `executor` spreads the claims over processes.
    """
    needed = foundations(asked)
    graph = {id: claim.rests_on for id, claim in CLAIMS.items() if id in needed}
    findings: dict[str, Finding] = {}
    for id, finding in zip(graph, in_order(_judge_by_id, graph, executor), strict=True):
        findings[id] = _with_claim(finding, CLAIMS[id])
        advance()
    for id in TopologicalSorter(graph).static_order():
        if failed := [other for other in graph[id] if not findings[other].holds]:
            findings[id] = _unfounded(findings[id], failed)
    return Verification(findings)
