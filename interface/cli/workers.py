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
    os.environ.setdefault("MEMVASICEK_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        # The workers inherit this, so that only we see Ctrl-C. Each task starts one.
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
    """An executor, or None for this process alone."""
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
