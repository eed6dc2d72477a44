"""`price` knows its engines only through their interface."""

import pytest

from memvasicek import Bond, Model, Price, Swaption, price
from memvasicek.numerics.pricing.contract import Estimate
from memvasicek.numerics.pricing.engines import Engine

MODEL = Model(0.01, 0.3, 0.015, 0.8, 0.2)


class Undiscounted(Engine):
    name = "undiscounted"

    def obstacle(self, contract):
        return "no options, please" if contract.options else ""

    def estimate(self, model, contract, state):
        return Estimate(sum(amount for _, amount in contract.flows), 0.125, is_lower_bound=True)


def test_a_new_engine_needs_no_change_to_price():
    engine, bond = Undiscounted(), Bond([1, 2], 0.25)
    assert price(MODEL, bond, 0.03, engine=engine) == Price(1.5, 0.125, "undiscounted", "", True)
    with pytest.raises(ValueError, match="no options, please"):
        price(MODEL, Swaption([1, 2], 0.03), 0.03, engine=engine)
    engine.tolerance = 0.01
    with pytest.warns(RuntimeWarning, match="undiscounted: the error"):
        assert not price(MODEL, bond, 0.03, engine=engine).converged
