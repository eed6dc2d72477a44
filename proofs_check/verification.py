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
from memvasicek.proofs_check.ledger import CLAIMS, SECTIONS
from memvasicek.proofs_check.mutation import Fate
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict, judge

_WORST_FIRST = (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.NUMERIC, Verdict.PROVED)
_ZERO_TEST = "Exact zero or sign test, confirmed in ball arithmetic"


@dataclass(frozen=True)
class Finding:
    """A claim with its verdict. `judgements` has one entry for each statement or computation."""

    claim: Claim
    verdict: Verdict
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
    def method(self) -> str:
        """How the verdict was reached."""
        if self.verdict == Verdict.ASSUMED:
            return "Taken on trust"
        methods = [
            check.method if isinstance(check, Computed) else _ZERO_TEST
            for check in self.claim.checks
        ]
        if self.verdict == Verdict.REFUTED and _ZERO_TEST in methods:
            return "Counterexample certified in ball arithmetic"
        return "; ".join(dict.fromkeys(methods))


def _strictly(judgement: Judgement) -> Judgement:
    """A claim states its assumptions, so a proof that needs more does not count."""
    if not judgement.provisos:
        return judgement
    needs = f"the proof also needs {', '.join(judgement.provisos)}"
    return Judgement(Verdict.UNDECIDED, (*judgement.working, needs))


def judge_claim(claim: Claim) -> Finding:
    """The verdict of a claim's own checks. If it is proved, errors are planted in it too."""
    if not claim.checks:
        return Finding(claim, Verdict.ASSUMED if claim.role == Role.THEORY else Verdict.UNDECIDED)
    statements = [
        s for check in claim.checks if isinstance(check, Symbolic) for s in check.statements()
    ]
    computed = [check for check in claim.checks if isinstance(check, Computed)]
    judgements = [_strictly(judge(s)) for s in statements] + [check.judge() for check in computed]
    verdict = min((judgement.verdict for judgement in judgements), key=_WORST_FIRST.index)

    fates: Counter[Fate] = Counter()
    if verdict == Verdict.PROVED:
        rng = random.Random(claim.id)
        for kind in mutation.KINDS:
            pairs = mutation.mutants(statements, kind, 1, rng)
            fates.update(mutation.fate(*pair) for pair in pairs)
        for mutant in (mutant for check in computed for mutant in check.mutants):
            fates[Fate.ESCAPED if mutant().verdict == Verdict.PROVED else Fate.REJECTED] += 1
    if fates[Fate.ESCAPED]:
        verdict = Verdict.UNDECIDED
        judgements.append(
            Judgement(verdict, ("the prover also proved a false mutant of this claim",))
        )

    correction = None
    if verdict == Verdict.REFUTED and claim.correction:
        correction = judge_claim(claim.correction)
        fates = correction.mutants
    return Finding(claim, verdict, tuple(judgements), correction, fates)


def foundations(ids: Iterable[str]) -> set[str]:
    """The claims, and all that they rest on."""
    found, pending = set(), list(ids)
    while pending:
        if (id := pending.pop()) not in found:
            found.add(id)
            pending += CLAIMS[id].rests_on
    return found


def select(ids: Sequence[str], sections: Sequence[str]) -> list[str]:
    """The ids that were asked for, in the ledger's order; all of them if none was."""
    for name, given, known in (("claim", ids, CLAIMS), ("section", sections, SECTIONS)):
        for key in given:
            if key not in known:
                close = difflib.get_close_matches(key[:60], list(known), n=3, cutoff=0.5)
                hint = f"did you mean {' or '.join(close)}?" if close else "--list shows them all"
                raise ValueError(f"there is no {name} {key!r:.60}: {hint}")
    wanted = {*ids, *(claim.id for key in sections for claim in SECTIONS[key][1])}
    return [id for id in CLAIMS if id in wanted or not wanted]


@dataclass(frozen=True)
class Verification:
    """The findings on some claims, and on all that those rest on."""

    findings: Mapping[str, Finding]

    @property
    def passed(self) -> bool:
        """Whether every result stands, and every refuted step has a correction that does."""
        return all(
            finding.holds and not (finding.claim.role == Role.RESULT and finding.correction)
            for finding in self.findings.values()
        )

    @property
    def mutants(self) -> Counter[Fate]:
        """The fates of all the planted errors."""
        return sum((finding.mutants for finding in self.findings.values()), Counter())

    def results_resting_on(self, id: str) -> list[Finding]:
        """The paper's results whose argument passes through a claim."""
        results = (f for f in self.findings.values() if f.claim.role == Role.RESULT)
        return [f for f in results if id in foundations(f.claim.rests_on)]


def _judge_by_id(id: str) -> Finding:
    """For another process. A claim's checks are closures, which cannot be sent back."""
    return _attached(judge_claim(CLAIMS[id]), Claim(id, "", "", correction=Claim(id, "", "")))


def _attached(finding: Finding, claim: Claim) -> Finding:
    if finding.correction and claim.correction:
        finding = replace(finding, correction=_attached(finding.correction, claim.correction))
    return replace(finding, claim=claim)


def verify(
    asked: Sequence[str],
    advance: Callable[[], None] = lambda: None,
    executor: Executor | None = None,
) -> Verification:
    """Judge some claims. One that rests on a claim that does not hold is undecided."""
    needed = foundations(asked)
    graph = {id: claim.rests_on for id, claim in CLAIMS.items() if id in needed}
    findings: dict[str, Finding] = {}
    for id, finding in zip(graph, in_order(_judge_by_id, graph, executor), strict=True):
        findings[id] = _attached(finding, CLAIMS[id])
        advance()
    for id in TopologicalSorter(graph).static_order():
        if broken := [other for other in graph[id] if not findings[other].holds]:
            findings[id] = _unfounded(findings[id], broken)
    return Verification(findings)


def _unfounded(finding: Finding, broken: list[str]) -> Finding:
    if finding.verdict == Verdict.REFUTED:
        return replace(
            finding, correction=finding.correction and _unfounded(finding.correction, broken)
        )
    note = Judgement(Verdict.UNDECIDED, (f"it rests on {', '.join(broken)}, which did not pass",))
    return replace(finding, verdict=Verdict.UNDECIDED, judgements=(*finding.judgements, note))
