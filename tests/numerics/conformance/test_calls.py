"""How a user's function is called, where it is graded, and how a failure is found and shrunk."""

import math
from functools import partial

import numpy as np
import pytest
import right_classical
import right_with_memory
from right_classical import bond_option, bond_price

from memvasicek import Model, conform
from memvasicek.numerics.conformance import examination

NO_P = "p ≠ 0, since there is no argument p"
NO_T = "t > 0, since there is no argument t"


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(examination, "_TRIES", 8)


def with_memory(a, b, sigma, p, q, maturity, rate, t=0.0, memory=0.0):
    return right_with_memory.bond_price(a, b, sigma, p, q, maturity, rate, t, memory)


@pytest.mark.parametrize(
    ("function", "not_graded"),
    [
        (lambda kappa, theta, sigma, r0, T: bond_price(kappa, theta, sigma, r0, T), [NO_P, NO_T]),
        (lambda r, tau, k, mu, vol, /: bond_price(k, mu, vol, r, tau), [NO_P, NO_T]),
        (lambda κ, θ, σ, r, t, tau, face=1: face * bond_price(κ, θ, σ, r, tau), [NO_P]),
        (
            lambda kappa, theta, sigma, r0, T, **_: bond_price(kappa, theta, sigma, r0, T),
            [NO_P, NO_T],
        ),
        (partial(bond_price, t=0.0), [NO_P]),
        (np.vectorize(bond_price), [NO_P]),
        (lambda **x: with_memory(**x), []),
        (
            lambda a, b, sigma, p, q, T, r, t: with_memory(a, b, sigma, p, q, T, r, t),
            ["memory ≠ 0, since there is no argument memory"],
        ),
        (
            lambda a, b, sigma, p, q, T, r, memory: with_memory(a, b, sigma, p, q, T, r, 0, memory),
            [NO_T, "memory ≠ 0, since the memory is 0 at t = 0"],
        ),
    ],
)
def test_a_function_is_graded_on_what_it_can_be_told(function, not_graded, short_search):
    result = conform(function, "bond_price")
    assert (result.passed, result.not_graded) == (True, not_graded)
    assert all(f"Not graded: {part}." in str(result) for part in not_graded)


def test_classical_keeps_p_at_zero(short_search):
    def forgets_p(a, b, sigma, p, q, maturity, rate, t):
        return with_memory(a, b, sigma, 0.0, q, maturity, rate, t)

    assert conform(forgets_p, "bond_price", classical=True).not_graded == [
        "p ≠ 0, since classical=True"
    ]
    assert not conform(forgets_p, "bond_price")


def test_an_option_is_graded_in_each_kind_that_it_can_be_asked_for(short_search):
    def flagged(kappa, theta, sigma, r0, S, T, K, t, is_call):
        return bond_option(kappa, theta, sigma, r0, S, T, K, t, "call" if is_call else "put")

    def calls_only(kappa, theta, sigma, r0, S, T, K, t):
        return bond_option(kappa, theta, sigma, r0, S, T, K, t)

    result = conform(flagged, "bond_option")
    assert result and {row["quantity"] for row in result.rows} == {"call", "put"}
    assert (
        conform(calls_only, "bond_option").not_graded[-1] == "put, since there is no argument kind"
    )


def test_the_books_t_and_s_are_recognised():
    def call(kappa, theta, sigma, r0, T, S, K, t):
        return bond_option(kappa, theta, sigma, r0, T, S, K, t)

    assert "pass if T is the expiry and S the maturity" in conform(call).diagnosis[0]


@pytest.mark.parametrize(
    ("function", "quantity", "message"),
    [
        (
            lambda kappa, theta, sigma, r0, T, n: 1,
            "bond_price",
            "has an argument n, which is none of",
        ),
        (lambda kappa, b, sigma, r0, T: 1, "bond_price", "has both b and kappa"),
        (lambda kappa, theta, sigma, r0, T, maturity: 1, "bond_price", "has both maturity and T"),
        (lambda kappa, theta, r0, T: 1, "bond_price", "needs an argument for sigma"),
        (lambda a, b, sigma, p, r0, T: 1, "bond_price", "needs an argument for q"),
        (
            lambda kappa, sigma, expiry, tau: 1,
            "option_variance",
            "expiry or to its bond's maturity",
        ),
        (bond_price, "d_bond_price_d_p", "needs an argument for p, q"),
        (Model(0, 1, 0, 0, 1).bond_price, None, "needs an argument for a, b, sigma"),
        (lambda kappa: 1, None, "say what function returns"),
        (max, "bond_price", "does not tell the names"),
        (bond_price, "bond_prize", "did you mean bond_price"),
        (3, "bond_price", "conform takes a function, a path"),
    ],
)
def test_what_cannot_be_graded_is_refused(function, quantity, message):
    with pytest.raises(ValueError, match=message):
        conform(function, quantity)


def test_nothing_graded_is_no_pass():
    with pytest.raises(ValueError, match="no case is left"):
        conform(bond_price, where=lambda kappa: kappa < 0)
    with pytest.raises(ValueError, match="tolerance must be finite"):
        conform(bond_price, tolerance=math.nan)


def test_a_function_of_arrays_alone_is_given_arrays(short_search):
    def curve(kappa, theta, sigma, r0, T, t):
        return [bond_price(kappa, theta, sigma, r0, end, t) for end in T]

    def columns(kappa, theta, sigma, r0, T, t):
        return np.array(list(map(bond_price, kappa, theta, sigma, r0, T, t)))

    assert conform(curve, "bond_price") and conform(columns, "bond_price")


def test_a_fault_that_only_arrays_show(short_search):
    def branches_once(kappa, theta, sigma, r0, T, t):
        kappa = 0 * kappa if np.any(kappa < 1e-20) else kappa
        return np.vectorize(right_classical.zero_yield)(kappa, theta, sigma, r0, T, t)

    result = conform(branches_once, "zero_yield")
    assert (
        result.diagnosis[0]
        == f"{result.failed} cases pass one by one, but fail in a call with arrays."
    )


def test_a_warning_is_no_failure(short_search):
    def guarded(kappa, sigma, expiry, T, t):
        def loading(speed, span):
            return np.where(speed > 0, -np.expm1(-speed * span) / speed, span)

        return (sigma * loading(kappa, T - expiry)) ** 2 * loading(2 * kappa, expiry - t)

    assert conform(guarded, "option_variance")


@pytest.mark.parametrize("answer", [None, "1", 1j, True, [1.0, 1.0], math.nan, 10**500])
def test_what_is_no_real_number_fails(answer):
    result = conform(
        lambda kappa, theta, sigma, r0, T, t: answer, "bond_price", where=lambda tau: tau == 0
    )
    assert result.failed == result.graded


def test_an_exception_is_a_failed_row_and_an_interrupt_is_not():
    def refuses(kappa, theta, sigma, r0, T, t, error=ValueError):
        if r0 < 0:
            raise error("a rate is positive")
        return bond_price(kappa, theta, sigma, r0, T, t)

    result = conform(refuses, "bond_price")
    assert result.diagnosis == [
        f"All {result.failed} failures have r0 < 0; no such row passes.",
        f"{result.failed} raised ValueError: a rate is positive.",
    ]
    assert list(result.simplest[0]["inputs"].values()) == ["0", "0", "0", "-1", "0", "0"]
    with pytest.raises(KeyboardInterrupt):
        conform(partial(refuses, error=KeyboardInterrupt), "bond_price")


def test_the_search_finds_a_fault_between_the_cases_and_does_so_every_time():
    def series_too_far(kappa, theta, sigma, r0, T, t):
        """Its error grows towards a switch at kappa = 0.4, and is within 1e-10 at every case."""
        error = 1e-12 * (kappa / 0.0625) ** 6 if kappa < 0.4 else 0
        return right_classical.zero_yield(kappa, theta, sigma, r0, T, t) * (1 + error)

    result = conform(series_too_far, "zero_yield")
    assert (result.failed, result.rows[0]["row"]) == (1, None) and result.searched
    assert 0.13 < float(result.simplest[0]["inputs"]["kappa"]) < 0.4
    assert conform(series_too_far, "zero_yield") == result


def test_the_search_finds_nothing_against_a_right_function():
    for function in (bond_price, right_with_memory.forward_rate):
        result = conform(function)
        assert result.passed and result.searched > 100


def test_shrinking_keeps_a_hard_region():
    def resonant(a, b, sigma, p, q, maturity, rate, t, memory):
        is_near = p != 0 and abs(p + q - b) < 1e-3 * b
        return with_memory(a, b, sigma, p, q, maturity, rate, t, memory) * (1 + is_near)

    (simplest,) = conform(resonant, "bond_price").simplest
    x = {name: float(text) for name, text in simplest["inputs"].items()}
    assert x["p"] and x["p"] + x["q"] == pytest.approx(x["b"], rel=1e-3)
    assert sum(map(len, simplest["inputs"].values())) < 20
