"""The second route at work: confirming a statement at many points, and finding counterexamples."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.ball_evaluator import Point
from memvasicek.proofs_check.prover.comparison import Comparison, Effort, Outcome, Sample
from memvasicek.proofs_check.prover.domains import Domain, Empty, Unsolved, domain_of
from memvasicek.proofs_check.prover.provisos import Proviso
from memvasicek.proofs_check.prover.sample_points import Points, Recipe, holds, in_usual_order
from memvasicek.proofs_check.prover.special_sets import special_sets

# A scale is the powers of ten from which a point's coordinates are drawn.
_Scale = tuple[int, ...]
_ORDINARY, _SMALL, _TINY, _LARGE = (0,), (-3,), (-8,), (1,)
_MIXED, _EXTREME, _ANY = (-2, -1, 0, 1), (-9, -6, -3, 3, 6), tuple(range(-9, 7))
_GENERAL_SCALES: Sequence[_Scale] = (_ORDINARY, _MIXED, _SMALL, _LARGE, _EXTREME)
_SPECIAL_SCALES: Sequence[_Scale] = (_ORDINARY, _MIXED)
# What is tried, in turn, while too few points of a case have given an answer.
_SPARE_TRIES: Sequence[tuple[_Scale, Effort]] = (
    *((scale, Effort.NORMAL) for scale in ((-1,), _ORDINARY, (-2,), _MIXED)),
    *((scale, Effort.UTMOST) for scale in ((-1,), _ORDINARY, _MIXED)),
    *[(_ANY, Effort.LIGHT)] * 12,
)

_OFFSETS = tuple(map(sp.Rational, ("1", "-1", "1e-4", "-1e-4", "1e-20", "-1e-20")))
_LEAST_AGREEMENTS = 2  # in each case, away from the boundary
_MOST_SPECIAL_SETS = 12
_PLAIN_TRIES = 12  # at points of order one, before the search ranges more widely
_SEARCH_ROUNDS = 6  # or one, if there are integrals
_DIGITS = 15  # shown in a counterexample, if they tell its sides apart
_MOST_SUBTLE = 8  # counterexamples that need more digits, before a plainer one is given up

_Coordinates = tuple[fmpq, ...]  # the values of the statement's own variables


class Counterexample(NamedTuple):
    """A point, exactly, and the enclosures of both sides there, as text."""

    point: dict[str, str]
    left: str
    right: str


class Trial(NamedTuple):
    """A sample, and where it was drawn from."""

    sample: Sample
    domain: Domain
    on_boundary: bool = False


@dataclass
class Confirmation:
    """What ball arithmetic made of a statement. It is confirmed if there is no `doubt`.

    `agreements` has the points at which it holds, each with whether it is on the boundary.
    """

    agreements: dict[_Coordinates, bool] = field(default_factory=dict)
    doubt: str | None = None
    contradiction: Trial | None = None


class Sampler:
    """Tries one statement at points of its domain. It uses nothing of the exact route's algebra."""

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self.comparison = Comparison(statement)
        self._variables = in_usual_order(statement.variables)
        self._samples: dict[_Coordinates, tuple[Sample, Effort]] = {}

    # Confirmation

    def confirm(self, cases: Sequence[Domain], provisos: Sequence[Proviso] = ()) -> Confirmation:
        """Whether the statement holds at several scales and on the boundary, in every case.

        The first case is the general one. Both sides must be defined wherever the provisos hold.
        """
        found = Confirmation()
        for case in cases:
            self._confirm_case(found, _within(case, provisos), provisos, case is cases[0])
            if found.doubt:
                return found
        known = [case.fixed for case in cases]
        others = [domain for domain in self._special_domains if domain.fixed not in known]
        for trial in self._on_special_sets(others):
            self._record(found, trial, provisos)
            if found.doubt:
                break
        return found

    def _confirm_case(
        self, found: Confirmation, domain: Domain, provisos: Sequence[Proviso], is_general: bool
    ) -> None:
        points = Points(domain, self._statement.variables)
        agreements, reasons = 0, []

        def spare_trials() -> Iterator[Trial]:
            for scale, effort in _SPARE_TRIES:
                if agreements < _LEAST_AGREEMENTS:
                    yield from self._trial(points, Recipe(scale), effort)

        for trial in itertools.chain(self._survey(points, is_general), spare_trials()):
            self._record(found, trial, provisos)
            if found.doubt:
                return
            agreements += trial.sample.outcome == Outcome.AGREES and not trial.on_boundary
            reasons.append(trial.sample.reason)
        if agreements < _LEAST_AGREEMENTS:
            reason = next(filter(None, reasons), "no point was found")
            found.doubt = f"{domain.name}: ball arithmetic could not confirm it, since {reason}"

    def _record(self, found: Confirmation, trial: Trial, provisos: Sequence[Proviso]) -> None:
        """Add what one point says to the confirmation."""
        sample = trial.sample
        if sample.outcome == Outcome.AGREES:
            found.agreements.setdefault(self._coordinates(sample.point), trial.on_boundary)
        elif sample.outcome == Outcome.CONTRADICTS:
            found.doubt = f"{trial.domain.name}: ball arithmetic disagrees"
            found.contradiction = trial
        elif sample.outcome == Outcome.UNDEFINED and _are_met(provisos, sample.point):
            place = ", ".join(f"{x} = {_as_text(sample.point[x])}" for x in self._variables)
            found.doubt = f"ball arithmetic finds that {sample.reason} at {place or 'every point'}"

    # Refutation

    def contradictions(self, cases: Sequence[Domain]) -> Iterator[Trial]:
        """Points of these domains at which both sides are defined and contradict the statement.

        The easiest to check by hand come first: short decimals, and sides that plainly differ.
        """
        sources = [Points(domain, self._statement.variables, seed=1) for domain in cases]
        for points in sources:
            for _ in range(0 if self.comparison.is_slow else _PLAIN_TRIES):
                found = _contradictory(self._trial(points, Recipe(digits=1), Effort.LIGHT))
                yield from (trial for trial in found if not _look_alike(trial.sample, _DIGITS))
        for seed in range(1 if self.comparison.is_slow else _SEARCH_ROUNDS):
            surveys = (self._survey(points, is_full=True, digits=1) for points in sources)
            special = self._on_special_sets(self._special_domains, seed, digits=1)
            yield from _plainest_first(itertools.chain(*surveys, special))
        answered = sum(sample.outcome == Outcome.AGREES for sample, _ in self._samples.values())
        if answered < len(self._samples) / 2:  # so an error may hide where there was no answer
            for points, scale in itertools.product(sources, (_ORDINARY, (-1,))):
                trials = self._trial(points, Recipe(scale, digits=1), Effort.UTMOST)
                yield from _plainest_first(trials)

    def why_no_value(self) -> str | None:
        """Why the sides were not compared, if that was so at every point tried."""
        samples = [sample for sample, _ in self._samples.values()]
        return samples[0].reason if samples and not any(x.sides for x in samples) else None

    def shown(self, sample: Sample) -> Counterexample:
        """A contradiction as text, with enough digits to tell the sides apart."""
        left, right = sample.sides
        digits = _DIGITS
        with precision(sample.bits):
            while digits < sample.bits and _look_alike(sample, digits):
                digits = digits * 3 // 2
            point = {x.name: _as_text(sample.point[x]) for x in self._variables}
            return Counterexample(point, left.str(digits), right.str(digits))

    # The points that both try

    def _survey(self, points: Points, is_full: bool, digits: int = 3) -> Iterator[Trial]:
        """Points at several scales, and the corner. A full survey has each closed bound too."""
        for scale in _GENERAL_SCALES if is_full else _SPECIAL_SCALES:
            effort = Effort.NORMAL if scale == _ORDINARY else Effort.LIGHT
            yield from self._trial(points, Recipe(scale, digits=digits), effort)
        sides = points.closed_sides()
        faces = [frozenset([side]) for side in sides if is_full]
        for pinned in dict.fromkeys([*faces, frozenset(sides)] if sides else []):
            yield from self._at_some_scale(points, Recipe(pinned=pinned, digits=digits))

    def _on_special_sets(
        self, domains: Iterable[Domain], seed: int = 0, digits: int = 3
    ) -> Iterator[Trial]:
        for domain in domains:
            points = Points(domain, self._statement.variables, seed)
            yield from self._at_some_scale(points, Recipe(digits=digits))

    def _at_some_scale(self, points: Points, recipe: Recipe) -> Iterator[Trial]:
        """Trials until one gives an answer. Small values make integrals and exponentials cheap."""
        tries = (_ORDINARY, Effort.LIGHT), (_SMALL, Effort.NORMAL), (_TINY, Effort.NORMAL)
        for scale, effort in tries:
            trials = self._trial(points, replace(recipe, exponents=scale), effort)
            yield from trials
            if not any(trial.sample.outcome == Outcome.UNRESOLVED for trial in trials):
                return

    def _trial(self, points: Points, recipe: Recipe, effort: Effort) -> list[Trial]:
        """One trial, or none if the recipe finds no point."""
        point = points.draw(recipe)
        if point is None:
            return []
        key = self._coordinates(point)
        sample, spent = self._samples.get(key, (None, effort))
        if sample is None or (sample.outcome == Outcome.UNRESOLVED and spent < effort):
            sample = self.comparison.at(point, effort)
            self._samples[key] = sample, effort
        return [Trial(sample._replace(point=point), points.domain, bool(recipe.pinned))]

    def _coordinates(self, point: Point) -> _Coordinates:
        return tuple(point[x] for x in self._variables)

    @cached_property
    def _special_domains(self) -> list[Domain]:
        """The sets at which a side may change its form, and sets a little to either side."""

        def where(form: sp.Expr, value: sp.Expr) -> list[Domain]:
            with contextlib.suppress(Empty, Unsolved):
                equation = sp.Eq(form, value, evaluate=False)
                return [domain_of((*self._statement.assumptions, equation))]
            return []

        sets = special_sets(self._statement)
        met = (form for form in sets if where(form, sp.S.Zero))
        found = []
        for form in itertools.islice(met, _MOST_SPECIAL_SETS):
            for offset in (sp.S.Zero, *(_OFFSETS if sets[form] else ())):
                found += where(form, offset)
        return found


def _contradictory(trials: Iterable[Trial]) -> Iterator[Trial]:
    return (trial for trial in trials if trial.sample.outcome == Outcome.CONTRADICTS)


def _plainest_first(trials: Iterable[Trial]) -> Iterator[Trial]:
    """The contradictions. Those whose sides agree to many digits wait for a plainer one."""
    subtle = []
    for trial in _contradictory(trials):
        if not _look_alike(trial.sample, _DIGITS):
            yield trial
            continue
        subtle.append(trial)
        if len(subtle) == _MOST_SUBTLE:
            break
    yield from subtle


def _within(domain: Domain, provisos: Sequence[Proviso]) -> Domain:
    """The part of a domain that meets the simpler provisos, so that points are not wasted."""
    signs = [
        each.condition
        for each in provisos
        if each.is_polynomial and not each.when and each.condition.rel_op != "!="
    ]
    with contextlib.suppress(Empty, Unsolved):
        return domain_of((*domain.assumptions, *signs))
    return domain


def _are_met(provisos: Sequence[Proviso], point: Point) -> bool:
    """Whether the provisos certainly allow the point."""
    with precision(256):
        return all(
            holds(each.condition, point) or any(holds(_opposite(x), point) for x in each.when)
            for each in provisos
        )


def _opposite(equation: sp.Rel) -> sp.Rel:
    return sp.Ne(equation.lhs, equation.rhs, evaluate=False)


def _look_alike(sample: Sample, digits: int) -> bool:
    """Whether the two sides round to the same digits."""
    return len({side.str(digits, radius=False) for side in sample.sides}) == 1


def _as_text(number: fmpq) -> str:
    """Exactly: as a decimal if that is short, and otherwise as a fraction."""
    exact = sp.Rational(int(number.p), int(number.q))
    decimal = f"{float(exact):.12g}" if abs(exact) < 10**300 else "0"
    return decimal if sp.Rational(decimal) == exact else str(exact)
