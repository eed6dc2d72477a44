"""The direct forms' bounds on their own rounding, against the worst that rounding can do.

Each form is run in high precision on a tape, which gives the result's derivative in every single
rounding. The sum of their absolute values is the worst case, and shares nothing with the analysis.
"""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hunting import models, rows
from hypothesis import assume, given, target
from hypothesis import strategies as st
from interpreting import FORMS, is_open, run, run_at
from support import examples

from memvasicek.derivations.direct import bond_forms, log_price_error
from memvasicek.derivations.direct.forms import self_contained
from memvasicek.derivations.direct.log_price_error import BOND_ALLOWANCE
from memvasicek.numerics.quantities import GRADIENT_TOLERANCE
from memvasicek.numerics.reference.bounds import allowed_error, certified
from memvasicek.strategies import log_uniform

UNIT = 2.0**-53
MP = mpmath.MPContext()
MP.dps = 60


class Taped:
    """An exact value, the values that it came from, and how many units its rounding may add."""

    def __init__(self, tape, value, parents=(), units=0):
        self.tape, self.value, self.parents, self.units = tape, MP.mpf(value), parents, units
        tape.append(self)

    def is_power_of_two(self):
        return not self.parents and abs(self.value.man) == 1

    def __add__(self, other):
        units = bool(self.value and other.value)
        return Taped(self.tape, self.value + other.value, [(self, 1), (other, 1)], units)

    def __mul__(self, other):
        units = not (self.is_power_of_two() or other.is_power_of_two())
        parents = [(self, other.value), (other, self.value)]
        return Taped(self.tape, self.value * other.value, parents, units)

    def __truediv__(self, other):
        quotient = self.value / other.value
        parents = [(self, 1 / other.value), (other, -quotient / other.value)]
        return Taped(self.tape, quotient, parents, not other.is_power_of_two())

    def worst_error(self):
        slopes = {self: 1}
        for node in reversed(self.tape):
            for parent, partial in node.parents if node in slopes else ():
                slopes[parent] = slopes.get(parent, 0) + slopes[node] * partial
        return UNIT * sum(node.units * abs(node.value * slope) for node, slope in slopes.items())


def on_tape(name, point, exponential_units=3):
    tape = []

    def exponential(function):
        return lambda x: Taped(tape, function(x.value), [(x, MP.exp(x.value))], exponential_units)

    functions = {
        "number": lambda number: Taped(tape, float(number)),
        "exp": exponential(MP.exp),
        "expm1": exponential(MP.expm1),
        "Abs": lambda x: Taped(tape, abs(x.value)),
        "if_less": lambda x, y, then, otherwise: then if x.value < y.value else otherwise,
    }
    routine = self_contained(FORMS[name].routine)
    return run(routine, [Taped(tape, point[x.name]) for x in routine.arguments], functions)


def share_of_memory(point):
    """What the forward rate's published bound allows for its term in `memory`."""
    return allowed_error("forward_rate", point) - allowed_error(
        "forward_rate", point | {"memory": 0.0}
    )


def claimed_error(name, point):
    """The bound that a form computes, accepted or not, as an absolute error of its value."""
    found = run_at(self_contained(FORMS[name].routine), point)
    error, allowed = found["error"] * UNIT, found["allowed"] * UNIT
    if name == "bond_price":
        return allowed_error(name, point) + (error - BOND_ALLOWANCE * UNIT) * certified(name, point)
    if name == "zero_yield":
        return allowed_error(name, point) + (error - allowed) / (point["maturity"] - point["t"])
    assert allowed <= allowed_error(name, point) or error >= allowed
    if name == "forward_rate":  # the term in `memory` is left to its own share
        return error + share_of_memory(point)
    return error


@st.composite
def points(draw):
    parameters = draw(models())
    columns = rows(parameters, draw(st.integers(0, 999)), count=1)
    row = {name: float(column[0]) for name, column in columns.items()}
    assume(row["maturity"] > parameters["t"])
    return parameters | row


@pytest.mark.parametrize("name", ["bond_price", "zero_yield", "forward_rate", "option_variance"])
@examples(30)
@given(point=points())
def test_no_rounding_can_exceed_the_bound(name, point):
    assume(is_open(name, point) and abs(certified("bond_price", point)) < 1e100)
    value, claimed = on_tape(name, point)["value"], claimed_error(name, point)
    assert abs(value.value - certified(name, point)) <= 1e-22 * abs(value.value) + 1e-40
    if claimed:
        target(float(value.worst_error() / claimed))
    assert value.worst_error() <= claimed + 1e-300  # below that, doubles underflow


@pytest.mark.parametrize("name", ["bond_price", "zero_yield", "forward_rate", "option_variance"])
def test_a_worse_exponential_breaks_the_bound(name):
    point = {"a": 0.0, "b": 0.02, "sigma": 0.004, "p": 0.0, "q": 0.2, "t": 0.0, "expiry": 2.0}
    point |= {"maturity": 10.0, "rate": 0.0, "memory": 0.0}
    worst, worse = (on_tape(name, point, units)["value"].worst_error() for units in (3, 500))
    assert worst < claimed_error(name, point) < worse


@pytest.mark.parametrize("name", ["bond_price", "zero_yield", "forward_rate", "option_variance"])
@examples(5)
@given(point=points())
def test_no_rounding_can_exceed_a_gradients_bound(name, point):
    assume(is_open(f"{name}_gradient", point) and 1e-99 < certified("bond_price", point) < 1e99)
    *slopes, error, allowed = on_tape(f"{name}_gradient", point).values()
    largest = max(abs(slope.value) for slope in slopes)
    assume(largest and allowed.value > 0)
    worst = max(slope.worst_error() for slope in slopes)
    assert worst <= GRADIENT_TOLERANCE * largest * error.value / allowed.value


@examples(50)
@given(log_uniform(1e-6, 1e3), log_uniform(1e-6, 1e6))
def test_the_majorants(x, rho):
    x, rho = MP.mpf(x), MP.mpf(rho)
    U, G = -MP.expm1(-x), -rho * MP.expm1(-x / rho)
    D = MP.exp(-x) * G
    values = {"U": U, "G": G, "D": D, "N": U - D, "lag": x - U, "uu": U**2, "sq": x - U - U**2 / 2}
    values |= {"lo": 1, "per_hi": rho / (1 + rho)}
    for table in (log_price_error.FINE_MAJORANTS, log_price_error.COARSE_MAJORANTS):
        for product, majorant in table.items():
            small, large = (sp.S(f).subs(values) for f in (product, majorant))
            assert small <= large * (1 + sp.Float("1e-30", 60)), product


@examples(50)
@given(point=points())
def test_the_forward_rates_majorants(point):
    assume(is_open("forward_rate", point))
    b, p, q, sigma = (MP.mpf(point[name]) for name in ("b", "p", "q", "sigma"))
    lo, hi, tau = min(b, p + q), max(b, p + q), MP.mpf(point["maturity"] - point["t"])
    L, C = (-MP.expm1(-x * tau) / x for x in (lo, b))
    B_size = (1 + lo * tau) * MP.exp(-lo * tau) * -MP.expm1((lo - hi) * tau) / (hi - lo)
    M_size = (L + B_size) / hi
    values = {"b": b, "sigma": sigma, "c_d": (b - lo) / (hi - lo) / b, "per_2q": 1 / (2 * q)}
    values |= {"C": C, "p2_Pi_size": p**2 / (2 * (p + q)), "h_size": B_size + q * M_size}
    variance_size = values["h_size"] ** 2 / 2 + values["p2_Pi_size"] * M_size * B_size
    values |= {"C_size": (lo * L + (b - lo) * B_size) / b}
    values |= {"convexity_size": sigma**2 * variance_size}
    for size, majorant in bond_forms.FORWARD_MAJORANTS.items():
        small, large = (f.subs(values) for f in (size, majorant))
        assert small <= large * (1 + sp.Float("1e-30", 60)), size


def test_ordinary_rows_are_accepted():
    """A bound that refused everything would be true, and useless."""
    rng = np.random.default_rng(0)
    point = {"a": 0.004, "b": 0.1, "sigma": 0.01, "p": 0.05, "q": 0.1, "t": 0.0, "memory": 0.0}
    point |= {"maturity": rng.uniform(0, 30, 1000), "rate": rng.uniform(0, 0.1, 1000), "side": 1}
    point |= {"expiry": point["maturity"] * rng.random(1000), "strike": 0.8}
    for name, form in FORMS.items():
        found = run_at(self_contained(form.routine), point)
        assert is_open(name, point) and np.mean(found["error"] < found["allowed"]) > 0.98, name
