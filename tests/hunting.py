"""The hunt that every evaluator in doubles must survive, on both sides of the choice of form.

`evaluate(quantity, parameters, columns)` is the evaluator under test. `parameters` has the floats
a, b, sigma, p, q and t, and `columns` has an equally long array for each other argument.
"""

import math
from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from interpreting import accepted
from support import assert_within, value_and_bound
from support import examples as share_of_examples

from memvasicek import Model
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.strategies import log_uniform, or_zero, signed

ROWS = 2311  # several blocks of most loops, and a tail
LONG = 70_001
STEADY = ("a", "b", "sigma", "p", "q", "t")


@st.composite
def models(draw):
    """Models near the edge of what the direct forms accept, and well inside it."""
    b = draw(log_uniform(0.008, 5))
    k = draw(
        st.one_of(
            log_uniform(0.008, 5),
            log_uniform(0.05, 1),
            signed(log_uniform(1e-10, 0.1)).map(lambda offset: b * (1 + offset)),
        )
    )
    q = k * draw(st.one_of(log_uniform(0.05, 4), st.just(1.0)))
    # The variance term is near 1 at 30 years when `strength` is.
    strength = draw(or_zero(log_uniform(0.05, 2)))
    sigma = strength * (b + 1 / 20) * min(1, k / q) / 4
    level = draw(st.one_of(st.floats(0.005, 0.1), st.floats(-0.05, 0.5), st.just(0.0)))
    t = draw(st.sampled_from([0.0, 0.0, 0.7, 40.0]))
    return {"a": level * b, "b": b, "sigma": sigma, "p": k - q, "q": q, "t": t}


def rows(parameters, seed, count=ROWS):
    """Spans from a minute to centuries, rates down to 0, and strikes on both sides of the money."""
    rng, t = np.random.default_rng(seed), parameters["t"]

    def mixed(*choices):
        return np.choose(rng.integers(len(choices), size=count), choices)

    span = mixed(rng.uniform(0, 30, count), 10 ** rng.uniform(-6, 2.5, count))
    maturity = t + span * (rng.random(count) > 0.01)
    share = mixed(rng.random(count), rng.random(count) ** 8, rng.integers(2, size=count))
    expiry = np.minimum(maturity, t + share * (maturity - t))
    rate = mixed(rng.uniform(-0.02, 0.1, count), 10 ** rng.uniform(-5, 0, count), np.zeros(count))
    memory = mixed(np.zeros(count), rng.normal(0, 2, count))

    model = Model(*(parameters[name] for name in STEADY[:5]))
    bond, discount = (model.bond_price(end, rate, t, memory) for end in (maturity, expiry))
    spread = np.sqrt(model.option_variance(expiry, maturity, t))
    with np.errstate(all="ignore"):
        strike = bond / discount * np.exp(mixed(spread * rng.normal(0, 3, count), rng.normal(0, 1)))
    strike = np.where((strike > 1e-50) & (strike < 1e50), strike, 1.0)
    return {
        "expiry": expiry,
        "maturity": maturity,
        "strike": strike,
        "rate": rate,
        "memory": memory,
    }


def closest_calls(routine, parameters, columns, count):
    """Indices of rows on each side of the choice, those nearest to it first, by that side."""
    is_direct, closeness = accepted(routine, parameters | columns | {"side": 1.0})
    order = np.argsort(closeness, kind="stable")
    return {side: order[is_direct[order] == side][:count] for side in (True, False)}


def _taken_by(quantity, columns, index=slice(None)):
    arguments = PUBLIC[quantity].arguments
    return {name: column[index].copy() for name, column in columns.items() if name in arguments}


def check_bounds(evaluate, quantity, parameters, columns):
    """Certify the rows nearest to the choice, and one more. Count them by their side."""
    values = evaluate(quantity, parameters, _taken_by(quantity, columns))
    checked = Counter()
    for side, indices in closest_calls(PUBLIC[quantity].routine, parameters, columns, ROWS).items():
        for index in (*indices[:2], *indices[len(indices) // 2 :][:1]):
            point = parameters | {name: float(column[index]) for name, column in columns.items()}
            expected, allowed = value_and_bound(quantity, *point.items())
            if abs(expected) < 1e300 and math.isfinite(allowed):
                assert_within(float(values[index]), expected, allowed + 1e-300)
                checked[side] += 1
    return checked


def check_rows_are_independent(evaluate, quantity, parameters, columns):
    """A row has the same bits alone, among others, in a long array, and beside a bad row."""

    def at(index):
        return evaluate(quantity, parameters, _taken_by(quantity, columns, index))

    together, rng = np.array(at(np.arange(ROWS))), np.random.default_rng(0)
    sides = closest_calls(PUBLIC[quantity].routine, parameters, columns, 1)
    for index in (rng.integers(ROWS, size=LONG), *sides.values()):
        if len(index):
            np.testing.assert_array_equal(at(index), together[index])

    spoilt = _taken_by(quantity, columns)
    spoilt["maturity"][::7] = math.nan
    together[::7] = math.nan
    np.testing.assert_array_equal(evaluate(quantity, parameters, spoilt), together)


# Most of their rows take the direct form in the first model, and few do in the last.
_FOR_INDEPENDENCE = (
    {"a": 0.12, "b": 1.9, "sigma": 0.35, "p": 0.034, "q": 0.12, "t": 0.5},
    {"a": 0.001, "b": 0.02, "sigma": 0.012, "p": -0.1, "q": 0.3, "t": 0.0},
    {"a": 0.001, "b": 1e-6, "sigma": 0.001, "p": 0.1, "q": 0.3, "t": 0.0},
)


def hunt(evaluate, examples):
    """Hold an evaluator to its bounds on so many models, and to the independence of its rows."""
    checked = {quantity: Counter() for quantity in PUBLIC}

    @share_of_examples(examples)
    @given(models(), st.integers(0, 1000))
    def bounds_hold(parameters, seed):
        columns = rows(parameters, seed)
        for quantity, counts in checked.items():
            counts += check_bounds(evaluate, quantity, parameters, columns)

    bounds_hold()
    assert all(counts[True] and counts[False] for counts in checked.values()), checked
    for parameters in _FOR_INDEPENDENCE:
        columns = rows(parameters, seed=0)
        for quantity in PUBLIC:
            check_rows_are_independent(evaluate, quantity, parameters, columns)
