"""Proofs, certified values and fast evaluators for the Vasicek-type model with memory."""

from importlib import import_module
from typing import TYPE_CHECKING

from memvasicek.numerics.model import Model

if TYPE_CHECKING:
    from memvasicek.numerics.fitting.least_squares import fit, fit_many
    from memvasicek.numerics.fitting.result import Fit
    from memvasicek.numerics.pricing.instruments import Bond, BondOption, CapFloor, Payoff, Swaption
    from memvasicek.numerics.pricing.valuation import PDE, Formula, MonteCarlo, Price, price
    from memvasicek.numerics.reference.certified import Reference, reference, reference_many

__all__ = [
    "PDE",
    "Bond",
    "BondOption",
    "CapFloor",
    "Fit",
    "Formula",
    "Model",
    "MonteCarlo",
    "Payoff",
    "Price",
    "Reference",
    "Swaption",
    "fit",
    "fit_many",
    "price",
    "reference",
    "reference_many",
]

# Loaded on first use, so that pricing a bond imports nothing but NumPy.
_MODULES = {
    "reference.certified": ("Reference", "reference", "reference_many"),
    "fitting.result": ("Fit",),
    "fitting.least_squares": ("fit", "fit_many"),
    "pricing.instruments": ("Bond", "BondOption", "CapFloor", "Payoff", "Swaption"),
    "pricing.valuation": ("PDE", "Formula", "MonteCarlo", "Price", "price"),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"memvasicek.numerics.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
