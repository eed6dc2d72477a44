"""The generator, and the freshness of what it committed."""

import math
import os
import subprocess
import sys

import pytest
import sympy as sp
from support import ROOT

from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.calculus import integral


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_the_committed_files_are_fresh(tmp_path, hash_seed):
    command = [sys.executable, "-m", "memvasicek.codegen", tmp_path]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": hash_seed})

    def files(folder):
        return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}

    assert files(tmp_path) == files(ROOT / "numerics/evaluators/generated"), "run `make generate`"


@pytest.mark.parametrize(
    "text",
    [
        "-x - y",
        "x - (y - 3)*x",
        "x/(y*(x + 1)**2)",
        "-3*x/(7*y)",
        "1/sqrt(2*pi*x)",
        "x**(-3/2) - 1/3",
    ],
)
def test_printed_expressions_keep_their_value(text):
    f = sp.sympify(text)
    syntax = Syntax({"integer": "{}", "fraction": "{} / {}", "pi": "pi", "sqrt": "sqrt({})"})
    point = {"x": 0.7, "y": -1.3}
    assert eval(syntax(f), vars(math) | point) == pytest.approx(float(f.subs(point)), rel=1e-14)


def test_the_fields_of_a_record_are_printed_as_such():
    x, c0, c1 = sp.symbols("x c0 c1")
    syntax = Syntax({"field": "model->{}", "exp": "exp({})"}, fields=frozenset({c0, c1}))
    assert syntax(c0 * x - sp.exp(c1)) == "model->c0 * x - exp(model->c1)"


def test_equal_rates_integrate_correctly():
    b, t, u = sp.symbols("b t u")
    assert integral(sp.exp(b * u) * sp.exp(-b * u - b * t), u) == u * sp.exp(-b * t)
