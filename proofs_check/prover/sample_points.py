"""Rational points of a domain: at several scales, and on its boundary. Every run gets the same."""

import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import acb, fmpq

from memvasicek.proofs_check.language.statement import COUNTER, USUAL_ORDER
from memvasicek.proofs_check.prover.ball_arithmetic.graph import Node
from memvasicek.proofs_check.prover.ball_arithmetic.values import NoValue
from memvasicek.proofs_check.prover.ball_evaluator import Evaluation, Evaluator, Point
from memvasicek.proofs_check.prover.domains import Domain, margin
from memvasicek.proofs_check.prover.polyhedra import bounds_in_turn

Side = tuple[sp.Symbol, int]  # a variable's lower bound (1) or upper bound (-1)

_ATTEMPTS = 300  # to meet the assumptions that are not linear
_ATTEMPTS_AT_SCALE = 20  # after which any scale will do
_ANY_SCALE = tuple(range(-9, 10))


@dataclass(frozen=True)
class Recipe:
    """How to choose a point.

    Each variable lies about 10^e from a bound or from 0, for an e drawn from `exponents`, unless it
    is `pinned` to a bound. The distance has so many `digits`.
    """

    exponents: tuple[int, ...] = (0,)
    pinned: frozenset[Side] = frozenset()
    digits: int = 3


def in_usual_order(variables: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """The model's variables in their usual order, and then the others by name."""
    rank = {name: index for index, name in enumerate(USUAL_ORDER)}
    return sorted(variables, key=lambda x: (rank.get(x.name, len(rank)), x.name))


_EXPRESSIONS = Evaluator({})  # of assumptions and provisos, which many domains share


@cache
def _compiled_margin(relation: sp.Rel) -> Node:
    return _EXPRESSIONS.compile(margin(relation))


def holds(relation: sp.Rel, point: Point) -> bool:
    """Whether a relation is certainly true at the point."""
    try:
        value = Evaluation(point).value(_compiled_margin(relation))
    except NoValue:
        return False
    value = value.real if type(value) is acb else value
    compared = {"==": value == 0, "!=": value != 0, "<": value > 0, ">": value > 0}
    return bool(compared.get(relation.rel_op, value >= 0))


def _rational_value(f: sp.Expr, point: Point) -> fmpq:
    """The value of a polynomial."""
    value: fmpq = Evaluation(point).value(_EXPRESSIONS.compile(f))
    return value


class Points:
    """Draws points of a domain, for a statement in some of its variables."""

    def __init__(self, domain: Domain, variables: set[sp.Symbol], seed: int = 0) -> None:
        self.domain, self._random = domain, random.Random(seed)
        fixed = domain.fixed
        self._used = set().union(*(fixed.get(x, x).free_symbols for x in variables))
        assumed = set().union(*(relation.free_symbols for relation in domain.assumptions))
        products = {x for row in domain.rows for x in row.coefficients if not x.is_Symbol}
        in_products = set().union(*(product.free_symbols for product in products))
        # A product is known once its factors are, and then bounds the variables that follow. The
        # statement's variables come before the rest, so that they have their whole range.
        self._order = [
            *in_usual_order(in_products),
            *sorted(products, key=str),
            *in_usual_order(self._used - in_products),
            *in_usual_order(assumed - self._used - in_products - fixed.keys()),
        ]
        self._bounds = bounds_in_turn(domain.rows, self._order) or {x: [] for x in self._order}

    def closed_sides(self) -> list[Side]:
        """The bounds on the statement's variables that belong to the domain."""
        sides = (
            (x, 1 if row.coefficients[x] > 0 else -1)
            for x in in_usual_order(self._used)
            for row in self._bounds[x]
            if not row.strict
        )
        return list(dict.fromkeys(sides))

    def draw(self, recipe: Recipe) -> Point | None:
        """A point at which every assumption certainly holds, or None if none was found."""
        for attempt in range(_ATTEMPTS_AT_SCALE if recipe.pinned else _ATTEMPTS):
            exponents = recipe.exponents if attempt < _ATTEMPTS_AT_SCALE else _ANY_SCALE
            point: dict[sp.Expr, fmpq] = {}
            for x in self._order:
                if not x.is_Symbol:
                    point[x] = _rational_value(x, point)
                elif x == COUNTER:
                    point[x] = fmpq(self._random.randint(1, 5))
                else:
                    point[x] = self._choose(x, point, recipe, self._random.choice(exponents))
            point |= {x: _rational_value(f, point) for x, f in self.domain.fixed.items()}
            count = point.get(COUNTER, fmpq(1))
            is_counter_whole = count.q == 1 and count >= 1  # an equation may have fixed it
            if is_counter_whole and all(holds(each, point) for each in self.domain.assumptions):
                return point
        return None

    def _choose(
        self, x: sp.Symbol, earlier: Mapping[sp.Expr, fmpq], recipe: Recipe, exponent: int
    ) -> fmpq:
        bounds = [(row.bound_on(x, earlier), row.coefficients[x] > 0) for row in self._bounds[x]]
        lower = max((bound for bound, is_lower in bounds if is_lower), default=None)
        upper = min((bound for bound, is_lower in bounds if not is_lower), default=None)
        starts = [(end, way) for end, way in ((lower, 1), (upper, -1)) if end is not None]
        for end, way in starts:
            if (x, way) in recipe.pinned or (lower is not None and lower == upper):
                return end
        if (lower is None or lower < 0) and (upper is None or upper > 0):
            starts += [(fmpq(0), 1), (fmpq(0), -1)]
        start, way = self._random.choice(starts)

        unit = 10**recipe.digits
        distance = fmpq(self._random.randint(unit // 5, 3 * unit // 2), unit) * fmpq(10) ** exponent
        far_end = upper if way == 1 else lower
        if far_end is not None and distance >= abs(far_end - start):
            distance = abs(far_end - start) * fmpq(self._random.randint(1, unit - 1), unit)
        return start + way * distance
