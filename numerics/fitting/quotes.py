"""Quoting conventions: how quoted yields follow from the model's zero yields."""

import numpy as np

from memvasicek.numerics.arrays import Array

DESCRIPTIONS = {"zero": "continuously compounded zero yields", "par": "semi-annual par yields"}


class ZeroQuotes:
    """Continuously compounded zero yields. Every convention has the three members of this one."""

    def __init__(self, maturities: Array) -> None:
        self.dates = maturities  # those at which the quotes need zero yields

    def quotes(self, zero_yields: Array) -> Array:
        """The quote for each maturity, from the zero yields at `dates`."""
        return zero_yields

    def jacobian(self, zero_yields: Array) -> Array:
        """The derivatives of the quotes (rows) in the zero yields (columns)."""
        return np.eye(zero_yields.size)


def _coupon_dates(maturity: float) -> Array:
    """Every half year back from maturity, in rising order."""
    count = max(1, np.ceil(2 * maturity - 1e-9))  # rounding must not add a coupon just after 0
    return maturity - 0.5 * np.arange(count)[::-1]


class ParQuotes(ZeroQuotes):
    """Par yields: the coupon rates at which bonds with semi-annual coupons are worth 1.

    A short first period earns in proportion, so up to six months this is the simple rate.
    """

    def __init__(self, maturities: Array) -> None:
        schedules = [_coupon_dates(maturity) for maturity in maturities]
        self.dates = np.unique(np.concatenate(schedules))
        # What each bond (row) pays on each date (column): its principal, and a coupon rate of 1.
        self._principal = (maturities[:, None] == self.dates).astype(float)
        self._accrual = np.zeros_like(self._principal)
        for row, schedule in zip(self._accrual, schedules, strict=True):
            row[np.searchsorted(self.dates, schedule)] = np.diff(schedule, prepend=0)

    def quotes(self, zero_yields: Array) -> Array:
        log_discount = -zero_yields * self.dates
        one_less_principal = -(self._principal @ np.expm1(log_discount))
        annuity = self._accrual @ np.exp(log_discount)
        return np.asarray(one_less_principal / annuity)

    def jacobian(self, zero_yields: Array) -> Array:
        discount = np.exp(-zero_yields * self.dates)
        payments = self._principal + self.quotes(zero_yields)[:, None] * self._accrual
        annuity = self._accrual @ discount
        return np.asarray(payments * discount * self.dates / annuity[:, None])


CONVENTIONS = {"zero": ZeroQuotes, "par": ParQuotes}
