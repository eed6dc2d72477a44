"""Worker processes that can be stopped at any moment, and that never outlive their parent.

`ProcessPoolExecutor` cannot stop a running task, leaves its workers behind if the parent is killed,
and hangs if a worker dies while it sends a result. Here each worker has a pipe of its own instead.
"""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

_Result = TypeVar("_Result")

_PR_SET_PDEATHSIG = 1  # from Linux's prctl.h
# Python's 700 has the prover spend a twentieth of its time in search of garbage that is not there.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def how_it_ended(exit_code: int | None) -> str:
    """Words to follow "the process ended"."""
    return f"on signal {-exit_code}" if exit_code and exit_code < 0 else f"with status {exit_code}"


class WorkerLost(BrokenExecutor):
    """A worker ended without an answer. `exit_code` is minus the signal if one killed it."""

    def __init__(self, exit_code: int | None) -> None:
        super().__init__(f"a worker process ended {how_it_ended(exit_code)}")
        self.exit_code = exit_code


def _end_with_parent() -> None:
    """See that this process ends when its parent does, even by SIGKILL."""
    # The thread below cannot run while a long call in C holds the GIL. The kernel always can.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _serve(pipe: Connection) -> None:
    """A worker's life: answer each task with its result and its exception, of which one is None."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    _end_with_parent()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            task = pipe.recv()
            answer: tuple[object, Exception | None]
            try:
                answer = task(), None
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                answer = None, error
            pipe.send(answer)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process that starts in here inherits a blocked SIGINT, and so prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


class Worker:
    """A process that runs one task at a time. On Linux it ends with the thread that made it."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, _ctrl_c_held_back():
            self._process.start()

    def call(self, task: Callable[[], _Result], seconds: float | None = None) -> _Result:
        """Run a picklable task in the worker, and return or raise what it does.

        Raises WorkerLost if the worker ends first. Raises TimeoutError after so many seconds, and
        the worker must then be stopped.
        """
        result: _Result
        try:
            self._pipe.send(task)
            if not self._pipe.poll(seconds):
                raise TimeoutError
            result, error = self._pipe.recv()
        except TimeoutError:
            raise
        except (EOFError, OSError):
            self._process.join()
            raise WorkerLost(self._process.exitcode) from None
        if error:
            raise error
        return result

    def stop(self) -> None:
        """End the process at once. A `call` in another thread then raises WorkerLost."""
        self._process.kill()
        self._process.join()


class _Pool(ThreadPoolExecutor):
    """Threads that each hand their task to an idle worker, and wait for its answer."""

    def __init__(self, workers: list[Worker]) -> None:
        super().__init__(len(workers), thread_name_prefix="memvasicek-worker")
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in workers:
            self._idle.put(worker)

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return super().submit(self._delegate, partial(fn, *args, **kwargs))

    def _delegate(self, task: Callable[[], _Result]) -> _Result:
        worker = self._idle.get()
        try:
            return worker.call(task)
        finally:
            self._idle.put(worker)


@contextmanager
def process_pool(count: int) -> Iterator[Executor]:
    """An executor with so many workers. Leaving the block stops them, and abandons their tasks."""
    with ExitStack() as stops:
        workers = []
        for _ in range(count):
            workers.append(Worker())
            stops.callback(workers[-1].stop)
        pool = _Pool(workers)
        stops.callback(pool.shutdown, wait=False, cancel_futures=True)
        yield pool
