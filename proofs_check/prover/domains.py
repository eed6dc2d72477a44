"""The set on which a statement is judged: its assumptions, in coordinates that make signs plain.

Each equality eliminates a variable. Each inequality that can, becomes a coordinate of its own:
after q > 0, the assumption p + q > 0 is met by p = slack - q. A polynomial whose coefficients in
these coordinates are all positive is then positive.
"""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from memvasicek.proofs_check.language.statement import USUAL_ORDER
from memvasicek.proofs_check.prover.polyhedra import Inequality, is_contradictory

# Equalities eliminate the first of these that they can, and other variables before any of them.
# Later times go first, so that T = t is read as "T is t".
_ELIMINATION_ORDER = (*USUAL_ORDER[:5], "T", "S", "t", "s")


class Empty(ValueError):
    """The assumptions contradict each other."""


class Unsolved(ValueError):
    """An equality is not linear in any variable."""


def is_rational_polynomial(f: sp.Expr) -> bool:
    """Whether an expanded expression is a polynomial in variables, with rational coefficients."""
    factors = (x for term in sp.Add.make_args(f) for x in sp.Mul.make_args(term))
    return all(
        x.is_Rational or x.is_Symbol or (x.is_Pow and x.base.is_Symbol and _is_natural(x.exp))
        for x in factors
    )


def _is_natural(n: sp.Expr) -> bool:
    return bool(n.is_Integer and n > 0)


@lru_cache(maxsize=1024)
def margin(relation: sp.Rel) -> sp.Expr:
    """The difference of a relation's sides, in the order that an inequality makes positive."""
    gap = (relation.lhs - relation.rhs).doit()
    return sp.expand(-gap if relation.rel_op in ("<", "<=") else gap)


def _substituted(f: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """An expanded expression with values put for some variables, and expanded again."""
    return f if f.free_symbols.isdisjoint(values) else sp.expand(f.xreplace(values))


def _solvable_for(f: sp.Expr) -> list[tuple[sp.Symbol, sp.Rational]]:
    """The variables in which a polynomial is linear with a constant coefficient, with that."""
    if not is_rational_polynomial(f):
        return []
    terms = f.as_coefficients_dict()
    in_products = set().union(*(x.free_symbols for x in terms if not x.is_Symbol))

    def rank(x: sp.Symbol) -> tuple[int, str]:
        return _ELIMINATION_ORDER.index(x.name) if x.name in _ELIMINATION_ORDER else -1, x.name

    return [(x, terms[x]) for x in sorted(f.free_symbols - in_products, key=rank)]


class Domain:
    """Assumptions, solved. It raises `Empty` or `Unsolved` where they cannot be.

    Attributes:
        fixed: The variables that the equalities eliminate, in terms of the others.
        coordinates: The bounded variables, in terms of slacks and of the unbounded ones.
        slacks: For each slack, whether it is positive (True) or only non-negative (False).
        facts: The inequalities that gave no coordinate: an expression, and its relation to 0.
        rows: The polynomial inequalities, in the variables that are not fixed.
    """

    def __init__(self, assumptions: tuple[sp.Rel, ...]) -> None:
        self.assumptions = assumptions
        self.fixed: dict[sp.Symbol, sp.Expr] = {}
        inequalities = [relation for relation in assumptions if relation.rel_op != "=="]
        for relation in assumptions:
            if relation.rel_op == "==":
                self._eliminate(relation)
        while (tight := self._impose(inequalities)) is not None:
            self._eliminate(tight)

    def _eliminate(self, relation: sp.Rel) -> None:
        f = _substituted(margin(relation), self.fixed)
        if f == 0:
            return
        if f.is_Rational:
            raise Empty(f"{relation.lhs} = {relation.rhs} contradicts the other assumptions")
        if not (candidates := _solvable_for(f)):
            rule = "is not a polynomial that is linear in some variable"
            raise Unsolved(f"the assumption {relation.lhs} = {relation.rhs} {rule}")
        variable, coefficient = candidates[0]
        solved = {variable: sp.expand(variable - f / coefficient)}
        self.fixed = {x: _substituted(value, solved) for x, value in self.fixed.items()} | solved

    def _impose(self, inequalities: Sequence[sp.Rel]) -> sp.Rel | None:
        """Find coordinates. Stop at, and return, any inequality that holds only as an equality."""
        self.coordinates: dict[sp.Symbol, sp.Expr] = {}
        self.slacks: dict[sp.Symbol, bool] = {}
        self.facts: list[tuple[sp.Expr, str]] = []
        rows: dict[sp.Rel, Inequality] = {}
        for relation in inequalities:
            f = _substituted(margin(relation), self.fixed)
            if relation.rel_op != "!=":
                rows[relation] = Inequality.of(f, strict=relation.rel_op in ("<", ">"))
            if not self._restrict(relation, _substituted(f, self.coordinates)):
                return relation
        polynomial = {
            relation: row
            for relation, row in rows.items()
            if all(map(is_rational_polynomial, row.coefficients))
        }
        self.rows = list(polynomial.values())
        if not self.facts:  # the domain is a whole orthant
            return None
        if is_contradictory(list(rows.values())):
            raise Empty("the assumptions contradict each other")
        for relation, row in polynomial.items():
            strictly = [*self.rows, row._replace(strict=True)]
            if row.coefficients and not row.strict and is_contradictory(strictly):
                return relation
        return None

    def _restrict(self, relation: sp.Rel, f: sp.Expr) -> bool:
        """Impose an inequality whose margin is f. Return False if it can hold only with f = 0."""
        strict = relation.rel_op not in ("<=", ">=")
        if relation.rel_op == "!=" and not self._is_positive(f, strictly=False):
            self.facts.append((f, "!="))
            return True
        if self._is_positive(-f, strictly=not strict):
            raise Empty(f"{relation} contradicts the other assumptions")
        if self._is_positive(f, strict):
            return True
        if self._is_positive(-f, strictly=False):
            return False
        slack = sp.Symbol(f"slack{len(self.slacks)}")
        for variable, coefficient in _solvable_for(f):
            value = sp.expand(variable + (slack - f) / coefficient)
            self.slacks[slack] = strict
            # A slack may be replaced only if its own sign follows.
            if variable not in self.slacks or self._is_positive(value, self.slacks[variable]):
                self._change_coordinate(variable, value)
                return True
            del self.slacks[slack]
        self.facts.append((f, ">" if strict else ">="))
        return True

    def _is_positive(self, f: sp.Expr, strictly: bool) -> bool:
        """Whether the signs of its terms alone show that f > 0, or that f >= 0."""
        if not (f.free_symbols <= self.slacks.keys() and is_rational_polynomial(f)):
            return False
        terms = sp.Add.make_args(f)
        if any(term.as_coeff_Mul()[0] < 0 for term in terms):
            return False
        return not strictly or any(
            term != 0 and all(self.slacks[x] for x in term.free_symbols) for term in terms
        )

    def _change_coordinate(self, variable: sp.Symbol, value: sp.Expr) -> None:
        change = {variable: value}
        self.coordinates = {x: _substituted(f, change) for x, f in self.coordinates.items()}
        self.facts = [(_substituted(f, change), relation) for f, relation in self.facts]
        if variable not in self.slacks:
            self.coordinates[variable] = value

    @property
    def name(self) -> str:
        """What sets it apart from the general case, as text."""
        return ", ".join(f"{x} = {value}" for x, value in self.fixed.items()) or "general case"


@lru_cache(maxsize=4096)
def domain_of(assumptions: tuple[sp.Rel, ...]) -> Domain:
    """The domain, built once for each list of assumptions."""
    return Domain(assumptions)


def implies(assumptions: tuple[sp.Rel, ...], relation: sp.Rel) -> bool:
    """Whether the assumptions are shown to imply an inequality between polynomials."""
    opposite = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "!=": "=="}[relation.rel_op]
    try:
        domain_of((*assumptions, sp.Rel(relation.lhs, relation.rhs, opposite, evaluate=False)))
    except Empty:
        return True
    except Unsolved:
        pass
    return False
