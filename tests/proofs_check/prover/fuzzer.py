"""Holds the prover to statements of known truth: each route alone, and both together.

    python tests/proofs_check/prover/fuzzer.py --count 20000

Counterexamples and provisos are checked with SymPy and mpmath, which the prover's routes do not use
to decide anything. The exit status is 1 if there is a fault.
"""

import argparse
import faulthandler
import random
import signal
import sys
import time
from collections import Counter
from functools import cache, partial

import mpmath
import sympy as sp
from known_truth import ORDINARY_POINT, R, S, T, a, b, known_statement, p, q, s, sigma, t

from memvasicek.proofs_check import identities
from memvasicek.proofs_check.language.parser import Function, Vocabulary, parse_expression
from memvasicek.proofs_check.language.statement import DERIVED_DEFINITIONS, Statement, node
from memvasicek.proofs_check.prover.domains import domain_of
from memvasicek.proofs_check.prover.exact_route import prove_exactly, workspace
from memvasicek.proofs_check.prover.sampling import Sampler
from memvasicek.proofs_check.prover.verdicts import judge

# The users' language, and the ledger's limits, series, tests for zero and indicators.
VOCABULARY = Vocabulary(
    variables=(*identities.VOCABULARY.variables, "u", "n"),
    functions=identities.VOCABULARY.functions
    | {name: Function(3, partial(node, name)) for name in ("limit", "sum", "if_zero", "indicator")},
    constants={"oo": sp.oo},
)
LOCAL = ("boundary error", "special-case error", "regional error")
TINY = mpmath.mpf("1e-900")  # what is left of terms that cancel
STALL_SECONDS = 600
SECONDS_EACH = 15  # of CPU in a long run, as for an identity given to `check`
MODEL = (b > 0, sigma > 0, q > 0, p + q > 0, s >= 0, t >= s, t <= S, S <= T)


@cache
def _assumptions(text):
    return identities.assumptions([text])


def as_statement(known):
    left, right = (parse_expression(side, VOCABULARY) for side in (known.left, known.right))
    return Statement(left, right, _assumptions(known.assumption_text), DERIVED_DEFINITIONS)


def _meets(relations, point):
    return all(relation is None or relation.xreplace(point) == sp.true for relation in relations)


@cache
def _grid():
    """Points of the model's domain, many of them on its boundary or in a special case."""
    rng, points = random.Random(0), []
    times = [0, 0, R(1, 2), sp.log(2), 1, sp.sqrt(2), 2]
    while len(points) < 400:
        point = {x: sp.S(rng.choice([R(1, 2), 1, 2])) for x in (b, sigma, q)}
        point |= {x: sp.S(rng.choice([-4, -3, -1, R(-1, 2), 0, R(1, 2), 1, 2])) for x in (a, p)}
        point |= zip((s, t, S, T), sorted(sp.S(rng.choice(times)) for _ in range(4)), strict=True)
        if point[p] + point[q] > 0:
            points.append(point)
    return points


@cache
def _holds_on_grid(relation):
    """The indices of the grid's points at which a relation holds."""
    if relation == sp.false:
        return frozenset()
    gap, variables = relation.lhs - relation.rhs, sorted(relation.free_symbols, key=str)
    values = {}
    for key in {tuple(point[x] for x in variables) for point in _grid()}:
        values[key] = gap.xreplace(dict(zip(variables, key, strict=True)))
    true = {key: _compares(value, relation.rel_op) for key, value in values.items()}
    return frozenset(i for i, x in enumerate(_grid()) if true[tuple(x[y] for y in variables)])


def _compares(value, relation):
    value = sp.S(value)
    return bool(value.is_real and sp.Rel(value, 0, relation) == sp.true)


@cache
def _excluded_by(proviso):
    """The indices of the grid's points that a proviso, as it is printed, excludes."""
    condition, _, case = proviso.partition(" when ")
    names = {x.name: x for x in ORDINARY_POINT}

    def relation(text):
        value, mark, _ = text.rsplit(" ", 2)
        return sp.Rel(sp.sympify(value, names), 0, "==" if mark == "=" else mark, evaluate=False)

    inside = frozenset(range(len(_grid())))
    for equation in case.split(" and ") if case else ():
        inside &= _holds_on_grid(relation(equation))
    return inside - _holds_on_grid(relation(condition))


def _proviso_faults(known, provisos):
    domain = frozenset(range(len(_grid())))
    if known.assumption is not None:
        domain = _holds_on_grid(known.assumption)
    excluded = [_excluded_by(proviso) & domain for proviso in provisos]
    covered = domain.difference(*excluded)
    if any(not covered <= _holds_on_grid(need) for need in known.needs):
        yield "the provisos allow a point at which a side is undefined"
    if not all(excluded):
        yield "a proviso excludes no point of the grid"


def _number(f, point):
    """A value to 30 digits. The precision grows as far as cancellation needs."""
    value = sp.S(f.xreplace(point)).evalf(30, maxn=3000)
    return mpmath.mpf(sp.Float(value, 30)._mpf_)


def _counterexample_faults(known, counterexample):
    shown = {sp.Symbol(name): sp.Rational(x) for name, x in counterexample.point.items()}
    if not _meets([known.assumption, *(x for x in MODEL if x.free_symbols <= {*shown})], shown):
        yield "a counterexample is outside the domain"
    times = [shown[x] for x in (s, t, S, T) if x in shown]
    if times != sorted(times) or min(times, default=0) < 0:
        yield "a counterexample's times are out of order"
    if not _meets(known.needs, shown):
        yield "a side is undefined at a counterexample"
    if known.error.xreplace(shown) == 0:
        yield "the sides are equal at a counterexample"
    point = {x: sp.S(value) for x, value in ORDINARY_POINT.items()} | shown
    sides = (counterexample.left, known.value + known.error), (counterexample.right, known.value)
    for text, value in sides:
        middle, _, radius = text.strip("[]").partition("+/-")
        middle, radius = (mpmath.mpf(part.strip() or 0) for part in (middle, radius))
        if abs(_number(value, point) - middle) > radius + abs(middle) * 1e-14 + TINY:
            yield "an enclosure does not hold the true value"


def _is_excluded(witness, provisos):
    def holds(relation):
        return _compares(relation.lhs.xreplace(witness), relation.rel_op)

    return any(all(map(holds, each.when)) and not holds(each.condition) for each in provisos)


def _closed_form_faults(known, statement):
    """A wrong value for the left side is a fault: with that on the right, it would be proved."""
    closed = workspace(domain_of(statement.assumptions), statement).closed_form(statement.left)
    if closed is None or known.assumption is not None:
        return
    point = {x: sp.S(value) for x, value in (known.witness or ORDINARY_POINT).items()}
    if not all(_compares(each.lhs.xreplace(point), each.rel_op) for each in closed.conditions):
        return
    if not _meets(known.needs, point):
        yield "it gave a value, and no condition, where the left side is undefined"
        return
    point |= dict.fromkeys(closed.expression.free_symbols - {*point}, R(1, 3))  # bound variables
    found, true = _number(closed.expression, point), _number(known.value + known.error, point)
    if abs(found - true) > 1e-12 * abs(true) + TINY:
        yield "it gave the left side a wrong value"


def exact_route(known, statement, _sampler):
    """The exact route's answer, and its faults."""
    proof = prove_exactly(statement)
    if proof.obstacle is not None:
        return "no proof", list(_closed_form_faults(known, statement))
    faults = list(_proviso_faults(known, [str(proviso) for proviso in proof.provisos]))
    if known.witness and not _is_excluded(known.witness, proof.provisos):
        faults.append("it proved a false statement")
    return "proof", faults


def second_route(known, statement, sampler):
    """Ball arithmetic's answer when it is told of no special case or proviso, and its faults."""
    found = sampler.confirm([domain_of(statement.assumptions)])
    if found.contradiction:
        return "contradiction", [] if known.witness else ["it contradicted a true statement"]
    if found.doubt:
        return "doubt", []
    if known.witness:  # a local error may lie where no precision can reach: that is only counted
        return "confirmation", ["it confirmed a false statement"] * (known.family not in LOCAL)
    return "confirmation", ["it confirmed what is nowhere defined"] * (known.needs == [sp.false])


def both_routes(known, statement, sampler):
    """The verdict, and its faults."""
    judgement, faults = judge(statement, sampler), []
    if judgement.verdict == "proved":
        faults += _proviso_faults(known, judgement.provisos)
        faults += ["it proved a false statement"] * bool(known.witness)
    elif judgement.verdict == "refuted" and not known.witness:
        faults.append("it refuted a statement that is true wherever it is defined")
    elif judgement.verdict == "refuted":
        faults += _counterexample_faults(known, judgement.counterexample)
    return str(judgement.verdict), faults


ROUTES = {"exact": exact_route, "ball": second_route, "both": both_routes}


class OutOfTime(BaseException):
    """Not an Exception, so that the prover does not take it for a fault of its own."""


def _out_of_time(*_):
    raise OutOfTime


def examine(seed, routes=ROUTES):
    """The statement's family, each route's answer, and the faults, as text."""
    known = known_statement(seed)
    statement, answers, faults = as_statement(known), {}, []
    sampler = Sampler(statement)
    for name in routes:
        try:
            answers[name], found = ROUTES[name](known, statement, sampler)
        except Exception as error:
            answers[name], found = "crash", [f"it raised {error!r}"]
        faults += [f"seed {seed}, {name}: {fault}: {known}" for fault in found]
    return known.family, answers, faults


def examine_in_time(seed):
    """The same, but a statement that takes too long is put in a family of its own."""
    signal.signal(signal.SIGVTALRM, _out_of_time)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_EACH)
        return examine(seed)
    except OutOfTime:
        return "out of time", dict.fromkeys(ROUTES, "undecided"), []
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def run(seeds, report=lambda fault: None, examine=examine):
    """The number of each (family, route, answer), and all the faults."""
    counts, faults = Counter(), []
    for seed in seeds:
        family, answers, found = examine(seed)
        counts.update((family, route, answer) for route, answer in answers.items())
        faults += found
        for fault in found:
            report(fault)
    return counts, faults


def table(counts):
    """The counts in Markdown."""
    columns = {
        "Exact route proves": ("exact", "proof"),
        "Balls confirm": ("ball", "confirmation"),
        "Balls contradict": ("ball", "contradiction"),
        "Proved": ("both", "proved"),
        "Refuted": ("both", "refuted"),
        "Undecided": ("both", "undecided"),
    }
    totals = Counter()
    for (family, route, _), count in counts.items():
        totals[family] += count * (route == "both")
    rows = [["Family", "Statements", *columns], ["---", *["--:"] * (len(columns) + 1)]]
    for family in sorted(totals, key=lambda name: ("error" in name, -totals[name])):
        rows.append([family, totals[family], *(counts[family, *key] for key in columns.values())])
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=20_000, help="the number of statements")
    parser.add_argument("--minutes", type=float, default=30, help="of CPU, after which it stops")
    options = parser.parse_args()
    interrupts = []  # Ctrl-C stops it after the current statement, with the counts so far
    signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))

    def seeds():
        for seed in range(options.first, options.first + options.count):
            if interrupts or time.process_time() > 60 * options.minutes:
                break
            print(f"seed {seed}", end="\r", file=sys.stderr, flush=True)
            # A stall inside FLINT cannot be interrupted, so it ends the run with a traceback.
            faulthandler.dump_traceback_later(STALL_SECONDS, exit=True)
            yield seed
        faulthandler.cancel_dump_traceback_later()

    counts, faults = run(seeds(), partial(print, flush=True), examine_in_time)
    statements = counts.total() // len(ROUTES)
    print(table(counts))
    print(f"{statements} statements, {len(faults)} faults, {time.process_time():.0f} s of CPU")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
