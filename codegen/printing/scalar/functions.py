"""Routines as private functions in a language with braces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar.block import Block
from memvasicek.codegen.printing.scalar.language import (
    Language,
    function_name,
    own_arguments,
    supplied,
    takes_model,
)
from memvasicek.derivations.direct.forms import fields
from memvasicek.derivations.direct.prepared import STEADY
from memvasicek.derivations.stable.program import Let, Routine, Step, reads, walk, writes


class Function(NamedTuple):
    """What a template needs to write a private function."""

    name: str
    summary: str
    takes_model: bool
    arguments: list[str]  # apart from the model
    unused: list[str]  # those of the arguments that it never reads
    results: list[str]
    lines: list[str]  # its body, with the statements that return the results


def _ever_read(steps: Sequence[Step]) -> set[sp.Symbol]:
    return set().union(*(reads([step]) for step in walk(steps)))


def _block(routine: Routine, language: Language) -> Block:
    """The printer of a routine's outermost block."""
    in_model = [*STEADY, *fields(routine)] if supplied(routine) else []
    written = set().union(*map(writes, walk(routine.steps)))
    unread = written - _ever_read(routine.steps) - set(routine.results)
    return Block(language.with_fields(in_model), unread=frozenset(unread))


def statements(routine: Routine, language: Language) -> list[str]:
    """The lines of a routine's steps, which leave its results in variables."""
    return _block(routine, language).lines(routine.steps)


def _body(routine: Routine, language: Language) -> list[str]:
    steps, results, block = routine.steps, list(routine.results), _block(routine, language)
    if len(results) == 1:
        return block.returning(steps, results[0])
    if "store" in language.statements:
        defined = frozenset(step.target for step in steps if isinstance(step, Let))
        block = replace(block, stored=defined - _ever_read(steps))
    left = [str(name) for name in results if name not in block.stored]
    return [*block.lines(steps), *([language.pack(left)] if left else [])]


def function(routine: Routine, language: Language) -> Function:
    """The private function that computes a routine."""
    used = reads(routine.steps) | set(routine.results)
    return Function(
        name=function_name(routine),
        summary=routine.summary,
        takes_model=takes_model(routine),
        arguments=list(map(str, own_arguments(routine))),
        unused=source.names(set(own_arguments(routine)) - used),
        results=list(map(str, routine.results)),
        lines=_body(routine, language),
    )
