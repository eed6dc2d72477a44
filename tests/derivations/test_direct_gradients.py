"""The prover on the gradients' direct forms, which are too slow to prove in every `verify`."""

from dataclasses import replace

import pytest

from memvasicek.derivations.direct.gradient_forms import DIRECT_GRADIENTS
from memvasicek.derivations.stable.program import Let
from memvasicek.proofs_check.evidence.direct_identities import without_bounds
from memvasicek.proofs_check.evidence.obligations import obligations
from memvasicek.proofs_check.prover.verdicts import judge


def verdicts(routine):
    found = [judge(statement) for statement in obligations(without_bounds(routine))]
    assert not any(judgement.provisos for judgement in found)
    return {judgement.verdict for judgement in found}


@pytest.mark.parametrize("name", ["bond_price", "zero_yield", "forward_rate", "option_variance"])
def test_without_rounding_it_is_the_derivative_of_the_closed_form(name):
    assert verdicts(DIRECT_GRADIENTS[f"{name}_gradient"].routine) == {"proved"}


def test_a_wrong_sign_is_refuted():
    routine = DIRECT_GRADIENTS["forward_rate_gradient"].routine
    steps = [Let(s.target, -s.value) if s.target.name == "by_M" else s for s in routine.steps]
    assert "refuted" in verdicts(replace(routine, steps=tuple(steps)))
