"""The findings of `verify` as plain records. The JSON, the Markdown and the page all show these."""

import platform
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from memvasicek.proofs_check.claim import Claim, Origin, Role, Symbolic
from memvasicek.proofs_check.ledger import CLAIMS, PAPER, SECTIONS
from memvasicek.proofs_check.mutation import Fate
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict
from memvasicek.proofs_check.verification import Finding, Verification

FORMAT_VERSION = 1

Record = dict[str, Any]

_LIBRARIES = ("memvasicek", "sympy", "python-flint", "mpmath", "numpy", "scipy")
_SECTION_OF = {claim.id: key for key, (_, claims) in SECTIONS.items() for claim in claims}


def judgement_record(judgement: Judgement) -> Record:
    """One statement's verdict."""
    found = judgement.counterexample
    return {
        "verdict": str(judgement.verdict),
        "provisos": list(judgement.provisos),
        "counterexample": found and found._asdict(),
        "working": list(judgement.working),
    }


def _display(status: str, latex: str, rule: str = "") -> Record:
    return {"status": status, "latex": latex, "rule": rule}


def _displays(claim: Claim) -> list[Record]:
    """Every formula that is shown with a claim, and its status.

    A `judged` display and a `definition` are typeset from the trees that the prover is given.
    A `quotation` of the paper and a `summary` of a computation are typed by hand.
    """
    found = [_display("quotation", claim.quotation)] if claim.quotation else []
    for check in claim.checks:
        if isinstance(check, Symbolic):
            found.append(_display("judged", check.latex, check.rule))
        else:
            found.append(_display("summary", check.latex))
    return found + [_display("definition", latex) for latex in claim.definitions]


def _assumed_beneath(id: str, verification: Verification) -> Record:
    """The ids of all that a claim takes on trust through other claims."""
    claims = [finding.claim for finding in verification.beneath(id)]
    return {
        "arguments": [claim.id for claim in claims if claim.trusted],
        "theorems": [claim.id for claim in claims if claim.role == Role.THEORY],
    }


def _working(judgements: tuple[Judgement, ...]) -> list[str]:
    """The lines of all the judgements, numbered if there are several."""
    return [
        f"[{number}] {line}" if len(judgements) > 1 else line
        for number, judgement in enumerate(judgements, start=1)
        for line in judgement.working
    ]


def _claim_record(finding: Finding, verification: Verification) -> Record:
    claim, judgements = finding.claim, finding.judgements
    found = next((each.counterexample for each in judgements if each.counterexample), None)
    record = {
        "id": claim.id,
        "section": _SECTION_OF.get(claim.id, ""),
        "location": claim.location,
        "title": claim.title,
        "role": str(claim.role),
        "origin": str(claim.role.origin),
        "verdict": str(finding.verdict),
        "algebra": finding.algebra and str(finding.algebra),
        "trusted": claim.trusted,
        "method": finding.method,
        "printed": claim.quotation,
        "checks": [check.latex for check in claim.checks],
        "displays": _displays(claim),
        "reading": claim.reading,
        "assumptions": claim.assumptions,
        "rests_on": list(claim.rests_on),
        "rests_on_assumed": _assumed_beneath(claim.id, verification),
        "working": _working(judgements),
        "table": [row for judgement in judgements for row in judgement.table],
        "counterexample": found and found._asdict(),
        "correction": finding.correction and _claim_record(finding.correction, verification),
        "mutants": finding.mutants.total(),
    }
    if finding.verdict == Verdict.REFUTED:
        record["carries_on"] = claim.carries_on
        record["results_through_it"] = [
            {"id": result.claim.id, "location": result.claim.location, "stands": result.stands}
            for result in verification.results_resting_on(claim.id)
        ]
    return record


def _verdict_counts(findings: Iterable[Finding]) -> dict[str, int]:
    counts = Counter(finding.verdict for finding in findings)
    return {str(verdict): counts[verdict] for verdict in Verdict}


def verification_record(verification: Verification, command: str) -> Record:
    """Everything that was found, as verification.json has it. `command` reproduces it."""
    findings, results = list(verification.findings.values()), verification.results
    refuted = [finding.claim for finding in findings if finding.verdict == Verdict.REFUTED]
    return {
        "format_version": FORMAT_VERSION,
        "paper": PAPER,
        "passed": verification.passed,
        "complete": verification.findings.keys() == CLAIMS.keys(),
        "verdicts": _verdict_counts(findings),
        "verdicts_by_origin": {
            str(origin): _verdict_counts(f for f in findings if f.claim.role.origin == origin)
            for origin in Origin
        },
        "results": {
            "total": len(results),
            "standing": sum(result.stands for result in results),
            "verdicts": _verdict_counts(results),
        },
        "errata": {
            "statements": len(refuted),
            "slips": sum(not claim.carries_on for claim in refuted),
        },
        "mutants": {str(fate): verification.mutants[fate] for fate in Fate},
        "claims": [_claim_record(finding, verification) for finding in findings],
        "command": command,
        "versions": {"Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
    }


def counts_text(counts: dict[str, int]) -> str:
    """Counts by verdict as text, such as "7 proved, 3 numeric", leaving out the zeros."""
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def conclusion(record: Record) -> str:
    """The outcome of a verification record in a few sentences, for the terminal and the report."""
    results, errata, verdicts = record["results"], record["errata"], record["verdicts"]
    standing = f"{results['standing']} of {results['total']} results stand"
    if not record["passed"]:
        failed = counts_text({verdict: verdicts[verdict] for verdict in ("refuted", "undecided")})
        return f"FAILED: {standing}; {failed}." if results["total"] else f"FAILED: {failed}."
    if results["total"]:
        how = counts_text(results["verdicts"])
        sentences = [f"Passed: {standing} ({how}), given what is assumed."]
    else:
        sentences = [
            "Passed: every claim that was judged holds, is assumed, or has a sound correction.",
            "None of them is one of the paper's results.",
        ]
    if errata["statements"]:
        steps, slips = _counted(errata["statements"], "step"), _counted(errata["slips"], "slip")
        sentences.append(f"False as printed, and corrected: {steps}, from {slips}.")
    return " ".join(sentences)
