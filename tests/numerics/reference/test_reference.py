"""Certified values, and the mpmath evaluator on its own."""

from concurrent.futures import ThreadPoolExecutor
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import BOND, CASES, OPTION, assert_within

from memvasicek import reference
from memvasicek.numerics.evaluators.generated import arb_evaluator, mpmath_evaluator
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.numerics.reference import balls

CALL = OPTION | {"expiry": "0.5", "maturity": 1, "rate": "0.025"}
POINT = {"a": "0.02", "b": "0.5", "sigma": "0.1", "p": "0.25", "q": "0.125", "expiry": "3"}
POINT |= {"maturity": "5", "strike": "0.9", "rate": "0.03", "t": "1", "memory": "0.4"}
TINY = Fraction(1, 10**40)
SINGULAR = [
    {"b": "0.375"},
    {"b": Fraction(3, 8) + TINY},
    {"b": 0},
    {"b": TINY},
    {"b": "1e-7"},
    {"q": TINY},
    {"p": TINY - Fraction(1, 8), "sigma": "1e-20"},
    {"b": TINY, "p": TINY, "q": 3 * TINY},
    {"b": "0.125", "p": 0},
    {"expiry": 1 + TINY, "maturity": 1 + 2 * TINY, "strike": 1},
    {"t": 10_000, "expiry": 10_001, "maturity": 10_002},
]


def inputs(quantity, x):
    return {
        name: x[name] for name in ("a", "b", "sigma", "p", "q", *QUANTITIES[quantity].arguments)
    }


def test_known_values():
    bond = reference("bond_price", digits=40, **BOND, maturity=1, rate="0.025")
    assert str(bond) == "0.9607075167071398147061214644795390894159"
    assert bond.lower < bond.value < bond.upper
    assert str(reference("call", **CALL, strike="0.3")) == "0.671915451985149124704005887706"
    assert (
        str(reference("bond_option", **CALL, strike="0.98")) == "0.0212776395753491537581156895771"
    )
    assert str(reference("bond_option", 3, kind="put", **CALL, strike="0.3")) == "1.57e-118"


@pytest.mark.parametrize("quantity", ["bond_price", "zero_yield", "option_variance", "call", "put"])
def test_all_fifty_digits_of_the_independent_cases(quantity):
    for case in CASES:
        assert Decimal(str(reference(quantity, 50, **inputs(quantity, case)))) == Decimal(
            case[quantity]
        )


@pytest.mark.parametrize("x", [POINT, POINT | {"b": "0.375"}, POINT | {"p": "-0.1"}])
def test_the_papers_functions_against_quadrature_of_their_printed_forms(x):
    with mpmath.workdps(30):
        a, b, sigma, p, q, t, T = (
            mpmath.mpf(x[n]) for n in ("a", "b", "sigma", "p", "q", "t", "maturity")
        )
        exp, k, below = mpmath.exp, p + q, (p + 2 * q) ** 2 * mpmath.exp(2 * q * t) - p**2

        def quad(f, end):
            return mpmath.quad(f, [0, end], method="gauss-legendre")

        def m(t):
            return quad(lambda s: p * exp(-k * s) * (1 - exp(-b * (t - s))), t)

        l, C = 1 - 2 * q * p / below, (1 - exp(-b * (T - t))) / b
        spread = (
            quad(lambda s: (m(s) + exp(-b * s) - 1) ** 2, T - t) / 2 + q * m(T - t) ** 2 / below
        )
        printed = {"l": l, "m": m(t), "C": C, "A": a / b * (T - t - C) - sigma**2 / b**2 * spread}
        printed["D"] = sigma / b * exp(-k * t) * m(T - t)
        printed["v"] = sigma / b * (exp(-b * (T - t)) - 1 + l * m(T - t))
    for name, value in printed.items():
        assert_within(reference(name, **inputs(name, x)).value, value, 1e-27)


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_mpmath_keeps_the_working_precision_near_the_singular_sets(quantity):
    options = {"kind": quantity} if quantity in ("call", "put") else {}
    function = getattr(mpmath_evaluator, "bond_option" if options else quantity)
    for change in SINGULAR:
        x = inputs(quantity, POINT | change)
        truth = reference(quantity, 80, **x).value
        for dps in (15, 60):
            with mpmath.workdps(dps):
                assert_within(function(*x.values(), **options), truth, mpmath.eps * abs(truth))


def test_resonance_is_continuous():
    at, near = (reference("call", 60, **inputs("call", POINT | change)) for change in SINGULAR[:2])
    assert str(at)[:39] == str(near)[:39]
    assert str(at)[:46] != str(near)[:46]


@pytest.mark.parametrize(
    ("quantity", "change"),
    [
        ("option_variance", {"expiry": 1}),
        ("option_variance", {"expiry": 5}),
        ("A", {"maturity": 1}),
        ("m", {"p": 0}),
        ("put", {"sigma": 0, "strike": "0.5"}),
        ("call", {"expiry": 5, "strike": 1}),
        ("zero_yield", {"b": 0, "sigma": 0, "rate": "-0.04"}),
        ("forward_rate", {"b": 0, "p": 0, "rate": 0}),
    ],
)
def test_exact_zeros(quantity, change):
    found = reference(quantity, **inputs(quantity, POINT | change))
    assert (str(found), found.lower, found.value, found.upper) == ("0", 0, 0, 0)


def test_a_remainder_that_larger_terms_hide():
    x = {"a": 0, "b": 1, "sigma": 0, "p": 0, "q": 1, "rate": 1, "strike": 1}
    put = reference("put", 20, **x, expiry=100_000, maturity=100_001).value
    with mpmath.workdps(30):
        assert abs(put / (mpmath.exp(-100_001) * -mpmath.expm1(-1)) - 1) < 1e-20


def test_a_very_deep_put_and_a_square_of_zero():
    deep = reference("put", 5, **CALL | {"sigma": "3e-7"}, strike="0.3")
    assert -1.2e14 < float(mpmath.log10(deep.value)) < -1.1e14
    assert reference("call", **inputs("call", POINT | {"b": 0, "expiry": 1})).value == 0


def test_ten_thousand_digits():
    text = str(reference("C", 10_000, b="0.3", maturity=7))
    context = Context(prec=10_020)
    truth = context.divide(context.subtract(1, context.exp(Decimal("-2.1"))), Decimal("0.3"))
    assert Decimal(text) == Context(prec=10_000).plus(truth)


def test_values_beyond_the_range_of_doubles():
    wild = {"a": 0, "b": 0, "sigma": 1, "p": 0, "q": 1, "rate": 0, "maturity": "6e6"}
    assert str(reference("bond_price", 5, **wild)).endswith("e+15634601348517065795")  # exp(3.6e19)
    assert "e-" in str(reference("put", 5, **CALL | {"sigma": "1e-200"}, strike="0.3"))


@given(
    st.decimals(allow_nan=False, allow_infinity=False, places=8),
    st.integers(1, 12),
    st.integers(-40, 40),
)
def test_rounding_agrees_with_the_decimal_module(number, digits, shift):
    number = Context(prec=24).plus(number).scaleb(shift)
    with balls.precision(400):
        value, lower, upper = balls.rounded(
            flint.arb(flint.fmpq(*number.as_integer_ratio())), digits
        )
    assert Decimal(value) == Context(prec=digits, rounding=ROUND_HALF_EVEN).plus(number)
    assert (
        Decimal(lower)
        <= min(number, Decimal(value))
        <= max(number, Decimal(value))
        <= Decimal(upper)
    )
    assert len(Decimal(value).as_tuple().digits) == (digits if number else 1)


def test_floats_are_binary_and_text_is_decimal():
    def at(rate):
        return str(reference("zero_yield", 20, **BOND, maturity=0, rate=rate))

    assert (
        at("0.1")
        == at(Fraction(1, 10))
        == at("1/10")
        == at(Decimal("0.1"))
        == "0.10000000000000000000"
    )
    assert at(0.1) == at(np.float64(0.1)) == at(mpmath.mpf(0.1)) == "0.10000000000000000555"
    assert at(np.float32(0.1)) == "0.10000000149011611938"


def test_precision_is_private_and_threads_are_safe():
    def work(digits):
        found = reference("call", digits, **CALL, strike="0.98")
        return str(found), found.value._mpf_

    wanted = [5, 300, 20, 120] * 8
    expected = [work(digits) for digits in wanted]
    with mpmath.workdps(4), flint.ctx.workprec(20), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, wanted)) == expected
        assert (mpmath.mp.dps, flint.ctx.prec) == (4, 20)


def test_a_planted_error_in_either_evaluator_is_caught(monkeypatch):
    right = arb_evaluator.C
    monkeypatch.setattr(
        arb_evaluator, "C", lambda *x, exp: right(*x, exp=exp) + flint.fmpq(1, 10**29)
    )
    with pytest.raises(ArithmeticError, match="not certified"):
        reference("C", 30, b=1, maturity=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"digits": 0}, "from 1 to 10000"),
        ({"digits": 10_001}, "from 1 to 10000"),
        ({"digits": 10**400}, "from 1 to 10000"),
        ({"digits": float("nan")}, "whole number"),
        ({"digits": 2.5}, "whole number"),
        ({"quantity": "bond_prize"}, "did you mean bond_price"),
        ({"kind": "put"}, "does not apply"),
        ({"strike": 1}, "takes no strike"),
        ({"q": "-1"}, "q = -1 is outside the domain"),
        ({"rate": "1e999999999"}, "out of range"),
        ({"rate": mpmath.mpf("1e999999")}, "out of range"),
        ({"rate": "1" * 5000}, "longer than"),
        ({"rate": "__import__('os')"}, "must be a number"),
        ({"rate": "1/0"}, "must be a number"),
        ({"rate": float("nan")}, "finite"),
        ({"rate": mpmath.inf}, "rate"),
        ({"rate": [1, 2]}, "one finite real number"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        reference(**{"quantity": "bond_price", "maturity": 1, "rate": 0} | BOND | change)
