"""L, B and M at one span of time, for the forms that can afford to add up their terms' sizes."""

from dataclasses import replace

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.direct.prepared import gap, per_gap, per_hi, per_lo
from memvasicek.derivations.direct.rounding import Analysis, tight
from memvasicek.derivations.stable.convolutions import lo
from memvasicek.derivations.stable.program import Let


class Sampled:
    """The steps for the span from `start` to `end`. Their names end in `suffix`."""

    def __init__(self, analysis: Analysis, start: sp.Symbol, end: sp.Symbol, suffix: str = ""):
        span, u, e, d, L, B, M = (
            sp.Symbol(name + suffix) for name in ("span", "u", "e", "d", "L", "B", "M")
        )
        self.span, self.u, self.e, self.d, self.L, self.B, self.M = span, u, e, d, L, B, M
        x, g = sp.symbols(f"x{suffix} g{suffix}")
        self.x, self.g = x, g

        analysis.known[span] = tight(span, 1, count=1)
        self.steps = [Let(span, end - start)]
        self.steps += analysis.follow(
            [
                Let(x, -lo * span),
                Let(u, expm1(x)),
                Let(g, expm1(-gap * span)),
                Let(e, sp.exp(x)),
                Let(d, e * g),
                Let(L, -per_lo * u),
                Let(B, -per_gap * d),
            ]
        )
        # The rounding of k is a large share of a small gap. It moves B by at most (1 + lo span) B
        # units, which is at most `dilution` times the size of B.
        found = analysis.known[B]
        analysis.known[B] = replace(found, count=found.count + analysis.dilution)
        self.steps += analysis.follow([Let(M, per_hi * (L - B))])
