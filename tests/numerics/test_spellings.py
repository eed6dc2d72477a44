"""Classical Vasicek's names, as `reference` reads them."""

from fractions import Fraction

import pytest
import QuantLib as ql

from memvasicek import reference

CLASSICAL = {"kappa": 0.3, "theta": 0.05, "sigma": 0.01, "r0": 0.03, "T": 7}


def test_a_is_the_exact_product_of_kappa_and_theta():
    rest = {"b": 0.3, "sigma": 0.01, "p": 0, "q": 5, "rate": 0.03, "maturity": 7}
    found = reference("bond_price", 40, **CLASSICAL)
    assert str(found) == str(reference("bond_price", 40, a=Fraction(0.3) * Fraction(0.05), **rest))
    assert str(found) != str(reference("bond_price", 40, a=0.3 * 0.05, **rest))
    theirs = ql.Vasicek(0.03, 0.3, 0.05, 0.01).discountBond(0, 7, 0.03)
    assert float(found) == pytest.approx(theirs, rel=1e-14)


@pytest.mark.parametrize(
    "inputs",
    [
        {"κ": 0.3, "θ": 0.05, "σ": 0.01, "r": 0.03, "τ": 7},
        {"k": 0.3, "mu": 0.05, "vol": 0.01, "r_0": 0.03, "t": 2, "T": 9},
        {"speed": 0.3, "long_run_mean": 0.05, "sigma": 0.01, "r_t": 0.03, "t": 2, "tau": 7},
        CLASSICAL | {"p": 0},
    ],
)
def test_spellings(inputs):
    assert str(reference("bond_price", **inputs)) == str(reference("bond_price", **CLASSICAL))


def test_an_option_in_the_papers_letters():
    theirs = ql.Vasicek(0.03, 0.3, 0.05, 0.01).discountBondOption(ql.Option.Put, 0.8, 2, 7)
    assert float(reference("put", S=2, K=0.8, **CLASSICAL)) == pytest.approx(theirs, rel=1e-12)
    with pytest.raises(ValueError, match="expiry or to its bond's maturity"):
        reference("option_variance", kappa=1, sigma=1, expiry=1, tau=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": 0.05}, "kappa and b both give b"),
        ({"a": 0.3}, "theta and a both give a"),
        ({"tau": 7}, "T and tau both give maturity"),
        ({"kappa": -1}, "kappa = -1 is outside the domain"),
        ({"theta": None}, "needs a value for theta"),
        ({"kappa": None}, "needs a value for kappa"),
        ({"p": 0.1}, "needs a value for q"),
        ({"q": 0.1}, "needs a value for p"),
    ],
)
def test_what_is_ambiguous_or_missing_is_refused(change, message):
    inputs = {name: value for name, value in (CLASSICAL | change).items() if value is not None}
    with pytest.raises(ValueError, match=message):
        reference("bond_price", **inputs)
