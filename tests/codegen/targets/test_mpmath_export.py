"""The mpmath export."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from exporting import check_a_subset, check_the_error_bounds
from python_exporting import MODEL, imported


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return imported("mpmath", tmp_path_factory.mktemp("mpmath"))


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("mpmath", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("mpmath", "bond_price", run, tool)


def test_every_kind_of_number_is_taken_exactly(exported):
    def rate_of(rate):
        return exported.zero_yield(*MODEL, 0, rate, prec=200)  # at maturity = t, the rate itself

    extra_bit = Fraction(1, 2 ** np.finfo(np.longdouble).nmant)
    for number, exact in [
        (np.int64(2**62 + 1), 2**62 + 1),
        (np.uint8(200), 200),
        (np.float16(0.1), Fraction(819, 2**13)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.float64(0.1), Fraction(0.1)),
        (np.longdouble(1) + np.finfo(np.longdouble).eps, 1 + extra_bit),
        (np.array(7), 7),
        (np.array(0.1, np.float32), Fraction(13421773, 2**27)),
        (Fraction(np.int64(1), np.int64(3)), Fraction(1, 3)),
        ("1/3", Fraction(1, 3)),
        (np.str_("0.1"), Fraction(1, 10)),
        (Decimal("-0.1"), Fraction(-1, 10)),
        ("0e999999999", 0),
        (mpmath.mpf(-0.1), Fraction(-0.1)),
    ]:
        with mpmath.workprec(200):
            assert rate_of(number) == mpmath.mpf(exact.numerator) / exact.denominator, number


@pytest.mark.parametrize(
    "rate",
    [
        *(np.timedelta64(1, "ns"), np.datetime64(1, "ns"), np.complex64(1), np.True_),
        *(np.float32("nan"), np.longdouble("inf"), np.ones(1), np.ma.masked),
        *(None, 1j, [1], "one", "1/0", "nan", "1e999999999", mpmath.inf),
    ],
    ids=repr,
)
def test_what_is_not_one_real_number_is_refused_by_name(exported, rate):
    with pytest.raises(ValueError, match=r"^rate must be one real number"):
        exported.bond_price(*MODEL, 1, rate)


def test_a_broken_rule_is_named(exported):
    with pytest.raises(ValueError, match="requires maturity >= expiry"):
        exported.bond_option_gradient(*MODEL, 2, 1, 0.9, 0.03)
