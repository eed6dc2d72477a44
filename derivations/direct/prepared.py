"""The prepared model: what the direct forms need that depends on the parameters and t alone.

As in the stable forms, lo and hi are the smaller and the larger of b and k = p + q, and

    L = E[0, lo],    B = E[lo, hi],    M = E[0, lo, hi] = (L - B) / hi.

Every direct form is a polynomial in these and their like. None has a coefficient that grows as
k nears b, since B takes its digits from expm1(-(hi - lo) s).
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.direct.rounding import Analysis, tight
from memvasicek.derivations.stable.bonds import SORT_RATES, Pi, k
from memvasicek.derivations.stable.convolutions import hi, lo
from memvasicek.derivations.stable.program import Let, Routine, Step, if_less, pruned
from memvasicek.derivations.symbols import PARAMETERS, a, b, memory, p, q, rate, sigma, t

MODEL = sp.Symbol("model")  # the argument that stands for a prepared model
STEADY = (*PARAMETERS, t)  # what it is prepared from

gap, ahead, rho = sp.symbols("gap ahead rho")
per_b, per_lo, per_hi, per_gap = sp.symbols("per_b per_lo per_hi per_gap")
per_sum, per_2q = sp.symbols("per_sum per_2q")
faded, unfaded, precision, p2_Pi = sp.symbols("faded unfaded precision p2_Pi")
in_range = sp.Symbol("in_range")

# What a direct form returns. It is accepted if error < allowed.
error, allowed = sp.symbols("error allowed")
A_BOUND = sp.Symbol("a_bound")  # the meaning of a result that is a bound, and so is not an identity

GAP = Let(gap, hi - lo)
AHEAD = Let(ahead, if_less(b, k, 0, gap))  # b - lo
GIVEN = (k, lo, hi, gap, ahead)  # whose errors `analysis` states, and does not derive
COMMON = (
    Let(rho, lo / gap),
    Let(per_lo, 1 / lo),
    Let(per_hi, 1 / hi),
    Let(per_gap, rho * per_lo),
    Let(per_b, if_less(b, k, per_lo, per_hi)),
    Let(per_sum, 1 / (lo + hi)),
    # The filter's variance is Pi = exp(-2 q t) / precision.
    Let(per_2q, 1 / (2 * q)),
    Let(faded, expm1(-2 * q * t)),
    Let(unfaded, 1 + faded),
    Let(precision, 2 * k - p**2 * per_2q * faded),
    Let(Pi, unfaded / precision),
    Let(p2_Pi, p**2 * Pi),
)

_RECIPROCALS = {lo: per_lo, hi: per_hi, lo + hi: per_sum, b: per_b}


def with_reciprocals(f: sp.Expr) -> sp.Expr:
    """f in factors, with each division by a rate written as a product."""
    return sp.factor(f).replace(
        lambda g: g.is_Pow and g.exp < 0 and g.base in _RECIPROCALS,
        lambda g: _RECIPROCALS[g.base] ** -g.exp,
    )


def _if_all_below(*pairs: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """1 if left < right in every pair, and otherwise 0, also for NaN."""
    result = sp.S.One
    for left, right in reversed(pairs):
        result = if_less(left, right, result, 0)
    return result


# Within these limits no power of a rate overflows or underflows, and products of errors stay
# negligible. Below the limit on hi, M would seldom be accurate enough to be worth trying.
_LEAST, _MOST = sp.Rational(1, 2**30), sp.Integer(2**30)
slowest, fastest = sp.symbols("slowest fastest")
GATES = (
    Let(slowest, if_less(q, lo, q, lo)),
    Let(fastest, if_less(q, hi, hi, q)),
    Let(
        in_range,
        _if_all_below(
            (_LEAST, slowest), (fastest, _MOST), (sp.Rational(1, 128), hi), (lo, _MOST * gap)
        ),
    ),
)


def standing_in_for(stable: Routine, *steps: Step) -> Routine:
    """The direct routine with these steps, and with the meaning and the domain of a stable one."""
    results = {**stable.results, error: A_BOUND, allowed: A_BOUND}
    return Routine(
        f"direct_{stable.name}",
        f"{stable.name} by its direct form. It is to be used only if error < allowed.",
        (MODEL, *(name for name in stable.arguments if name not in STEADY)),
        pruned(steps, set(results)),
        results,
        stable.requires,
    )


def analysis(k_count: int, dilution: int = 1) -> tuple[Analysis, list[Let]]:
    """The errors of the prepared values, and their steps with their sizes.

    `k_count` is the error charged to k: 1, or 0 if the caller accounts for that rounding itself.
    gap counts as rounded once, though it magnifies the error of k. That is the caller's, too.
    """
    signs = {a: 0, b: 1, sigma: 1, p: 0, q: 1, t: 1, rate: 0, memory: 0}
    known = {name: tight(name, sign) for name, sign in signs.items()}
    known |= {name: tight(name, 1, k_count) for name in (k, lo, hi)}
    known |= {name: tight(name, 1, 1) for name in (gap, ahead)}
    found = Analysis(known, dilution)
    return found, [*SORT_RATES, GAP, AHEAD, *found.follow(COMMON)]
