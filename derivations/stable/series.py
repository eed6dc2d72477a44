"""Convolutions of exponentials, their Taylor series, and a bound on the truncation error.

E[x0, ..., xn](s) is the convolution of the functions exp(-xi s). It is positive and smooth in
the nodes xi, also where they coincide. By the Hermite-Genocchi formula,

    E[z x0, ..., z xn](1) = mean(exp(-z xi)) / n!  =  sum over j of (-z)^j h_j / (n + j)!,

where xi is a uniformly random convex combination of the nodes, and h_j is the sum of all the
monomials of degree j in the nodes.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import ceil, factorial
from typing import Any

import sympy as sp

rho = sp.Symbol("rho")  # the ratio of the smaller rate to the larger, in [0, 1]

TRUNCATION = Fraction(1, 2**56)  # the relative error allowed to a truncated series: eps / 16

_E_ABOVE = Fraction(11, 4)  # a rational upper bound on e


def E(s: sp.Expr, *nodes: sp.Expr) -> sp.Expr:
    """E[nodes](s), as an unevaluated node."""
    return sp.Function("E")(s, *nodes)


def coefficients(nodes: Sequence[Any], terms: int) -> list[Any]:
    """The first coefficients of E[z nodes](1) as a series in z, in the nodes' own arithmetic."""
    h = [nodes[0] ** 0] + [nodes[0] * 0] * (terms - 1)
    for node in nodes:
        for j in range(1, terms):
            h[j] = h[j] - node * h[j - 1]
    return [h[j] / factorial(len(nodes) - 1 + j) for j in range(terms)]


def remainder_bound(shape: Sequence[sp.Expr], reach: int, terms: int) -> Fraction:
    """Bound the relative error of the truncated series, for 0 <= z <= reach and 0 <= rho <= 1.

    `shape` lists the nodes, which are affine in rho and so are extreme at its ends.
    Taylor's theorem bounds the remainder of exp(-z xi) by |z xi|^terms / terms! times
    max(1, exp(-z xi)), and the mean of the power is at most what the nodes' absolute values
    give. Jensen's inequality bounds the sum from below by exp(-z mean(xi)) / n!.
    """
    ends = [[Fraction(str(sp.S(node).subs(rho, end))) for node in shape] for end in (0, 1)]
    sizes = [max(abs(left), abs(right)) for left, right in zip(*ends, strict=True)]
    first_omitted: Fraction = abs(coefficients(sizes, terms + 1)[terms]) * reach**terms
    growth = max(Fraction(0), -min(map(min, ends)))
    mean = max(sum(nodes, Fraction(0)) / len(nodes) for nodes in ends)
    exponent = max(0, ceil(reach * (growth + mean)))
    return first_omitted * factorial(len(shape) - 1) * _E_ABOVE**exponent


@cache
def terms_needed(shape: tuple[sp.Expr, ...], reach: int) -> int:
    """The fewest terms whose remainder bound meets TRUNCATION."""
    return next(n for n in itertools.count(1) if remainder_bound(shape, reach, n) <= TRUNCATION)
