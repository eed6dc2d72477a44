"""Wrong implementations fail and are rightly diagnosed, and right ones pass."""

import mpmath
import pytest
import QuantLib as ql
import right_classical
import right_with_memory
from mutants import mutants, survivors
from zoo import ZOO

from memvasicek import conform
from memvasicek.numerics.conformance import examination

ROUTINES = ("bond_price", "zero_yield", "forward_rate", "option_variance", "bond_option")


@pytest.fixture
def cases_alone(monkeypatch):
    """No search and no shrinking: what a filled-in template would show."""
    monkeypatch.setattr(examination, "_TRIES", 0)


@pytest.mark.parametrize("name", ZOO)
def test_a_wrong_implementation_fails_and_has_just_its_own_confusions(name, cases_alone):
    wrong = ZOO[name]
    result = conform(wrong.function, wrong.quantity)
    assert result.failed >= 2
    assert sorted(result.confusions) == sorted(wrong.confusions)


@pytest.mark.parametrize("routine", ROUTINES)
@pytest.mark.parametrize("module", [right_classical, right_with_memory])
def test_a_right_implementation_passes_with_a_digit_to_spare(module, routine, cases_alone):
    conform(getattr(module, routine), tolerance=1e-11).assert_passed()


def test_the_textbooks_formula_passes_in_high_precision():
    @mpmath.workdps(120)
    def bond_price(kappa, theta, sigma, r, tau):
        kappa, theta, sigma = mpmath.mpf(kappa or "1e-30"), mpmath.mpf(theta), mpmath.mpf(sigma)
        B = (1 - mpmath.exp(-kappa * tau)) / kappa
        A = (theta - sigma**2 / (2 * kappa**2)) * (B - tau) - sigma**2 * B**2 / (4 * kappa)
        return mpmath.exp(A - B * r)

    conform(bond_price, tolerance=1e-20).assert_passed()


def test_quantlib_is_right_at_ordinary_speeds_and_loses_every_digit_at_small_ones():
    def bond_price(kappa, theta, sigma, r0, t, T):
        return ql.Vasicek(r0, kappa, theta, sigma).discountBond(t, T, r0)

    conform(bond_price, where=lambda kappa, sigma: kappa > 0.05 and sigma > 0).assert_passed()
    result = conform(bond_price, where=lambda kappa, sigma: kappa > 0 and sigma > 0)
    assert result.rows[0]["digits"] == 0 and not result.confusions
    assert max(float(row["inputs"]["kappa"]) for row in result.rows if not row["passed"]) < 0.05


def test_the_only_mutants_to_survive_change_nothing():
    made = dict(mutants(right_classical, with_clamps=False))
    changes = {text.partition(": ")[2] for text in survivors(right_classical, made)}
    assert len(made) > 250
    # A series that runs further or longer, and exp - 1 of an argument that is not small.
    assert changes == {
        "0.5 -> 1.5",
        "20 -> 21",
        "expm1(-z) -> np.exp(-z) - 1",
        "expm1(-2 * z) -> np.exp(-2 * z) - 1",
    }
