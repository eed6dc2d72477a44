"""Error bounds for the evaluators' only approximations: truncated series, and Mills' ratio.

Each bound is found in rational arithmetic, and then confirmed at some points in ball arithmetic.
"""

from collections.abc import Callable, Sequence
from math import factorial

import sympy as sp
from flint import arb, fmpq, fmpq_poly

from memvasicek.derivations.stable import mills, series
from memvasicek.derivations.stable.series import TRUNCATION, rho
from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.prover.ball_evaluator import Evaluator
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict

_Coefficients = Callable[[Sequence[fmpq_poly], int], list[fmpq_poly]]
_TARGET = fmpq(TRUNCATION.numerator, TRUNCATION.denominator)
_BITS = 160
_MILLS_POINTS = [fmpq(n**3, 8) for n in range(24)]  # crowded near 0, where the ratio bends most


def _judgement(checks: dict[str, bool]) -> Judgement:
    """`proved` if every check passed. Each key is a line of the working."""
    working = tuple(line if passed else f"FAILED: {line}" for line, passed in checks.items())
    return Judgement(Verdict.PROVED if all(checks.values()) else Verdict.UNDECIDED, working)


def _matches_laplace_transform(found: Sequence[fmpq_poly], nodes: Sequence[fmpq_poly]) -> bool:
    """Whether these are the first coefficients of the series of E[nodes].

    The Laplace transform of E is 1 / prod(s + node). So the transform of the series, which is a
    series in 1/s, must come to 1 when it is multiplied by each (1 + node/s).
    """
    order = len(nodes) - 1
    product = [c * factorial(order + j) for j, c in enumerate(found)]
    for node in nodes:
        shifted = [fmpq_poly([]), *product[:-1]]
        product = [c + node * previous for c, previous in zip(product, shifted, strict=True)]
    return product[0] == fmpq_poly([1]) and not any(product[1:])


def judge_series(
    shape: Sequence[sp.Expr],
    reach: int,
    terms: int,
    coefficients: _Coefficients = series.coefficients,
) -> Judgement:
    """That `terms` terms of the series in z of E[z shape](1) suffice for z up to `reach`.

    The nodes in `shape` are linear in rho, which lies in [0, 1]. `coefficients` gives the series,
    and is an argument so that errors can be planted in it.
    """
    nodes = [fmpq_poly([int(node.subs(rho, 0)), int(node.diff(rho))]) for node in shape]
    found = coefficients(nodes, terms)
    bound = series.remainder_bound(shape, reach, terms)

    def is_close(z: fmpq, ratio: fmpq) -> bool:
        exact = series.E(1, *(sp.Rational(str(z * node(ratio))) for node in nodes))
        total = sum((c(ratio) * z**j for j, c in enumerate(found)), fmpq(0))
        with precision(_BITS):
            return bool(abs(total / Evaluator({}).ball(exact, {}).real - 1) < _TARGET)

    points = [(fmpq(reach), fmpq(0)), (fmpq(reach), fmpq(1)), (fmpq(7 * reach, 9), fmpq(3, 7))]
    name = f"E{list(shape)}"
    right = f"{name}: all {terms} coefficients, as polynomials in rho, match the Laplace transform"
    bounded = f"{name}: for z <= {reach} the relative remainder is at most {float(bound):.2g}"
    confirmed = f"{name}: ball arithmetic agrees at the far corners of the range and inside it"
    return _judgement(
        {
            right: _matches_laplace_transform(found, nodes),
            bounded: bound <= TRUNCATION,
            confirmed: all(is_close(*point) for point in points),
        }
    )


def judge_mills(coefficients: Sequence[sp.Rational]) -> Judgement:
    """That a polynomial gives Mills' ratio to the accuracy asked of a series, for all z >= 0."""
    bound = mills.error_bound(coefficients)
    polynomial = fmpq_poly([fmpq(c.p, c.q) for c in coefficients])

    def is_close(z: fmpq) -> bool:
        value = polynomial((z - mills.CENTRE) / (z + mills.CENTRE)) / (z + mills.CENTRE)
        with precision(_BITS):
            exact = (z / arb(2).sqrt()).erfc() * arb(z * z / 2).exp() * (arb.pi() / 2).sqrt()
            return bool(abs(value / exact - 1) < _TARGET)

    bounded = f"by the residual of R' = z R - 1, the relative error is at most {float(bound):.2g}"
    last = float(_MILLS_POINTS[-1])
    confirmed = f"ball arithmetic agrees at {len(_MILLS_POINTS)} points from 0 to {last:.0f}"
    return _judgement(
        {
            bounded: bool(bound <= sp.Rational(TRUNCATION)),
            confirmed: all(map(is_close, _MILLS_POINTS)),
        }
    )
