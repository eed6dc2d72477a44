"""Expressions to text. A target's syntax is a table from operation to format string.

SymPy's own printers write a power as a call of `pow`, and cannot put scalars before arrays.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp


def _is_negative(term: sp.Expr) -> bool:
    coefficient, _ = term.as_coeff_Mul()
    return bool(coefficient < 0)


def _as_two_factors(term: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """A term as a product of two factors, or None if it needs no multiplication."""
    for factor in reversed(sp.Mul.make_args(term)):
        is_whole_power = factor.is_Pow and factor.exp.is_Integer and factor.exp > 1
        last = factor.base if is_whole_power else factor
        if not (last.is_number or last.is_Pow):
            return None if term / last in (1, -1) else (term / last, last)
    return None


def with_fused_products(f: sp.Expr) -> sp.Expr:
    """f with each product that is added to something written as fused(x, y, z) = x y + z."""
    if f.is_Atom:
        return f
    parts = list(map(with_fused_products, f.args))
    if not f.is_Add:
        return f.func(*parts)
    products = [pair for pair in map(_as_two_factors, parts) if pair]
    plain = [part for part in parts if not _as_two_factors(part)]
    total = sp.Add(*plain) if plain else sp.Mul(*products.pop())
    for factors in products:
        total = sp.Function("fused")(*factors, total)
    return total


@dataclass(frozen=True)
class Syntax:
    """Prints expressions in one language: call it with an expression to get the text.

    `formats` has a format string for each function, by its SymPy name, and for these:

        "integer"    a whole number
        "fraction"   a quotient of two whole numbers
        "float"      a double; by default as Python prints it
        "pi"         the constant
        "sqrt"       a square root
        "power"      a base and a whole exponent; without it, powers are written as products
        "field"      one of the names in `fields`, such as "model->{}"

    `arrays` are the names that stand for arrays. Terms and factors that are free of them are
    written first, so that together they cost one pass over an array.

    `fields` are the names that belong to a record, and are not variables of their own.
    """

    formats: Mapping[str, str]
    arrays: frozenset[sp.Symbol] = frozenset()
    fields: frozenset[sp.Symbol] = frozenset()

    def __call__(self, f: sp.Expr) -> str:
        if f in self.fields:
            return self.formats["field"].format(f)
        if f.is_Symbol:
            return str(f)
        if f.is_Integer:
            return self.formats["integer"].format(f)
        if f.is_Rational:
            return self.formats["fraction"].format(f.p, f.q)
        if f.is_Float:
            return self.formats.get("float", "{}").format(float(f))
        if f is sp.pi:
            return self.formats["pi"]
        if f.is_Add:
            return self._sum(f)
        if f.is_Mul or f.is_Pow:
            return self._product(f)
        return self.formats[f.func.__name__].format(*map(self, f.args))

    def relation(self, relation: sp.Rel) -> str:
        """The text of an inequality."""
        return f"{self(relation.lhs)} {relation.rel_op} {self(relation.rhs)}"

    def _is_array(self, f: sp.Expr) -> bool:
        return bool(f.has(*self.arrays))

    def _operand(self, f: sp.Expr) -> str:
        """The text of a factor: a sum needs brackets."""
        return f"({self(f)})" if f.is_Add else self(f)

    def _sum(self, f: sp.Add) -> str:
        # Negative terms go last, where they are subtracted and need no negation.
        terms = sorted(f.as_ordered_terms(), key=_is_negative)
        scalars = [term for term in terms if not self._is_array(term)]
        if len(scalars) > 1:  # a single one costs a pass wherever it stands
            terms.sort(key=self._is_array)
        return " + ".join(map(self, terms)).replace(" + -", " - ")

    def _product(self, f: sp.Expr) -> str:
        scalar, array = f.as_independent(*self.arrays, as_Add=False) if self.arrays else (f, 1)
        _, scalar_divisor = sp.fraction(scalar)
        if array == 1 or scalar_divisor == 1:
            return self._quotient(f)
        # Dividing among the scalars saves a pass over the array.
        if _is_negative(scalar):
            return f"-{self(-scalar)} * {self._operand(array)}"
        return f"{self(scalar)} * {self._operand(array)}"

    def _quotient(self, f: sp.Expr) -> str:
        """A product as a sign, a numerator and at most one division."""
        coefficient, rest = f.as_coeff_Mul()
        numerator = self._whole_factor(abs(coefficient.p))
        denominator = self._whole_factor(coefficient.q)
        for factor in sorted(rest.as_ordered_factors(), key=self._is_array):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if exponent > 0:
                numerator += self._power(base, exponent)
            else:
                denominator += self._power(base, -exponent)

        text = " * ".join(numerator) if numerator else self(sp.S.One)
        if len(denominator) == 1:
            text += f" / {denominator[0]}"
        elif denominator:
            text += f" / ({' * '.join(denominator)})"
        return f"-{text}" if coefficient < 0 else text

    def _whole_factor(self, number: int) -> list[str]:
        return [] if number == 1 else [self(sp.Integer(number))]

    def _power(self, base: sp.Expr, exponent: sp.Rational) -> list[str]:
        """The factors of a power whose exponent is a positive multiple of 1/2."""
        is_root = exponent.q == 2
        factor = self.formats["sqrt"].format(self(base)) if is_root else self._operand(base)
        repeats = int(exponent.p)
        if repeats > 1 and "power" in self.formats:
            return [self.formats["power"].format(factor, repeats)]
        return [factor] * repeats
