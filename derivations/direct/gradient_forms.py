"""The direct forms of the gradients: those of the values, differentiated.

The preparation is differentiated forwards, so that its derivatives are prepared too, and a row's
steps backwards. Errors are bounded by the sizes of the terms, for which 1e-10 has room. The
routines take the parameters and t, and leave it to the printer to hoist what depends on them alone.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from memvasicek.derivations.black import log_bond, log_discount, spread, strike
from memvasicek.derivations.direct import bond_forms, option_forms, prepared
from memvasicek.derivations.direct import log_price as polynomial
from memvasicek.derivations.direct.forms import PREPARATION, DirectForm
from memvasicek.derivations.direct.log_price_error import is_mild
from memvasicek.derivations.direct.prepared import A_BOUND, allowed, error, gap, in_range, rho
from memvasicek.derivations.direct.rounding import tight
from memvasicek.derivations.stable import adjoints, bonds, options
from memvasicek.derivations.stable.adjoints import slope_name
from memvasicek.derivations.stable.black_formula import (
    black_slopes,
    by_log_bond,
    by_log_discount,
    by_spread,
)
from memvasicek.derivations.stable.bonds import k, log_price, maturity, value, variance
from memvasicek.derivations.stable.gradients import DIRECTIONS, Forward, short_name, slope_meanings
from memvasicek.derivations.stable.options import expiry
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Routine,
    Step,
    if_less,
    nonnegative,
    pruned,
    reads,
)
from memvasicek.derivations.symbols import a, memory, rate, tau

# 1e-10 is 900,719 units of eps / 2. The rest lets a target divide by way of a reciprocal.
_BOUND = 800_000
_UNDERFLOW = sp.Float(1e-290)  # values below this may have lost digits

_SLOPES = [slope_name(value, direction) for direction in DIRECTIONS]
_SPANS = (tau, *sp.symbols("span span_delta"))  # differences of dates, which are never negative

# gap magnifies the rounding of k. Every rounding is charged as if it were as large as that.
_MAGNIFIED = 1 + k / gap


def _lets(steps: Sequence[Step]) -> list[Let]:
    return [step for step in steps if isinstance(step, Let)]


class _Differentiated:
    """The steps for a result and its derivatives, with their sizes.

    `error` bounds the sum of the derivatives' errors, in units of _MAGNIFIED.
    """

    def __init__(self, row: Sequence[Step], result: sp.Symbol) -> None:
        self.analysis, _ = prepared.analysis(k_count=1)
        self.analysis.known |= {span: tight(span, 1, count=1) for span in _SPANS}
        values = _lets(pruned(row, {result}))

        forward = Forward({name: {name: sp.S.One} for name in DIRECTIONS})
        self.of_the_model = self._sized(list(forward.through(pruned(PREPARATION, reads(values)))))

        # The row's partial derivatives in all that it reads, be that prepared or not.
        inputs = sorted(reads(values) & set().union(*forward.changes.values()), key=str)
        partials = {name: sp.Symbol(f"{result}_in_{name}") for name in inputs}
        renamed = {slope_name(result, name): partial for name, partial in partials.items()}
        links = list(map(adjoints.link_of, values))
        backwards = [
            Let(renamed.get(step.target, step.target), step.value)
            for step in adjoints.backward(links, result, inputs, short_name)
        ]
        slopes = [
            Let(slope_name(result, x), sp.Add(*(partials[y] * known.get(y, 0) for y in inputs)))
            for x, known in forward.changes.items()
        ]
        self.of_a_row = self._sized([*values, *backwards, *slopes])

        total = sp.S.Zero
        for name, partial in partials.items():
            changes = (known[name] for known in forward.changes.values() if name in known)
            weight = Let(sp.Symbol(f"{name}_slopes_size"), sp.Add(*map(self._size, changes)))
            self.of_the_model.append(weight)
            total += weight.target * self._size(partial)
        self.error = max(self.analysis.known[step.target].count for step in slopes) * total

    def _size(self, f: sp.Expr) -> sp.Expr:
        return self.analysis.of(f).size

    def _sized(self, steps: Sequence[Step]) -> list[Let]:
        program = []
        for step in _lets(steps):
            is_given = step.target in (*prepared.GIVEN, *_SPANS)
            program += [step] if is_given else self.analysis.follow([step])
        return program


def _largest(slopes: Sequence[sp.Symbol]) -> tuple[list[Let], sp.Expr]:
    """The steps that find the largest absolute value, and that value."""
    steps, largest = [], abs(slopes[0])
    for name in slopes[1:]:
        so_far = sp.Symbol(f"largest_to_{name}")
        steps.append(Let(so_far, if_less(largest, abs(name), abs(name), largest)))
        largest = so_far
    return steps, largest


def _gradient_routine(stable: Routine, steps: Sequence[Step]) -> Routine:
    """The routine with these steps. Unless they set `allowed`, it follows from the components."""
    results = slope_meanings(stable, DIRECTIONS) | {error: A_BOUND, allowed: A_BOUND}
    if allowed not in [step.target for step in _lets(steps)]:
        comparisons, largest = _largest(_SLOPES)
        steps = [*steps, *comparisons, Let(allowed, _BOUND * largest + _UNDERFLOW)]
    return replace(
        stable,
        name=f"direct_{stable.name}_gradient",
        summary=f"The gradient of {stable.name}. It is to be used only if error < allowed.",
        steps=pruned(steps, set(results)),
        results=results,
        limits={},
    )


def _option_variance() -> Routine:
    """The variance's gradient. Its `error` is the sum of its components' errors."""
    found = _Differentiated(option_forms.option_variance.steps, value)
    steps = [*found.of_the_model, *found.of_a_row, Let(error, _MAGNIFIED * found.error)]
    return _gradient_routine(options.option_variance, steps)


option_variance = _option_variance()

_LOG_SLOPES = [slope_name(log_price, direction) for direction in DIRECTIONS]
z, inputs_size, log_price_error, e_size = sp.symbols("z inputs_size log_price_error e_size")

_FOR_MAJORANTS = (
    Let(z, -polynomial.u - rho * polynomial.g),
    Let(inputs_size, 1 + abs(rate) + abs(memory)),
)


def _in_span_and_z(bound: sp.Expr, found: _Differentiated) -> sp.Expr:
    """A majorant of a bound in a row's sizes, as a short polynomial with prepared weights.

    z = |u| + rho |g| is at least either term, and the size of exp(x) is at most 1. A size is at
    most linear in the rate and in `memory`.
    """
    u, g = polynomial.u, polynomial.g
    for step in reversed(found.of_a_row):
        if bound.has(abs(step.target)):
            bound = bound.xreplace({abs(step.target): found.analysis.of(step.value).size})
        if step.target not in (u, g, e_size, *_SPANS):
            bound = bound.xreplace({step.target: step.value})
    bound = bound.xreplace({abs(rate): 1, abs(memory): 1, e_size: 1, u: -z, g: -z / rho})
    weights: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(bound)):
        weight, product = term.as_independent(*_SPANS, z)
        weights[product] = weights.get(product, 0) + weight
    return (
        _MAGNIFIED
        * inputs_size
        * sp.Add(*(weight * product for product, weight in weights.items()))
    )


def _forward_rate() -> Routine:
    """The forward rate's gradient. `allowed` needs only the slopes in the rate and in a."""
    found = _Differentiated(bond_forms.forward_rate.steps, value)
    comparisons, largest = _largest([slope_name(value, name) for name in (rate, a)])
    steps = [
        *found.of_the_model,
        *found.of_a_row,
        *_FOR_MAJORANTS,
        Let(error, _in_span_and_z(found.error, found)),
        *comparisons,
        Let(allowed, _BOUND * largest),
    ]
    return _gradient_routine(bonds.forward_rate, steps)


forward_rate = _forward_rate()


def _log_price_steps() -> list[Let]:
    """log P and its gradient, with the errors of both."""
    found = _Differentiated(polynomial.STEPS, log_price)
    return [
        *found.of_the_model,
        *found.of_a_row,
        *_FOR_MAJORANTS,
        # A yield divides by tau, and so would magnify an underflow.
        Let(error, _in_span_and_z(found.error, found) + _UNDERFLOW),
        Let(log_price_error, _in_span_and_z(found.analysis.known[log_price].error, found)),
    ]


_LOG_PRICE_STEPS = _log_price_steps()


def _scaled(stable: Routine, factor: sp.Expr, factor_error: sp.Expr) -> Routine:
    """A multiple of the gradient of log P. Its test is on that, and needs but two components."""
    scale = sp.Symbol("scale")
    comparisons, largest = _largest([slope_name(log_price, name) for name in (rate, a)])
    steps = [
        *_LOG_PRICE_STEPS,
        Let(scale, factor),
        *(Let(name, scale * slope) for name, slope in zip(_SLOPES, _LOG_SLOPES, strict=True)),
        *comparisons,
        Let(allowed, (_BOUND - factor_error) * largest),
    ]
    return _gradient_routine(stable, steps)


log_bond_price = _scaled(bonds.log_bond_price, sp.S.One, sp.S.Zero)
bond_price = _scaled(bonds.bond_price, sp.exp(log_price), log_price_error)
zero_yield = _scaled(bonds.zero_yield, -1 / tau, sp.S.Zero)


def _total(slopes: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*map(abs, slopes))


class _Part:
    """The call of a part's gradient, and the names of its results."""

    def __init__(self, name: sp.Symbol, routine: Routine, arguments: Sequence[sp.Symbol]) -> None:
        self.slopes = [slope_name(name, direction) for direction in DIRECTIONS]
        self.error, unused = sp.symbols(f"{name}_slopes_error {name}_slopes_allowed")
        self.call = Call((*self.slopes, self.error, unused), routine, tuple(arguments))
        self.total = _total(self.slopes)


def _option() -> Routine:
    """Black's slopes, which are the stable form's, times the gradients of their arguments.

    The errors of the arguments move d, and so move each slope by at most the density times that.
    As in the stable form, the 16 eps scale that a log price is allowed anyway is not counted.
    """
    arguments = bonds.log_bond_price.arguments
    bond = _Part(log_bond, log_bond_price, arguments)
    discount = _Part(log_discount, log_bond_price, sp.Tuple(*arguments).subs(maturity, expiry))
    noise = _Part(variance, option_variance, option_variance.arguments)
    by_variance, d_size, d_error = sp.symbols("by_variance d_size d_error")
    weights = {bond: by_log_bond, discount: by_log_discount, noise: by_variance}

    price_errors = nonnegative(option_forms.bond_error) + nonnegative(option_forms.discount_error)
    spread_error = option_forms.variance_error / (2 * variance)  # relative
    sums = [sum(w * part.slopes[i] for part, w in weights.items()) for i in range(len(_SLOPES))]
    from_slopes = sum(abs(w) * (part.error + 4 * part.total) for part, w in weights.items())
    in_noise = (d_size * d_error + spread_error) * by_variance * noise.total
    from_d = by_spread * d_error * (bond.total + discount.total) + in_noise
    steps: list[Step] = [
        *option_forms.BLACKS_ARGUMENTS,
        Call(tuple(black_slopes.results), black_slopes, black_slopes.arguments),
        Let(by_variance, by_spread / (2 * spread)),
        *(part.call for part in weights),
        *map(Let, _SLOPES, sums),
        Let(d_size, abs(log_bond - log_discount - sp.log(strike)) / spread + spread),
        Let(d_error, price_errors / spread + d_size * spread_error),
        Let(error, from_slopes + from_d),
    ]
    return _gradient_routine(options.bond_option, steps)


# These are kept apart from the values' forms, since deriving them takes a second.
DIRECT_GRADIENTS = {
    "bond_price_gradient": DirectForm(bond_price, in_range),
    "zero_yield_gradient": DirectForm(zero_yield, in_range),
    "forward_rate_gradient": DirectForm(forward_rate, in_range),
    "option_variance_gradient": DirectForm(option_variance, in_range),
    "bond_option_gradient": DirectForm(_option(), is_mild),
}
