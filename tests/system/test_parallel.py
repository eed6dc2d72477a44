"""One result on any executor: threads, processes, and a real Dask cluster that loses a worker."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import BOND, LOCAL_DASK, flags

from memvasicek import Model, MonteCarlo, Swaption, fit_many, price, reference_many

MODEL, SWAPTION = Model(0.01, 0.3, 0.015, 0.8, 0.2), Swaption([1, 2, 3], 0.03, exercise=[1, 2])
POINTS = [{"quantity": "bond_price", **BOND, "maturity": n, "rate": "0.02"} for n in range(40)]
MATURITIES = np.array([0.25, 1, 2, 3, 5, 10, 20])
CURVES = 0.03 + 0.001 * np.random.default_rng(0).standard_normal((40, 7))
COMMAND = [
    "price",
    "bond",
    "--maturity",
    "2",
    *flags(**BOND, rate="0.03"),
    "--engine",
    "monte-carlo",
]


def everything(executor):
    simulated = price(MODEL, SWAPTION, 0.03, engine=MonteCarlo(600_000, 7, executor=executor))
    certified = [(str(each), each.value) for each in reference_many(POINTS, 40, executor)]
    return simulated, certified, fit_many(MATURITIES, CURVES, executor=executor)


@pytest.fixture(scope="module")
def alone():
    return everything(None)


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, **LOCAL_DASK) as cluster, Client(cluster) as connected:
        yield connected


def test_threads(alone):
    with ThreadPoolExecutor(3) as executor:
        assert everything(executor) == alone


def test_dask(client, alone, run):
    assert everything(client.get_executor()) == alone
    assert run(*COMMAND, "--scheduler", client.scheduler.address).out == run(*COMMAND).out


def test_dask_with_a_worker_lost_part_way(client):
    victims = [min(client.run(os.getpid).values())]

    def lose_one():
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)

    engines = (
        MonteCarlo(6e6, 7, executor=client.get_executor(), progress=lose_one),
        MonteCarlo(6e6, 7),
    )
    first, second = (
        price(MODEL, Swaption([1, 2, 3], 0.03), 0.03, engine=engine) for engine in engines
    )
    assert first == second and not victims


def test_the_commands_give_the_same_with_workers(run, refused):
    Path("points.csv").write_text("b,maturity\n" + "".join(f"0.5,{n}\n" for n in range(40)))
    rows = "".join(f"2024-01-{n + 1:02},{','.join(map(str, 100 * CURVES[n]))}\n" for n in range(5))
    Path("yields.csv").write_text("Date,3M,1Y,2Y,3Y,5Y,10Y,20Y\n" + rows)
    for command in (
        COMMAND,
        ["reference", "C", "--input", "points.csv"],
        ["fit", "yields.csv", "--all"],
    ):
        assert run(*command, "--workers", 2).out == run(*command).out != ""
    assert "not both" in refused(*COMMAND, "--workers", 2, "--scheduler", "127.0.0.1:1")


def test_ctrl_c_stops_a_long_run_cleanly():
    # A test runner in the background may have inherited an ignored SIGINT.
    code = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
    code += "from memvasicek.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, *COMMAND, "--paths", "6e7", "--workers", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        assert process.stderr.readline().startswith("Simulating: ")
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)  # the pipes close only once the workers are gone
    assert (process.returncode, out, "Traceback" in err) == (130, "", False)
