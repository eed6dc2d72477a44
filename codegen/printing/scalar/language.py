"""What a target says about its language, and how a routine is called in any of them.

Each exported file has a prepared model, called `m`. A routine that takes the five parameters and
t takes that model in their place, as the direct forms do.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.derivations.direct.forms import MODEL
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.convolutions import moments
from memvasicek.derivations.stable.program import Routine, Series, walk
from memvasicek.derivations.stable.series import rho

# The coefficients of these series depend on rho = lo / hi alone, and are most of a row's cost.
PREPARED_SERIES = tuple(
    step
    for step in walk(moments.steps)
    if isinstance(step, Series) and sp.Tuple(*step.nodes).free_symbols == {rho}
)


@dataclass(frozen=True)
class Language:
    """How to write routines in one language.

    `syntax` also has the format "table" of `source.polynomial`. If it has "fused", a short
    statement's multiply-adds are written with that. `statements` has these formats, each of one
    line or more:

        "define"            name, value
        "declare"           names: one, which both branches of an `if` are about to set
        "declare several"   names: likewise
        "if"                test
        "return"            value
        "series"            name, nodes, count, terms, z: one whose coefficients are not constant
        "prepared series"   likewise, for one whose coefficients the model may have
        "doubled series"    optional, likewise: the series `base`, with its node `index` twice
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
    shares_lines: bool = False  # whether steps that belong together may share a line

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
    return [series for series in PREPARED_SERIES if series in steps]


def supplied(routine: Routine) -> tuple[sp.Symbol, ...]:
    """The arguments for which the prepared model stands."""
    if MODEL in routine.arguments:
        return (MODEL,)
    return STEADY if set(STEADY) <= set(routine.arguments) else ()


def takes_model(routine: Routine) -> bool:
    """Whether a routine's function has the prepared model as its first argument."""
    return bool(supplied(routine) or prepared_series([routine]))


def own_arguments(routine: Routine) -> list[sp.Symbol]:
    """The arguments that the prepared model does not supply."""
    return [name for name in routine.arguments if name not in supplied(routine)]
