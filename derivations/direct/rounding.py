"""Bounds on the rounding error of straight-line programs.

Errors are counted in units of 2^-53, the most that one operation adds, relatively. This is the
standard model of Higham's "Accuracy and Stability of Numerical Algorithms", chapter 3. The counts
hold in whatever order a target takes the terms of one sum or the factors of one product, and
fusing a product into a sum only lowers them. Overflow and underflow are left to the callers.

Products of two errors are left out here. They are below 2^-20 of what is kept, and every form
covers them by leaving a hundredth or more of its published bound unused.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.codegen.cfunctions import expm1

from memvasicek.derivations.stable.program import Let, if_less

EXPONENTIAL = 3  # the relative error assumed of exp and expm1, in units


_ANY = sp.Wild("any")


@dataclass(frozen=True)
class Rounded:
    """A computed value. Its error is at most count * size + extra units.

    `size` is at least its absolute value. If the two are equal the value `is_tight`, and `count`
    is a relative error. `sign` is 1 or -1 where that is known, and otherwise 0.
    """

    size: sp.Expr
    count: int = 0
    sign: int = 0
    is_tight: bool = True
    extra: sp.Expr = sp.S.Zero

    @property
    def error(self) -> sp.Expr:
        """The bound on the absolute error, in units."""
        return self.count * self.size + self.extra


def tight(value: sp.Expr, sign: int, count: int = 0) -> Rounded:
    """A value with a relative error of `count` units. A sign of 0 means that it may have either."""
    return Rounded(sign * value if sign else abs(value), count, sign)


class Analysis:
    """Follows a program step by step, and knows the error of each value so far.

    Terms that may cancel are normally bounded by the sum of their sizes. That takes a step of its
    own, which `follow` adds to the program.

    The relative error of exp(x) grows with |x|, so its size is inflated by 1 + |x| / dilution, and
    its count by `dilution`. Sizes multiply in a product while counts only add, so a larger dilution
    suits a formula with many such factors.
    """

    def __init__(self, known: Mapping[sp.Symbol, Rounded], dilution: int = 1) -> None:
        self.known, self.dilution = dict(known), dilution
        self._decays: set[sp.Symbol] = set()  # values of expm1, which lie in [-1, 0]

    def follow(self, steps: Iterable[Let]) -> list[Let]:
        """Analyse some steps. Return them, with the steps that compute their sizes."""
        program = []
        for step in steps:
            program.append(step)
            found = self.of(step.value)
            if step.value.func == expm1:
                self._decays.add(step.target)
            if found.is_tight:
                found = replace(found, size=tight(step.target, found.sign).size)
            elif not found.size.is_Atom:
                size = sp.Symbol(f"{step.target}_size")
                program.append(Let(size, found.size.xreplace({step.value: step.target})))
                found = replace(found, size=size)
            self.known[step.target] = found
        return program

    def follow_difference(self, step: Let, sign: int = 1) -> None:
        """Analyse a sum of two terms that may be far below both. `sign` is 0 if it is unknown.

        Its size is its own value, so that later steps add errors only in proportion to that.
        """
        first, second = map(self.of, step.value.args)
        self.known[step.target] = replace(
            tight(step.target, sign, count=1), extra=first.error + second.error
        )

    def follow_term_by_term(self, step: Let) -> sp.Expr:
        """Analyse a sum with each term held to its own count, not the largest. Return its error."""
        terms = [self.of(term) for term in sp.Add.make_args(step.value)]
        additions = len(terms) - 1
        error = sp.Add(*(term.error + additions * term.size for term in terms))
        self.known[step.target] = replace(self.of(step.value), count=0, extra=error)
        return error

    def of(self, f: sp.Expr) -> Rounded:
        """The error of an expression in the values so far."""
        if f.is_Symbol:
            found: Rounded = self.known[f]
            return found
        if f.is_Rational:
            return tight(f, int(sp.sign(f)), count=0 if _is_power_of_two(f.q) else 1)
        if f.is_Add:
            return self._sum(f)
        if f.is_Mul or f.is_Pow:
            return self._product(f)
        if f.func in (sp.exp, expm1):
            return self._exponential(f)
        if f.func == if_less:
            return self._selection(f)
        raise ValueError(f"there is no rule for the rounding error of {f}")

    def _sum(self, f: sp.Add) -> Rounded:
        terms = [self.of(term) for term in f.args]
        count = max(term.count for term in terms) + len(terms) - 1
        signs = {term.sign for term in terms}
        sign = signs.pop() if len(signs) == 1 else 0
        if len(terms) == 2 and all(term.is_tight and term.error == 0 for term in terms):
            return tight(f, sign, count)  # a sum of two exact values is rounded just once
        if f - 1 in self._decays:  # both its terms and the sum itself are at most 1
            return Rounded(sp.S.One, count, 1, is_tight=False)
        is_tight = bool(sign) and all(term.is_tight for term in terms)
        size, extra = sp.Add(*(x.size for x in terms)), sp.Add(*(x.extra for x in terms))
        return Rounded(size, count, sign, is_tight, extra)

    def _product(self, f: sp.Expr) -> Rounded:
        coefficient, rest = f.as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest)]
        factors = [
            self.of(base) if exponent > 0 else self._reciprocal(base)
            for base, exponent in powers
            for _ in range(abs(exponent))
        ]
        # A quotient needs a numerator, if only 1, and scaling by a power of two is exact.
        operations = len(factors) - any(exponent > 0 for _, exponent in powers)
        operations += sum(not _is_power_of_two(abs(n)) for n in (coefficient.p, coefficient.q))

        size, extra = abs(coefficient), sp.S.Zero
        for factor in factors:
            size, extra = size * factor.size, extra * factor.size + size * factor.extra
        size = size.replace(sp.Abs(_ANY) ** 2, _ANY**2)
        sign = int(sp.sign(coefficient))
        for base, exponent in powers:
            sign *= self.of(base).sign if exponent % 2 else 1
        count = operations + sum(factor.count for factor in factors)
        return Rounded(size, count, sign, all(factor.is_tight for factor in factors), extra)

    def _reciprocal(self, f: sp.Expr) -> Rounded:
        """1 / f, without the rounding of the division. f must not lose most of its digits."""
        divisor = self.of(f)
        size = 1 / divisor.size if divisor.is_tight else divisor.size / f**2
        return replace(divisor, size=size, extra=divisor.extra / f**2)

    def _exponential(self, f: sp.Expr) -> Rounded:
        """On x <= 0, expm1 does not magnify the relative error of x. exp turns an absolute error
        into a relative one.
        """
        x = self.of(f.args[0])
        if x.extra != 0 or (f.func == expm1 and not (x.sign == -1 and x.is_tight)):
            raise ValueError(f"{f} needs an argument whose error is relative")
        if f.func == expm1:
            return tight(f, -1, x.count + EXPONENTIAL)
        count = max(self.dilution * x.count, EXPONENTIAL)
        return Rounded(f * (1 + x.size / self.dilution), count, 1, is_tight=False)

    def _selection(self, f: sp.Expr) -> Rounded:
        left, right, *values = f.args
        options = [self.of(value) for value in values]
        signs = {x.sign for x, value in zip(options, values, strict=True) if value != 0}
        return Rounded(
            if_less(left, right, *(x.size for x in options)),
            max(x.count for x in options),
            signs.pop() if len(signs) == 1 else 0,
            all(x.is_tight for x in options),
            sp.Add(*(x.extra for x in options)),
        )


def _is_power_of_two(n: int) -> bool:
    return n.bit_count() == 1
