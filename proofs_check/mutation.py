"""Planted errors, to check the checker.

A mutant is a true statement with one small change. If that change makes it false, the exact route
must not prove it.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import partial

import sympy as sp

from memvasicek.proofs_check.language.parser import negated
from memvasicek.proofs_check.language.statement import BINDERS, COUNTER, Statement
from memvasicek.proofs_check.prover.exact_route import prove_exactly
from memvasicek.proofs_check.prover.sampling import Sampler

KINDS = ("sign", "exponent", "coefficient", "symbol", "dropped term")

_Path = tuple[int, ...]


class Fate(StrEnum):
    """What became of a mutant."""

    REJECTED = "rejected"  # the exact route did not prove it
    EQUIVALENT = "equivalent"  # it was proved, and ball arithmetic finds it true as well
    ESCAPED = "escaped"  # it was proved, and ball arithmetic does not: a fault in the prover


def _sites(f: sp.Expr, path: _Path = ()) -> Iterator[tuple[_Path, sp.Expr]]:
    """Every subtree that stands for a value, with the indices that lead to it."""
    if f is sp.oo:
        return
    yield path, f
    name = f.func.__name__
    for index, argument in enumerate(f.args):
        is_bound_variable = index == 1 and name in (*BINDERS, "diff")
        is_first_index = index == 2 and name == "sum"
        if not (is_bound_variable or is_first_index):
            yield from _sites(argument, (*path, index))


def _rebuilt(f: sp.Expr, arguments: Sequence[sp.Expr]) -> sp.Expr:
    return f.func(*arguments, evaluate=False)


def _replaced(f: sp.Expr, path: _Path, new: sp.Expr) -> sp.Expr:
    """f with a new subtree at the end of the path."""
    if not path:
        return new
    arguments = list(f.args)
    arguments[path[0]] = _replaced(arguments[path[0]], path[1:], new)
    return _rebuilt(f, arguments)


def _changes(kind: str, f: sp.Expr, is_side: bool, symbols: list[sp.Symbol]) -> Iterable[sp.Expr]:
    """The ways to plant one kind of error at the root of f. A whole side counts as a term."""
    terms = list(f.args) if f.is_Add else [f] if is_side and f != 0 else []

    def each_term(change: Callable[[sp.Expr], sp.Expr]) -> Iterator[sp.Expr]:
        for i, x in enumerate(terms):  # lazily, since most are never used
            yield sp.Add(*terms[:i], change(x), *terms[i + 1 :], evaluate=False)

    match kind:
        case "sign":
            return each_term(negated)
        case "dropped term":
            return each_term(lambda _: sp.S.Zero)
        case "coefficient" if f.is_Rational and f != -1:
            return [f + 1]
        case "coefficient":
            return each_term(lambda term: sp.Mul(2, term, evaluate=False))
        case "exponent" if isinstance(f, sp.exp):
            return [_rebuilt(f, [sp.Mul(2, f.args[0], evaluate=False)])]
        case "exponent" if f.is_Pow and f.exp.is_Rational:
            return [_rebuilt(f, [f.base, f.exp + sp.sign(f.exp)])]
        case "symbol" if f.is_Symbol and f != COUNTER:
            return [x for x in symbols if x != f]
    return []


def mutants(
    statements: Sequence[Statement], kind: str, count: int, rng: random.Random
) -> Iterator[tuple[Statement, Statement]]:
    """Some random mutants of one kind, each with the statement that it came from."""
    candidates = []
    for statement in statements:
        symbols = sorted(statement.variables - {COUNTER}, key=str)
        for side in ("left", "right"):
            for path, f in _sites(getattr(statement, side)):
                changes = partial(_changes, kind, f, not path, symbols)
                if next(iter(changes()), None) is not None:
                    candidates.append((statement, side, path, changes))
    for statement, side, path, changes in rng.sample(candidates, min(count, len(candidates))):
        tree = _replaced(getattr(statement, side), path, rng.choice(list(changes())))
        yield statement, replace(statement, **{side: tree})


def fate(original: Statement, mutant: Statement) -> Fate:
    """Put a mutant through the exact route alone, so that the second route cannot cover for it."""
    proof = prove_exactly(mutant, sharing_with=original)
    if proof.obstacle is not None:
        return Fate.REJECTED
    confirmation = Sampler(mutant).confirm([domain for domain, _ in proof.cases], proof.provisos)
    return Fate.ESCAPED if confirmation.doubt else Fate.EQUIVALENT
