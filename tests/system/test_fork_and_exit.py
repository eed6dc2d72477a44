"""Our locks and threads, in a program that forks or is exiting."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

# A thread stops inside a function that `work` calls, the main thread forks, and the child repeats
# the work. An alarm ends a child that is deadlocked.
FORKS = """
import os, signal, threading, time, warnings
from unittest.mock import patch
import flint, numpy as np, memvasicek
from memvasicek.numerics.evaluators.generated import mpmath_evaluator as precise
from memvasicek.numerics.reference import bounds, certified

warnings.simplefilter("ignore", DeprecationWarning)

def fork_during(work, owner, name):
    expected, bits, inside = work(), flint.ctx.prec, threading.Event()
    original = getattr(owner, name)

    def slow(*arguments, **keywords):
        if not inside.is_set():
            inside.set()
            time.sleep(0.2)
        return original(*arguments, **keywords)

    with patch.object(owner, name, slow):
        thread = threading.Thread(target=work)
        thread.start()
        assert inside.wait(60)
        if not (child := os.fork()):
            signal.alarm(10)
            os._exit((work(), flint.ctx.prec) != (expected, bits))
        thread.join()
    print(name, os.waitpid(child, 0)[1], work() == expected)

model = memvasicek.Model(0.01, 0.3, 0.01, 0.1, 0.2)
parameters = dict(a=0.01, b=0.3, sigma=0.01, p=0.1, q=0.2, rate=0.03)
fit = lambda: memvasicek.Fit(parameters, (1.0,), (0.03,), "zero", None, None, ())

fork_during(lambda: str(memvasicek.reference("C", b=1, maturity=2)), certified, "enclose")
fork_during(lambda: precise.bond_price(**parameters, maturity=2), precise, "_bond_price")
fork_during(lambda: fit().residuals_bp, memvasicek.Fit, "curve")
point = parameters | dict(maturity=2.0, t=0.0, memory=0.0)
fork_during(lambda: bounds.allowed_error("bond_price", point), bounds.SizesAt, "terms")
fork_during(lambda: model.bond_price(np.ones(300_000), 0.03).sum(), np, "errstate")
"""

WITHOUT_NEW_THREADS = """
import atexit, sys, threading
from unittest.mock import patch
import numpy as np, memvasicek

model, maturities = memvasicek.Model(0.01, 0.3, 0.01, 0.1, 0.2), np.linspace(1, 30, 300_000)
expected = np.concatenate([model.bond_price(part, 0.03) for part in np.split(maturities, 10)])

def compare():
    print(np.allclose(model.bond_price(maturities, 0.03), expected, rtol=1e-14, atol=0))

if sys.argv[1] == "used before":
    with patch.object(threading.Thread, "start", side_effect=RuntimeError("too many threads")):
        compare()
    compare()
atexit.register(compare)
"""


def output_of(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    environment = os.environ | {"MEMVASICEK_THREADS": "2"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.splitlines()


def test_forking_while_another_thread_is_at_work():
    names = ("enclose", "_bond_price", "curve", "terms", "errstate")
    assert output_of(FORKS) == [f"{name} 0 True" for name in names]


@pytest.mark.parametrize(("pool", "count"), [("never used", 1), ("used before", 3)])
def test_a_large_array_when_no_thread_can_start(pool, count):
    assert output_of(WITHOUT_NEW_THREADS, pool) == ["True"] * count
