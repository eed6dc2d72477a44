"""Pickles that outlive the layout of the code.

A pickle names the module of each class and function in it. New pickles name only `memvasicek`.
Those of release 0.1.0 name private modules, which are kept here as aliases.
"""

import copyreg
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# The modules of `memvasicek.numerics` that old pickles name, and the names that they look up there.
_OLD_MODULES = {
    "balls": ("Decimals",),
    "certified": ("Reference", "reference", "reference_many"),
    "fit_result": ("Fit",),
    "fitting": ("fit", "fit_many"),
    "generated": (),
    "generated.numpy_evaluator": ("Gradient",),
    "histories": ("Paths",),
    "instruments": ("Bond", "BondOption", "CapFloor", "Payoff", "Swaption"),
    "model": ("Model",),
    "pricing": ("PDE", "Formula", "MonteCarlo", "Price", "price"),
}
_STILL_PRESENT = ("fitting", "model", "pricing")


def alias_old_modules(look_up: Callable[[str], Any]) -> None:
    """Make each old module give its old names, through `look_up` and only when asked."""

    def old_attribute(old: str, name: str) -> Any:
        if name not in _OLD_MODULES[old]:
            raise AttributeError(f"module 'memvasicek.numerics.{old}' has no attribute {name!r}")
        return look_up(name)

    for old in _OLD_MODULES:
        path = f"memvasicek.numerics.{old}"
        module = import_module(path) if old in _STILL_PRESENT else ModuleType(path)
        vars(module)["__getattr__"] = partial(old_attribute, old)
        sys.modules[path] = module


def pickle_by_name(public: Any, new: Callable[..., Any]) -> None:
    """Make a function, or the instances of a class, pickle without the module that defines them.

    An instance is rebuilt by `new(name of the class, *arguments of __new__)`, and then gets its
    state. Changing the class's `__module__` would be simpler, but `inspect.getsource` needs it.
    """

    def reduce(instance: Any) -> tuple[Any, ...]:
        _, arguments, *state = instance.__reduce_ex__(2)
        if arguments[:1] == (public,):  # the usual form, `__new__(cls, ...)`
            arguments = arguments[1:]
        return new, (public.__name__, *arguments), *state

    if isinstance(public, type):
        copyreg.pickle(public, reduce)
    else:
        public.__module__ = new.__module__
