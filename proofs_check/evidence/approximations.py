"""The only approximations in the evaluators, series and Mills' ratio, and their bounds."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import factorial
from typing import Any

import sympy as sp
from flint import arb, fmpq, fmpq_poly

from memvasicek.derivations.stable import mills, series
from memvasicek.derivations.stable.series import TRUNCATION, rho
from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.prover.ball_evaluator import Evaluator
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict

_Coefficients = Callable[[Sequence[fmpq_poly], int], list[fmpq_poly]]
_TARGET = fmpq(TRUNCATION.numerator, TRUNCATION.denominator)


def _verdict(working: list[str], *holds: bool) -> Judgement:
    lines = (line if ok else f"FAILED: {line}" for line, ok in zip(working, holds, strict=True))
    return Judgement(Verdict.PROVED if all(holds) else Verdict.UNDECIDED, tuple(lines))


def judge_series(
    shape: Sequence[sp.Expr],
    reach: int,
    terms: int,
    coefficients: _Coefficients = series.coefficients,
) -> Judgement:
    """That a series has the right coefficients, and a small enough remainder up to z = reach."""
    nodes = [fmpq_poly([int(x.subs(rho, 0)), int(x.diff(rho))]) for x in shape]
    found, order = coefficients(nodes, terms), len(nodes) - 1
    # The Laplace transform of E is 1 / prod(s + node), so the following product must be 1.
    product: list[Any] = [c * factorial(order + j) for j, c in enumerate(found)]
    for node in nodes:
        product = [c + node * previous for c, previous in zip(product, [0, *product], strict=False)]
    bound: Fraction = series.remainder_bound(shape, reach, terms)

    def is_close(z: fmpq, ratio: fmpq) -> bool:
        exact = series.E(1, *(sp.Rational(str(z * node(ratio))) for node in nodes))
        total = sum((c(ratio) * z**j for j, c in enumerate(found)), fmpq(0))
        with precision(160):
            return bool(abs(total / Evaluator({}).ball(exact, {}).real - 1) < _TARGET)

    points = [(fmpq(reach), fmpq(0)), (fmpq(reach), fmpq(1)), (fmpq(7 * reach, 9), fmpq(3, 7))]
    name = f"E{list(shape)}"
    working = [
        f"{name}: all {terms} coefficients agree with the Laplace transform, as polynomials in rho",
        f"{name}: for z <= {reach} the relative remainder is at most {float(bound):.2g}",
        f"{name}: ball arithmetic agrees at the corners of the range and inside it",
    ]
    is_one = product[0] == 1 and not any(product[1:])
    return _verdict(working, is_one, bound <= TRUNCATION, all(is_close(*x) for x in points))


def judge_mills(coefficients: Sequence[sp.Rational]) -> Judgement:
    """That a polynomial gives Mills' ratio to the accuracy asked of a series, for all z >= 0."""
    bound = mills.error_bound(coefficients)
    polynomial = fmpq_poly([fmpq(c.p, c.q) for c in coefficients])

    def is_close(z: fmpq) -> bool:
        value = polynomial((z - mills.CENTRE) / (z + mills.CENTRE)) / (z + mills.CENTRE)
        with precision(160):
            exact = (z / arb(2).sqrt()).erfc() * arb(z * z / 2).exp() * (arb.pi() / 2).sqrt()
            return bool(abs(value / exact - 1) < _TARGET)

    working = [
        f"the residual of R' = z R - 1, and so the relative error, is at most {float(bound):.2g}",
        "ball arithmetic agrees at 24 points from 0 to 1521",
    ]
    points = [fmpq(n**3, 8) for n in range(24)]
    return _verdict(working, bool(bound <= sp.Rational(TRUNCATION)), all(map(is_close, points)))
