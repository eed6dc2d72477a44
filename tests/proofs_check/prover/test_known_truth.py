"""The prover against generated statements of known truth, and the fuzzer against planted faults."""

import fuzzer
import pytest

from memvasicek.proofs_check.prover import comparison, exact_route, provisos
from memvasicek.proofs_check.prover.algebra.fraction import Element
from memvasicek.proofs_check.prover.algebra.ordered import OrderedField
from memvasicek.proofs_check.prover.algebra.translate import Translator
from memvasicek.proofs_check.prover.ball_arithmetic import values


def test_no_route_errs_and_most_statements_are_decided():
    counts, faults = fuzzer.run(range(300))
    assert faults == []

    def share(route, answer, *families):
        own = [(key[2], n) for key, n in counts.items() if key[0] in families and key[1] == route]
        return sum(n for given, n in own if given == answer) / sum(n for _, n in own)

    assert share("both", "proved", "true", "true where defined") > 0.85
    assert share("both", "refuted", "gross error", "tiny error", *fuzzer.LOCAL) > 0.95
    assert share("ball", "contradiction", *fuzzer.LOCAL) > 0.9


def substitute_one_at_a_time(monkeypatch):
    """The first release's fault, without the two guards that would each contain it."""
    at_once, local = Element.replaced, OrderedField.local

    def in_turn(self, images):
        for index, image in images.items():
            self = at_once(self, {index: image})
        return self

    def unmarked(self, *arguments):
        index = local(self, *arguments)
        self.bound.clear()
        return index

    monkeypatch.setattr(Element, "replaced", in_turn)
    monkeypatch.setattr(OrderedField, "local", unmarked)
    monkeypatch.setattr(Translator, "_closed", lambda _self, result, _variable: result)


def stop_at_twelve_digits(monkeypatch):
    monkeypatch.setattr(comparison.Comparison, "_missing_bits", lambda *_: 0)
    monkeypatch.setattr(comparison, "_FIRST_BITS", (64, 64, 64))


def drop_the_provisos(monkeypatch):
    monkeypatch.setattr(exact_route, "essential", lambda *_: [])


def keep_implied_provisos(monkeypatch):
    monkeypatch.setattr(exact_route.Workspace, "_unmet", lambda _self, condition: [condition])
    monkeypatch.setattr(provisos, "_follows", lambda *_: False)


def take_logarithms_of_moduli(monkeypatch):
    log = values.log
    monkeypatch.setattr(values, "log", lambda x: log(x * x) * values.HALF)


@pytest.mark.parametrize(
    ("plant", "route", "seeds", "fault"),
    [
        (substitute_one_at_a_time, "exact", range(200), "gave the left side a wrong value"),
        (stop_at_twelve_digits, "ball", range(200), "confirmed a false statement"),
        (drop_the_provisos, "exact", range(200), "allow a point at which a side is undefined"),
        (keep_implied_provisos, "exact", range(200), "excludes no point"),
        (take_logarithms_of_moduli, "ball", range(200), "contradicted a true statement"),
    ],
)
def test_the_fuzzer_finds_a_planted_fault(plant, route, seeds, fault, monkeypatch):
    exact_route._workspace.cache_clear()
    plant(monkeypatch)
    found = (text for seed in seeds for text in fuzzer.examine(seed, [route])[2])
    is_found = any(fault in text for text in found)
    exact_route._workspace.cache_clear()
    assert is_found
