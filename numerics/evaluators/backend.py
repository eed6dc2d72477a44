"""The evaluator behind `Model`: the compiled extension if it was built, and otherwise NumPy.

MEMVASICEK_BACKEND is numpy, compiled, or an instruction set; it is read on first use.
MEMVASICEK_THREADS limits the threads for a large array; it is read on each call.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from memvasicek.numerics.quantities import BOUNDS

_PIECE = 1 << 16  # fewer elements than this do not repay waking a thread
_MOST_THREADS = 256


class Kernel(NamedTuple):
    """A quantity for arrays, and for single numbers. An option's last argument is +1 or -1.

    `arrays` gives the values, and whether all the arguments were certainly in the domain. `single`
    takes the parameters as one tuple, and gives None whenever it has no answer.
    """

    backend: str
    arrays: Callable[..., tuple[Any, bool]]
    single: Callable[..., float | None]


def _instruction_sets() -> dict[str, dict[str, tuple[Any, Any]]]:
    try:
        return dict(import_module("memvasicek.numerics.evaluators._compiled").instruction_sets)
    except ImportError:
        return {}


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


def _fill(ufunc: Any, parts: Iterator[Sequence[Any]]) -> bool:
    """Evaluate parts until none is left. The ufunc flags an element outside the domain."""
    flags: list[str] = []
    with np.errstate(invalid="call", call=lambda flag, _: flags.append(flag)):
        for part in parts:
            ufunc(*part)
    return not flags


@cache
def _pool() -> Any:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="memvasicek")


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _by_ufunc(ufunc: Any, *arrays: Any) -> tuple[Any, bool]:
    """Threads take pieces of the longest axis as they become free. The ufunc releases the GIL."""
    out = np.empty(np.broadcast(*arrays).shape)
    count = min(threads(), out.size // _PIECE) if out.size >= 2 * _PIECE else 1
    if count == 1:
        return out, _fill(ufunc, iter([(*arrays, out)]))
    axis, pieces = int(np.argmax(out.shape)), min(out.size // _PIECE, 4 * count)
    operands = [*(np.broadcast_to(x, out.shape) if np.ndim(x) else x for x in arrays), out]
    spans = pairwise(out.shape[axis] * i // pieces for i in range(pieces + 1))
    indices = [(*[slice(None)] * axis, slice(*span)) for span in spans]
    parts = iter([[x[index] if np.ndim(x) else x for x in operands] for index in indices])
    helpers = [_pool().submit(_fill, ufunc, parts) for _ in range(count - 1)]
    return out, all([_fill(ufunc, parts), *(each.cancel() or each.result() for each in helpers)])


def _by_numpy(name: str, *arrays: Any) -> tuple[Any, bool]:
    function = getattr(
        import_module("memvasicek.numerics.evaluators.generated.numpy_evaluator"), name
    )
    if name == "bond_option":
        function, arrays = partial(function, kind="call" if arrays[-1] > 0 else "put"), arrays[:-1]
    out = function(*arrays)
    return out, not np.isnan(np.max(out, initial=0))


def available() -> list[str]:
    """The backends that can run here, the fastest first."""
    return [*_instruction_sets(), "numpy"]


def use(name: str) -> None:
    """Choose an available backend. "" is the best, and "compiled" the best compiled one."""
    choices = available()
    name = choices[0] if not name or (name == "compiled" and choices[1:]) else name
    if name not in choices:
        raise ValueError(
            f"MEMVASICEK_BACKEND = {name!r} is not available here: use {', '.join(choices)}"
        )
    for key in BOUNDS:
        if name == "numpy":
            KERNELS[key] = Kernel(name, partial(_by_numpy, key), lambda *_: None)
        else:
            ufunc, single = _instruction_sets()[name][key]
            KERNELS[key] = Kernel(name, partial(_by_ufunc, ufunc), single)


def describe() -> str:
    """The backend in use."""
    name = KERNELS["bond_price"].backend
    return name if name == "numpy" else f"compiled, {name}, threads: {threads()}"


class _Kernels(dict[str, Kernel]):
    """Filled on first use, so that a bad setting is an ordinary error and not one of importing."""

    def __missing__(self, key: str) -> Kernel:
        use(os.environ.get("MEMVASICEK_BACKEND", "").strip().lower())
        return self[key]


KERNELS = _Kernels()
