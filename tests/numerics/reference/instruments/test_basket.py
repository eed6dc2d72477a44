"""Each step that makes the quadrature rigorous, on baskets far wilder than any of bonds."""

import mpmath
import numpy as np
import pytest
from flint import acb, arb
from support import assert_within

from memvasicek.numerics.reference import balls
from memvasicek.numerics.reference.arithmetic.duals import Dual, constant
from memvasicek.numerics.reference.instruments import basket
from memvasicek.numerics.reference.instruments.basket import Basket, enclose_basket
from memvasicek.numerics.reference.instruments.law import Loading
from memvasicek.numerics.reference.instruments.quadrature import integrate


@pytest.fixture(autouse=True)
def _precision():
    with balls.precision(128):
        yield


def basket_of(values, u, w, side=1):
    """Everything moves with the input, so that a slope has each kind of term."""

    def moving(x):
        return Dual(arb(x), arb(1))

    loadings = [Loading(moving(x), moving(y)) for x, y in zip(u, w, strict=True)]
    return Basket(list(map(moving, values)), loadings, constant(1), side)


WILD = basket_of([0.3, 0.2, 0.4], [0.2, 1.0, 0.5], [-0.7, 0.9, 0.1])


def continued_root(boundary, y):
    """The root at a complex y, followed in small steps from the real one."""
    level, u, w = np.array([list(map(float, term)) for term in boundary.terms]).T
    x = 0j
    for height in np.repeat(np.linspace(0, y.imag, 8), [30] + [4] * 7):
        sizes = np.exp(level + u * x + w * complex(y.real, height))
        x -= sizes.sum() * np.log(sizes.sum()) / (sizes @ u)
    return x


def term_at(term, side, x, y):
    u, w, weight, by_u, by_w = map(float, term)
    cdf, density = mpmath.erfc(-side * (u - x) / 2**0.5) / 2, mpmath.npdf
    return density(y - w) * ((weight + by_w * (y - w)) * cdf + by_u * density(u - x))


@pytest.mark.parametrize("side", [1, -1])
def test_a_box_holds_the_continued_root_and_the_integrand(side):
    rng, option = np.random.default_rng(0), WILD._replace(side=side)
    integrand = basket._Integrand(basket._terms(option, True), side, option.boundary, arb(0))
    shown = 0
    for _ in range(50):
        centre, (width, height) = rng.uniform(-5, 5), 10 ** rng.uniform(-2, 0.5, 2)
        box = acb(arb(centre, width), arb(0, height))
        root = option.boundary.root(box, arb(0))
        assert integrand(box).is_finite() == (root is not None)
        for y in (centre - width + 1j * height, centre + width - 1j * height) if root else ():
            x = continued_root(option.boundary, y)
            assert root.contains(acb(x))
            assert integrand(box).contains(
                acb(complex(sum(term_at(t, side, x, y) for t in integrand.terms)))
            )
            shown += 1
    assert 30 < shown < 95


def test_the_bounds_on_phi_hold_off_the_real_line():
    for z in (-3 + 4j, 0.5 + 3j, 4 + 6j, 2 + 0j):
        assert basket._density_bound(acb(z)) > 0.999 * float(abs(mpmath.npdf(z)))
        assert basket._cdf_bound(acb(z)) > 0.999 * float(abs(mpmath.erfc(-z / 2**0.5) / 2))


def test_a_box_with_a_branch_point_is_not_called_analytic():
    """exp(x) + exp(2 x + y) = 1 has a double root where exp(y) = -1/4."""
    boundary = basket_of([np.exp(0.5), np.exp(2.5)], [1, 2], [0, 1]).boundary
    assert boundary.root(acb(arb(-np.log(4), 0.1), arb(0, 0.1)), arb(0)) is not None
    assert boundary.root(acb(arb(-np.log(4), 0.1), arb(0, 3.15)), arb(0)) is None


@pytest.mark.parametrize("of_slope", [False, True])
def test_rough_enclosures_hold_a_fine_one(of_slope):
    fine = enclose_basket(WILD, of_slope, 80)
    assert fine.rel_accuracy_bits() > 70
    assert all(enclose_basket(WILD, of_slope, bits).contains(fine) for bits in (2, 5, 12))


def test_the_tails_are_needed_and_are_enough(monkeypatch):
    fine, middles = enclose_basket(WILD, False, 60), []

    def exactly(integrand, end, *_):
        middles.append(integrate(integrand, end, arb(2) ** -60, arb(2) ** -60, 10_000))
        return middles[-1]

    monkeypatch.setattr(basket, "integrate", exactly)
    assert enclose_basket(WILD, False, 4).contains(fine)
    assert not middles[0].overlaps(fine)


def test_two_exercise_regions():
    """With almost one factor, 0.8 cosh(y / 2) exp(-1/8) exceeds 1 on either side of 0."""
    edge, cdf = 2 * mpmath.acosh(mpmath.exp(0.125) / 0.8), mpmath.ncdf
    truth = 0.8 * (cdf(0.5 - edge) + cdf(-0.5 - edge)) - 2 * cdf(-edge)
    found = enclose_basket(basket_of([0.4, 0.4], [1e-8, 1e-8], [0.5, -0.5]), False, 50)
    assert_within(balls.to_mpf(found), truth, 1e-14)


def test_the_quadrature_passes_on_an_interrupt_and_keeps_to_its_budget():
    def interrupted(y):
        raise KeyboardInterrupt

    limits = arb(1), arb(2) ** -100, arb(2) ** -100
    with pytest.raises(KeyboardInterrupt):
        integrate(interrupted, *limits, 1000)
    with pytest.raises(ArithmeticError, match="not settled by 20"):
        integrate(lambda y: (100 * y).cos(), *limits, 20)
