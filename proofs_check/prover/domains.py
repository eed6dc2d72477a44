"""The set on which a statement is judged: its assumptions, in coordinates that make signs plain.

Each equality eliminates a variable. Each inequality that can, becomes a coordinate of its own:
after q > 0, the assumption p + q > 0 is met by p = slack - q. A polynomial whose coefficients in
these coordinates are all positive is then positive.
"""

import random
from collections.abc import Iterator
from functools import cache

import sympy as sp

# Equalities eliminate the first of these that they can, and other variables before any of them.
_ELIMINATE = ("a", "b", "sigma", "p", "q", "T", "S", "t", "s")
_SAMPLE_ATTEMPTS = 400


class Empty(ValueError):
    """The assumptions contradict each other."""


class Unsolved(ValueError):
    """An equality is not linear in any variable."""


def _rank(variable: sp.Symbol) -> tuple[int, str]:
    return _ELIMINATE.index(variable.name) if variable.name in _ELIMINATE else -1, variable.name


def _linear_in(f: sp.Expr) -> list[sp.Symbol]:
    """The variables in which f is linear, with a constant coefficient."""
    return [x for x in sorted(f.free_symbols, key=_rank) if f.diff(x).is_Rational]


def _sides(relation: sp.Rel) -> sp.Expr:
    """What the relation compares with zero, oriented so that an inequality says it is positive."""
    gap = (relation.lhs - relation.rhs).doit()
    return sp.expand(-gap if relation.rel_op in ("<", "<=") else gap)


class Domain:
    """`fixed` gives the eliminated variables, and `coordinates` the bounded ones.

    The coordinates are functions of `slacks`, each positive (True) or non-negative (False).
    Assumptions that gave no coordinate are `facts`: (expression in the slacks, relation to 0).
    """

    def __init__(self, assumptions: tuple[sp.Rel, ...]) -> None:
        self.assumptions = assumptions
        self.fixed: dict[sp.Symbol, sp.Expr] = {}
        equalities = [relation for relation in assumptions if relation.rel_op == "=="]
        while True:
            for relation in equalities:
                self._eliminate(relation)
            self.coordinates: dict[sp.Symbol, sp.Expr] = {}
            self.slacks: dict[sp.Symbol, bool] = {}
            self.facts: list[tuple[sp.Expr, str]] = []
            inequalities = (relation for relation in assumptions if relation.rel_op != "==")
            tight = next(
                (relation for relation in inequalities if not self._restrict(relation)), None
            )
            if tight is None:
                break
            equalities = [tight]

    def _eliminate(self, relation: sp.Rel) -> None:
        f = sp.expand(_sides(relation).xreplace(self.fixed))
        if f == 0:
            return
        if f.is_Rational:
            raise Empty(f"{relation.lhs} = {relation.rhs} contradicts the other assumptions")
        if not _linear_in(f) or not f.is_polynomial():
            rule = "is not a polynomial that is linear in some variable"
            raise Unsolved(f"the assumption {relation.lhs} = {relation.rhs} {rule}")
        variable = _linear_in(f)[0]
        solved = {variable: sp.expand(variable - f / f.diff(variable))}
        self.fixed = {
            x: sp.expand(value.xreplace(solved)) for x, value in self.fixed.items()
        } | solved

    def _is_positive(self, f: sp.Expr, strictly: bool) -> bool:
        """Whether the signs of its terms alone show that f > 0, or that f >= 0."""
        terms = sp.Add.make_args(f)
        if not (f.free_symbols <= self.slacks.keys() and f.is_polynomial()):
            return False
        if any(term.as_coeff_Mul()[0] < 0 for term in terms):
            return False
        return not strictly or any(
            x != 0 and all(map(self.slacks.get, x.free_symbols)) for x in terms
        )

    def _restrict(self, relation: sp.Rel) -> bool:
        """Impose an inequality. Return False if it can hold only as an equality."""
        f = sp.expand(_sides(relation).xreplace(self.fixed).xreplace(self.coordinates))
        strict = relation.rel_op not in ("<=", ">=")
        if relation.rel_op == "!=" and not self._is_positive(f, strictly=False):
            self.facts.append((f, "!="))
            return True
        opposite = {known for g, known in self.facts if f + g == 0} - {"!="}
        if self._is_positive(-f, strictly=not strict) or ">" in opposite or (opposite and strict):
            raise Empty(f"{relation} contradicts the other assumptions")
        if self._is_positive(f, strict):
            return True
        if self._is_positive(-f, strictly=False):
            return False
        slack = sp.Symbol(f"slack{len(self.slacks)}")
        for variable in _linear_in(f) if f.is_polynomial() else ():
            value = sp.expand(variable + (slack - f) / f.diff(variable))
            self.slacks[slack] = strict
            # A slack may be replaced only if its own sign follows.
            if variable not in self.slacks or self._is_positive(value, self.slacks[variable]):
                self._change(variable, value)
                return True
            del self.slacks[slack]
        self.facts.append((f, ">" if strict else ">="))
        return True

    def _change(self, variable: sp.Symbol, value: sp.Expr) -> None:
        def changed(f: sp.Expr) -> sp.Expr:
            return sp.expand(f.xreplace({variable: value}))

        self.coordinates = {x: changed(f) for x, f in self.coordinates.items()}
        self.facts = [(changed(f), relation) for f, relation in self.facts]
        if variable not in self.slacks:
            self.coordinates[variable] = value

    def points(self, variables: set[sp.Symbol], grain: int) -> Iterator[dict[sp.Symbol, sp.Expr]]:
        """Random rational points, the same on every run. Later ones range more widely."""
        rng = random.Random(grain)
        named = variables.union(*(relation.free_symbols for relation in self.assumptions))
        free = sorted(named - self.fixed.keys() - self.coordinates.keys(), key=str)
        for attempt in range(_SAMPLE_ATTEMPTS):
            scales = (1,) if attempt < 6 else (1, 1, 10, sp.Rational(1, 10), 100)
            draw = {
                x: sp.Rational(rng.randint(grain // 5, 3 * grain // 2), grain) * rng.choice(scales)
                for x in (*self.slacks, *free)
            }
            draw |= {x: draw[x] * rng.choice((1, -1)) for x in free}
            if all(
                sp.Rel(sp.S(f.xreplace(draw)), 0, relation) == sp.true for f, relation in self.facts
            ):
                point = {x: draw[x] for x in free} | {
                    x: f.xreplace(draw) for x, f in self.coordinates.items()
                }
                yield point | {x: f.xreplace(point) for x, f in self.fixed.items()}


@cache
def domain_of(assumptions: tuple[sp.Rel, ...]) -> Domain:
    """The domain, built once for each list of assumptions."""
    return Domain(assumptions)
