"""Cases and comparisons that several tests share."""

import json
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import settings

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


def picked(x, index):
    """The inputs at these rows. Inputs that all rows share stay as they are."""
    return {name: value[index] if np.ndim(value) else value for name, value in x.items()}


@cache
def value_and_bound(quantity, *items):
    """The certified value at a point, given as (name, value) pairs, and the error allowed there."""
    return certified(quantity, dict(items)), allowed_error(quantity, dict(items))
