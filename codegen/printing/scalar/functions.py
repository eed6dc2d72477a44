"""Routines as scalar functions in a language with braces: what C, Rust and JavaScript share.

Each exported file has a prepared model, called `m`. A routine that takes the five parameters and
t takes that model in their place, as the direct forms do.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.direct.forms import MODEL, fields
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.convolutions import moments
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Polynomial,
    Regimes,
    Routine,
    Series,
    Step,
    if_less,
    reads,
    walk,
    writes,
)
from memvasicek.derivations.stable.series import rho

# The coefficients of these series depend on rho = lo / hi alone, and are most of a row's cost.
_PREPARED_SERIES = tuple(
    step
    for step in walk(moments.steps)
    if isinstance(step, Series) and sp.Tuple(*step.nodes).free_symbols == {rho}
)


class Function(NamedTuple):
    """What a template needs to write a private function."""

    name: str
    summary: str
    takes_model: bool
    arguments: list[str]  # apart from the model
    unused: list[str]  # those of the arguments that it never reads
    results: list[str]
    lines: list[str]  # its body, with the statements that return the results


@dataclass(frozen=True)
class Language:
    """How to write routines in one language.

    `syntax` also has the format "table" of `source.polynomial`. `statements` has these formats,
    each of one line or more:

        "define"            name, value
        "declare"           names: one, which both branches of an `if` are about to set
        "declare several"   names: likewise
        "if"                test
        "return"            value
        "series"            name, nodes, count, terms, z: one whose coefficients are not constant
        "prepared series"   likewise, for one whose coefficients the model may have
        "store"             name, value: optional, for a result that can go straight to the caller
        "unread"            name: optional, for a callee's result that nothing reads
    """

    syntax: Syntax
    statements: Mapping[str, str]
    direct_formats: Mapping[str, str]  # what the direct forms have in place of the syntax's own
    pack: Callable[[Sequence[str]], str]  # the statement that returns several results
    unpack: Callable[[str, str, Sequence[str]], str]  # a function, its arguments and such results
    # Whether an expression's text may stand in one statement, so many blocks deep.
    fits: Callable[[str, int], bool] = lambda text, depth: True

    def for_direct_forms(self) -> "Language":
        """The language with the elementary functions that the direct forms use."""
        formats = {**self.syntax.formats, **self.direct_formats}
        return replace(self, syntax=replace(self.syntax, formats=formats))

    def with_fields(self, names: Iterable[sp.Symbol]) -> "Language":
        """The language with some names as fields of the prepared model."""
        return replace(self, syntax=replace(self.syntax, fields=frozenset(names)))


def function_name(routine: Routine) -> str:
    """The private name of a routine. Its prefix sets it apart from every variable."""
    return routine.name if routine.name.startswith("direct_") else f"stable_{routine.name}"


def prepared_series(routines: Iterable[Routine]) -> list[Series]:
    """The series in some routines' own steps whose coefficients a prepared model keeps."""
    steps = [step for routine in routines for step in walk(routine.steps)]
    return [series for series in _PREPARED_SERIES if series in steps]


def _supplied(routine: Routine) -> tuple[sp.Symbol, ...]:
    """The arguments for which the prepared model stands."""
    if MODEL in routine.arguments:
        return (MODEL,)
    return STEADY if set(STEADY) <= set(routine.arguments) else ()


def _takes_model(routine: Routine) -> bool:
    return bool(_supplied(routine) or prepared_series([routine]))


def own_arguments(routine: Routine) -> list[sp.Symbol]:
    """The arguments that the prepared model does not supply."""
    return [name for name in routine.arguments if name not in _supplied(routine)]


def series_parts(step: Series, syntax: Syntax) -> dict[str, object]:
    """The values for a format of a series."""
    return {
        "name": step.target,
        "nodes": listed(map(syntax, step.nodes)),
        "count": len(step.nodes),
        "terms": step.terms,
        "z": syntax(step.variable),
    }


def _ever_read(steps: Sequence[Step]) -> set[sp.Symbol]:
    return set().union(*(reads([step]) for step in walk(steps)))


def _with_constants_folded(f: sp.Expr) -> sp.Expr:
    """f with each irrational factor, such as 1 / sqrt(2 pi), as the digits of a double."""
    if f.is_Atom:
        return f
    constant, rest = f.as_independent(*f.free_symbols, as_Add=False)
    if constant.is_Rational:
        return f.func(*map(_with_constants_folded, f.args))
    digits = sp.Symbol(repr(float(abs(constant).evalf(30))))
    return sp.sign(constant) * digits * _with_constants_folded(rest)


def _with_absolute_values(f: sp.Expr) -> sp.Expr:
    """f with each choice between -x and x as |x|, which needs no branch."""
    return f.replace(
        lambda g: g.func == if_less and g.args[1:] == (0, -g.args[0], g.args[0]),
        lambda g: sp.Abs(g.args[0], evaluate=False),
    )


def _heads(f: sp.Expr) -> list[sp.Expr]:
    """The sums of some first terms, or products of some factors above the line: longest first."""
    if f.is_Add:
        parts = f.as_ordered_terms()
    elif f.is_Mul:
        parts = [x for x in f.as_ordered_factors() if not x.is_number and sp.denom(x) == 1]
    else:
        return []
    return [f.func(*parts[:count]) for count in range(len(parts) - 1, 1, -1)]


@dataclass(frozen=True)
class Block:
    """Prints the steps of one block."""

    language: Language
    depth: int = 1  # how many blocks enclose it
    declared: frozenset[str] = frozenset()  # names that are to be assigned, and not defined
    unread: frozenset[sp.Symbol] = frozenset()  # names that nothing reads or returns
    stored: frozenset[sp.Symbol] = frozenset()  # results that go straight to the caller

    def lines(self, steps: Sequence[Step]) -> list[str]:
        """The lines of some steps."""
        lines = []
        for step in steps:
            match step:
                case Let():
                    parts, value = self._in_parts(step)
                    lines += [*parts, self._set(step.target, value)]
                case Polynomial() | Series():
                    lines += self._polynomial(step)
                case Call():
                    lines += self._call(step)
                case Regimes():
                    lines += self._regimes(step)
        return lines

    def returning(self, steps: Sequence[Step], result: sp.Symbol) -> list[str]:
        """The lines of some steps, and of a statement that returns one result."""
        *earlier, last = steps
        if isinstance(last, Let) and last.target == result:
            parts, value = self._in_parts(last)
            return [*self.lines(earlier), *parts, self._format("return", value=value)]
        if isinstance(last, Call) and last.targets == (result,):
            value = f"{function_name(last.routine)}({self._passed(last)})"
            return [*self.lines(earlier), self._format("return", value=value)]
        return [*self.lines(steps), self._format("return", value=result)]

    def _format(self, statement: str, **values: object) -> str:
        return self.language.statements[statement].format(**values)

    def _set(self, name: sp.Symbol, value: str) -> str:
        syntax = self.language.syntax
        if str(name) in self.declared or name in syntax.fields:
            return f"{syntax(name)} = {value};"
        return self._format("store" if name in self.stored else "define", name=name, value=value)

    def _text(self, f: sp.Expr) -> str:
        """An expression that stands alone, so that a conditional needs no brackets."""
        text = self.language.syntax(_with_absolute_values(f))
        return text[1:-1] if f.is_Function and text.startswith("(") else text

    def _in_parts(self, step: Let) -> tuple[list[str], str]:
        """The lines that name some parts of a step's value, so that it fits, and its text."""
        lines: list[str] = []

        def fits(f: sp.Expr) -> bool:
            return self.language.fits(self._text(f), self.depth)

        def named(f: sp.Expr) -> sp.Expr:
            if f.is_Pow:  # a division must stay a division
                return named(f.base) ** f.exp
            value = shortened(f)
            name = sp.Symbol(f"{step.target}_part{len(lines) + 1}")
            lines.append(self._set(name, value))
            return name

        def shortened(f: sp.Expr) -> str:
            while not fits(f):
                if head := next(filter(fits, _heads(f)), None):
                    f = f - head + named(head) if f.is_Add else f / head * named(head)
                else:
                    compound = [x for x in f.args if not (x.base if x.is_Pow else x).is_Atom]
                    longest = max(compound, key=lambda part: len(self._text(part)))
                    f = f.xreplace({longest: named(longest)})
            return self._text(f)

        return lines, shortened(_with_constants_folded(step.value))

    def _polynomial(self, step: Polynomial | Series) -> list[str]:
        syntax = self.language.syntax
        if isinstance(step, Polynomial) or source.constant_coefficients(step):
            return [self._set(step.target, source.polynomial(step, syntax))]
        statement = "prepared series" if step in _PREPARED_SERIES else "series"
        return self._format(statement, **series_parts(step, syntax)).split("\n")

    def _passed(self, step: Call) -> str:
        """The arguments of a call, with the model in place of what it supplies."""
        own = own_arguments(step.routine)
        given = dict(zip(step.routine.arguments, step.arguments, strict=True))
        if any(name != value for name, value in given.items() if name not in own):
            raise ValueError(f"{step.routine.name} is called with another model than the caller's")
        arguments = [self._text(given[name]) for name in own]
        return listed(["m", *arguments] if _takes_model(step.routine) else arguments)

    def _call(self, step: Call) -> list[str]:
        function, arguments = function_name(step.routine), self._passed(step)
        if len(step.targets) == 1:
            return [self._set(step.targets[0], f"{function}({arguments})")]
        if not self.declared.isdisjoint(map(str, step.targets)):
            raise ValueError(f"the results of {step.routine.name} cannot leave their regime")
        unread = self.language.statements.get("unread", "{name}")
        names = [unread.format(name=x) if x in self.unread else str(x) for x in step.targets]
        return self.language.unpack(function, arguments, names).split("\n")

    def _regimes(self, step: Regimes) -> list[str]:
        new = [name for name in source.outputs(step) if name not in self.declared]
        inner = replace(self, depth=self.depth + 1, declared=self.declared.union(new))
        declare = "declare several" if len(new) > 1 else "declare"
        return [
            *([self._format(declare, names=listed(new))] if new else []),
            self._format("if", test=self.language.syntax.relation(step.z <= step.reach)),
            *indented(inner.lines(step.near)),
            "} else {",
            *indented(inner.lines(step.far)),
            "}",
        ]


def _body(routine: Routine, language: Language) -> list[str]:
    steps, results = routine.steps, list(routine.results)
    read = _ever_read(steps)
    written = set().union(*map(writes, walk(steps)))
    block = Block(language, unread=frozenset(written - read - set(results)))
    if len(results) == 1:
        return block.returning(steps, results[0])
    if "store" in language.statements:
        defined = frozenset(step.target for step in steps if isinstance(step, Let))
        block = replace(block, stored=defined - read)
    left = [str(name) for name in results if name not in block.stored]
    return [*block.lines(steps), *([language.pack(left)] if left else [])]


def function(routine: Routine, language: Language) -> Function:
    """The private function that computes a routine."""
    in_model = [*STEADY, *fields(routine)] if _supplied(routine) else []
    used = reads(routine.steps) | set(routine.results)
    return Function(
        name=function_name(routine),
        summary=routine.summary,
        takes_model=_takes_model(routine),
        arguments=list(map(str, own_arguments(routine))),
        unused=source.names(set(own_arguments(routine)) - used),
        results=list(map(str, routine.results)),
        lines=_body(routine, language.with_fields(in_model)),
    )
