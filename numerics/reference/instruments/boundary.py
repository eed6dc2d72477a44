"""The exercise boundary of an option on a basket of lognormals, enclosed by Rouché's theorem."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, ctx

_MOST_NEWTON_STEPS = 200
_NEAREST_POINT_WIDTH = 1e-3  # in standard deviations


class Exponential(NamedTuple):
    """The function exp(level + u x + w y)."""

    level: arb
    u: arb
    w: arb


class Boundary(NamedTuple):
    """The curve in the plane of x and y on which a sum of exponentials is 1.

    Every u is positive, so that each real y has one real x on the curve.
    """

    terms: Sequence[Exponential]

    def _sizes(self, x: arb, y: arb) -> list[arb]:
        return [(level + u * x + w * y).exp() for level, u, w in self.terms]

    def _gradient(self, sizes: Sequence[arb]) -> tuple[arb, arb]:
        """The sum's derivatives in x and y, where its terms have these sizes."""
        by_x, by_y = arb(0), arb(0)
        for size, (_, u, w) in zip(sizes, self.terms, strict=True):
            by_x, by_y = by_x + size * u, by_y + size * w
        return by_x, by_y

    def nearest_point(self) -> tuple[arb, arb, arb]:
        """A guess at x and y nearest the origin, and at the angle of the normal there.

        It steers the quadrature, and no enclosure depends on its being right.
        """
        x, _ = self._newton(arb(0), arb(0))
        y, step = arb(0), abs(x)
        for _ in range(ctx.prec):
            x, sizes = self._newton(y, x)
            by_x, by_y = (slope.mid() for slope in self._gradient(sizes))
            if not step > _NEAREST_POINT_WIDTH:
                break
            step /= 2
            is_past = y * by_x - x * by_y > 0  # x^2 + y^2 rises along the curve
            y = (y - step if is_past else y + step).mid()
        return x, y, arb.atan2(by_y, by_x).mid()

    def _newton(self, y: arb, x: arb) -> tuple[arb, list[arb]]:
        """Nearly the root, and the terms there. Any start will do: the sum's log is convex."""
        for _ in range(_MOST_NEWTON_STEPS):
            sizes = self._sizes(x, y)
            total = sum(sizes, arb(0))
            if not abs(total.mid() - 1) > 4 * total.rad():
                return x, sizes
            by_x, _ = self._gradient(sizes)
            x = (x - total * total.log() / by_x).mid()
        return x, self._sizes(x, y)

    def root(self, y: acb, guess: arb) -> acb | None:
        """A ball that holds the boundary's x for every point of y, or None if that is not shown.

        A result also proves that the real root continues analytically to the whole of y.
        docs/accuracy.md has the argument.
        """
        centre = y.real.mid()
        reach = abs(y - centre).upper()
        x, sizes = self._newton(centre, guess)
        by_x, by_y = self._gradient(sizes)
        tangent = (-by_y / by_x).mid()

        def excess(radius: arb) -> arb:
            """A bound on |sum - 1 - by_x s| at x + tangent (y - centre) + s, for |s| <= radius."""
            bound = abs(sum(sizes, arb(-1))) + abs(by_y + tangent * by_x) * reach
            for size, (_, u, w) in zip(sizes, self.terms, strict=True):
                z = u * radius + abs(w + tangent * u) * reach
                bound += size * z * z * z.exp() / 2  # at least exp(z) - 1 - z
            return bound

        radius = (2 * (excess(arb(0)) + arb(2) ** -ctx.prec) / by_x).upper()
        if not excess(radius) < by_x * radius:
            return None
        return x + tangent * (y - centre) + acb(arb(0, radius), arb(0, radius))
