"""A `cached_property` that is safe to fork with.

Python 3.11's holds a lock while it computes. A child forked meanwhile inherits the lock, held by a
thread that it does not have, and waits for ever. From Python 3.12 on, functools' own will do.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """A method's result, computed on first use and then kept as an attribute."""

        def __init__(self, method: Callable[[Any], Any]) -> None:
            self._method, self.__doc__ = method, method.__doc__

        def __get__(self, instance: object, _owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = vars(instance)[self._method.__name__] = self._method(instance)
            return value
