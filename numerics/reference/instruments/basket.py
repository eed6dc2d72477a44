"""An option to exchange a basket of lognormals for a fixed sum, and its derivative.

There are two standard normal factors. The first, x, is chosen so that the whole basket rises with
it, and is integrated exactly beyond the one root. The second, y, goes to Arb's rigorous
quadrature, with a bound on the tails. docs/accuracy.md has the argument.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

from flint import acb, arb, ctx

from memvasicek.numerics.evaluators.generated.arb_evaluator import normal_cdf, normal_density
from memvasicek.numerics.reference.arithmetic.duals import Dual, constant
from memvasicek.numerics.reference.instruments.boundary import Boundary, Exponential
from memvasicek.numerics.reference.instruments.law import Loading
from memvasicek.numerics.reference.instruments.quadrature import integrate

# The quadrature's budget for each bit: evaluations of the integrand, of which an ordinary option
# takes 2, or evaluations of one payment's term if that allows more.
_EVALUATIONS_PER_BIT, _TERMS_PER_BIT = 10, 2000


class Basket(NamedTuple):
    """The payoff max(side (sum of values * lognormals - cost), 0). Each lognormal has mean 1.

    The values and the cost are positive, and the loadings lie within one half of the plane.
    """

    values: Sequence[Dual]
    loadings: Sequence[Loading]
    cost: Dual
    side: int

    @property
    def rises(self) -> bool:
        """Whether every lognormal certainly rises with x."""
        return all(u.value > 0 for u, _ in self.loadings)

    def turned(self, angle: arb) -> "Basket":
        """The same option. Its factors are turned by an angle, which leaves their law as it is."""
        return self._replace(loadings=[Loading(*_turned(u, w, angle)) for u, w in self.loadings])

    @property
    def boundary(self) -> Boundary:
        """Where the basket is worth its cost."""
        terms = []
        for value, loading in zip(self.values, self.loadings, strict=True):
            u, w = loading.u.value, loading.w.value
            level = (value.value / self.cost.value).log() - (u * u + w * w) / 2
            terms.append(Exponential(level, u, w))
        return Boundary(terms)


class _Term(NamedTuple):
    """One payment's part of the integrand in y. With x on the boundary, it is

    phi(y - w) ((weight + by_w (y - w)) Phi(side (u - x)) + by_u phi(u - x)).
    """

    u: arb
    w: arb
    weight: arb
    by_u: arb
    by_w: arb


def enclose_basket(basket: Basket, of_slope: bool, bits: int) -> arb:
    """The mean payoff or its slope, aiming at so many bits. NaN asks for more working precision."""
    # Start in the middle of the directions in which every bond rises. Then turn towards the
    # boundary's normal, where the integrand is smoothest, but only half way to their edge.
    angles = [arb.atan2(w.value.mid(), u.value.mid()).mid() for u, w in basket.loadings]
    basket = basket.turned(((max(angles) + min(angles)) / 2).mid())
    if not basket.rises:
        return arb.nan()
    x, y, normal = basket.boundary.nearest_point()
    room = ((arb.pi() - max(angles) + min(angles)) / 4).mid()
    angle = min(max(-room, normal), room)
    basket = basket.turned(angle)
    if not basket.rises:
        return arb.nan()
    x, y = (part.value.mid() for part in _turned(constant(x), constant(y), angle))

    integrand = _Integrand(_terms(basket, of_slope), basket.side, basket.boundary, x)
    if integrand.size.is_zero():
        return arb(0)
    if all(term.w.is_zero() and term.by_w.is_zero() for term in integrand.terms):
        return integrand(acb(0)).real / normal_density(arb(0))  # there is one factor
    return _integral(integrand, y, bits)


def _turned(u: Dual, w: Dual, angle: arb) -> tuple[Dual, Dual]:
    """A vector's coordinates in axes that are turned by a fixed angle."""
    sine, cosine = angle.sin_cos()
    return u * cosine + w * sine, w * cosine - u * sine


def _terms(basket: Basket, of_slope: bool) -> list[_Term]:
    """The payoff is 0 on the boundary, so the boundary's own movement adds nothing to a slope."""
    zero, side = arb(0), basket.side
    paid = (basket.cost * -1, Loading(constant(0), constant(0)))
    terms = []
    for value, (u, w) in (paid, *zip(basket.values, basket.loadings, strict=True)):
        if of_slope:
            by_u, by_w = value.value * u.slope, side * value.value * w.slope
            terms.append(_Term(u.value, w.value, side * value.slope, by_u, by_w))
        else:
            terms.append(_Term(u.value, w.value, side * value.value, zero, zero))
    return terms


@dataclass(frozen=True)
class _Integrand:
    """The density of y times the mean over x."""

    terms: Sequence[_Term]
    side: int
    boundary: Boundary
    guess: arb  # at the boundary's x

    @cached_property
    def size(self) -> arb:
        """The sum of the absolute values of all the coefficients."""
        return sum((abs(t.weight) + abs(t.by_u) + abs(t.by_w) for t in self.terms), arb(0))

    @cached_property
    def hull(self) -> tuple[arb, arb]:
        """A ball that holds every u, and one that holds every w."""
        u = reduce(arb.union, (term.u for term in self.terms))
        return u, reduce(arb.union, (term.w for term in self.terms))

    def __call__(self, y: acb) -> acb:
        """An enclosure on y. It is finite only if the integrand is analytic there."""
        x = self.boundary.root(y, self.guess)
        if x is None:
            return acb(arb.nan(), arb.nan())
        is_node = y.imag.is_zero() and y.real.rad() < arb(2) ** -(ctx.prec // 2)
        if is_node:
            return acb(self._at_node(x.real, y.real))
        bound = arb(0, self._bound(x, y).upper())  # all that the quadrature needs of a region
        return acb(bound, bound)

    def _at_node(self, x: arb, y: arb) -> arb:
        total = arb(0)
        for u, w, weight, by_u, by_w in self.terms:
            given_y = (weight + by_w * (y - w)) * normal_cdf(self.side * (u - x))
            if not by_u.is_zero():
                given_y += by_u * normal_density(u - x)
            total += normal_density(y - w) * given_y
        return total

    def _bound(self, x: acb, y: acb) -> arb:
        """A bound on the absolute value, for complex x and y."""
        u, w = self.hull
        edge = self.side * (u - x)
        factor = _cdf_bound(edge) * (1 + abs(y - w).upper()) + _density_bound(edge)
        return self.size * _density_bound(y - w) * factor


def _density_bound(z: acb) -> arb:
    """|phi(a + i b)| = phi(a) exp(b^2 / 2)."""
    height = z.imag.abs_upper()
    return normal_density(z.real.abs_lower()) * (height * height / 2).exp()


def _cdf_bound(z: acb) -> arb:
    """|Phi(a + i b)| is at most Phi(a) exp(b^2 / 2), and at most 1 + |Phi(-a - i b)|."""
    height = z.imag.abs_upper()
    growth = (height * height / 2).exp()
    if z.real > 0:
        return 1 + normal_cdf(-z.real.lower()) * growth
    return normal_cdf(z.real.upper()) * growth


def _integral(integrand: _Integrand, peak: arb, bits: int) -> arb:
    """The integral over the real line. It is likely to be largest near `peak`, or near 0."""
    samples = [integrand(acb(y)).real for y in (arb(0), peak - 1, peak, peak + 1)]
    accuracy = arb(2) ** -bits
    tolerance = (max(x.abs_lower() for x in samples) * accuracy).mid()
    if not all(x.is_finite() and x.rad() < tolerance for x in samples):
        return arb.nan()

    # Where |y - w| > depth >= 1, each of phi(y - w) and |y - w| phi(y - w) has an integral of
    # at most 2 phi(depth).
    depth = (2 * (integrand.size / tolerance).log()).max(arb(1)).sqrt().upper()
    tails = 2 * normal_density(depth) * integrand.size
    end = (depth + integrand.hull[1].abs_upper()).upper()

    most = bits * max(_EVALUATIONS_PER_BIT, _TERMS_PER_BIT // len(integrand.terms))
    return integrate(integrand, end, accuracy, tolerance, most) + arb(0, tails.upper())
