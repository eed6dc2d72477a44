"""What the report shows is what was judged: an error typed into a display cannot pass."""

import re
from dataclasses import replace

import pytest

from memvasicek.proofs_check import verification
from memvasicek.proofs_check.claim import Claim, Symbolic
from memvasicek.proofs_check.language import typeset
from memvasicek.proofs_check.ledger import CLAIMS, SECTIONS
from memvasicek.proofs_check.ledger.notation import definitions
from memvasicek.proofs_check.prover.verdicts import judge


def with_each_sign_flipped(text):
    for sign in re.finditer("[-+]", text):
        yield text[: sign.start()] + {"+": "-", "-": "+"}[sign[0]] + text[sign.end() :]


def is_proved(check):
    return all(judge(statement).verdict == "proved" for statement in check.statements())


@pytest.mark.parametrize("id", ["3.theorem-1", "3.proposition-4", "5.lemma"])
def test_every_sign_in_the_display_of_a_result_is_judged(id):
    display = CLAIMS[id].checks[0]
    wrong = [
        replace(display.relation, text=text).check()
        for text in with_each_sign_flipped(display.relation.text)
    ]
    assert wrong
    for check in wrong:
        assert check.latex != display.latex
        assert not is_proved(check), check.latex


@pytest.mark.parametrize("name", ["d_plus", "d_minus"])
def test_a_sign_flipped_in_a_definition_under_a_display_is_judged(name, monkeypatch):
    (wrong,) = with_each_sign_flipped(definitions.ABBREVIATIONS[name])
    monkeypatch.setitem(definitions.ABBREVIATIONS, name, wrong)
    assert not is_proved(CLAIMS["3.proposition-4"].checks[0])


def test_a_sign_flipped_in_the_price_of_a_call_fails_the_command(run, monkeypatch):
    true = CLAIMS["3.proposition-4"]
    relation = true.checks[0].relation
    wrong = replace(relation, text=relation.text.replace("- K", "+ K")).check()
    monkeypatch.setitem(CLAIMS, true.id, replace(true, checks=(wrong,), rests_on=()))
    result = run("verify", "--claim", true.id)
    assert result.status == 1
    assert r"+ K P(0, S) \Phi(d_-)" in result.out
    assert "FAILED: 0 of 1 results stand" in result.out


def test_no_display_that_counts_as_judged_is_typed_by_hand():
    """The evaluators' displays are typeset from their routines, and the others from their text."""
    claims = [claim for key, (_, each) in SECTIONS.items() if key != "evaluators" for claim in each]
    claims += [claim.correction for claim in claims if claim.correction]
    every_name = definitions.FUNCTIONS | definitions.ABBREVIATIONS | definitions.PROCESSES
    typeset_definitions = set(map(definitions.definition_latex, every_name))
    for claim in claims:
        assert set(claim.definitions) <= typeset_definitions
        for check in claim.checks:
            if isinstance(check, Symbolic):
                assert check.latex == check.relation.check().latex
                assert check.statements == check.relation.statements


def test_a_quotation_cannot_be_called_proved():
    with pytest.raises(ValueError, match="nothing judges the quotation"):
        Claim("x", "", "", quotation="1 = 2")
    quoted = replace(CLAIMS["4.phi"], quotation="1 = 2", trusted="In words.")
    assert verification.judge_claim(quoted).verdict == "assumed"


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-a/b*x", r"-\frac{a}{b} x"),
        ("(-a + b)/x", r"\frac{-a + b}{x}"),
        ("x - (-a)/b", r"x - \left(-\frac{a}{b}\right)"),
        ("a*diff(x, t)*y", r"\left(a\,\frac{\partial}{\partial t}x\right) y"),
        ("2*(a/b)*(p/q)", r"2 \cdot \frac{a}{b} \cdot \frac{p}{q}"),
        ("l(t)^-1", "{(l(t))}^{-1}"),
        ("W(t)^2", "{(W^*(t))}^{2}"),
        ("int_dZ(a - s, s, 0, t)", r"\int_{0}^{t} (a - s)\,dZ(s)"),
        ("d(x*r(t)) - d(W(t))", r"d\left\{x r(t)\right\} - dW^*(t)"),
    ],
)
def test_typesetting_is_unambiguous(text, latex):
    assert typeset.latex(definitions.tree(text)) == latex
