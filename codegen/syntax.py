"""Expressions to text. A target's syntax is a table from operation to format string."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Syntax:
    """Prints expressions in one language.

    `formats` is keyed by function name, with three more keys: "pi", "integer" for a whole number
    and "fraction" for a quotient of two whole numbers. Small powers are written as products,
    which is exact in the rationals and avoids `pow` in floating point, unless there is a
    "power" format.
    """

    formats: Mapping[str, str]
    last: frozenset[sp.Symbol] = frozenset()  # factors with these names go last in a product

    def __call__(self, f: sp.Expr) -> str:
        if f.is_Symbol:
            return str(f)
        if f.is_Integer:
            return self.formats["integer"].format(f)
        if f.is_Rational:
            return self.formats["fraction"].format(f.p, f.q)
        if f is sp.pi:
            return self.formats["pi"]
        if f.is_Add:
            return self._sum(f)
        if f.is_Mul or f.is_Pow:
            return self._product(f)
        return self.formats[f.func.__name__].format(*map(self, f.args))

    def relation(self, relation: sp.Rel) -> str:
        """An inequality."""
        return f"{self(relation.lhs)} {relation.rel_op} {self(relation.rhs)}"

    def _sum(self, f: sp.Add) -> str:
        terms = sorted(map(self, f.as_ordered_terms()), key=lambda term: term.startswith("-"))
        return " + ".join(terms).replace(" + -", " - ")

    def _product(self, f: sp.Expr) -> str:
        coefficient, rest = f.as_coeff_Mul()
        above, below = (
            [] if abs(n) == 1 else [self(sp.Integer(abs(n)))]
            for n in (coefficient.p, coefficient.q)
        )
        for factor in sorted(rest.as_ordered_factors(), key=lambda g: g.has(*self.last)):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            (above if exponent > 0 else below).extend(self._power(base, abs(exponent)))
        text = " * ".join(above) or self(sp.S.One)
        if below:
            text += f" / {below[0]}" if len(below) == 1 else f" / ({' * '.join(below)})"
        return f"-{text}" if coefficient < 0 else text

    def _power(self, base: sp.Expr, exponent: sp.Rational) -> list[str]:
        text = self(base)
        if exponent.q == 2:
            text = self.formats["sqrt"].format(text)
        elif base.is_Add:
            text = f"({text})"
        if exponent.p > 1 and "power" in self.formats:
            return [self.formats["power"].format(text, exponent.p)]
        return [text] * int(exponent.p)
