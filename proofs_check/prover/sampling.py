"""The second route at work: confirming a statement at many points, and finding counterexamples."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from memvasicek.numerics.reference.balls import precision
from memvasicek.proofs_check.language.statement import Statement
from memvasicek.proofs_check.prover.ball_evaluator import Point
from memvasicek.proofs_check.prover.comparison import Comparison, Outcome, Sample
from memvasicek.proofs_check.prover.domains import Domain, Empty, Unsolved, domain_of
from memvasicek.proofs_check.prover.points import Points, Recipe, holds, in_usual_order
from memvasicek.proofs_check.prover.provisos import Proviso
from memvasicek.proofs_check.prover.special_sets import special_sets

# The powers of ten from which a point's coordinates are drawn.
_ORDINARY, _SMALL, _LARGE = (0,), (-3,), (1,)
_MIXED, _EXTREME = (-2, -1, 0, 1), (-9, -6, -3, 3, 6)
_GENERAL_SCALES: Sequence[tuple[int, ...]] = (
    _ORDINARY,
    _ORDINARY,
    _SMALL,
    _LARGE,
    _MIXED,
    _EXTREME,
)
_SPECIAL_SCALES = (_ORDINARY, _MIXED)
# If those are not enough: cheap tries, and then tries that spare no cost.
_SPARE_SCALES = (
    *((scale, False) for scale in (_ORDINARY, (-1,), (-2,), _MIXED, _MIXED, _MIXED)),
    *((scale, True) for scale in (_ORDINARY, (-1,), _ORDINARY, _MIXED)),
    *[(tuple(range(-9, 7)), False)] * 12,
)

_OFFSETS = tuple(map(sp.Rational, ("1", "-1", "1e-4", "-1e-4", "1e-20", "-1e-20")))
_LEAST_AGREEMENTS = 2  # in each case, away from the boundary
_MOST_SPECIAL_SETS = 8
_SEARCH_ROUNDS = 6  # or a third as many, if there are integrals
_DIGITS = 15  # shown in a counterexample, if they tell its sides apart
_MOST_SUBTLE = 8  # counterexamples that need more digits, before a plainer one is given up

_Candidate = tuple[Domain, Point | None]


class Counterexample(NamedTuple):
    """A point, exactly, and the enclosures of both sides there, as text."""

    point: dict[str, str]
    left: str
    right: str


class Contradiction(NamedTuple):
    """A sample that contradicts a statement, and the domain from which it was drawn."""

    sample: Sample
    domain: Domain


@dataclass
class Confirmation:
    """What ball arithmetic made of a statement. It is confirmed if there is no `doubt`."""

    agreements: int = 0
    on_boundary: int = 0
    doubt: str | None = None
    contradiction: Contradiction | None = None


class Sampler:
    """Tries one statement at points of its domain. It uses nothing of the exact route's algebra."""

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self.comparison = Comparison(statement)
        self._samples: dict[tuple[fmpq, ...], Sample] = {}
        self._variables = in_usual_order(statement.variables)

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
        for domain in self._near_special_sets():
            if domain.fixed not in known and not found.doubt:
                self._try(found, domain, self._points(domain).draw(Recipe()), provisos)
        return found

    def _confirm_case(
        self, found: Confirmation, domain: Domain, provisos: Sequence[Proviso], is_general: bool
    ) -> None:
        points, inside = self._points(domain), []
        for scale in _GENERAL_SCALES if is_general else _SPECIAL_SCALES:
            inside.append(self._try(found, domain, points.draw(Recipe(scale)), provisos))
        for recipe in _on_boundary(points, each_side=is_general):
            before = found.agreements
            self._try(found, domain, points.draw(recipe), provisos)
            found.on_boundary += found.agreements - before

        def is_enough() -> bool:
            return sum(bool(x and x.outcome == Outcome.AGREES) for x in inside) >= _LEAST_AGREEMENTS

        for scale, spare_no_cost in _SPARE_SCALES:
            if found.doubt or is_enough():
                break
            inside.append(
                self._try(found, domain, points.draw(Recipe(scale)), provisos, spare_no_cost)
            )
        if not (found.doubt or is_enough()):
            reasons = (sample.reason for sample in inside if sample and sample.reason)
            reason = next(reasons, "no point was found")
            found.doubt = f"{domain.name}: ball arithmetic could not confirm it, since {reason}"

    def _try(
        self,
        found: Confirmation,
        domain: Domain,
        point: Point | None,
        provisos: Sequence[Proviso],
        spare_no_cost: bool = False,
    ) -> Sample | None:
        """Add what one point says to the confirmation."""
        if point is None or found.doubt:
            return None
        is_new = self._key(point) not in self._samples
        sample = self._sample(point, spare_no_cost)
        if sample.outcome == Outcome.CONTRADICTS:
            found.doubt = f"{domain.name}: ball arithmetic disagrees"
            found.contradiction = Contradiction(sample, domain)
        elif sample.outcome == Outcome.UNDEFINED and _are_met(provisos, point):
            place = ", ".join(f"{x} = {_as_text(point[x])}" for x in self._variables)
            found.doubt = f"ball arithmetic finds that {sample.reason}" + f" at {place}" * bool(
                place
            )
        elif sample.outcome == Outcome.AGREES:
            found.agreements += is_new
        return sample

    def contradictions(self, cases: Sequence[Domain]) -> Iterator[Contradiction]:
        """Points of these domains at which both sides are defined and contradict the statement.

        The easiest to check by hand come first: short decimals, and sides that plainly differ.
        """
        sources = [(domain, self._points(domain, seed=1)) for domain in cases]
        rounds = _SEARCH_ROUNDS // 3 if self.comparison.is_slow else _SEARCH_ROUNDS
        for round_ in range(rounds):
            yield from self._among(self._candidates(sources, round_), spare_no_cost=False)
        few = (
            (domain, points.draw(Recipe(scale, digits=1)))
            for domain, points in sources
            for scale in (_ORDINARY, _MIXED)
        )
        yield from self._among(few, spare_no_cost=True)

    def _candidates(self, sources: list[tuple[Domain, Points]], seed: int) -> Iterator[_Candidate]:
        for domain, points in sources:
            recipes = [Recipe(scale, digits=1) for scale in (_ORDINARY, _MIXED, *_GENERAL_SCALES)]
            recipes[3:3] = _on_boundary(points, each_side=True, digits=1)
            for recipe in recipes:
                yield domain, points.draw(recipe)
        for domain in self._near_special_sets():
            yield domain, self._points(domain, seed).draw(Recipe(digits=1))

    def _among(
        self, candidates: Iterable[_Candidate], spare_no_cost: bool
    ) -> Iterator[Contradiction]:
        subtle: list[Contradiction] = []
        for domain, point in candidates:
            if point is None or len(subtle) == _MOST_SUBTLE:
                continue
            sample = self._sample(point, spare_no_cost)
            if sample.outcome != Outcome.CONTRADICTS:
                continue
            if _look_alike(sample, _DIGITS):
                subtle.append(Contradiction(sample, domain))
            else:
                yield Contradiction(sample, domain)
        yield from subtle

    def why_no_value(self) -> str | None:
        """Why the sides were not compared, if that was so at every point tried."""
        samples = self._samples.values()
        if samples and not any(sample.sides for sample in samples):
            return next(iter(samples)).reason
        return None

    def shown(self, sample: Sample) -> Counterexample:
        """A contradiction as text, with enough digits to tell the sides apart."""
        left, right = sample.sides
        digits = _DIGITS
        with precision(sample.bits):
            while digits < sample.bits and _look_alike(sample, digits):
                digits = digits * 3 // 2
            point = {x.name: _as_text(sample.point[x]) for x in self._variables}
            return Counterexample(point, left.str(digits), right.str(digits))

    def _points(self, domain: Domain, seed: int = 0) -> Points:
        return Points(domain, self._statement.variables, seed)

    def _key(self, point: Point) -> tuple[fmpq, ...]:
        return tuple(point[x] for x in self._variables)

    def _sample(self, point: Point, spare_no_cost: bool) -> Sample:
        known = self._samples.get(self._key(point))
        if known is None or (spare_no_cost and known.outcome == Outcome.UNRESOLVED):
            known = self._samples[self._key(point)] = self.comparison.at(point, spare_no_cost)
        return known._replace(point=point)

    def _near_special_sets(self) -> Iterator[Domain]:
        """The sets at which a side may change its form, and sets a little to either side."""
        sets = special_sets(self._statement)
        for form, has_sides in itertools.islice(sets.items(), _MOST_SPECIAL_SETS):
            for offset in (sp.S.Zero, *_OFFSETS[: len(_OFFSETS) * has_sides]):
                equation = sp.Eq(form, offset, evaluate=False)
                with contextlib.suppress(Empty, Unsolved):
                    yield domain_of((*self._statement.assumptions, equation))


def _on_boundary(points: Points, each_side: bool, digits: int = 3) -> list[Recipe]:
    """Recipes for the corner where all closed bounds are met, and perhaps for each bound alone."""
    sides = points.closed_sides()
    faces = [frozenset([side]) for side in sides if each_side]
    corner = [frozenset(sides)] if sides else []
    return [Recipe(pinned=pinned, digits=digits) for pinned in dict.fromkeys(faces + corner)]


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
    return all(
        holds(each.condition, point) or not all(holds(equation, point) for equation in each.when)
        for each in provisos
    )


def _look_alike(sample: Sample, digits: int) -> bool:
    """Whether the two sides round to the same digits."""
    return len({side.str(digits, radius=False) for side in sample.sides}) == 1


def _as_text(number: fmpq) -> str:
    """Exactly: as a decimal if that is short, and otherwise as a fraction."""
    exact = sp.Rational(int(number.p), int(number.q))
    decimal = f"{float(exact):.12g}" if abs(exact) < 10**300 else "0"
    return decimal if sp.Rational(decimal) == exact else str(exact)
