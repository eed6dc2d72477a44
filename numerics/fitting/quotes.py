"""How quoted yields follow from zero yields."""

import numpy as np

from memvasicek.numerics.arrays import Array

DESCRIPTIONS = {"zero": "continuously compounded zero yields", "par": "semi-annual par yields"}


class ZeroQuotes:
    """Quotes that are the zero yields at `dates`."""

    def __init__(self, maturities: Array) -> None:
        self.dates = maturities

    def quotes(self, zero_yields: Array) -> Array:
        """The quotes, from the zero yields at `dates`."""
        return zero_yields

    def slopes(self, zero_yields: Array) -> Array:
        """The quotes' derivatives in the zero yields."""
        return np.eye(zero_yields.size)


class ParQuotes(ZeroQuotes):
    """The coupon rates at which bonds are worth 1, with a coupon each half year back from maturity.

    A short first period earns in proportion, so up to six months this is the simple rate.
    """

    def __init__(self, maturities: Array) -> None:
        schedules = [T - 0.5 * np.arange(max(1, np.ceil(2 * T - 1e-9)))[::-1] for T in maturities]
        self.dates = np.unique(np.concatenate(schedules))
        self._principal = (maturities[:, None] == self.dates).astype(float)
        self._accrual = np.zeros_like(self._principal)
        for row, schedule in zip(self._accrual, schedules, strict=True):
            row[np.searchsorted(self.dates, schedule)] = np.diff(schedule, prepend=0)

    def quotes(self, zero_yields: Array) -> Array:
        exponent = -zero_yields * self.dates
        return np.asarray(
            -(self._principal @ np.expm1(exponent)) / (self._accrual @ np.exp(exponent))
        )

    def slopes(self, zero_yields: Array) -> Array:
        discount = np.exp(-zero_yields * self.dates)
        payments = self._principal + self.quotes(zero_yields)[:, None] * self._accrual
        return np.asarray(payments * discount * self.dates / (self._accrual @ discount)[:, None])


CONVENTIONS = {"zero": ZeroQuotes, "par": ParQuotes}
