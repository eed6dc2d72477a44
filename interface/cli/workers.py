"""The flags --workers and --scheduler, as an executor."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated, Any

import typer

Workers = Annotated[int, typer.Option(help="Processes to use.", min=1, max=256)]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use.")]

_THREAD_SETTINGS = ("MEMVASICEK_THREADS", "OMP_NUM_THREADS")  # ours, and that of OpenBLAS and MKL
_DASK_PATIENCE = 10  # seconds to wait for a scheduler to answer
_WATCH_INTERVAL = 0.2  # seconds


class _Cluster(Executor):
    """A Dask client's executor, whose tasks all end if the scheduler is lost.

    Dask's own leaves a task pending for ever if that happens while its result is being fetched.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor: Executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._is_shut_down = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def is_lost(self) -> bool:
        """Whether the connection to the scheduler is broken."""
        return bool(self._client.status != "running")

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = self._executor.submit(fn, *args, **kwargs)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_shut_down.set()

    def _watch(self) -> None:
        while not self._is_shut_down.wait(_WATCH_INTERVAL):
            if self.is_lost:
                for future in self._pending.copy():
                    with suppress(InvalidStateError):  # it has just ended
                        future.set_exception(CancelledError())


@contextmanager
def _without_logging() -> Iterator[None]:
    """Dask and the libraries under it log a traceback for every connection that closes."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    """A cluster's executor. Losing the cluster is raised as BrokenExecutor."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise ValueError("--scheduler needs Dask: install memvasicek with its dask extra") from None
    with (
        _without_logging(),
        distributed.Client(address, timeout=_DASK_PATIENCE, set_as_default=False) as client,
        _Cluster(client) as cluster,
    ):
        try:
            yield cluster
        except distributed.KilledWorker:
            raise BrokenExecutor("a task lost every Dask worker that tried it") from None
        except Exception as error:
            if cluster.is_lost or isinstance(error, CancelledError):
                raise BrokenExecutor(f"the Dask scheduler {address} was lost") from None
            raise


@contextmanager
def executor_for(workers: int, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that the flags ask for, or None to work in this process alone.

    Work that loses a process or its cluster raises BrokenExecutor.
    """
    if scheduler is None and workers == 1:
        yield None
    elif scheduler is None:
        from memvasicek.numerics.processes import process_pool

        for name in _THREAD_SETTINGS:  # the workers fill the cores already
            os.environ.setdefault(name, "1")
        with process_pool(workers) as pool:
            yield pool
    elif workers > 1:
        raise ValueError("give --workers or --scheduler, not both")
    else:
        with _dask(scheduler) as executor:
            yield executor
