"""The public Hypothesis strategies: each stays where it says, at Hypothesis's own settings."""

import importlib
import sys

import pytest
from hypothesis import given, settings
from support import evaluate

import memvasicek
from memvasicek import reference
from memvasicek.numerics.conformance.conditioning import is_in_domain
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.numerics.reference.regimes import regions
from memvasicek.strategies import REGIONS, fair_points, hard_points, ordinary_points

AS_A_USER = settings(max_examples=8, suppress_health_check=())


@pytest.mark.parametrize("region", REGIONS)
def test_hard_points_stay_in_their_region(region):
    @AS_A_USER
    @given(hard_points(region))
    def check(x):
        assert is_in_domain(x | {"memory": 0.0}) and regions("bond_price", x)[region]

    check()


@pytest.mark.parametrize("quantity", PUBLIC)
def test_fair_points_can_be_compared_at_a_fixed_tolerance(quantity):
    @AS_A_USER
    @given(fair_points(quantity))
    def check(x):
        expected = float(reference(quantity, 17, **x))
        assert abs(evaluate(quantity, x) - expected) <= 1e-10 * (abs(expected) or 1)

    check()


@AS_A_USER
@given(ordinary_points(classical=True) | fair_points("put", "small b", classical=True))
def test_classical_points_have_no_memory(x):
    assert x["p"] == 0


def test_refusals(monkeypatch):
    with pytest.raises(ValueError, match="region must be one of"):
        hard_points("small q", classical=True)
    with pytest.raises(ValueError, match="quantity must be one of"):
        fair_points("l")
    assert memvasicek.strategies.REGIONS is REGIONS
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    monkeypatch.delitem(sys.modules, "memvasicek.strategies")
    with pytest.raises(ImportError, match="pip install hypothesis"):
        importlib.import_module("memvasicek.strategies")
