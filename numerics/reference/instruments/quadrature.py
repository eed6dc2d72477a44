"""Arb's rigorous quadrature, with a budget, and safe against an error in the integrand."""

from collections.abc import Callable
from typing import Any

from flint import acb, arb


def integrate(
    integrand: Callable[[acb], acb], end: arb, relative: arb, absolute: arb, most: int
) -> arb:
    """An enclosure of a real function's integral from -end to end, aiming at either tolerance.

    The integrand must give a finite ball only where it is analytic. ArithmeticError is raised if
    `most` evaluations are not enough.
    """
    evaluations = 0
    errors: list[BaseException] = []

    # python-flint goes on integrating after an exception, Ctrl-C too, and wraps it in SystemErrors.
    def guarded(y: acb, _must_be_analytic: bool) -> acb:
        nonlocal evaluations
        try:
            evaluations += 1
            return acb(0) if errors else integrand(y)
        except BaseException as error:
            errors.append(error)
            return acb(0)

    limits: dict[str, Any] = {"eval_limit": most, "depth_limit": most, "use_heap": True}
    total = acb.integral(guarded, -end, end, rel_tol=relative, abs_tol=absolute, **limits)
    if errors:
        first = errors[0]
        raise first.__cause__ if isinstance(first, SystemError) and first.__cause__ else first
    if evaluations >= most:
        raise ArithmeticError(f"the option's integral is not settled by {most} evaluations")
    return arb(total.real)
