"""Proofs, certified values and fast evaluators for the Vasicek-type model with memory."""

from importlib import import_module
from typing import TYPE_CHECKING

from memvasicek.numerics.model import Model

if TYPE_CHECKING:
    from memvasicek.numerics.certified import Reference, reference

__all__ = ["Model", "Reference", "reference"]

# Loaded on first use, so that pricing a bond imports nothing but NumPy.
_LAZY = {"Reference": "certified", "reference": "certified"}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"memvasicek.numerics.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
