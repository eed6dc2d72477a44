"""The flags --workers and --scheduler, as an executor."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated

import typer

Workers = Annotated[int, typer.Option(help="Processes to use.", min=1, max=256)]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use.")]


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    """A pool of processes that Ctrl-C stops cleanly."""
    os.environ.setdefault("MEMVASICEK_THREADS", "1")  # the workers fill the cores already
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        # Workers that start while Ctrl-C is ignored go on ignoring it, and so print no traceback.
        # The pool starts one for each task, so each is given an empty task now.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            for _ in range(workers):
                pool.submit(int)
        finally:
            signal.signal(signal.SIGINT, handler)
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def executor_for(workers: int, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that the flags ask for, or None to work in this process alone."""
    if scheduler is None and workers == 1:
        yield None
    elif scheduler is None:
        with _processes(workers) as pool:
            yield pool
    elif workers > 1:
        raise ValueError("give --workers or --scheduler, not both")
    else:
        try:
            distributed = import_module("distributed")
        except ImportError:
            raise ValueError(
                "--scheduler needs Dask: install memvasicek with its dask extra"
            ) from None
        with distributed.Client(scheduler, timeout=10, set_as_default=False) as client:
            yield client.get_executor(pure=False)
