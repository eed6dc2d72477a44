"""The evaluator behind `Model`: the compiled extension if it was built, and otherwise NumPy.

MEMVASICEK_BACKEND is numpy, compiled, or an instruction set; it is read on import.
MEMVASICEK_THREADS limits the threads for a large array; it is read on each call.
"""

import os
import threading
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

_PER_THREAD = 1 << 16  # fewer elements than this do not repay starting a thread
_NAMES = ("bond_price", "zero_yield", "forward_rate", "option_variance", "bond_option")


class Kernel(NamedTuple):
    """A quantity for arrays, and for single numbers. An option's last argument is +1 or -1.

    Outside the domain `arrays` gives NaN. `single` takes the parameters as one tuple, and gives
    None whenever it has no answer.
    """

    arrays: Callable[..., Any]
    single: Callable[..., float | None]


def _instruction_sets() -> dict[str, dict[str, tuple[Any, Any]]]:
    try:
        return dict(import_module("memvasicek.numerics._compiled").instruction_sets)
    except ImportError:
        return {}


def threads() -> int:
    """How many threads a large array may use."""
    setting = os.environ.get("MEMVASICEK_THREADS", "")
    if not setting:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, 8)
    if not (setting.isdecimal() and 1 <= int(setting) <= 1024):
        raise ValueError(f"MEMVASICEK_THREADS must be a whole number from 1 to 1024, not {setting!r}")
    return int(setting)


def _in_threads(ufunc: Any, *arrays: Any) -> Any:
    """Split the longest axis among threads. The ufunc releases the GIL."""
    shape = np.broadcast(*arrays).shape
    out = np.empty(shape)
    count = min(threads(), out.size // _PER_THREAD) if out.size >= 2 * _PER_THREAD else 1
    if count == 1:
        return ufunc(*arrays, out)
    axis = int(np.argmax(shape))
    operands = [*(np.broadcast_to(array, shape) for array in arrays), out]
    spans = pairwise(shape[axis] * i // count for i in range(count + 1))
    mine, *others = ([x[(slice(None),) * axis + (slice(*span),)] for x in operands] for span in spans)
    errors: list[BaseException] = []

    def work(part: Sequence[Any]) -> None:
        try:
            ufunc(*part)
        except BaseException as error:
            errors.append(error)

    workers = [threading.Thread(target=work, args=(part,)) for part in others]
    for worker in workers:
        worker.start()
    work(mine)
    for worker in workers:
        worker.join()
    if errors:
        raise errors[0]
    return out


def _by_numpy(name: str, *arrays: Any) -> Any:
    function = getattr(import_module("memvasicek.numerics.generated.numpy_evaluator"), name)
    if name == "bond_option":
        return function(*arrays[:-1], kind="call" if arrays[-1] > 0 else "put")
    return function(*arrays)


def available() -> list[str]:
    """The backends that can run here, the fastest first."""
    return [*_instruction_sets(), "numpy"]


def use(name: str) -> None:
    """Choose a backend: one of those available, "compiled" for the best such, or "" for the best."""
    global _current
    choices = available()
    name = choices[0] if not name or (name == "compiled" and choices[1:]) else name
    if name not in choices:
        raise ValueError(f"MEMVASICEK_BACKEND = {name!r} is not available here: use {', '.join(choices)}")
    _current = name
    for key in _NAMES:
        if name == "numpy":
            KERNELS[key] = Kernel(partial(_by_numpy, key), lambda *_: None)
        else:
            ufunc, single = _instruction_sets()[name][key]
            KERNELS[key] = Kernel(partial(_in_threads, ufunc), single)


def describe() -> str:
    """The backend in use."""
    return _current if _current == "numpy" else f"compiled, {_current}, {threads()} threads"


KERNELS: dict[str, Kernel] = {}
_current = "numpy"
use(os.environ.get("MEMVASICEK_BACKEND", "").strip().lower())
