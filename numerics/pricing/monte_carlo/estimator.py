"""Monte Carlo prices from the SDE alone: seeded, antithetic, and in batches of fixed size.

Batch n draws from the stream (seed, n), and batches are merged in order. So memory does not grow
with the paths, and the result does not depend on where the batches run.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from functools import partial, reduce

import numpy as np

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.parallel import in_order
from memvasicek.numerics.pricing.contract import Contract, Estimate
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.flow_values import portfolios
from memvasicek.numerics.pricing.monte_carlo.paths import ExactPaths, antithetic, generator
from memvasicek.numerics.pricing.monte_carlo.policy import Policy
from memvasicek.numerics.pricing.monte_carlo.tally import Tally

_PAIRS_PER_BATCH = 1 << 13
_PAIRS_PER_TASK = 16 * _PAIRS_PER_BATCH  # what an executor is given at a time
PATHS_PER_TASK = 2 * _PAIRS_PER_TASK

_PILOT_PAIRS, _PILOT_STREAM = 1 << 15, 1 << 62  # the paths on which a Bermudan's policy is learnt

# A standard error means something only if many samples contribute to it.
_FEWEST_INFORMATIVE = 100  # pairs
_LARGEST_SHARE = 0.05  # of the variance, from one outlier
_OUTLIER = 20  # standard deviations; a smooth payoff's samples come nearer than this


class Simulation:
    """A contract's discounted payments on simulated paths."""

    def __init__(self, paths: ExactPaths, contract: Contract, seed: int) -> None:
        self._paths, self._contract, self._seed = paths, contract, seed
        dynamics, today, options = paths.dynamics, paths.state.t, contract.options
        self._underlyings = portfolios(dynamics, [(each.date, each.flows) for each in options])
        self._has_payoff = any(option.payoff for option in options)
        # Whether any payment depends on the path. With sigma = 0 only the memory is random.
        self._is_uncertain = any(
            option.date > today
            and (option.reads_state or (dynamics.sigma > 0 and bonds.exponents.any()))
            for option, bonds in zip(options, self._underlyings, strict=True)
        )
        area_noise = dynamics.transition(today, max(paths.dates, default=today)).root[2]
        self._log_discount_variance = dynamics.sigma**2 * area_noise @ area_noise
        self._policy = None
        if contract.is_bermudan:
            pilot = paths.sample(antithetic(generator(seed, _PILOT_STREAM), _PILOT_PAIRS))
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                self._policy = Policy(self._underlyings, list(pilot))

    def _payments(self, batch: int, pairs: int) -> Iterator[tuple[Array, Array]]:
        """On each date, every path's payment and its discount factor."""
        contract = self._contract
        states = self._paths.sample(antithetic(generator(self._seed, batch), pairs))
        unexercised = np.arange(2 * pairs)  # the paths on which a Bermudan is still held
        for date, (rate, memory, area) in zip(self._paths.dates, states, strict=True):
            fixed = sum(amount for due, amount in contract.flows if due == date)
            paid = np.full(2 * pairs, float(fixed))
            for index, option in enumerate(contract.options):
                if option.date != date:
                    continue
                underlying = self._underlyings[index]
                if self._policy is None:
                    paid += option.payment(underlying.value(rate, memory), rate, memory)
                else:
                    held = rate[unexercised], memory[unexercised]
                    value = underlying.value(*held)
                    is_taken = self._policy.exercises(index, value, *held)
                    paid[unexercised[is_taken]] += value[is_taken]
                    unexercised = unexercised[~is_taken]
            yield paid, np.exp(-area)

    def _batch(self, batch: int, pairs: int) -> Tally:
        """The tally of one batch. The two paths of a pair are dependent, so they are one sample."""
        discounted, is_informative = np.zeros(2 * pairs), np.zeros(2 * pairs, bool)
        for paid, discount in self._payments(batch, pairs):
            discounted += paid * discount
            # A user's payoff may be flat at any level, and not only at 0.
            is_informative |= paid != (np.sort(paid)[pairs] if self._has_payoff else 0)
        samples = (discounted[:pairs] + discounted[pairs:]) / 2
        return Tally.of(samples, int(np.sum(is_informative[:pairs] | is_informative[pairs:])))

    def task(self, all_pairs: int, first_pair: int) -> Tally:
        """The tally of the task that starts at `first_pair`, in a run of `all_pairs`."""
        starts = range(first_pair, min(first_pair + _PAIRS_PER_TASK, all_pairs), _PAIRS_PER_BATCH)
        batches = (
            self._batch(start // _PAIRS_PER_BATCH, min(_PAIRS_PER_BATCH, all_pairs - start))
            for start in starts
        )
        with np.errstate(over="ignore", invalid="ignore"):
            return reduce(Tally.merged, batches)

    def estimate(self, tally: Tally) -> Estimate:
        """The mean and its standard error."""
        doubt, is_lower_bound = self._doubt(tally), self._contract.is_bermudan
        return Estimate(tally.mean, tally.standard_error, doubt, is_lower_bound)

    def _doubt(self, tally: Tally) -> str:
        """Why the samples may understate their own error, or "" if there is no sign of that."""
        # A lognormal's sample variance settles only after some exp(4 variance) samples.
        if 4 * self._log_discount_variance > math.log(tally.pairs):
            return "the discount factor varies too widely for so few paths"
        if not self._is_uncertain:  # at most the discount factor is random
            is_random = self._log_discount_variance > 0 and tally.squares > 0
            is_short = is_random and tally.pairs < _FEWEST_INFORMATIVE
            return f"{tally.pairs} pairs of paths are too few to show the error" if is_short else ""
        is_flat = tally.informative < _FEWEST_INFORMATIVE
        if not self._has_payoff:
            return f"only {tally.informative} pairs of paths paid anything" if is_flat else ""
        if is_flat:
            finding = f"only {tally.informative} pairs of paths saw the payoff vary"
        elif tally.largest_share > max(_LARGEST_SHARE, _OUTLIER**2 / tally.pairs):
            finding = "a few paths account for much of the variance"
        else:
            return ""
        rarest = min(1.0, _FEWEST_INFORMATIVE / (2 * tally.pairs))
        return f"{finding}; a feature with a probability below {rarest:.1g} is not resolved"


def price(
    dynamics: Dynamics,
    contract: Contract,
    state: State,
    paths: int,
    seed: int,
    *,
    scheme: type[ExactPaths] = ExactPaths,
    tolerance: float | None = None,
    executor: Executor | None = None,
    advance: Callable[[], None] | None = None,
) -> Estimate:
    """The mean over `paths` paths, or over fewer if the standard error meets a tolerance first.

    `scheme` draws the paths. `advance` is called after each task of `PATHS_PER_TASK` paths.
    """
    dates = {date for date, _ in contract.flows} | {option.date for option in contract.options}
    simulation = Simulation(scheme(dynamics, state, tuple(sorted(dates))), contract, seed)
    pairs, tally = (paths + 1) // 2, Tally()
    first_pairs = range(0, pairs, _PAIRS_PER_TASK)
    with closing(in_order(partial(simulation.task, pairs), first_pairs, executor)) as tasks:
        for part in tasks:
            tally = tally.merged(part)
            if advance:
                advance()
            if tolerance and simulation.estimate(tally).meets(tolerance):
                break
    return simulation.estimate(tally)
