"""The speed of certified values, and of `verify`."""

import subprocess
import sys
import tempfile
from functools import partial

import mpmath
import printed
from timing import best_times, duration, heading, row, speedup

from memvasicek import reference
from memvasicek.proofs_check.evidence.examples import BOND, LIVE_STRIKE, OPTION

if __name__ == "__main__":
    heading("Certified values and proofs")
    mpmath.mp.dps = 55
    for quantity, inputs in (("bond_price", BOND), ("call", OPTION | {"strike": LIVE_STRIKE})):
        ours, theirs = (
            partial(reference, quantity, 50, **inputs),
            partial(printed.by_quadrature, inputs),
        )
        assert abs(ours().value - theirs()) < 1e-50
        speedup(
            f"50 digits of `{quantity}`, against `mpmath.quad`",
            *best_times(ours, theirs, calls=3),
            20,
        )
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "memvasicek", "verify", "--out", folder]
        (seconds,) = best_times(
            partial(subprocess.run, command, check=True, capture_output=True), rounds=2
        )
    row("the whole of `verify`, with its report", duration(seconds), "", "", "30 s", seconds < 30)
