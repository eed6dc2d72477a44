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
    "power" format. The terms or factors that are free of the names in `arrays` are combined
    first, so that together they cost one pass over an array.
    """

    formats: Mapping[str, str]
    arrays: frozenset[sp.Symbol] = frozenset()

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
        def order(term: sp.Expr) -> tuple[bool, bool]:
            return term.has(*self.arrays), bool(term.as_coeff_Mul()[0] < 0)

        # One scalar costs a pass wherever it stands, so it need not come first.
        scalars = [term for term in f.args if not term.has(*self.arrays)]
        terms = map(self, sorted(f.as_ordered_terms(), key=lambda x: order(x)[len(scalars) < 2 :]))
        return " + ".join(terms).replace(" + -", " - ")

    def _product(self, f: sp.Expr) -> str:
        scalar, array = (
            f.as_independent(*self.arrays, as_Add=False) if self.arrays else (f, sp.S.One)
        )
        if array != 1 and sp.fraction(scalar)[1] != 1:
            sign, scalar = ("-", -scalar) if scalar.as_coeff_Mul()[0] < 0 else ("", scalar)
            return f"{sign}{self(scalar)} * {f'({self(array)})' if array.is_Add else self(array)}"
        coefficient, rest = f.as_coeff_Mul()
        above, below = (
            [] if abs(n) == 1 else [self(sp.Integer(abs(n)))]
            for n in (coefficient.p, coefficient.q)
        )
        for factor in sorted(rest.as_ordered_factors(), key=lambda g: g.has(*self.arrays)):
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
