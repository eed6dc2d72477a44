"""Text to expression trees, by recursive descent over a whitelist. Nothing is ever evaluated.

The trees keep the order and the grouping of the text, so that what is typeset is what is judged.
"""

import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import sympy as sp

from memvasicek.proofs_check.language.statement import node

MOST_CHARACTERS = 2000
MOST_NESTING = 60  # of brackets, signs, powers and factors of a product
MOST_EXPONENT = 100  # of a power, of powers of powers together, and of ten in a number
MOST_DIGITS = 100
MOST_DEGREE = 3  # of an assumption

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<mark>\*\*|[=!<>]=|[-+*/^(),=<>])|(?P<other>\S))"
)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
)
_RELATIONS = {"=": "==", **{mark: mark for mark in ("==", "!=", "<", "<=", ">", ">=")}}
_BINDING_FUNCTIONS = ("diff", "integrate")  # part of every vocabulary
_SPELLINGS = {"σ": "sigma", "ln": "log"}


class ParseError(ValueError):
    """Text that is not a statement of the language, or is past one of its limits."""


class Function(NamedTuple):
    """A function of the language: how many arguments it takes, and the tree that it makes."""

    arity: int
    build: Callable[..., sp.Expr]


@dataclass(frozen=True)
class Vocabulary:
    """The names that text may use, besides diff and integrate. A `constant` stands for a tree."""

    variables: Collection[str]
    functions: Mapping[str, Function]
    constants: Mapping[str, sp.Expr] = field(default_factory=dict)


ELEMENTARY = {
    "exp": Function(1, lambda x: sp.exp(x, evaluate=False)),
    "log": Function(1, lambda x: sp.log(x, evaluate=False)),
    "sqrt": Function(1, lambda x: sp.Pow(x, sp.S.Half, evaluate=False)),
}


def negated(f: sp.Expr) -> sp.Expr:
    """-f, unevaluated."""
    return sp.Mul(sp.S.NegativeOne, f, evaluate=False)


def _constant(f: sp.Expr) -> Fraction | None:
    """The value of f if it is plain arithmetic on numbers, and otherwise None.

    It cannot be huge, since each of its powers was held to the limit when it was parsed.
    """
    if f.is_Rational:
        return Fraction(f.p, f.q)
    if not (f.is_Add or f.is_Mul or f.is_Pow):
        return None
    values = [value for value in map(_constant, f.args) if value is not None]
    if len(values) < len(f.args):
        return None
    if f.is_Pow:
        base, exponent = values
        return base**exponent.numerator if exponent.denominator == 1 and base else None
    return sum(values, Fraction(0)) if f.is_Add else math.prod(values, start=Fraction(1))


def _combined_exponent(f: sp.Expr) -> Fraction:
    """The largest exponent that powers of powers come to: 6 for (x^2 + 1)^3."""
    deepest = max(map(_combined_exponent, f.args), default=Fraction(1))
    exponent = _constant(f.exp) if f.is_Pow else None
    return deepest if exponent is None else deepest * max(Fraction(1), abs(exponent))


class _Token(NamedTuple):
    kind: str  # number, name, mark, other or end
    text: str
    column: int


class _Parser:
    """One method for each rule of the grammar:

    relations = sum (relation sum)+
    sum       = product (("+" | "-") product)*
    product   = signed (("*" | "/") signed)*
    signed    = ("+" | "-") signed | atom (("^" | "**") signed)?
    atom      = number | name | name "(" arguments ")" | "(" sum ")"
    """

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        if len(text) > MOST_CHARACTERS:
            raise ParseError(f"the text has {len(text)} characters; the limit is {MOST_CHARACTERS}")
        self._vocabulary = vocabulary
        self._tokens = [
            _Token(kind, match[kind], match.start(kind) + 1)
            for match in _TOKEN.finditer(text.translate(_TYPOGRAPHY))
            if (kind := match.lastgroup)
        ]
        self._tokens.append(_Token("end", "", len(text) + 1))
        self._at = self._depth = 0
        # An unknown name is an error only at the end: an integral may yet bind it.
        self._unknown: list[tuple[str, int]] = []

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _take(self, *marks: str) -> str | None:
        """Pass the next token and return it, if it is one of these marks."""
        kind, text, _ = self._next
        if kind == "mark" and text in marks:
            self._at += 1
            return text
        return None

    def _unexpected(self, wanted: str) -> ParseError:
        kind, text, column = self._next
        found = "the end" if kind == "end" else f"{text[:20]!r} at column {column}"
        is_operand = kind in ("name", "number") or text == "("
        hint = "; write * for a product" if is_operand and "name" not in wanted else ""
        return ParseError(f"expected {wanted} but found {found}{hint}")

    def _expect(self, mark: str) -> None:
        if not self._take(mark):
            raise self._unexpected(repr(mark))

    def relations(self) -> list[tuple[sp.Expr, str, sp.Expr]]:
        found, left = [], self.sum()
        while mark := self._take(*_RELATIONS):
            right = self.sum()
            found.append((left, _RELATIONS[mark], right))
            left = right
        if not found:
            raise self._unexpected("a relation such as '=='")
        return found

    def finish(self) -> None:
        """Refuse any text that is left over, and any name that no integral bound."""
        if self._next.kind != "end":
            raise self._unexpected("an operator or the end")
        if self._unknown:
            name, column = self._unknown[0]
            raise self._unknown_name(name, column, self._vocabulary.variables)

    def _unknown_name(self, name: str, column: int, known: Collection[str]) -> ParseError:
        everything = [*known, *self._vocabulary.functions, *_BINDING_FUNCTIONS]
        close = [x for x in everything if x.lower() == name.lower()]
        if set(name) <= set(known):  # bt for b*t
            close.append("*".join(name))
        close += difflib.get_close_matches(name.lower(), everything, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the names are {', '.join(everything)}"
        return ParseError(f"unknown name {name[:40]!r} at column {column}: {hint}")

    def sum(self) -> sp.Expr:
        terms = [self._product()]
        while mark := self._take("+", "-"):
            terms.append(self._product() if mark == "+" else negated(self._product()))
        return terms[0] if len(terms) == 1 else sp.Add(*terms, evaluate=False)

    def _product(self) -> sp.Expr:
        value, depth = self._signed(), self._depth
        while mark := self._take("*", "/"):
            self._deepen()  # a chain of products nests like brackets do
            factor = self._signed()
            factor = factor if mark == "*" else sp.Pow(factor, -1, evaluate=False)
            value = sp.Mul(value, factor, evaluate=False)
        self._depth = depth
        return value

    def _deepen(self) -> None:
        self._depth += 1
        if self._depth > MOST_NESTING:
            raise ParseError(f"the text nests more than {MOST_NESTING} operations deep")

    def _signed(self) -> sp.Expr:
        self._deepen()
        if mark := self._take("+", "-"):
            value = self._signed() if mark == "+" else negated(self._signed())
        else:
            value = self._atom()
            if self._take("^", "**"):
                value = sp.Pow(value, self._signed(), evaluate=False)
                if _combined_exponent(value) > MOST_EXPONENT:
                    raise ParseError(f"an exponent is larger than the limit of {MOST_EXPONENT}")
        self._depth -= 1
        return value

    def _atom(self) -> sp.Expr:
        kind, text, column = self._next
        if self._take("("):
            value = self.sum()
            self._expect(")")
            return value
        if kind not in ("name", "number"):
            raise self._unexpected("a name, a number or '('")
        self._at += 1
        if kind == "number":
            return self._number(text, column)
        return self._name(_SPELLINGS.get(text, text), column)

    def _name(self, name: str, column: int) -> sp.Expr:
        vocabulary = self._vocabulary
        is_only_variable = name in vocabulary.variables and name not in vocabulary.functions
        if self._next.text == "(" and not is_only_variable:
            return self._call(name, column)
        if name in vocabulary.constants:
            return vocabulary.constants[name]
        if name in vocabulary.functions and name not in vocabulary.variables:
            raise ParseError(f"{name} at column {column} is a function and needs its arguments")
        if name not in vocabulary.variables:
            self._unknown.append((name, column))
        return sp.Symbol(name)

    def _number(self, text: str, column: int) -> sp.Expr:
        mantissa, _, exponent = text.lower().partition("e")
        if len(mantissa) > MOST_DIGITS or abs(int(exponent or 0)) > MOST_EXPONENT:
            limits = f"{MOST_DIGITS} digits and an exponent of {MOST_EXPONENT}"
            raise ParseError(f"the number at column {column} is past the limits of {limits}")
        return sp.Rational(*Fraction(text).as_integer_ratio())

    def _variable(self) -> sp.Symbol:
        kind, text, _ = self._next
        if kind != "name" or not (value := self._atom()).is_Symbol:
            raise ParseError(f"expected the name of a variable but found {text[:20]!r}")
        return value

    def _call(self, name: str, column: int) -> sp.Expr:
        if name not in (*self._vocabulary.functions, *_BINDING_FUNCTIONS):
            raise self._unknown_name(name, column, ())
        self._expect("(")
        start, arguments = len(self._unknown), [self.sum()]
        if name == "integrate":
            return self._integral(arguments[0], start)
        while self._take(","):
            arguments.append(self._variable() if name == "diff" else self.sum())
        self._expect(")")
        arity, build = self._vocabulary.functions.get(name, Function(2, partial(node, "diff")))
        if len(arguments) != arity:
            wanted = f"{arity} argument{'s' * (arity > 1)}"
            raise ParseError(f"{name} at column {column} takes {wanted}, not {len(arguments)}")
        return build(*arguments)

    def _integral(self, integrand: sp.Expr, start: int) -> sp.Expr:
        """The rest of an integral. The integrand's unknown names begin at index `start`."""
        if not (self._take(",") and self._take("(")):
            raise self._unexpected("the form integrate(f, (name, lo, hi))")
        variable = self._variable()
        # The variable of integration may be any name, in the integrand.
        self._unknown[start:] = [use for use in self._unknown[start:] if use[0] != variable.name]
        ends = []
        for _ in range(2):
            self._expect(",")
            ends.append(self.sum())
        self._expect(")")
        self._expect(")")
        return node("integrate", integrand, variable, *ends)


def parse_expression(text: str, vocabulary: Vocabulary) -> sp.Expr:
    """The tree of one expression. Like the other parsers, it raises `ParseError` on bad text."""
    parser = _Parser(text, vocabulary)
    tree = parser.sum()
    parser.finish()
    return tree


def parse_relations(text: str, vocabulary: Vocabulary) -> list[tuple[sp.Expr, str, sp.Expr]]:
    """The links (left, relation, right) of a chain such as 0 <= t <= T."""
    parser = _Parser(text, vocabulary)
    found = parser.relations()
    parser.finish()
    return found


def parse_assumptions(text: str, vocabulary: Vocabulary) -> tuple[sp.Rel, ...]:
    """Chains of relations between polynomials in the variables, separated by commas."""
    plain = Vocabulary(vocabulary.variables, {})
    found = [
        link for part in text.split(",") if part.strip() for link in parse_relations(part, plain)
    ]
    for left, _, right in found:
        if max(map(_total_degree, (left, right))) > MOST_DEGREE:
            raise ParseError(
                f"an assumption must compare polynomials of degree up to {MOST_DEGREE}"
            )
    return tuple(
        sp.Rel(left.doit(), right.doit(), mark, evaluate=False) for left, mark, right in found
    )


def _total_degree(f: sp.Expr) -> float:
    """The degree of a polynomial in the variables. It is infinite for anything else."""
    if f.is_Symbol or _constant(f) is not None:
        return int(f.is_Symbol)
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return int(f.exp) * _total_degree(f.base)
    degrees = list(map(_total_degree, f.args))
    if f.is_Add:
        return max(degrees)
    return sum(degrees) if f.is_Mul else math.inf
