"""Verdicts on statements.

`proved` needs both routes: an exact test in every case, and agreement in ball arithmetic at several
scales and on the boundary of each. `refuted` needs a point at which both sides, as they are
written, are defined and contradict the statement. Anything else is `undecided`.
"""

import itertools
from dataclasses import dataclass
from enum import StrEnum

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.ball_arithmetic.values import NoValue
from memvasicek.proofs_check.prover.ball_evaluator import Evaluator
from memvasicek.proofs_check.prover.comparison import MARGIN_BITS, Sample, contradict
from memvasicek.proofs_check.prover.exact_route import ExactProof, prove_exactly, workspace
from memvasicek.proofs_check.prover.sample_points import holds
from memvasicek.proofs_check.prover.sampling import (
    Confirmation,
    Counterexample,
    Sampler,
    Trial,
)

__all__ = ["Judgement", "Verdict", "judge", "prove_exactly"]

_MOST_CLOSED_FORMS = 4  # contradictions by estimate for which a closed form is sought
_CONTRADICTED = "the enclosures of the two sides contradict the statement at the point shown"
_BY_CLOSED_FORM = (
    "a limit, series or infinite integral is enclosed through its closed form, which was checked "
    "at that point against a direct numerical estimate; the estimate contradicts the statement too"
)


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


def judge(statement: Statement, sampler: Sampler | None = None) -> Judgement:
    """Prove the statement, refute it, or say why neither was possible.

    A `sampler` that has tried this statement before saves working out its samples again.
    """
    proof = prove_exactly(statement)
    if not proof.cases:
        return Judgement(Verdict.UNDECIDED, (str(proof.obstacle),))
    working = [f"{domain.name}: {how}" for domain, how in proof.cases]
    sampler, met = sampler or Sampler(statement), None
    if proof.obstacle is None:
        confirmation = sampler.confirm([domain for domain, _ in proof.cases], proof.provisos)
        if confirmation.doubt is None:
            working += _agreement(confirmation, sampler.comparison.is_rigorous)
            return Judgement(Verdict.PROVED, tuple(working), tuple(map(str, proof.provisos)))
        working.append(confirmation.doubt)
        met = confirmation.contradiction
    return _refute(statement, proof, sampler, met, working)


def _agreement(confirmation: Confirmation, is_rigorous: bool) -> list[str]:
    count, on_boundary = len(confirmation.agreements), sum(confirmation.agreements.values())
    places = f"{count} point{'s' * (count != 1)}"
    if on_boundary:
        places += f", {on_boundary} on the boundary"
    lines = [f"ball arithmetic agrees at {places}, to {MARGIN_BITS} bits below the smallest term"]
    if not is_rigorous:
        lines.append("there, limits, series and infinite integrals were estimated numerically")
    return lines


def _refute(
    statement: Statement,
    proof: ExactProof,
    sampler: Sampler,
    met: Trial | None,
    working: list[str],
) -> Judgement:
    """Seek a counterexample. One that confirmation `met` has long decimals, and so comes last."""
    doubted = met.domain if met else proof.cases[-1][0]
    cases = list(dict.fromkeys([doubted, proof.cases[0][0]]))
    found = itertools.chain(sampler.contradictions(cases), [met] if met else [])
    for contradiction in itertools.islice(found, _MOST_CLOSED_FORMS):
        if sampler.comparison.is_rigorous:
            shown = sampler.shown(contradiction.sample)
            return Judgement(Verdict.REFUTED, (*working, _CONTRADICTED), counterexample=shown)
        if sample := _by_closed_forms(statement, contradiction):
            lines = (*working, _BY_CLOSED_FORM, _CONTRADICTED)
            return Judgement(Verdict.REFUTED, lines, counterexample=sampler.shown(sample))
    if reason := sampler.why_no_value():
        working.append(f"at no point tried could both sides be evaluated: {reason}")
    return Judgement(Verdict.UNDECIDED, (*working, "no counterexample was found"))


def _by_closed_forms(statement: Statement, contradiction: Trial) -> Sample | None:
    """Make a contradiction between estimates rigorous, if the exact route's closed forms can.

    A closed form counts only if its conditions hold at the point and it agrees with the estimate.
    """
    sample, domain, _ = contradiction
    enclosures = []
    for side, estimate in zip((statement.left, statement.right), sample.sides, strict=True):
        evaluator = Evaluator(statement.definitions)
        evaluator.compile(side)
        if evaluator.is_rigorous:
            enclosures.append(estimate)
            continue
        closed = workspace(domain, statement).closed_form(side)
        with precision(sample.bits):
            if closed is None or not all(holds(each, sample.point) for each in closed.conditions):
                return None
            try:
                enclosures.append(evaluator.ball(closed.expression, sample.point).real)
            except NoValue:
                return None
        if not enclosures[-1].overlaps(estimate):
            return None
    left, right = enclosures
    is_certain = contradict(left, right, statement.relation)
    return sample._replace(sides=(left, right)) if is_certain else None
