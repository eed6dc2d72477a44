"""Runs the direct forms step by step with no printer, on arrays or on any other kind of number."""

from functools import cache, reduce
from operator import add, mul

import numpy as np
import sympy as sp

from memvasicek.derivations.direct.forms import DIRECT, preparation, self_contained
from memvasicek.derivations.direct.gradient_forms import DIRECT_GRADIENTS
from memvasicek.derivations.stable.program import Let, Polynomial, Regimes

FORMS = DIRECT | DIRECT_GRADIENTS

ON_ARRAYS = {
    "number": np.float64,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "sqrt": np.sqrt,
    "Abs": np.abs,
    "nonnegative": lambda x: np.where(x < 0, 0.0, x),
    "if_less": lambda x, y, then, otherwise: np.where(x < y, then, otherwise),
}


@cache
def _factors(f):
    """The factors above and below the line, repeated for their powers. Roots stay whole."""
    above, below = [], []
    for factor in sp.Mul.make_args(f):
        base, exponent = factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One)
        if exponent.q == 2:
            base = sp.Function("sqrt")(base)
        (above if exponent > 0 else below).extend([base] * abs(exponent.p))
    return above or [sp.S.One], below


def value_of(f, values, functions):
    if f.is_Symbol:
        return values[f]
    if f.is_Atom:
        return functions["number"](f)
    if f.is_Add:
        return reduce(add, (value_of(term, values, functions) for term in f.args))
    if f.is_Mul or f.is_Pow:
        above, below = ([value_of(x, values, functions) for x in part] for part in _factors(f))
        return reduce(mul, above) / reduce(mul, below) if below else reduce(mul, above)
    return functions[f.func.__name__](*(value_of(x, values, functions) for x in f.args))


def run(routine, arguments, functions=ON_ARRAYS):
    """A straight-line routine's results, by name."""
    values = dict(zip(routine.arguments, arguments, strict=True))
    steps = []
    for step in routine.steps:
        # The one choice of regime is in Black's slopes, whose near side no direct form accepts.
        steps += step.far if isinstance(step, Regimes) else [step]
    for step in steps:
        if isinstance(step, Let):
            values[step.target] = value_of(sp.S(step.value), values, functions)
        elif isinstance(step, Polynomial):
            z = value_of(step.variable, values, functions)
            coefficients = [functions["number"](c) for c in reversed(step.coefficients)]
            values[step.target] = reduce(lambda total, c, z=z: total * z + c, coefficients)
        else:
            given = [value_of(x, values, functions) for x in step.arguments]
            found = run(step.routine, given, functions)
            values.update(zip(step.targets, found.values(), strict=True))
    return {name.name: values[name] for name in routine.results}


def run_at(routine, point):
    with np.errstate(all="ignore"):
        return run(routine, [np.float64(point[name.name]) for name in routine.arguments])


def is_open(name, point):
    """Whether a model passes a direct form's gate."""
    form = FORMS[name]
    return run_at(preparation([form]), point)[form.gate.name] > 0


def accepted(name, point):
    """Whether each row takes the direct form, and how far it is from the choice, relatively."""
    found = run_at(self_contained(FORMS[name].routine), point)
    error, allowed = found["error"], found["allowed"]
    with np.errstate(all="ignore"):
        distance = np.abs(error - allowed) / (np.abs(error) + np.abs(allowed))
    return (error < allowed) & is_open(name, point), distance
