"""Commands that are stopped, or that lose a worker: the status, and that no process is left."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster
from distributed.comm import CommClosedError
from support import BOND, LOCAL_DASK, flags

from memvasicek.cli import output
from memvasicek.files import whole_files
from memvasicek.numerics.processes import WorkerLost, process_pool

SIMULATE = ["price", "bond", "--maturity", "2", *flags(**BOND, rate="0.03", engine="monte-carlo")]
VALUE = ["reference", "C", "--b", "1", "--maturity", "2"]

# The worker stays in a call in C, as the prover may, where no Python thread or handler can run.
BUSY_WORKER = """
from functools import partial
from memvasicek.numerics.processes import Worker
Worker().call(partial(exec, "print(flush=True); sum(range(10**12))"))
"""


@contextmanager
def started(program, *arguments):
    """A process with default signals. Its pipes close only once all its workers are gone."""
    # A test runner in the background may have inherited an ignored SIGHUP.
    reset = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
    command = [sys.executable, "-c", reset + program, *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def workers_of(pid):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            if "spawn_main" in " ".join(child.cmdline()):
                found.append(child)
    return found


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ([*SIMULATE, "--paths", "1e9", "--workers", "2"], signal.SIGHUP),
        (["check", "C(T,T) == 0"], signal.SIGTERM),
    ],
)
def test_a_signal_ends_the_workers_too(command, number):
    with started("from memvasicek.cli import main; exit(main())", *command) as process:
        while not (children := workers_of(process.pid)):
            assert process.poll() is None
            time.sleep(0.05)
        children[0].suspend()  # so that it can neither finish, nor end of its own accord
        time.sleep(0.2)
        process.send_signal(number)
        assert process.communicate(timeout=60) == ("", "")
        assert process.returncode == 128 + number


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the worker must be running Python")
def test_a_busy_worker_ends_with_a_parent_that_is_killed():
    with started(BUSY_WORKER) as process:
        assert process.stdout.readline() == "\n"
        process.kill()
        assert process.communicate(timeout=60) == ("", "")


@pytest.mark.parametrize(
    ("handler", "status", "text"), [(signal.SIG_DFL, 129, "old"), (signal.SIG_IGN, 0, "0.8")]
)
def test_a_signal_leaves_no_draft_and_nohup_is_respected(run, monkeypatch, handler, status, text):
    def hang_up(*_):
        assert signal.getsignal(signal.SIGHUP) != signal.SIG_DFL, "it would end the tests"
        signal.raise_signal(signal.SIGHUP)

    Path("kept").write_text("old")
    monkeypatch.setattr(whole_files, "_copy_attributes", hang_up)
    earlier = signal.signal(signal.SIGHUP, handler)
    try:
        assert run(*VALUE, "--out", "kept").status == status
        assert signal.getsignal(signal.SIGHUP) == handler
    finally:
        signal.signal(signal.SIGHUP, earlier)
    assert [path.read_text()[:3] for path in Path().iterdir()] == [text]


def test_a_pool_passes_on_results_errors_and_its_losses():
    with process_pool(1) as pool:
        assert pool.submit(int, "ff", base=16).result() == 255
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        for _ in range(2):
            with pytest.raises(WorkerLost, match="with status 7"):
                pool.submit(os._exit, 7).result()


def after_the_first_step(monkeypatch, action):
    actions = [action]

    @contextmanager
    def progress(*_):
        yield lambda: actions and actions.pop()()

    monkeypatch.setattr(output, "progress", progress)


def test_a_lost_worker_is_no_verdict(run, monkeypatch):
    others = workers_of(os.getpid())

    def ours():
        return [each for each in workers_of(os.getpid()) if each not in others]

    after_the_first_step(monkeypatch, lambda: ours()[0].kill())
    result = run(*SIMULATE, "--paths", "1e9", "--workers", 2)
    assert (result.status, result.out, ours()) == (3, "", [])
    assert result.err == "memvasicek: not finished: a worker process ended on signal 9\n"


@pytest.mark.parametrize("is_fetching", [False, True])
def test_a_lost_scheduler_is_no_verdict(run, monkeypatch, is_fetching):
    async def broken_fetch(*_, **__):
        raise CommClosedError

    def lose_it():
        if is_fetching:
            monkeypatch.setattr(Client, "_gather", broken_fetch)
            time.sleep(0.5)
        cluster.close()

    with LocalCluster(**LOCAL_DASK, n_workers=1, processes=False, protocol="tcp") as cluster:
        address = cluster.scheduler_address
        after_the_first_step(monkeypatch, lose_it)
        result = run(*SIMULATE, "--paths", "1e9", "--scheduler", address)
    assert (result.status, result.out) == (3, "")
    assert result.err == f"memvasicek: not finished: the Dask scheduler {address} was lost\n"
