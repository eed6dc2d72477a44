"""Payoffs that the engines can only sample: each price is right within its error, or says not."""

import numpy as np
import pytest
from pricing_cases import NARROWEST, SHAPES, VARIABLES, black_box, box, log_uniform
from pricing_support import MODEL, Z
from support import assert_within

from memvasicek import PDE, Formula, Model, MonteCarlo, Payoff, price
from memvasicek.numerics.pricing.quadrature import means


@pytest.fixture
def one_scan(monkeypatch):
    """Leave out the denser scans, which take most of the time of a payoff that stays in doubt."""
    monkeypatch.setattr(means, "_LINE_SCANS", means._LINE_SCANS[:1])
    monkeypatch.setattr(means, "_PLANE_SCANS", means._PLANE_SCANS[:1])


def sampling_engines(variable):
    return [PDE(), Formula()] if variable == "bond" else [PDE()]


def test_a_band_of_five_basis_points():
    band = Payoff(10, lambda r, _: (r > 0.02) & (r < 0.0205))
    found = price(Model(0.004, 0.1, 0.01, 0, 0.1), band, 0.03)
    assert found.converged
    assert_within(found.value, 0.00549379, 5e-9 + found.error)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("variable", VARIABLES)
def test_features_down_to_the_stated_width_are_resolved(variable, shape):
    rng = np.random.default_rng([VARIABLES.index(variable), SHAPES.index(shape)])
    case = black_box(rng, variable, shape, NARROWEST[variable] * log_uniform(rng, 2, 30))
    for engine in sampling_engines(variable):
        found = case.priced(engine)
        assert found.converged and case.miss(found) <= 1, (case, found)


@pytest.mark.parametrize("variable", VARIABLES)
def test_a_narrower_feature_is_right_or_not_converged(variable, one_scan):
    for seed, shape in enumerate(2 * ("band", "spike", "two bands", "band on a constant")):
        rng = np.random.default_rng(seed)
        case = black_box(rng, variable, shape, NARROWEST[variable] * log_uniform(rng, 1e-3, 1))
        for engine in sampling_engines(variable):
            found = case.priced(engine)
            assert not found.converged or case.miss(found) <= 1, (case, found)


def test_a_thin_band_beside_a_wide_feature_is_noticed(one_scan):
    case = black_box(np.random.default_rng(0), "rate", "band on a digital", 1e-4)
    assert "too narrow for the samples" in case.priced(PDE()).warning


@pytest.mark.parametrize("variable", VARIABLES)
def test_monte_carlo_is_right_or_not_converged(variable):
    outcomes = set()
    for seed, shape in enumerate(4 * ("digital", "band", "spike", "band on a constant")):
        rng = np.random.default_rng(seed)
        case = black_box(rng, variable, shape, log_uniform(rng, 1e-5, 1))
        found = case.priced(MonteCarlo(50_000))
        assert not found.converged or case.miss(found) <= Z, (case, found)
        outcomes.add(found.converged)
    assert outcomes == {True, False}


def test_the_corners_of_a_box_are_in_the_error(one_scan):
    cases = [box(np.random.default_rng(seed), 0.3) for seed in range(6)]
    found = [case.priced(PDE(0.01)) for case in cases]
    misses = [case.miss(each) for case, each in zip(cases, found, strict=True) if each.converged]
    assert len(misses) >= 3 and max(misses) <= 1


@pytest.mark.parametrize("level", [0.0, 2.5])
@pytest.mark.parametrize(
    ("engine", "maturity", "resolution"),
    [
        (Formula(), 5, "narrower than .* in the bond's price"),
        (PDE(), 5, "narrower than .* in the bond's price"),
        (PDE(), None, "narrower than .* in the rate or .* in the memory"),
        (MonteCarlo(10_000), 5, "probability below 0.01"),
        (MonteCarlo(10_000), None, "probability below 0.01"),
    ],
)
def test_a_payoff_that_seems_constant_has_not_converged(
    engine, maturity, resolution, level, one_scan
):
    payoff = Payoff(2, lambda x, *_: level + (x == 0.123), maturity)
    with pytest.warns(RuntimeWarning, match=resolution):
        found = price(MODEL, payoff, 0.03, engine=engine)
    assert not found.converged
    assert found.value == pytest.approx(level * MODEL.bond_price(2, 0.03), rel=1e-4)


def test_what_one_sample_saw_is_kept():
    seen = []
    price(MODEL, Payoff(2, lambda P: seen.append(P) or P, 5), 0.03)
    sample = seen[0][len(seen[0]) // 2 + 1]
    band = Payoff(2, lambda P: abs(P - sample) < 1e-10, 5)
    with pytest.warns(RuntimeWarning, match="too narrow for the samples"):
        found = price(MODEL, band, 0.03)
    wide = price(MODEL, Payoff(2, lambda P: abs(P - sample) < 1e-5, 5), 0.03)
    assert found.value == pytest.approx(wide.value / 1e5, rel=1e-4)


@pytest.mark.parametrize("engine", [Formula(), PDE()], ids=lambda e: e.name)
def test_a_payoff_that_is_rough_everywhere_has_not_converged(engine, one_scan):
    with pytest.warns(RuntimeWarning):
        assert not price(MODEL, Payoff(2, lambda P: P * 1e9 % 1, 5), 0.03, engine=engine).converged


def test_a_payoff_that_outgrows_the_tails_has_not_converged(one_scan):
    with pytest.warns(RuntimeWarning, match="is more than"):
        price(Model(0, 0, 0.01, 0, 1), Payoff(1, lambda rate, _: np.exp(600 * rate)), 0.0)


def test_monte_carlo_doubts_a_rare_tall_band_but_not_a_smooth_payoff():
    for paths in (1000, 20_000):
        assert price(MODEL, Payoff(2, np.sqrt, 5), 0.03, engine=MonteCarlo(paths)).converged
    with_band = Payoff(2, lambda P: np.sqrt(P) + (abs(P - 0.9) < 1e-5), 5)
    with pytest.warns(RuntimeWarning, match="a few paths account for"):
        price(MODEL, with_band, 0.03, engine=MonteCarlo(20_000))


def test_a_payoff_need_not_be_defined_far_out_in_the_tails():
    model = Model(0, 0, 0.004, 0, 1)  # a year on, the rate is 7.5 deviations above 0
    for root, plain, maturity in (
        (lambda rate, _: np.sqrt(rate) ** 2, lambda rate, _: rate, None),
        (lambda P: np.sqrt(1 - P) ** 2, lambda P: 1 - P, 2),
    ):
        found, exact = (price(model, Payoff(1, f, maturity), 0.03) for f in (root, plain))
        assert_within(found.value, exact.value, found.error + exact.error)
        with pytest.raises(ValueError, match="not a finite number"):
            price(model, Payoff(1, root, maturity), 0.01)
