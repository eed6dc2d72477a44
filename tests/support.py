"""Cases, strategies and comparisons that several tests share."""

import json
import math
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from memvasicek import Model
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.numerics.reference.bounds import allowed_error, certified

ROOT = Path(__file__).parent.parent
EPS = 2.0**-52

# 50 digits each, computed in ball arithmetic from the SDE's moment equations, with no closed form.
CASES = [
    json.loads(line)
    for line in (ROOT / "tests/data/reference_cases.jsonl").read_text().splitlines()
]

BOND = {"a": "0.12", "b": "1.9", "sigma": "0.35", "p": "0.034", "q": "0.12"}  # Example 5.4
OPTION = {"a": "0.08", "b": "1.5", "sigma": "0.3", "p": "0.07", "q": "0.08"}  # Example 5.5

# For a LocalCluster that listens on this machine alone.
LOCAL_DASK = {
    "host": "127.0.0.1",
    "threads_per_worker": 1,
    "dashboard_address": None,
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


def examples(count):
    """Settings with a share of the profile's examples: `count` of every hundred."""
    return settings(max_examples=max(1, count * settings().max_examples // 100))


def flags(**values):
    return [text for name, value in values.items() for text in (f"--{name}", value)]


def model_of(x):
    return Model(*(x[name] for name in PARAMETERS))


def evaluate(quantity, x):
    arguments = [x[name] for name in PUBLIC[quantity].arguments]
    if quantity in ("call", "put"):
        return model_of(x).bond_option(*arguments, kind=quantity)
    return getattr(model_of(x), quantity)(*arguments)


def assert_within(got, expected, tolerance):
    with mpmath.workdps(80):
        error = abs(mpmath.mpf(got) - mpmath.mpf(expected))
    assert error <= tolerance, f"got {got}, expected {expected}: error {error} > {tolerance}"


def log_uniform(low, high):
    return st.floats(math.log10(low), math.log10(high)).map(lambda exponent: 10.0**exponent)


def signed(sizes):
    return st.builds(lambda size, sign: size * sign, sizes, st.sampled_from([1.0, -1.0]))


def or_zero(values):
    return st.one_of(values, values, values, st.just(0.0))


@st.composite
def ordinary_points(draw, times=(0.0, 0.5, 40.0)):
    """Strong memory of either sign, at sizes that Monte Carlo and the PDE resolve quickly."""
    q = draw(st.floats(0.1, 1))
    t = draw(st.sampled_from(times))
    x = {
        "a": draw(st.floats(-0.01, 0.05)),
        "b": draw(st.one_of(st.floats(0.05, 1.5), st.just(0.0))),
        "sigma": draw(st.floats(0.005, 0.02)),
        "p": draw(st.one_of(st.floats(0.3, 1.5), st.floats(-0.7, -0.4).map(lambda f: f * q))),
        "q": q,
        "t": t,
        "rate": draw(st.floats(-0.02, 0.08)),
        "memory": draw(st.floats(-1, 1)) if t else 0.0,
        "expiry": t + draw(st.floats(0.5, 2)),
    }
    x["maturity"] = x["expiry"] + draw(st.floats(1, 3))
    forward = evaluate("bond_price", x) / evaluate("bond_price", x | {"maturity": x["expiry"]})
    spread = math.sqrt(evaluate("option_variance", x))
    return x | {"strike": forward * math.exp(spread * draw(st.floats(-1, 1)))}


def picked(x, index):
    """The inputs at these rows. Inputs that all rows share stay as they are."""
    return {name: value[index] if np.ndim(value) else value for name, value in x.items()}


@cache
def value_and_bound(quantity, *items):
    """The certified value at a point, given as (name, value) pairs, and the error allowed there."""
    return certified(quantity, dict(items)), allowed_error(quantity, dict(items))
