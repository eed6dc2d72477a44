"""A routine as straight-line code, with what depends on the parameters and t alone hoisted.

Calls are inlined, and equal values are computed once. Cheap regimes are both computed and blended.
A costly regime is left out of the quick pass, which only reports whether an element needed it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Polynomial,
    Regimes,
    Routine,
    Series,
    Step,
    if_less,
    writes,
)

# horner(table, z), where a table is a constant one's name or is coefficients(terms, *nodes).
horner, coefficients = sp.Function("horner"), sp.Function("coefficients")


@dataclass
class Flat:
    """Values in the order of computation. Those in `steady` depend on STEADY alone."""

    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    steady: set[sp.Symbol] = field(default_factory=lambda: set(STEADY))
    stored: set[sp.Symbol] = field(default_factory=set)  # steady, and read by a later stage
    terms: dict[sp.Symbol, int] = field(default_factory=dict)  # the length of each table
    guards: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # needed only where this is <= 0
    _names: dict[sp.Expr, sp.Symbol] = field(default_factory=dict)

    def split(self, results: Sequence[sp.Expr]) -> tuple[list[sp.Symbol], list[sp.Symbol]]:
        """The values that some results need: those of the model, and those of each row."""
        needed = self.needed_for(results)
        return [x for x in needed if x in self.steady], [x for x in needed if x not in self.steady]

    def keep(self, readers: Sequence[sp.Symbol], results: Sequence[sp.Expr] = ()) -> None:
        """Store in the model what a stage reads of it: for these values, and these results."""
        read = sp.Tuple(*results, *(self.values[name] for name in readers)).free_symbols
        self.stored |= (read & self.steady & self.values.keys()) - set(readers)

    def is_constant_table(self, name: sp.Symbol) -> bool:
        """Whether a name is a table of coefficients that is known when the code is generated."""
        return name in self.terms and name not in self.values

    def needed_for(self, results: Sequence[sp.Expr]) -> list[sp.Symbol]:
        """The values that the results depend on, in order."""
        needed = sp.Tuple(*results).free_symbols
        for name, value in reversed(self.values.items()):
            needed |= value.free_symbols if name in needed else set()
        return [name for name in self.values if name in needed]

    def _is_steady(self, f: sp.Expr) -> bool:
        return bool(f.free_symbols <= self.steady)

    def _named(self, hint: object, f: sp.Expr) -> sp.Expr:
        if f.is_Atom:
            return f
        if f not in self._names:
            self._names[f] = name = sp.Symbol(f"{hint}_{len(self.values)}")
            self.values[name] = f
            self.steady |= {name} if self._is_steady(f) else set()
        return self._names[f]

    def _hoisted(self, f: sp.Expr) -> sp.Expr:
        """f with its steady parts named. A division by one of them becomes a product."""
        if self._is_steady(f):
            return self._named("c", f)
        if f.is_Atom:
            return f
        parts = list(f.args)
        if f.is_Add or f.is_Mul:
            fixed = f.func(*filter(self._is_steady, parts))
            parts = [fixed, *(part for part in parts if not self._is_steady(part))]
        return f.func(*map(self._hoisted, parts))

    def let(self, hint: object, f: sp.Expr) -> sp.Expr:
        """A name for a value."""
        return self._named(hint, f if self._is_steady(f) else self._hoisted(f))

    def _table(self, step: Polynomial | Series, env: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        if constants := source.constant_coefficients(step):
            table = sp.Symbol(source.table_name(step))
            self.steady.add(table)
            self.terms[table] = len(constants)
        elif isinstance(step, Series):
            nodes = (self.let("node", node.xreplace(env)) for node in step.nodes)
            table = self._named("table", coefficients(step.terms, *nodes))
            self.terms[table] = step.terms
        return table

    def run(
        self, routine: Routine, arguments: Sequence[sp.Expr], skipped: list[sp.Expr] | None = None
    ) -> list[sp.Expr]:
        """A routine's results.

        If `skipped` is a list, costly regimes are left out. Each adds to the list a margin that is
        at most 0 in the rows that needed it.
        """
        env = dict(zip(routine.arguments, arguments, strict=True))
        self._take(routine.steps, env, skipped)
        return [env[name] for name in routine.results]

    def _take(
        self, steps: Sequence[Step], env: dict[sp.Symbol, sp.Expr], skipped: list[sp.Expr] | None
    ) -> None:
        for step in steps:
            match step:
                case Let():
                    env[step.target] = self.let(step.target, step.value.xreplace(env))
                case Polynomial() | Series():
                    value = horner(self._table(step, env), step.variable.xreplace(env))
                    env[step.target] = self.let(step.target, value)
                case Call():
                    given = zip(step.routine.arguments, step.arguments, strict=True)
                    arguments = [self.let(name, value.xreplace(env)) for name, value in given]
                    env.update(
                        zip(step.targets, self.run(step.routine, arguments, skipped), strict=True)
                    )
                case Regimes():
                    self._regimes(step, env, skipped)

    def _regimes(
        self, step: Regimes, env: dict[sp.Symbol, sp.Expr], skipped: list[sp.Expr] | None
    ) -> None:
        z, near = env[step.z], dict(env)
        self._take(step.far, env, skipped)
        is_costly = any(
            isinstance(s, Series) and not source.constant_coefficients(s) for s in step.near
        )
        if is_costly and skipped is not None:
            skipped.append(self.let("margin", z - step.reach))
            return
        margin = self.let("margin", z - step.reach)
        self._take(step.near, near, skipped)
        self.guards |= {near[s.target]: margin for s in step.near if isinstance(s, Series)}
        for name in sorted(writes(step), key=str):
            env[name] = self.let(name, if_less(0, margin, env[name], near[name]))
