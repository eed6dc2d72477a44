"""The fit: its minimum, its options and warnings, and its saved form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares
from support import examples

from memvasicek import Bond, Fit, Model, fit, fit_many, price
from memvasicek.numerics.fitting.diagnostics import long_run_deviation
from memvasicek.proofs_check.evidence import treasury
from memvasicek.strategies import log_uniform

MATURITIES = np.array([float(T) for T in treasury.MATURITIES])
CURVES = [np.array(day.yields.split(), float) / 100 for day in treasury.DAYS]


def test_the_errors_on_the_papers_three_days():
    found = [[round(each.rmse_bp, 2) for each in treasury.fits(day)] for day in treasury.DAYS]
    assert [[printed, best, vasicek] for printed, _, best, vasicek in found] == [
        [7.29, 2.24, 21.87],
        [7.24, 2.75, 11.22],
        [12.01, 4.02, 24.25],
    ]
    deviations = [long_run_deviation(treasury.fits(day).printed.model) for day in treasury.DAYS]
    assert (round(100 * min(deviations)), round(100 * max(deviations))) == (17, 36)


def test_section_six_verdicts_follow_the_numbers():
    day = treasury.DAYS[0]
    minimal = day._replace(printed="0.204876 2.217773 0.881972 0.093813 0.255767 0.022391")
    assert treasury.judge_better_fits((minimal,)).verdict == "undecided"
    poor = day._replace(printed=day.printed.replace("0.1635", "0.2635"))
    assert treasury.judge_beats_vasicek((poor,)).verdict == "undecided"


@examples(25)
@given(log_uniform(0.03, 5), log_uniform(0.03, 5), log_uniform(0.03, 5), st.floats(0.01, 0.1))
def test_a_curve_of_the_model_is_fitted_exactly(b, k, q, sigma):
    yields = Model(0.04 * b, b, sigma * min(b, 1) * min(k / q, 1), k - q, q).zero_yield(
        MATURITIES, -0.005
    )
    assert fit(MATURITIES, yields).rmse_bp < 1e-3


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"paper_domain": True},
        {"quote": "par"},
        {"fix": {"sigma": 0.3}},
        {"fix": {"p": 0.2, "rate": 0.01}},
        {"fix": {"q": 0.3, "b": 0.0}},
        {"bounds": {"sigma": (0.1, 0.2), "p": (-0.05, 0.05), "a": (None, 0.02)}},
    ],
    ids=str,
)
def test_no_local_search_from_any_start_does_better(options):
    found = fit(MATURITIES, CURVES[2], **options)
    fixed, least = options.get("fix", {}), 0 if options.get("paper_domain") else -1
    ranges = {
        "a": (least, 1),
        "b": (1e-4, 50),
        "sigma": (0, 2),
        "p": (-0.9, 5),
        "q": (1e-4, 5),
        "rate": (least, 1),
    }
    for name, (low, high) in options.get("bounds", {}).items():
        assert (-np.inf if low is None else low) <= found.parameters[name] <= high, name
        ranges[name] = (-1 if low is None else low, high)
    if options.get("paper_domain"):
        assert min(found.parameters["a"], found.rate) >= 0
    assert found.parameters | fixed == found.parameters
    free = {name: ends for name, ends in ranges.items() if name not in fixed}

    def residuals(values):
        x = fixed | dict(zip(free, values, strict=True))
        x["p"] = max(x["p"], 1e-4 - x["q"])
        with np.errstate(all="ignore"):
            return np.nan_to_num(
                Fit(x, found.maturities, found.yields, found.quote).residuals_bp, nan=1e9
            ).clip(-1e9, 1e9)

    lows, highs = np.array(list(free.values()), float).T
    starts = np.clip(np.random.default_rng(0).uniform(0.01, 0.5, (6, len(free))), lows, highs)
    for start in [np.clip([found.parameters[name] for name in free], lows, highs), *starts]:
        rival = least_squares(residuals, start, bounds=(lows, highs), max_nfev=150)
        assert np.sqrt(np.mean(rival.fun**2)) > found.rmse_bp * (1 - 1e-5)


@pytest.mark.parametrize("name", ["a", "b", "sigma", "p", "q", "rate"])
def test_each_end_of_each_bound_holds_where_it_binds(name):
    free = fit(MATURITIES, CURVES[0]).parameters[name]
    assert fit(MATURITIES, CURVES[0], bounds={name: (None, free / 2)}).parameters[name] <= free / 2
    assert fit(MATURITIES, CURVES[0], bounds={name: (2 * free, None)}).parameters[name] >= 2 * free


def test_a_bound_of_zero_is_a_bound():
    assert fit(MATURITIES, CURVES[0], bounds={"a": (None, 0)}).parameters["a"] <= 0
    assert fit(MATURITIES, CURVES[2], bounds={"rate": (0, None)}).rate == 0


def test_a_minimum_at_the_end_of_a_narrow_valley_is_found():
    """The US Treasury's curve has a second dip at p + q = 11, which a grid alone settles for."""
    maturities = [1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    yields = Model(0.02833, 0.5476, 1.661, 49.9999, 1e-4).zero_yield(maturities, 0.001346).round(4)
    narrow = fit(maturities, yields, bounds={"p": (40, None)})
    assert fit(maturities, yields).rmse_bp <= narrow.rmse_bp * (1 + 1e-6)


def test_par_quotes_are_the_coupons_of_bonds_at_par():
    found = fit(MATURITIES, CURVES[0], quote="par")
    for T, coupon in zip(MATURITIES, found.curve(MATURITIES), strict=True):
        bond = Bond(np.arange(T, 0, -0.5)[::-1], coupon)
        assert price(found.model, bond, found.rate).value == pytest.approx(1, abs=1e-14)


def test_order_gaps_and_batches_do_not_matter():
    gappy = np.where(MATURITIES == 3, np.nan, CURVES[1])
    many = fit_many(MATURITIES, [CURVES[0], CURVES[1], CURVES[1] * np.nan, gappy])
    assert many[0].rmse_bp == pytest.approx(
        fit(MATURITIES[::-1], CURVES[0][::-1]).rmse_bp, rel=1e-9
    )
    assert many[2] is None
    assert many[3] == fit(MATURITIES[MATURITIES != 3], gappy[MATURITIES != 3])
    assert fit(MATURITIES, 0 * MATURITIES).rmse_bp == 0


def test_warnings():
    def kinds(*arguments, **options):
        return [text.split(":")[0] for text in fit(MATURITIES, *arguments, **options).warnings]

    assert kinds(CURVES[2], paper_domain=True) == ["on a bound", "implausible volatility"]
    assert kinds(CURVES[1]) == ["poorly determined", "implausible volatility"]
    calm = Model(0.02, 0.5, 0.01, 0, 1).zero_yield(MATURITIES, 0.02)
    assert kinds(calm, fix={"sigma": 0.01, "p": 0}) == []
    assert long_run_deviation(Model(0, 0.5, 0.01, 0, 1)) == pytest.approx(0.01, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"yields": 100 * CURVES[0]}, "yields are decimals"),
        ({"yields": CURVES[0][:5]}, "as many yields"),
        (
            {"maturities": MATURITIES[:5], "yields": CURVES[0][:5]},
            "6 free parameters need as many quotes, not 5",
        ),
        ({"maturities": 0 * MATURITIES + 1}, "distinct"),
        ({"fix": {"vol": 1}}, "no parameter 'vol'"),
        ({"fix": {"sigma": -1}}, "not a range within"),
        ({"fix": {"p": -1, "q": 0.5}}, r"leave no p \+ q"),
        ({"bounds": {"b": (2, 1)}}, "not a range"),
        ({"fix": {"a": -1}, "paper_domain": True}, "contradicts"),
        ({"bounds": {"sigma": (1e300, None)}}, r"within 1e\+06 of 0"),
        ({"quote": "swap"}, "quote must be"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"maturities": MATURITIES, "yields": CURVES[0]} | change)
