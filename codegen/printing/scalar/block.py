"""The steps of a routine as statements in a language with braces."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar.language import (
    PREPARED_SERIES,
    Language,
    function_name,
    own_arguments,
    takes_model,
)
from memvasicek.codegen.printing.source import indented, listed
from memvasicek.codegen.printing.syntax import Syntax, with_fused_products
from memvasicek.codegen.printing.wrapping import WIDTH
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Polynomial,
    Regimes,
    Series,
    Step,
    if_less,
)


def series_parts(step: Series, syntax: Syntax) -> dict[str, object]:
    """The values for a format of a series."""
    return {
        "name": step.target,
        "nodes": listed(map(syntax, step.nodes)),
        "count": len(step.nodes),
        "terms": step.terms,
        "z": syntax(step.variable),
    }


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


def _fused_if_plain(f: sp.Expr) -> sp.Expr:
    """f with its multiply-adds fused, unless they are so many that it would be hard to read."""
    fused = with_fused_products(f)
    return fused if fused.count(sp.Function("fused")) <= 3 else f


def _heads(f: sp.Expr) -> list[sp.Expr]:
    """The sums of some first terms, or products of some factors above the line: longest first."""
    if f.is_Add:
        parts = f.as_ordered_terms()
    elif f.is_Mul:
        parts = [x for x in f.as_ordered_factors() if not x.is_number and sp.denom(x) == 1]
    else:
        return []
    return [f.func(*parts[:count]) for count in range(len(parts) - 1, 1, -1)]


def _base_of(step: Series, earlier: Sequence[Step]) -> Series | None:
    """The earlier series that has the same nodes, but for a repeat of one at the end of `step`."""
    *nodes, repeated = step.nodes
    bases = (x for x in earlier if isinstance(x, Series) and list(x.nodes) == nodes)
    return next(bases, None) if repeated in nodes else None


def _stem(step: Let) -> str:
    """The name of the value that a step sets, or whose size or slope it sets."""
    return re.sub(r"_size$|(^|_)by_\w+", "", str(step.target))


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
        lines: list[str] = []
        on_last_line: list[Let] = []
        for index, step in enumerate(steps):
            earlier, on_last_line = on_last_line, []
            match step:
                case Let():
                    parts, value = self._in_parts(step)
                    line = self._set(step.target, value)
                    if self._may_join(step, earlier) and (both := self._joined(lines[-1], line)):
                        lines[-1], on_last_line = both, [*earlier, step]
                    else:
                        lines, on_last_line = [*lines, *parts, line], [step]
                case Polynomial() | Series():
                    lines += self._polynomial(step, steps[:index])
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

    def _may_join(self, step: Let, others: Sequence[Let]) -> bool:
        """Whether the steps are a value with its size and slopes, or are short and independent."""
        if not (self.language.shares_lines and others):
            return False
        if all(_stem(other) == _stem(step) for other in others):
            return True
        is_independent = not step.value.has(*(other.target for other in others))
        return is_independent and all(sp.count_ops(each.value) <= 2 for each in (*others, step))

    def _joined(self, first: str, second: str) -> str | None:
        """Two definitions or two assignments as one line, if they fit."""
        keyword = self.language.statements["define"].partition("{")[0]
        if first.startswith(keyword) != second.startswith(keyword):
            return None
        if first.startswith(keyword):
            line = f"{first.removesuffix(';')}, {second.removeprefix(keyword)}"
        else:
            line = f"{first} {second}"
        return line if 4 * self.depth + len(line) <= WIDTH else None

    def _text(self, f: sp.Expr) -> str:
        """An expression that stands alone, so that a conditional needs no brackets."""
        syntax, f = self.language.syntax, _with_absolute_values(f)
        text = syntax(_fused_if_plain(f) if "fused" in syntax.formats else f)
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

    def _polynomial(self, step: Polynomial | Series, earlier: Sequence[Step]) -> list[str]:
        syntax = self.language.syntax
        if isinstance(step, Polynomial) or source.constant_coefficients(step):
            return [self._set(step.target, source.polynomial(step, syntax))]
        parts = series_parts(step, syntax)
        base = _base_of(step, earlier)
        if base and "doubled series" in self.language.statements:
            parts |= {"count": len(base.nodes), "index": base.nodes.index(step.nodes[-1])}
            return [self._format("doubled series", base=base.target, **parts)]
        statement = "prepared series" if step in PREPARED_SERIES else "series"
        return self._format(statement, **parts).split("\n")

    def _passed(self, step: Call) -> str:
        """The arguments of a call, with the model in place of what it supplies."""
        own = own_arguments(step.routine)
        given = dict(zip(step.routine.arguments, step.arguments, strict=True))
        if any(name != value for name, value in given.items() if name not in own):
            raise ValueError(f"{step.routine.name} is called with another model than the caller's")
        arguments = [self._text(given[name]) for name in own]
        return listed(["m", *arguments] if takes_model(step.routine) else arguments)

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
