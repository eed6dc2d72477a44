"""The evaluator behind `Model`: the compiled extension if it was built, and otherwise NumPy.

MEMVASICEK_BACKEND is numpy, compiled, or an instruction set. It is read on first use.
"""

import os
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from memvasicek.numerics.evaluators import threads
from memvasicek.numerics.quantities import BOUNDS, PUBLIC

_SIDED = {record.routine for record in PUBLIC.values() if record.kind}


class Kernel(NamedTuple):
    """A quantity's evaluators. An option's last argument is +1 for a call or -1 for a put.

    `arrays` gives the values, and whether all the arguments were certainly in the domain.
    `gradient` does the same for the seven derivatives. `single` takes numbers, with the parameters
    as one tuple, and gives None whenever it has no answer.
    """

    backend: str
    arrays: Callable[..., tuple[Any, bool]]
    gradient: Callable[..., tuple[Sequence[Any], bool]]
    single: Callable[..., float | None]


def _instruction_sets() -> dict[str, dict[str, tuple[Any, Any]]]:
    try:
        return dict(import_module("memvasicek.numerics.evaluators._compiled").instruction_sets)
    except ImportError:
        return {}


def _call_numpy(name: str, arrays: Sequence[Any], suffix: str = "") -> Any:
    module = import_module("memvasicek.numerics.evaluators.generated.numpy_evaluator")
    function = getattr(module, name + suffix)
    if name in _SIDED:
        return function(*arrays[:-1], kind="call" if arrays[-1] > 0 else "put")
    return function(*arrays)


def _has_no_nan(values: Any) -> bool:
    return not np.isnan(np.max(values, initial=0))


def _numpy_values(name: str, *arrays: Any) -> tuple[Any, bool]:
    values = _call_numpy(name, arrays)
    return values, _has_no_nan(values)


def _numpy_gradient(name: str, *arrays: Any) -> tuple[Sequence[Any], bool]:
    slopes = _call_numpy(name, arrays, "_gradient")
    return slopes, _has_no_nan(slopes[0])


def _compiled_values(ufunc: Any, *arrays: Any) -> tuple[Any, bool]:
    (values,), is_valid = threads.evaluate(ufunc, *arrays)
    return values, is_valid


def _compiled_gradient(name: str, ufunc: Any, *arrays: Any) -> tuple[Sequence[Any], bool]:
    """The direct form. NumPy's stable form does the rows that it refuses, which it leaves NaN."""
    slopes, is_answered = threads.evaluate(ufunc, *arrays)
    if is_answered:
        return slopes, True
    refused = np.isnan(slopes[0])
    if refused.all():
        return _numpy_gradient(name, *arrays)
    index = np.nonzero(refused)
    rows = (np.broadcast_to(x, refused.shape)[index] if np.ndim(x) else x for x in arrays)
    redone, is_valid = _numpy_gradient(name, *rows)
    for slope, values in zip(slopes, redone, strict=True):
        slope[index] = values
    return slopes, is_valid


def _kernel(backend: str, name: str) -> Kernel:
    gradient = partial(_numpy_gradient, name)
    if backend == "numpy":
        return Kernel(backend, partial(_numpy_values, name), gradient, lambda *_: None)
    compiled = _instruction_sets()[backend]
    if f"{name}_gradient" in compiled:
        gradient = partial(_compiled_gradient, name, compiled[f"{name}_gradient"][0])
    ufunc, single = compiled[name]
    return Kernel(backend, partial(_compiled_values, ufunc), gradient, single)


def available() -> list[str]:
    """The backends that can run here, the fastest first."""
    return [*_instruction_sets(), "numpy"]


def use(backend: str) -> None:
    """Choose an available backend. "" is the best, and "compiled" the best compiled one."""
    choices = available()
    if not backend or (backend == "compiled" and choices != ["numpy"]):
        backend = choices[0]
    if backend not in choices:
        raise ValueError(
            f"MEMVASICEK_BACKEND = {backend!r} is not available here: use {', '.join(choices)}"
        )
    KERNELS.update({name: _kernel(backend, name) for name in BOUNDS})


def describe() -> str:
    """The backend in use."""
    name = KERNELS["bond_price"].backend
    return name if name == "numpy" else f"compiled, {name}, threads: {threads.threads()}"


class _Kernels(dict[str, Kernel]):
    """Filled on first use, so that a bad setting is an ordinary error and not one of importing."""

    def __missing__(self, key: str) -> Kernel:
        use(os.environ.get("MEMVASICEK_BACKEND", "").strip().lower())
        return self[key]


KERNELS = _Kernels()
