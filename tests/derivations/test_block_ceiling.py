"""The ceiling on a block's error, against the error of each of its rows."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from hunting import models, rows
from hypothesis import assume, given
from hypothesis import strategies as st
from interpreting import is_open, run_at
from support import examples
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.direct.ceiling import ceiling
from memvasicek.derivations.direct.forms import DIRECT, self_contained
from memvasicek.derivations.direct.log_price import c_lag, c_N, u, x
from memvasicek.derivations.direct.prepared import allowed, error
from memvasicek.derivations.stable.bonds import maturity
from memvasicek.derivations.stable.convolutions import lo
from memvasicek.derivations.stable.program import Let
from memvasicek.derivations.symbols import memory, rate, t, tau

BOND = DIRECT["bond_price"].routine


def with_error(f):
    """A form like the bond's, whose error is f."""
    steps = (Let(tau, maturity - t), Let(x, -lo * tau), Let(u, expm1(x)))
    steps += (Let(error, f), Let(allowed, sp.S.One))
    return replace(BOND, steps=steps, results={error: error, allowed: allowed})


# Beside the bond's own, these have terms of either sign for each rule.
ERRORS = [u, c_N * u, (u - x) * c_lag, rate * memory * u, abs(c_N * (u - rate)), (u + rate) ** 3]
FORMS = [BOND, *map(with_error, ERRORS)]
PAIRS = [(self_contained(form), self_contained(ceiling(form))) for form in FORMS]


@examples(20)
@given(models(), st.integers(0, 1000))
def test_no_row_is_above_the_ceiling_of_a_block_that_ends_with_it(parameters, seed):
    assume(is_open("bond_price", parameters))
    point = parameters | rows(parameters, seed, count=100)
    sizes = {name: np.abs(point[name]) for name in ("rate", "memory")}
    sizes["tau"] = point["maturity"] - point["t"]
    so_far = {name: np.maximum.accumulate(size) for name, size in sizes.items()}
    for form, bound in PAIRS:
        errors = run_at(form, point)["error"]
        for block in (sizes, so_far):
            assert (errors <= run_at(bound, parameters | block)["error"]).all()


def test_what_has_no_ceiling_is_an_error():
    with pytest.raises(ValueError, match="depends on the row"):
        ceiling(DIRECT["zero_yield"].routine)
    for f in (1 / u, expm1(rate)):
        with pytest.raises(ValueError, match="no rule"):
            ceiling(with_error(f))
