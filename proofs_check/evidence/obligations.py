"""What must be true of a stable routine: one statement for each result on each path through it.

A call stands for the callee's meaning, and a series for its exact sum. So each routine is proved
once, on its own, along with the conditions of the calls that it makes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from memvasicek.derivations.black import Phi, strike
from memvasicek.derivations.stable import program
from memvasicek.derivations.stable.program import Call, Let, Regimes, Routine, Series, Step
from memvasicek.derivations.stable.series import E
from memvasicek.derivations.symbols import PARAMETERS
from memvasicek.proofs_check.language.statement import DERIVED_DEFINITIONS, Statement, node
from memvasicek.proofs_check.prover.domains import Empty, domain_of

_KAPPA = sp.Symbol("kappa")  # the strike is exp(kappa), so that conditions on its log are linear


@dataclass(frozen=True)
class _Path:
    """One way through a routine so far: what it assumes, what it has computed, what it owes."""

    assumptions: tuple[sp.Rel, ...]
    bindings: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    inlined: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # the bindings that are plain steps
    duties: tuple[Statement, ...] = ()  # that its calls meet their callees' conditions
    is_limit: bool = False  # whether it took a regime in which the meaning is only a limit

    def plain(self, f: sp.Expr) -> sp.Expr:
        """f in terms of the routine's arguments."""
        for name, value in reversed(self.inlined):
            f = f.xreplace({name: value})
        return sp.expand_log(f, force=True)

    def assuming(self, left: sp.Expr, relation: str, right: sp.Expr) -> Iterator["_Path"]:
        """The path with one more assumption, unless that is impossible."""
        assumed = sp.Rel(self.plain(left), self.plain(right), relation, evaluate=False)
        assumptions = tuple(dict.fromkeys([*self.assumptions, assumed]))
        try:
            domain_of(assumptions)
        except Empty:
            return
        yield replace(self, assumptions=assumptions)

    def binding(self, name: sp.Symbol, value: sp.Expr, inline: bool = False) -> "_Path":
        inlined = (*self.inlined, (name, value)) if inline else self.inlined
        return replace(self, bindings=(*self.bindings, (name, value)), inlined=inlined)

    def closed(self, f: sp.Expr) -> sp.Expr:
        """f under the bindings that it needs."""
        needed = set(f.free_symbols)
        for name, value in reversed(self.bindings):
            if name in needed:
                f, needed = node("at", f, name, value), needed - {name} | value.free_symbols
        return f

    def resolving(self, f: sp.Expr) -> Iterator[tuple["_Path", sp.Expr]]:
        """Each way in which the selections in f can go."""
        f = f.replace(program.nonnegative, lambda value: value)
        choice = next((g for g in sp.postorder_traversal(f) if g.func == program.if_less), None)
        if choice is None:
            yield self, f
            return
        left, right, *values = choice.args
        for relation, value in zip(("<", ">="), values, strict=True):
            for path in self.assuming(left, relation, right):
                yield from path.resolving(f.xreplace({choice: value}))


def _call(path: _Path, step: Call) -> Iterator[_Path]:
    """A call binds its targets to the callee's meanings, and owes the callee's conditions."""
    given = zip(step.routine.arguments, step.arguments, strict=True)
    by_clamping = [name >= 0 for name, value in given if value.func == program.nonnegative]
    for resolved, arguments in path.resolving(sp.Tuple(*step.arguments)):
        actual = dict(zip(step.routine.arguments, arguments, strict=True))
        if any(actual.get(name, name) != name for name in PARAMETERS):
            raise ValueError(f"{step.routine.name} must be given the model's own parameters")
        for rule in step.routine.requires:
            margin = resolved.plain((rule.gts - rule.lts).xreplace(actual))
            relation = "<=" if "=" in rule.rel_op else "<"
            if rule.xreplace(actual) not in resolved.assumptions and rule not in by_clamping:
                duty = Statement(
                    sp.S.Zero, margin, resolved.assumptions, DERIVED_DEFINITIONS, relation
                )
                resolved = replace(resolved, duties=(*resolved.duties, duty))
        for target, meaning in zip(step.targets, step.routine.results.values(), strict=True):
            resolved = resolved.binding(target, meaning.xreplace(actual))
        yield resolved


def _take(path: _Path, step: Step) -> Iterator[_Path]:
    match step:
        case Let():
            for resolved, value in path.resolving(step.value):
                yield resolved.binding(step.target, value, inline=True)
        case Series():
            yield path.binding(step.target, E(1, *(step.variable * x for x in step.nodes)))
        case Call():
            yield from _call(path, step)
        case Regimes():
            # The near steps are exact for every z, once their series are. The far ones need z > 0.
            yield from _follow(replace(path, is_limit=path.is_limit or not step.reach), step.near)
            far = [path]
            for factor in sp.Mul.make_args(path.plain(step.z)):
                far = [new for old in far for new in old.assuming(factor, "!=", sp.S.Zero)]
            for start in far:
                yield from _follow(start, step.far)
        case _:
            raise ValueError("a fitted polynomial is not an identity: bound its error instead")


def _follow(path: _Path, steps: Sequence[Step]) -> Iterator[_Path]:
    if not steps:
        yield path
        return
    for after in _take(path, steps[0]):
        yield from _follow(after, steps[1:])


def _starts(routine: Routine) -> list[_Path]:
    """The paths to begin with: one, or for an option one for the call and one for the put."""
    start = _Path(routine.requires)
    if strike not in routine.arguments:
        return [start]
    start = _Path(tuple(rule for rule in routine.requires if not rule.has(strike)))
    start = start.binding(strike, sp.exp(_KAPPA), inline=True)
    side = routine.arguments[-1]
    return [start.binding(side, sp.Integer(sign), inline=True) for sign in (1, -1)]


def _as_composition(statement: Statement) -> Statement:
    """Black's formula holds for any bond prices and variance, so make those variables."""
    calls = sorted(
        (f for f in statement.right.atoms(AppliedUndef) if f.name in DERIVED_DEFINITIONS), key=str
    )
    names = {call: sp.Symbol(f"{call.name}{i}") for i, call in enumerate(calls)}
    positive = (name > 0 for call, name in names.items() if call.name.startswith("Sigma2"))
    left, right = (side.xreplace(names) for side in (statement.left, statement.right))
    return replace(
        statement, left=left, right=right, assumptions=(*statement.assumptions, *positive)
    )


def obligations(routine: Routine) -> list[Statement]:
    """The statements that together say that the routine computes what it means to."""
    found: list[Statement] = []
    for start in _starts(routine):
        for end in _follow(start, routine.steps):
            found += end.duties
            for name, meaning in (routine.limits if end.is_limit else routine.results).items():
                for path, value in end.resolving(meaning):
                    sides = path.closed(name), start.closed(value)
                    statement = Statement(*sides, path.assumptions, DERIVED_DEFINITIONS)
                    found.append(_as_composition(statement) if value.has(Phi) else statement)
    return list(dict.fromkeys(found))
