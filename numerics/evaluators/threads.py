"""Running a compiled ufunc on several threads.

MEMVASICEK_THREADS limits the threads for a large array. It is read on each call.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from concurrent.futures import Future

_PIECE = 1 << 16  # fewer rows than this do not repay waking a thread
_MOST_THREADS = 256


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """How many threads a large array may use."""
    setting = os.environ.get("MEMVASICEK_THREADS", "")
    if not setting:
        return min(cores(), 8)
    if not (setting.isdecimal() and 1 <= int(setting) <= _MOST_THREADS):
        raise ValueError(
            f"MEMVASICEK_THREADS must be a whole number from 1 to {_MOST_THREADS}, not {setting!r}"
        )
    return int(setting)


@cache
def _pool() -> Any:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="memvasicek")


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _fill(ufunc: Any, pieces: Iterator[Sequence[Any]]) -> bool:
    """Evaluate pieces until none is left. The ufunc flags a row with no answer as invalid."""
    flags: list[str] = []
    with np.errstate(invalid="call", call=lambda flag, _: flags.append(flag)):
        for operands in pieces:
            ufunc(*operands)
    return not flags


def _ask_for_help(ufunc: Any, pieces: Iterator[Sequence[Any]]) -> "Future[bool]":
    """The outcome of `_fill` on another thread. It stays pending if no thread can be had."""
    from concurrent.futures import Future

    # The pool's own future will not do: `submit` may queue the task, and then raise.
    outcome: Future[bool] = Future()

    def task() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(_fill(ufunc, pieces))
            except Exception as error:
                outcome.set_exception(error)

    with suppress(RuntimeError):  # Python is exiting, or the system allows no more threads
        _pool().submit(task)
    return outcome


def _pieces(operands: Sequence[Any], shape: tuple[int, ...], count: int) -> list[list[Any]]:
    """The operands, cut into pieces along the longest axis. Single numbers stay whole."""
    axis = int(np.argmax(shape))
    whole = [x if np.shape(x) in ((), shape) else np.broadcast_to(x, shape) for x in operands]
    pieces = []
    for start, stop in pairwise(shape[axis] * i // count for i in range(count + 1)):
        index = (*[slice(None)] * axis, slice(start, stop))
        pieces.append([x[index] if np.ndim(x) else x for x in whole])
    return pieces


def _new_results(count: int, shape: tuple[int, ...]) -> list[Any]:
    if count == 1:
        return [np.empty(shape)]
    together = np.empty((count, *shape))  # the system clears one large block faster than several
    return [together[index, ...] for index in range(count)]


def evaluate(ufunc: Any, *arrays: Any) -> tuple[list[Any], bool]:
    """The ufunc's results, and whether every row has its answer.

    Threads take pieces as they become free. The ufunc releases the GIL.
    """
    rows = np.broadcast(*arrays)
    results = _new_results(ufunc.nout, rows.shape)
    operands, most_pieces = [*arrays, *results], rows.size // _PIECE
    count = min(threads(), most_pieces) if most_pieces > 1 else 1
    if count == 1:
        return results, _fill(ufunc, iter([operands]))
    pieces = iter(_pieces(operands, rows.shape, min(most_pieces, 4 * count)))
    helpers = [_ask_for_help(ufunc, pieces) for _ in range(count - 1)]
    is_answered = _fill(ufunc, pieces)
    for helper in helpers:
        if not helper.cancel():  # one that never started has nothing to report
            is_answered &= helper.result()
    return results, is_answered
