"""Rigorous integrals over finite ranges, and estimates of infinite processes.

An estimate is a ball whose radius comes from how the approximations settle, and not from a bound.
It can confirm a proof or check a closed form, but is no counterexample by itself.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from flint import acb, arb, ctx, fmpq

from memvasicek.proofs_check.prover.ball_arithmetic.values import (
    HALF,
    ONE,
    ZERO,
    Dual,
    NoValue,
    Value,
    parts,
)

Function = Callable[[Any], Value]

_GUARD_BITS = 16  # the tolerance is this far above the working precision
_MOST_EVALUATIONS = 10**6  # in one call of Arb's quadrature; the caller's budget ends sooner
_MOST_BISECTIONS = 40
_MOST_ROUGH_BISECTIONS = 5
_MOST_PIECES = 200  # of an infinite integral, each four times as long as the last
_MOST_TERMS = 4000  # of a series
_SAFETY = 2**10  # an estimate's radius, over the last change in its approximations
_NAN = acb("nan")
_NOT_SETTLED = "a limit, series or infinite integral did not settle"


def _by_component(rule: Callable[[Function], acb], f: Function, sample: Value) -> Value:
    """Apply a linear rule to each part of a function whose values are shaped like `sample`."""
    if type(sample) is not Dual:
        return rule(lambda x: acb(f(x)))
    tag = sample.tag
    value = _by_component(rule, lambda x: parts(f(x), tag)[0], sample.value)
    return Dual(tag, value, _by_component(rule, lambda x: parts(f(x), tag)[1], sample.slope))


def _tolerance() -> arb:
    return _power_of_two(_GUARD_BITS - ctx.prec)


@cache  # it is wanted at every node of a quadrature
def _power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def _widened(x: acb, change: acb) -> acb:
    return x + arb(0, change.abs_upper() * _SAFETY)


def is_wide(x: Value) -> bool:
    """Whether Arb asks for a bound on a whole region of [0, 1], and not for a value at a node."""
    return type(x) is acb and bool(x.rad() > _tolerance())


def unit_integral(f: Function, is_rough: bool) -> Value:
    """An enclosure of the integral of f over [0, 1].

    A rough one is the range of f there. That is enough for the bounds that an outer integral needs.
    """
    if is_rough:
        return _rough_mean(f, HALF, HALF, _MOST_ROUGH_BISECTIONS)
    sample = f(acb(HALF))
    _rough_mean(f, HALF, HALF, _MOST_BISECTIONS)  # this meets a pole far sooner than Arb does
    return _by_component(_rigorous_integral, _remembered(f) if type(sample) is Dual else f, sample)


def _rough_mean(f: Function, centre: fmpq, radius: fmpq, bisections: int) -> Value:
    """The range of f on an interval, which holds its mean. Halves are tried if that fails."""
    try:
        return f(acb(arb(centre, radius)))
    except NoValue:
        if not bisections:
            raise
    half = radius / 2
    left, right = (_rough_mean(f, x, half, bisections - 1) for x in (centre - half, centre + half))
    return (left + right) * HALF


def _remembered(f: Function) -> Function:
    """f with a memory. The parts of a dual number are integrated on much the same nodes."""
    known: dict[object, Value] = {}

    def remembering(x: Value) -> Value:
        key = _key(x)
        if key not in known:
            known[key] = f(x)
        return known[key]

    return remembering


def _key(x: Value) -> object:
    """Integers that determine a number or ball. They hash far faster than it does."""
    if type(x) is fmpq:
        return x.p, x.q
    sides = (x.real,) if x.imag.is_zero() else (x.real, x.imag)
    return tuple([(side.mid().man_exp(), side.rad().man_exp()) for side in sides])


def _rigorous_integral(f: Function, negligible: arb | int = 0) -> acb:
    failures: list[BaseException] = []

    def integrand(x: acb, _analytic: bool) -> acb:
        try:
            if not failures:
                return acb(f(x))
        except NoValue:
            pass  # Arb then cuts the range finer, and gives up where that is no help
        except BaseException as failure:  # it cannot pass through Arb, which would carry on
            failures.append(failure)
        return _NAN

    # An error below the rounding errors in the integrand itself is not worth seeking.
    samples = [f(x) for x in (ZERO, HALF, ONE)]
    floor = max((x.abs_upper() * _tolerance() + x.rad()).upper() for x in samples)
    if all(x.contains(0) for x in samples):  # its terms cancel, and leave no scale to go by
        floor = max(floor, _tolerance())
    result: acb = acb.integral(
        integrand,
        0,
        1,
        rel_tol=_tolerance(),
        abs_tol=max(floor, negligible),
        depth_limit=_MOST_BISECTIONS,
        eval_limit=_MOST_EVALUATIONS,
    )
    if failures:
        raise failures[0]
    if not result.is_finite():
        raise NoValue("an integrand may be singular between the limits")
    return result


def _settled_sum(terms: Iterable[acb]) -> acb:
    """The sum of terms, up to where three in a row are negligible."""
    total, negligible = acb(0), list[arb]()
    for term in terms:
        total += term
        if term.abs_lower() > total.abs_upper() * _tolerance():
            negligible = []
            continue
        negligible.append(term.abs_upper())
        if len(negligible) == 3:
            return _widened(total, acb(sum(negligible)))
    raise NoValue(_NOT_SETTLED)


def integral_to_infinity(f: Function) -> Value:
    """An estimate of the integral of f from 0 to infinity."""

    def pieces(g: Function) -> Iterable[acb]:
        start, width, largest = ZERO, ONE, arb(0)
        for _ in range(_MOST_PIECES):
            piece = _piece(g, start, width, largest * _tolerance())
            yield piece
            start, width, largest = start + width, 4 * width, max(largest, piece.abs_upper())

    return _by_component(lambda g: _settled_sum(pieces(g)), f, f(ONE))


def _piece(f: Function, start: fmpq, width: fmpq, negligible: arb) -> acb:
    return _rigorous_integral(lambda x: f(start + width * x) * width, negligible)


def series(f: Function) -> Value:
    """An estimate of f(0) + f(1) + f(2) + ..."""

    def rule(g: Function) -> acb:
        return _settled_sum(g(fmpq(n)) for n in range(_MOST_TERMS))

    return _by_component(rule, f, f(ZERO))


def limit_at_zero(f: Function, is_two_sided: bool) -> Value:
    """An estimate of the limit of f at 0, from above or from both sides."""
    # A quotient whose terms vanish to fifth order still keeps a sixth of the precision.
    step = fmpq(1, 2 ** (ctx.prec // 6))
    steps = [step, step * 256, step * 65536] + [-step] * is_two_sided

    def rule(g: Function) -> acb:
        nearest, further, furthest, *opposite = map(g, steps)
        jump = max((abs(nearest - x).upper() for x in opposite), default=arb(0))
        change = abs(nearest - further)
        if change > abs(further - furthest) / 2:
            raise NoValue(_NOT_SETTLED)
        if jump > change.upper() + nearest.rad() * _SAFETY:
            raise NoValue("a limit differs on its two sides")
        return _widened(nearest, acb(change))

    return _by_component(rule, f, f(step))
