"""What failures are said to have in common, and the confusions that are named. None is false."""

import random
import re
from functools import cache

import pytest
from right_classical import bond_price
from zoo import ZOO

from memvasicek import Model, conform, conform_template
from memvasicek.numerics.conformance.conditioning import in_doubles
from memvasicek.numerics.conformance.confusions import CONFUSIONS
from memvasicek.numerics.quantities import INPUTS


@cache
def template():
    rows = conform_template("bond_price")
    return [{name: float(row[name]) for name in INPUTS if row[name]} for row in rows]


def graded(answer, **options):
    """The result for a table of bond prices, each of which is `answer(inputs, true value)`."""
    rows = [x | {"bond_price": answer(x, in_doubles("bond_price", x))} for x in template()]
    return conform(rows, **options)


@pytest.mark.parametrize(
    ("is_wrong", "said"),
    [
        (lambda x: x["t"] > 0, "t > 0"),
        (lambda x: x["rate"] < 0 and x["p"] != 0, "rate < 0 and p ≠ 0"),
        (lambda x: x["maturity"] == x["t"], "maturity - t = 0"),
        (lambda x: x["sigma"] > 1, "sigma ≥ 1"),
        (lambda x: x["p"] + x["q"] == x["b"], "p + q - b = 0"),
    ],
)
def test_a_planted_condition_is_found(is_wrong, said):
    result = graded(lambda x, price: price * (1.01 if is_wrong(x) else 1))
    count = sum(map(is_wrong, template()))
    assert result.diagnosis == [f"All {count} failures have {said}; no such row passes."]


def test_separate_causes_are_told_apart():
    result = graded(lambda x, price: price * (1.01 if x["b"] == 0 or x["a"] < 0 else 1))
    assert {re.search(r"have (.*);", text)[1] for text in result.diagnosis} == {"b = 0", "a < 0"}


@pytest.mark.parametrize("share", [0.02, 0.1, 0.5, 0.9])
def test_random_failures_have_nothing_in_common(share):
    rng = random.Random(share)
    result = graded(lambda x, price: price * (1 + rng.random() * (rng.random() < share)))
    assert result.failed and result.diagnosis == []


@pytest.mark.parametrize("answer", [0.0, 1.0])
def test_a_constant_is_no_confusion(answer):
    assert graded(lambda x, price: answer).confusions == []


def test_a_loose_tolerance_makes_no_confusion_of_a_near_miss():
    def floored_at_one_basis_point(x, price):
        return in_doubles("bond_price", x | {"rate": 1e-4}) if x["rate"] < 0 else price

    result = graded(floored_at_one_basis_point, tolerance=1e-2)
    assert result.failed > 5 and result.confusions == []


def test_a_confusion_that_a_passing_row_contradicts_is_not_named():
    def ignores_t_when_late(x, price):
        return in_doubles("bond_price", x | {"t": 0.0}) if 1 < x["t"] < 10 else price

    result = graded(ignores_t_when_late)
    assert result.failed > 20 and result.confusions == []


def test_one_row_is_enough_for_a_confusion():
    row = {"a": 0.3, "b": 0.05, "sigma": 0.01, "r0": 0.03, "T": 5}
    result = conform([row | {"price": bond_price(0.3, 0.05, 0.01, 0.03, 5)}])
    assert result.diagnosis[0].startswith("The wrong number is right if a and b have QuantLib's")


def test_the_papers_u_is_given_to_a_function_that_names_it():
    def right(a, b, sigma, p, q, maturity, rate, t, u):
        model = Model(a, b, sigma, p, q)
        return model.bond_price(maturity, rate, t, model.memory_from_u(u, t))

    def wrong(a, b, sigma, p, q, maturity, rate, t, u):
        return Model(a, b, sigma, p, q).bond_price(maturity, rate, t, u)

    result = conform(right, "bond_price")
    assert result.passed and "u is beyond the range of doubles" in result.not_graded[0]
    assert conform(wrong, "bond_price").confusions == ["memory_for_u"]


def test_failures_at_small_speeds_alone_get_a_pointer():
    pointer = "The usual closed forms divide by kappa: near 0 they need a series."
    assert pointer in conform(*ZOO["the textbook's formula"][:2]).diagnosis
    assert pointer not in conform(*ZOO["the rate is floored"][:2]).diagnosis


def test_single_precision_is_recognised():
    wrong = ZOO["a result in single precision"]
    assert "Every wrong answer is a single-precision number." in conform(*wrong[:2]).diagnosis


def test_the_confusions_have_different_keys():
    assert len({confusion.key for confusion in CONFUSIONS}) == len(CONFUSIONS)
