"""Work on any executor, with the results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from itertools import islice
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_IN_FLIGHT = 256  # tasks


def _each(function: Callable[[_Item], _Result], items: list[_Item]) -> list[_Result]:
    return [function(item) for item in items]


def in_order(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    executor: Executor | None,
    chunk: int = 1,
) -> Generator[_Result, None, None]:
    """Like `map`. Only so many tasks wait at a time, and they are cancelled if the caller stops."""
    if executor is None:
        yield from map(function, items)
        return
    remaining, waiting = iter(items), deque[Future[list[_Result]]]()
    try:
        while True:
            while len(waiting) < _IN_FLIGHT and (part := list(islice(remaining, chunk))):
                waiting.append(executor.submit(_each, function, part))
            if not waiting:
                return
            yield from waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
