"""What the tests of the NumPy, JAX and mpmath exports share."""

import importlib.util
import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from exporting import write

from memvasicek import Model
from memvasicek.codegen.export import FUNCTIONS, exported_files
from memvasicek.codegen.offered import DIRECT_VALUES
from memvasicek.numerics.quantities import PUBLIC

MODEL = (0.004, 0.1, 0.01, 0.05, 0.1)

NOT_REAL = [
    np.timedelta64(365, "D"),
    np.array([365], "timedelta64[D]"),
    np.ma.array(np.array([365], "timedelta64[D]"), mask=[True]),
    timedelta(days=365),
    pd.to_timedelta([1, 2], unit="D"),
    np.datetime64("2030-01-01"),
    date(2030, 1, 1),
    "5",
    ["1", "2"],
    pd.Series(["1", "2"]),
    None,
    [1.0, None],
    1 + 0j,
    np.ones(2, complex),
    True,
    np.ones(2, bool),
    [[1.0], [1.0, 2.0]],
    10**400,
]

REAL = [
    [1, 5],
    (1.0, 5.0),
    *(np.array([1, 5], kind) for kind in ("u1", "i8", "f2", "f4", ">f8", np.longdouble, object)),
    [Fraction(1), Decimal(5)],
    np.array([5.0, 1.0])[::-1],
    pd.Series([1, 5], index=["x", "y"]),
    pd.Series([1, None], dtype="Int64"),
    np.ma.array([1, 5], mask=[False, True]),
    [1.0, np.nan],
]


def imported(target, folder, functions=FUNCTIONS):
    """An export as a module."""
    write(exported_files(target, functions, []), folder)
    spec = importlib.util.spec_from_file_location(target, folder / f"memvasicek_{target}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def ruff(command, folder):
    """Run one of ruff's commands with its default settings."""
    arguments = [sys.executable, "-m", "ruff", *command.split(), "--isolated", "--no-cache", "."]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True)


def evaluator_of(module):
    """The module as the driver that `hunting.hunt` takes."""

    def evaluate(quantity, parameters, columns):
        record = PUBLIC[quantity]
        kind = {"kind": record.kind} if record.kind else {}
        return np.asarray(getattr(module, record.routine)(**parameters, **columns, **kind))

    return evaluate


def check_the_stable_form_alone(target, folder):
    """An export works for a quantity with no direct form, beside another or by itself."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(DIRECT_VALUES, "forward_rate")
        for functions in (["forward_rate"], ["forward_rate", "bond_price"]):
            module = imported(target, folder, functions)
            assert not hasattr(module, "_direct_forward_rate")
            assert ruff("check", folder).returncode == 0
    found = module.forward_rate(*MODEL, [0, 5, -1], 0.03)
    np.testing.assert_allclose(found, Model(*MODEL).forward_rate([0, 5, np.nan], 0.03), rtol=1e-14)


def check_input_is_treated_as_by_the_model(module):
    for maturity in NOT_REAL:
        with pytest.raises(ValueError) as theirs:
            Model(*MODEL).bond_price(maturity, 0.03)
        with pytest.raises(ValueError, match=r"^maturity must be a real number") as ours:
            module.bond_price(*MODEL, maturity, 0.03)
        assert str(ours.value) == str(theirs.value)
    for maturity in REAL:
        found = module.bond_price(*MODEL, maturity, 0.03)
        np.testing.assert_allclose(found, Model(*MODEL).bond_price(maturity, 0.03), rtol=1e-14)
        assert found.dtype == np.float64
    with pytest.raises(ValueError, match=r"do not broadcast: maturity \(2,\), rate \(3,\)"):
        module.bond_price(*MODEL, [1, 2], [0.01, 0.02, 0.03])
    with pytest.raises(ValueError, match='kind must be "call" or "put"'):
        module.bond_option(*MODEL, 1, 2, 0.9, 0.03, kind="Call")
    assert module.bond_price(*MODEL, np.ones((0, 3)), 0.03).shape == (0, 3)
