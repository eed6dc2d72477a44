"""Running work on any `concurrent.futures` executor, with the results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from itertools import islice
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_PENDING_TASKS = 256


def _apply_to_each(function: Callable[[_Item], _Result], items: list[_Item]) -> list[_Result]:
    return [function(item) for item in items]


def in_order(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    executor: Executor | None,
    chunk: int = 1,
) -> Generator[_Result, None, None]:
    """`map(function, items)` on an executor, or in this thread if it is None.

    Each task takes `chunk` items. `Executor.map` would submit them all at once; this limits how
    many are pending, so the items may be endless. Those are cancelled if the caller stops early.
    """
    if executor is None:
        yield from map(function, items)
        return
    remaining = iter(items)
    pending: deque[Future[list[_Result]]] = deque()
    try:
        while True:
            while len(pending) < _MOST_PENDING_TASKS and (part := list(islice(remaining, chunk))):
                pending.append(executor.submit(_apply_to_each, function, part))
            if not pending:
                return
            yield from pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
