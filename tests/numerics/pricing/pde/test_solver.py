"""The PDE's convergence, and the honesty of its error."""

import math

import numpy as np
import pytest
from pricing_support import CALL, PARAMETERS
from support import assert_within

from memvasicek import (
    PDE,
    Bond,
    Model,
    Payoff,
    price,
)
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.pde import solver


@pytest.mark.parametrize(("instrument", "p"), [(Bond(5), 0.8), (CALL, -0.14)])
def test_the_pde_is_of_second_order(instrument, p):
    parameters = (*PARAMETERS[:3], p, 0.2)
    problem = solver.Problem(Dynamics(*parameters), instrument.contract(0), State(0.03))
    errors = [
        problem.solve(level) - price(Model(*parameters), instrument, 0.03).value for level in (3, 4)
    ]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("strike", np.linspace(0.86, 0.94, 9))
def test_the_pdes_error_is_honest_wherever_a_jump_falls_in_its_cell(strike):
    model, digital = Model(0, 0, 0.019, 0, 0.4), Payoff(0.3, lambda P: strike < P, 3.5)
    found = price(model, digital, 0.03, engine=PDE(0.1))
    assert_within(found.value, price(model, digital, 0.03).value, found.error)
