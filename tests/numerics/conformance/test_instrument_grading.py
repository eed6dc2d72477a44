"""Instruments and sensitivities, as functions and as tables: the right pass and the wrong fail."""

import itertools
import math

import pytest
from right_classical import bond_option, bond_price
from scipy.optimize import brentq

from memvasicek import Model, Swaption, conform, conform_template, price
from memvasicek.numerics.conformance import examination


@pytest.fixture(autouse=True)
def cases_alone(monkeypatch):
    for name in ("_TRIES", "_TRIES_AT_AN_INSTRUMENT", "_TRIES_IF_COSTLY"):
        monkeypatch.setattr(examination, name, 0)


def periods(start, T, frequency):
    ends = [T - n / frequency for n in reversed(range(math.ceil((T - start) * frequency)))]
    return list(itertools.pairwise([start, *ends]))


def payments(start, T, frequency, coupon, after):
    listed = periods(start, T, frequency)
    return [(end, coupon * (end - begin) + (end == T)) for begin, end in listed if end > after]


def coupon_bond(kappa, theta, sigma, r0, start, T, frequency, coupon, t):
    flows = payments(start, T, frequency, coupon, t)
    return sum(amount * bond_price(kappa, theta, sigma, r0, date, t) for date, amount in flows)


def jamshidian(model, r0, t, expiry, flows, paid_at, paid, kind):
    """An option to exchange some flows for one payment, as options on each flow."""

    def at(rate, date):
        return bond_price(*model, rate, date, expiry)

    def excess(rate):
        return sum(x * at(rate, date) for date, x in flows) - paid * at(rate, paid_at)

    rate = brentq(excess, -2, 2, xtol=1e-17)
    options = (
        x * bond_option(*model, r0, expiry, date, at(rate, date), t, kind) for date, x in flows
    )
    if paid_at == expiry:
        return sum(options)
    return sum(options) - paid * bond_option(
        *model, r0, expiry, paid_at, at(rate, paid_at), t, kind
    )


def coupon_bond_option(kappa, theta, sigma, r0, expiry, start, T, frequency, coupon, K, t, kind):
    flows = payments(start, T, frequency, coupon, expiry)
    return jamshidian((kappa, theta, sigma), r0, t, expiry, flows, expiry, K, kind)


def swaption(kappa, theta, sigma, r0, expiry, start, T, frequency, K, t, is_payer):
    first = next(begin for begin, _ in periods(start, T, frequency) if begin >= expiry)
    flows = payments(start, T, frequency, K, first)
    return jamshidian(
        (kappa, theta, sigma), r0, t, expiry, flows, first, 1, "put" if is_payer else "call"
    )


def cap(kappa, theta, sigma, r0, start, T, frequency, K, t, fixing=None, side=1):
    model, total = (kappa, theta, sigma, r0), 0.0
    for begin, end in periods(start, T, frequency):
        face = 1 + K * (end - begin)
        if begin >= t:
            total += face * bond_option(
                *model, begin, end, 1 / face, t, "put" if side > 0 else "call"
            )
        elif end > t:
            total += (end - begin) * max(side * (fixing - K), 0) * bond_price(*model, end, t)
    return total


def floor(kappa, theta, sigma, r0, start, T, frequency, K, t, fixing=None):
    return cap(kappa, theta, sigma, r0, start, T, frequency, K, t, fixing, side=-1)


def with_fault(function, fault):
    def wrong(**x):
        return fault(function, x)

    wrong.__wrapped__ = function
    return wrong


@pytest.mark.parametrize("function", [coupon_bond, cap, floor, coupon_bond_option, swaption])
def test_an_instrument(function):
    conform(function).assert_passed()
    in_percent = with_fault(function, lambda right, x: 100 * right(**x))
    assert conform(in_percent, function.__name__).confusions == ["times_100"]


def test_an_instruments_failure_is_explained_and_shrunk(monkeypatch):
    monkeypatch.setattr(examination, "_TRIES_AT_AN_INSTRUMENT", 16)
    yearly = with_fault(coupon_bond, lambda right, x: right(**x | {"frequency": 1}))
    result = conform(yearly, "coupon_bond")
    assert result.confusions == ["frequency_ignored"]
    assert result.simplest[0]["inputs"]["theta"] == result.simplest[0]["inputs"]["sigma"] == "0"


def test_terms_that_a_function_lacks_are_at_their_defaults():
    def yearly(kappa, theta, sigma, r0, expiry, T, K):
        return swaption(kappa, theta, sigma, r0, expiry, expiry, T, 1, K, 0.0, True)

    result = conform(yearly, "payer_swaption")
    assert result.passed and result.graded >= 10
    assert (
        "any frequency but the default, since there is no argument frequency" in result.not_graded
    )
    assert conform(yearly, "receiver_swaption").confusions == ["other_kind"]


def test_a_table_of_swaptions_with_memory():
    row = {"a": 0.012, "b": 0.375, "sigma": 0.015, "p": 0.25, "q": 0.25, "rate": 0.03}
    value = price(Model(*list(row.values())[:5]), Swaption([2, 3, 4], 0.03, "receiver"), 0.03).value
    row |= {"expiry": 2, "maturity": 4, "strike": 0.03, "kind": "receiver"}
    result = conform([row | {"swaption": value}, row | {"swaption": value * (1 + 1e-8)}])
    assert [(each["row"], each["passed"]) for each in result.rows] == [(2, False), (1, True)]


def test_a_template_of_caps():
    rows = conform_template("cap", classical=True)
    for row in rows:
        names = ("kappa", "theta", "sigma", "r0", "start", "T", "frequency", "strike", "t")
        row["value"] = cap(*(float(row[name]) for name in names), float(row["fixing"] or 0))
    assert conform(rows).passed and len(rows) > 10
    assert conform([row | {"quantity": "floor"} for row in rows]).confusions == ["other_kind"]


@pytest.mark.parametrize("direction", ["rate", "memory", "a", "b", "sigma", "p", "q"])
def test_a_sensitivity(direction):
    def slope(a, b, sigma, p, q, maturity, rate, t, memory, unit=1):
        slopes = Model(a, b, sigma, p, q).sensitivities("bond_price", maturity, rate, t, memory)
        return unit * getattr(slopes, direction)

    quantity = f"d_bond_price_d_{direction}"
    conform(slope, quantity).assert_passed()
    assert conform(lambda **x: slope(**x, unit=1e-4), quantity).confusions == ["basis_point"]


def test_a_derivative_in_kappa_holds_theta_fixed_and_ours_does_not():
    def slope(kappa, theta, sigma, r0, T, t):
        slopes = Model(kappa * theta, kappa, sigma, 0, 1).sensitivities("zero_yield", T, r0, t)
        return slopes.b + theta * slopes.a

    assert conform(slope, "d_zero_yield_d_b").confusions == ["theta_held"]


def test_an_instruments_sensitivity_by_differences():
    def delta(kappa, theta, sigma, r0, start, T, frequency, K, t, step=1e-7):
        up, down = (
            cap(kappa, theta, sigma, r0 + h, start, T, frequency, K, t) for h in (step, -step)
        )
        return (up - down) / (2 * step)

    conform(delta, "d_cap_d_rate", tolerance=1e-7).assert_passed()
    assert conform(delta, "d_floor_d_rate", tolerance=1e-7).confusions == ["other_kind"]
