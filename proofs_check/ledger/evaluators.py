"""The evaluators: each of their forms equals the closed form, and each approximation is bounded."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from memvasicek.derivations.black import Phi
from memvasicek.derivations.direct.forms import DIRECT
from memvasicek.derivations.stable import mills, series
from memvasicek.derivations.stable.black_formula import black_slopes
from memvasicek.derivations.stable.black_formula import mills as mills_routine
from memvasicek.derivations.stable.catalogue import AUXILIARY, ROUTINES
from memvasicek.derivations.stable.program import Call, Regimes, Routine, Series, walk, with_callees
from memvasicek.numerics.quantities import QUANTITIES
from memvasicek.proofs_check.claim import Claim, Computed, Role, Symbolic
from memvasicek.proofs_check.evidence.approximations import judge_mills, judge_series
from memvasicek.proofs_check.evidence.direct_identities import without_bounds
from memvasicek.proofs_check.evidence.obligations import obligations
from memvasicek.proofs_check.language import typeset

_HERE = "Evaluators"
_BOUNDED = "Exact error bound in rational arithmetic, confirmed in ball arithmetic"
_CLOSED_FORMS = {
    "filter_variance": ("ours.filter",),
    "bond_terms": ("ours.bond-price",),
    "forward_rate": ("ours.forward-rate",),
    "zero_yield": ("ours.forward-rate",),
    "option_variance": ("ours.option-variance",),
    "memory_decay": ("ours.memory-from-history",),
    "black": ("ours.parity",),
    "direct_log_price": ("ours.bond-price",),
    "direct_zero_yield": ("ours.forward-rate",),
    "direct_forward_rate": ("ours.forward-rate",),
    "direct_option_variance": ("ours.option-variance",),
    "direct_black": ("ours.parity",),
}


def _id(routine: Routine, prefix: str = "stable") -> str:
    name = routine.name.replace("_", "-")
    return name.replace("direct-", "direct.") if name.startswith("direct-") else f"{prefix}.{name}"


def _with_a_wrong_sign(nodes: Sequence[Any], terms: int) -> list[Any]:
    *others, last = series.coefficients(nodes, terms)
    return [*others, -last]


def _series_checks(routine: Routine) -> Iterator[Computed]:
    for regimes in walk(routine.steps):
        for step in regimes.near if isinstance(regimes, Regimes) else ():
            if isinstance(step, Series) and isinstance(regimes, Regimes):
                judge = partial(judge_series, step.shape, regimes.reach)
                exact = f"E[{', '.join(sp.latex(sp.Symbol('z') * x) for x in step.shape)}](1)"
                total = rf"\sum_{{j < {step.terms}}} c_j z^j"
                latex = rf"\left|\frac{{{total}}}{{{exact}}} - 1\right| \le 2^{{-56}} \quad (z \le {regimes.reach})"
                mutants = (
                    partial(judge, step.terms - 1),
                    partial(judge, step.terms, _with_a_wrong_sign),
                )
                yield Computed(latex, _BOUNDED, partial(judge, step.terms), mutants)


def _mills_claim() -> Claim:
    P = mills.polynomial()
    latex = (
        rf"\left|\frac{{P(u) \phi(z)}}{{(z + {mills.CENTRE}) \Phi(-z)}} - 1\right| \le 2^{{-56}}"
    )
    mutants = partial(judge_mills, P[:-1]), partial(judge_mills, (*P[:-1], -P[-1]))
    check = Computed(latex, _BOUNDED, partial(judge_mills, P), mutants)
    title = "The polynomial for Mills' ratio"
    reading = f"P has degree {mills.DEGREE}, and u = (z − {mills.CENTRE})/(z + {mills.CENTRE})."
    return Claim(
        _id(mills_routine), _HERE, title, (check,), "z >= 0", role=Role.OURS, reading=reading
    )


def _meanings(routine: Routine) -> str:
    def brief(f: sp.Expr) -> sp.Expr:
        if f.func.__name__ == "diff":
            return f.func(brief(f.args[0]), f.args[1])
        return sp.Symbol("option_derived") if f.has(Phi) else f

    meanings = (typeset.relation(name, "==", brief(f)) for name, f in routine.results.items())
    return ",\n\\quad ".join(meanings)


def _claims(routine: Routine, title: str) -> Iterator[Claim]:
    if routine is mills_routine:
        yield _mills_claim()
        return
    rests_on = [_id(step.routine) for step in walk(routine.steps) if isinstance(step, Call)]
    base = Claim(
        _id(routine), _HERE, "", assumptions=", ".join(map(str, routine.requires)), role=Role.OURS
    )
    if checks := tuple(_series_checks(routine)):
        rests_on.append(_id(routine, "series"))
        about = f"The series in {routine.name}: coefficients and remainders"
        yield replace(
            base, id=rests_on[-1], title=about, checks=checks, assumptions="0 <= rho <= 1"
        )
    yield replace(
        base,
        title=title.format(routine.name),
        checks=(Symbolic(_meanings(routine), partial(obligations, routine)),),
        rests_on=(*dict.fromkeys(rests_on), *_CLOSED_FORMS.get(routine.name, ())),
    )


_OFFERED = [ROUTINES[record.routine] for record in QUANTITIES.values()]

_STABLE = with_callees([*_OFFERED, black_slopes, *AUXILIARY])
_DIRECT = [
    without_bounds(routine)
    for routine in with_callees([form.routine for form in DIRECT.values()])
    if routine not in _STABLE
]

CLAIMS = (
    *(claim for each in _STABLE for claim in _claims(each, "Every regime of {} is exact")),
    *(claim for each in _DIRECT for claim in _claims(each, "Without rounding, {} is exact")),
)
