"""Planted errors, to check the checker: no mutant that differs in value may ever be proved."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum

import sympy as sp

from memvasicek.proofs_check.language.parser import negated
from memvasicek.proofs_check.language.statement import BINDERS, COUNTER, Statement
from memvasicek.proofs_check.prover.sampling import confirmed
from memvasicek.proofs_check.prover.verdicts import prove_exactly

KINDS = ("sign", "exponent", "coefficient", "symbol", "dropped term")

_Path = tuple[int, ...]


class Fate(StrEnum):
    """What became of a mutant."""

    REJECTED = "rejected"  # the exact route did not prove it
    EQUIVALENT = "equivalent"  # it was proved, and ball arithmetic finds it true as well
    ESCAPED = "escaped"  # it was proved, and ball arithmetic does not: a fault in the prover


def _sites(f: sp.Expr, path: _Path = ()) -> Iterator[tuple[_Path, sp.Expr]]:
    """Every subtree that stands for a value."""
    if f is sp.oo:
        return
    yield path, f
    name = f.func.__name__
    fixed = {1, 2} if name == "sum" else {1} if name in (*BINDERS, "diff") else set()
    for index, argument in enumerate(f.args):
        if index not in fixed:
            yield from _sites(argument, (*path, index))


def _rebuilt(f: sp.Expr, arguments: Sequence[sp.Expr]) -> sp.Expr:
    return f.func(*arguments, evaluate=False)


def _with(f: sp.Expr, path: _Path, new: sp.Expr) -> sp.Expr:
    if not path:
        return new
    arguments = list(f.args)
    arguments[path[0]] = _with(arguments[path[0]], path[1:], new)
    return _rebuilt(f, arguments)


def _changes(kind: str, f: sp.Expr, is_side: bool, symbols: list[sp.Symbol]) -> list[sp.Expr]:
    """The ways to plant one kind of error at the root of f."""
    terms = list(f.args) if f.is_Add else [f] if is_side and f != 0 else []

    def each_term(change: Callable[[sp.Expr], sp.Expr]) -> list[sp.Expr]:
        return [
            sp.Add(*terms[:i], change(x), *terms[i + 1 :], evaluate=False)
            for i, x in enumerate(terms)
        ]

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
                if changes := _changes(kind, f, not path, symbols):
                    candidates.append((statement, side, path, changes))
    for statement, side, path, changes in rng.sample(candidates, min(count, len(candidates))):
        tree = _with(getattr(statement, side), path, rng.choice(changes))
        yield statement, replace(statement, **{side: tree})


def fate(original: Statement, mutant: Statement) -> Fate:
    """Put a mutant through the exact route alone, so that the second route cannot cover for it."""
    proof = prove_exactly(mutant, sharing_with=original)
    if proof.obstacle is not None:
        return Fate.REJECTED
    is_true = all(confirmed(mutant, domain) for domain, _ in proof.cases)
    return Fate.EQUIVALENT if is_true else Fate.ESCAPED
