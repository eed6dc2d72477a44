"""Pairwise covers: few rows, in which every level of each factor meets every level of each other.

We do not use allpairspy, since it has no masking levels and cannot retry a refused row.
"""

import itertools
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

_Case = TypeVar("_Case")
_Setting = tuple[str, str]  # a factor and its level

# How far chance may outweigh the count of new pairs, in each try at a row for one pair.
_NOISES = (1, 1, 2, 2, 3, 3, 4, 4, 6, 6, *[100] * 110)


def pairwise(
    levels: Mapping[str, Sequence[str]],
    masking: Mapping[_Setting, Mapping[str, str]],
    build: Callable[[Mapping[str, str]], _Case | None],
) -> Iterator[_Case]:
    """The cases of a cover, which is the same on every run.

    Args:
        levels: The levels of each factor.
        masking: Settings that hide the effect of others, as sigma = 0 hides that of p. A row that
            has one counts only for the pairs that include it. Each comes with the levels of other
            factors that such a row should have, where its pair leaves them free.
        build: Makes a case from a level of each factor, or refuses them with None. A pair is left
            out if it is refused in every row that is tried.
    """
    settings = [(factor, level) for factor, each in levels.items() for level in each]
    pairs = [(x, y) for x, y in itertools.combinations(settings, 2) if x[0] != y[0]]
    # The pairs of the largest factors are the most numerous, so they lead and the rest fit in.
    pairs.sort(key=lambda pair: -sum(len(levels[factor]) for factor, _ in pair))
    unmet = {x: {y for y in settings if y[0] != x[0]} for x in settings}
    fillers = {
        factor: [(factor, level) for level in each if (factor, level) not in masking]
        for factor, each in levels.items()
    }
    draw = random.Random(0).random  # the one method whose sequence Python promises to keep

    def completed(given: Mapping[str, str], noise: float) -> set[_Setting]:
        """A row with each other factor at the level that meets the most settings anew."""
        row = {setting for setting in given.items() if setting[0] in levels}
        for factor in sorted(levels, key=lambda _: draw()):
            if factor not in given:
                row.add(max(fillers[factor], key=lambda x: len(unmet[x] & row) + noise * draw()))
        return row

    for first, second in pairs:
        if second not in unmet[first]:
            continue
        given = {**masking.get(first, {}), **masking.get(second, {}), **dict([first, second])}
        for noise in _NOISES:
            row = completed(given, noise)
            if (case := build(dict(sorted(row)))) is not None:
                masks = row & masking.keys()
                for x, y in itertools.permutations(row, 2):
                    if masks <= {x, y}:
                        unmet[x].discard(y)
                yield case
                break
