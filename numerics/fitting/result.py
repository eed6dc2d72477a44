"""The result of fitting one yield curve."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from memvasicek.numerics.caching import cached_property
from memvasicek.numerics.domain import PARAMETERS, as_real
from memvasicek.numerics.fitting.quotes import CONVENTIONS
from memvasicek.numerics.model import BaseModel


@dataclass(frozen=True)
class BaseFit:
    """Fitted parameters, with the quotes that they were fitted to.

    Users see `memvasicek.Fit`, which adds saving and loading, and documents the fields.
    """

    parameters: dict[str, float]
    maturities: tuple[float, ...]
    yields: tuple[float, ...]
    quote: str = "zero"
    date: datetime.date | None = None
    vasicek: "BaseFit | None" = None
    warnings: tuple[str, ...] = ()

    @property
    def model(self) -> BaseModel:
        """The fitted model. Its state at t = 0 is `rate`, with no memory."""
        return BaseModel(*(self.parameters[name] for name in PARAMETERS))

    @property
    def rate(self) -> float:
        """The fitted short rate at t = 0, as a decimal a year."""
        return self.parameters["rate"]

    def curve(self, maturities: ArrayLike) -> Any:
        """The fitted yields at any maturities, quoted as the data were: zero or par.

        Args:
            maturities: In years, from 0 up. A number, or an array of any shape.

        Returns:
            Yields as decimals, in the shape of `maturities`.

        Raises:
            ValueError: If a maturity is negative, infinite or not a number.
        """
        times = as_real("maturities", maturities)
        convention = CONVENTIONS[self.quote](times.ravel())
        zero_yields = self.model.zero_yield(convention.dates, self.rate)
        quotes = convention.quotes(zero_yields).reshape(times.shape)
        return quotes[()]  # a number, if one maturity was given

    @cached_property
    def residuals_bp(self) -> tuple[float, ...]:
        """The fitted yield less the quoted one at each of `maturities`, in basis points."""
        residuals = self.curve(self.maturities) - np.array(self.yields)
        return tuple((1e4 * residuals).tolist())

    @property
    def rmse_bp(self) -> float:
        """The root mean square of the residuals, in basis points."""
        return math.hypot(*self.residuals_bp) / math.sqrt(len(self.maturities))
