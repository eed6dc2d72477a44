"""Keeping BLAS to one thread.

The engines multiply many small matrices. BLAS's threads wait for each other at every product, so
on a busy machine they make that several times slower.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    """The copies of BLAS that are loaded. Finding them takes milliseconds."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread for a while. The limit holds for the whole process."""
    # A limit of 1 may be another thread's. threadpoolctl's own `limit` would restore it for good.
    lowered = [(each, count) for each in _libraries() if (count := each.num_threads or 1) > 1]
    try:
        for library, _ in lowered:
            library.set_num_threads(1)
        yield
    finally:
        for library, count in lowered:
            library.set_num_threads(count)
