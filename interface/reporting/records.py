"""The findings of `verify` as plain records. The JSON, the Markdown and the page all show these."""

import platform
from collections import Counter
from importlib.metadata import version
from typing import Any

from memvasicek.proofs_check.claim import Role
from memvasicek.proofs_check.ledger import PAPER, SECTIONS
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


def _claim_record(finding: Finding) -> Record:
    claim, judgements = finding.claim, finding.judgements
    found = next((j.counterexample for j in judgements if j.counterexample), None)
    many = len(judgements) > 1
    return {
        "id": claim.id,
        "section": _SECTION_OF.get(claim.id, ""),
        "location": claim.location,
        "title": claim.title,
        "role": str(claim.role),
        "verdict": str(finding.verdict),
        "method": finding.method,
        "printed": claim.printed,
        "checks": [check.latex for check in claim.checks],
        "reading": claim.reading,
        "assumptions": claim.assumptions,
        "rests_on": list(claim.rests_on),
        "working": [
            f"[{number}] {line}" if many else line
            for number, judgement in enumerate(judgements, start=1)
            for line in judgement.working
        ],
        "table": [row for judgement in judgements for row in judgement.table],
        "counterexample": found and found._asdict(),
        "correction": finding.correction and _claim_record(finding.correction),
        "mutants": finding.mutants.total(),
    }


def verification_record(verification: Verification, command: str) -> Record:
    """Everything that was found."""
    claims = [_claim_record(finding) for finding in verification.findings.values()]
    for record in claims:
        if record["verdict"] == Verdict.REFUTED:
            record["results_through_it"] = [
                {"id": result.claim.id, "location": result.claim.location, "stands": result.holds}
                for result in verification.results_resting_on(record["id"])
            ]
    verdicts = Counter(record["verdict"] for record in claims)
    results = [f for f in verification.findings.values() if f.claim.role == Role.RESULT]
    return {
        "format_version": FORMAT_VERSION,
        "paper": PAPER,
        "passed": verification.passed,
        "verdicts": {str(verdict): verdicts[verdict] for verdict in Verdict},
        "results": {
            "total": len(results),
            "standing": sum(f.holds and not f.correction for f in results),
        },
        "mutants": {str(fate): verification.mutants[fate] for fate in Fate},
        "claims": claims,
        "command": command,
        "versions": {"Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
    }
