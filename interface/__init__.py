"""Proofs, certified values and fast evaluators for the Vasicek-type model with memory.

This module and `memvasicek.strategies` are the public interface. The other submodules are private.
"""

# Pricing a bond must import little beyond NumPy. So the functions here import what they need when
# they are called, and the names that are defined elsewhere are loaded on first use.

import datetime
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from memvasicek import pickles
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.fitting.result import BaseFit
from memvasicek.numerics.model import BaseModel

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from memvasicek.conforming import conform, conform_template
    from memvasicek.exports import export
    from memvasicek.numerics.pricing.engines import PDE, Formula, MonteCarlo
    from memvasicek.numerics.pricing.histories import Paths
    from memvasicek.numerics.pricing.instruments import Bond, BondOption, CapFloor, Payoff, Swaption
    from memvasicek.numerics.pricing.valuation import Price, price
    from memvasicek.numerics.reference.certified import Reference, reference, reference_many
    from memvasicek.reporting.conformance import Conformance

__version__ = "0.1.0"

__all__ = [
    "PDE",
    "Bond",
    "BondOption",
    "CapFloor",
    "Conformance",
    "Fit",
    "Formula",
    "Model",
    "MonteCarlo",
    "Payoff",
    "Price",
    "Reference",
    "Swaption",
    "conform",
    "conform_template",
    "export",
    "fit",
    "fit_many",
    "price",
    "reference",
    "reference_many",
]

# Where the other names are defined. DomainError, Gradient, Paths and Decimals are not exported,
# but users are handed their instances and may pickle them.
_MODULES = {
    "conforming": ("conform", "conform_template"),
    "exports": ("export",),
    "reporting.conformance": ("Conformance",),
    "numerics.domain": ("DomainError",),
    "numerics.model": ("Gradient",),
    "numerics.reference.balls": ("Decimals",),
    "numerics.reference.certified": ("Reference", "reference", "reference_many"),
    "numerics.pricing.engines": ("PDE", "Formula", "MonteCarlo"),
    "numerics.pricing.histories": ("Paths",),
    "numerics.pricing.instruments": ("Bond", "BondOption", "CapFloor", "Payoff", "Swaption"),
    "numerics.pricing.valuation": ("Price", "price"),
}


# The methods here need files or the pricing code, which depend on the model in their turn.
@dataclass(frozen=True, eq=False)
class Model(BaseModel):
    __doc__ = BaseModel.__doc__

    def simulate(
        self,
        times: ArrayLike,
        rate: float,
        paths: int = 1000,
        t: float = 0.0,
        memory: float = 0.0,
        seed: int = 0,
    ) -> "Paths":
        """Simulate independent paths of the state. They are exact in law at any spacing.

        Args:
            times: Up to 100,000 rising times at which to record the paths, in years, from `t` on.
            rate: The short rate at `t`, as a decimal.
            paths: How many paths. Paths times times may be at most 200 million.
            t: The time at which they start, in years.
            memory: The memory at `t`.
            seed: A whole number. The same seed gives the same paths.

        Returns:
            A named tuple of `times`, and of `rate`, `memory` and `discount`, which have a row for
            each path and a column for each time. `discount` is exp(-integral of the rate since t).

        Raises:
            ValueError: If a parameter is an array, or an argument is not as described.
        """
        from memvasicek.numerics.pricing import histories

        _name_pickles()  # for Paths
        return histories.simulate(self._parameters, times, rate, paths, t, memory, seed)

    def memory_from_history(self, times: ArrayLike, rates: ArrayLike, memory: float = 0.0) -> float:
        """Recover the memory from a history of the short rate, by the paper's Lemma 5.1.

        Args:
            times: Up to a million rising times, in years.
            rates: The short rate at each, as a decimal. Between them it is taken to be linear.
            memory: The memory at the first time. At time 0 it is 0.

        Returns:
            The memory at the last time.

        Raises:
            ValueError: If sigma is 0, a parameter is an array, or an argument is not as described.
        """
        from memvasicek.numerics.pricing import histories

        return histories.memory_from_history(self._parameters, times, rates, memory)

    @classmethod
    def load(cls, path: str | PathLike[str], date: str | datetime.date | None = None) -> "Model":
        """The model of a saved fit. `Fit.load` gives the fitted short rate too.

        Args:
            path: A JSON file from `Fit.save` or `memvasicek fit --out`.
            date: The day wanted, as a date or as YYYY-MM-DD. By default the latest.

        Returns:
            The fitted `Model`.

        Raises:
            OSError: If the file cannot be read.
            ValueError: If it is not a saved fit, or has no fit for that date.
        """
        return Fit.load(path, date).model


@dataclass(frozen=True)
class Fit(BaseFit):
    """The model fitted to one yield curve. `fit`, `fit_many` and `Fit.load` make these.

    Attributes:
        parameters: The fitted a, b, sigma, p, q and rate, by name. Time is in years.
        maturities: Those of the quotes that were used, in years, rising.
        yields: The quotes at those maturities, as decimals.
        quote: "zero" for continuously compounded zero yields, "par" for semi-annual par yields.
        date: The day of the curve, if it came from a file that gives one.
        vasicek: The best fit to the same quotes with p = 0, for comparison.
        warnings: Reasons not to rely on the parameters. Each starts with its kind: "on a bound",
            "poorly determined" or "implausible volatility".
    """

    vasicek: "Fit | None" = None

    @property
    def model(self) -> Model:
        """The fitted model. Its state at t = 0 is `rate`, with no memory."""
        return Model(*(self.parameters[name] for name in PARAMETERS))

    def as_dict(self) -> dict[str, Any]:
        """The fit as plain data: the entry that `save` writes in the file's list of fits."""
        from memvasicek.files import saved_fits

        return saved_fits.record(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit as JSON, for `Fit.load`, `Model.load` and `memvasicek price --fit`.

        Args:
            path: The file to write or replace. Its folder is made if need be.

        Raises:
            OSError: If it cannot be written. An earlier file at `path` is then left as it was.
        """
        from memvasicek.files import saved_fits

        saved_fits.save(self, path)

    @classmethod
    def load(cls, path: str | PathLike[str], date: str | datetime.date | None = None) -> "Fit":
        """Read a saved fit.

        Args:
            path: A JSON file from `Fit.save` or `memvasicek fit --out`, of at most 200 MB.
            date: The day wanted, as a date or as YYYY-MM-DD. By default the latest.

        Returns:
            That day's `Fit`.

        Raises:
            OSError: If the file cannot be read.
            ValueError: If it is not a saved fit, or has no fit for that date.
        """
        from memvasicek.files import saved_fits

        return _public_fit(saved_fits.load(path, date))


def _public_fit(found: BaseFit) -> Fit:
    """The same fit, with the methods that read and write files."""
    vasicek = _public_fit(found.vasicek) if found.vasicek else None
    curve = found.maturities, found.yields, found.quote, found.date
    return Fit(found.parameters, *curve, vasicek, found.warnings)


def fit(
    maturities: ArrayLike,
    yields: ArrayLike,
    *,
    quote: Literal["zero", "par"] = "zero",
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    paper_domain: bool = False,
) -> Fit:
    """Fit the parameters and the short rate to a yield curve, by a global least-squares search.

    The search is deterministic. By default b, q and p + q range from 1e-4 to 50, sigma is not
    negative, and a and the rate are free.

    Args:
        maturities: Up to 500 distinct maturities in years, above 0 and at most 200, in any order.
        yields: The quote at each maturity, as a decimal: 0.035 for 3.5%. NaN is a missing quote.
        quote: "zero" for continuously compounded zero yields, "par" for semi-annual par yields.
        fix: Values to hold fixed, by name: a, b, sigma, p, q or rate.
        bounds: (low, high) by the same names. An end that is None keeps its default.
        paper_domain: Whether to keep a and the rate from being negative, as the paper does.

    Returns:
        The `Fit` with the least squared error. Read its `warnings` before pricing with it.

    Raises:
        ValueError: If there are fewer quotes than free parameters, a yield is above 1 in size, the
            limits contradict each other, or an argument is otherwise not as described.

    >>> yields = [0.030, 0.032, 0.034, 0.038, 0.041, 0.043]
    >>> found = fit([0.25, 1, 2, 5, 10, 20], yields, fix={"sigma": 0.01})
    >>> found.rmse_bp < found.vasicek.rmse_bp < 2
    True
    """
    from memvasicek.numerics.fitting import least_squares, ranges

    limits = ranges.limits(fix or {}, bounds or {}, paper_domain)
    return _public_fit(least_squares.fit_curve(maturities, yields, limits, quote))


def fit_many(
    maturities: ArrayLike,
    yields: ArrayLike,
    *,
    quote: Literal["zero", "par"] = "zero",
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    paper_domain: bool = False,
    executor: "Executor | None" = None,
) -> Sequence[Fit | None]:
    """Fit each of many yield curves as `fit` does, and faster than one at a time.

    Args:
        maturities: The maturities that the curves share, in years.
        yields: A row for each curve and a column for each maturity, as decimals. NaN is a missing
            quote.
        quote: "zero" or "par", as for `fit`.
        fix: Values to hold fixed in every fit, as for `fit`.
        bounds: Ranges for every fit, as for `fit`.
        paper_domain: Whether to keep a and the rate from being negative.
        executor: A `concurrent.futures` executor to share the work. It does not change the results.

    Returns:
        A list with a `Fit` for each row, or None for a row with fewer quotes than free parameters.

    Raises:
        ValueError: For the other bad input that `fit` refuses.
    """
    from memvasicek.numerics.fitting import least_squares, ranges

    limits = ranges.limits(fix or {}, bounds or {}, paper_domain)
    fits = least_squares.each_fit(maturities, yields, limits, quote, executor)
    return [_public_fit(found) if found else None for found in fits]


def _look_up(name: str) -> Any:
    """What one of our names stands for, importing its module if need be."""
    for module, names in _MODULES.items():
        if name in names and name not in globals():
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            _name_pickles()
    return globals()[name]


def _name_pickles() -> None:
    """Make all that has been imported so far pickle under the name of this module."""
    for module, names in _MODULES.items():
        if (path := f"{__name__}.{module}") in sys.modules:
            for name in names:
                pickles.pickle_by_name(getattr(import_module(path), name), _new)


def _new(name: str, *arguments: object) -> Any:
    """A bare instance of a class, for pickle to fill. Stored pickles call this: keep it as is."""
    cls = _look_up(name)
    return cls.__new__(cls, *arguments)


def __getattr__(name: str) -> object:
    if name == "strategies":  # not in __all__, since it needs Hypothesis
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _look_up(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_name_pickles()
pickles.alias_old_modules(_look_up)
