"""The checker is checked: errors planted in every proved claim are caught."""

import random
from dataclasses import replace

import pytest
import sympy as sp

from memvasicek.derivations.stable import convolutions
from memvasicek.derivations.stable.program import Call, Let, nonnegative
from memvasicek.proofs_check import mutation, verification
from memvasicek.proofs_check.claim import Role, Symbolic
from memvasicek.proofs_check.evidence import examples
from memvasicek.proofs_check.evidence.obligations import obligations
from memvasicek.proofs_check.ledger import CLAIMS
from memvasicek.proofs_check.ledger.notation import claim, corrected
from memvasicek.proofs_check.prover import exact_route, verdicts

SYMBOLIC = [id for id, each in CLAIMS.items() if any(isinstance(c, Symbolic) for c in each.checks)]


@pytest.mark.parametrize("id", SYMBOLIC)
def test_no_false_mutant_is_proved_and_some_are_refuted(id):
    """These are other mutants than those that `verify` counts."""
    proved = CLAIMS[id].correction or CLAIMS[id]
    statements = [statement for check in proved.checks for statement in check.statements()]
    rng, rejected = random.Random(0), []
    for kind in mutation.KINDS:
        for original, mutant in mutation.mutants(statements, kind, 2, rng):
            fate = mutation.fate(original, mutant)
            assert fate != "escaped", mutant
            rejected += [mutant] * (fate == "rejected")
    assert any(verdicts.judge(mutant).verdict == "refuted" for mutant in rejected)


def test_a_prover_that_proves_everything_is_exposed_by_the_mutants(monkeypatch):
    monkeypatch.setattr(exact_route.Workspace, "test", lambda *_: ("planted", []))
    finding = verification.judge_claim(CLAIMS["5.l-equation"])
    assert finding.mutants["escaped"] > 0
    assert finding.verdict == "undecided"


def test_an_error_at_resonance_alone_is_found():
    wrong = claim("x", "", "", "if_zero(p+q-b, 2*m(t), m(t)) == m_derived(t)")
    (judgement,) = verification.judge_claim(wrong).judgements
    x = {name: sp.Rational(value) for name, value in judgement.counterexample.point.items()}
    assert x["p"] + x["q"] == x["b"]


def test_a_claim_that_hides_an_assumption_is_not_proved():
    assert verification.judge_claim(claim("x", "", "", "p/p == 1")).verdict == "undecided"


def test_a_call_outside_its_conditions_is_found():
    x, s, L = convolutions.x, convolutions.s, convolutions.L
    steps = (Call((L,), convolutions.annuity, (x - 1, s)), Let(L, L))
    routine = replace(convolutions.annuity, steps=steps, results={L: sp.Function("E")(s, 0, x - 1)})
    assert [verdicts.judge(each).verdict for each in obligations(routine)] == ["refuted", "proved"]


def test_clamping_an_argument_at_zero_meets_no_other_condition():
    x, s, L = convolutions.x, convolutions.s, convolutions.L
    strict = replace(convolutions.annuity, requires=(x >= 0, x >= 1, s >= 0))
    routine = replace(convolutions.annuity, steps=(Call((L,), strict, (nonnegative(x), s)),))
    assert [verdicts.judge(each).verdict for each in obligations(routine)] == ["refuted", "proved"]


@pytest.mark.parametrize(
    ("step", "passed", "result"),
    [
        (claim("step", "", "", "l(t) == 1"), False, "undecided"),
        (corrected(claim("step", "", "", "l(t) == 1"), "", "l(t) == 2"), False, "undecided"),
        (corrected(claim("step", "", "", "l(t) == 1"), "", "l(t) == l_derived(t)"), True, "proved"),
        (claim("step", "", ""), False, "undecided"),
    ],
)
def test_a_result_stands_only_on_steps_that_hold(step, passed, result, monkeypatch):
    theorem = claim("theorem", "", "", "C(T,T) == 0", rests_on="step", role=Role.RESULT)
    monkeypatch.setattr(verification, "CLAIMS", {"step": step, "theorem": theorem})
    found = verification.verify(["theorem"])
    assert (found.passed, found.findings["theorem"].verdict) == (passed, result)


@pytest.mark.parametrize(
    ("algebra", "expected"),
    [
        (["l(t) == l_derived(t)"], ["assumed", "proved"]),
        (["l(t) == 1"], ["undecided", "undecided"]),
        (["p/p == 1"], ["undecided", "undecided"]),
        ([], ["undecided", "undecided"]),
    ],
)
def test_a_trusted_argument_holds_only_if_its_algebra_does(algebra, expected, monkeypatch):
    step = claim("step", "", "", *algebra, trusted="An argument in words.")
    theorem = claim("theorem", "", "", "C(T,T) == 0", rests_on="step", role=Role.RESULT)
    monkeypatch.setattr(verification, "CLAIMS", {"step": step, "theorem": theorem})
    found = verification.verify(["theorem"])
    assert [finding.verdict for finding in found.findings.values()] == expected
    assert found.passed == (expected[0] == "assumed")
    assert found.passed == (found.findings["step"].mutants.total() > 0)


def test_a_false_theorem_fails_the_command_even_with_a_correction(run, monkeypatch):
    false = claim("2.brownian", "", "", "l(t) == 1", role=Role.RESULT)
    monkeypatch.setitem(CLAIMS, "2.brownian", corrected(false, "", "l(t) == l_derived(t)"))
    result = run("verify", "--claim", "2.brownian")
    assert result.status == 1
    assert "FAILED" in result.out


def test_the_examples_notice_dropped_memory():
    inputs = examples.OPTION | {"strike": examples.LIVE_STRIKE}
    rows = examples.compare("planted", inputs, examples.example(inputs, p=0.0))
    assert [row["agrees"] for row in rows] == ["", "no", "no", "no", "no"]
    assert examples.judge_rows(rows).verdict == "undecided"
