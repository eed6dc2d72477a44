"""Timing rivals side by side, and printing the ratios as a Markdown table."""

import math
import time
from collections.abc import Callable


def best_times(
    *functions: Callable[[], object],
    rounds: int = 15,
    calls: int = 1,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """The least time of a call of each. They take turns, so that noise falls on all alike."""
    best = [math.inf] * len(functions)
    for _ in range(rounds):
        for index, function in enumerate(functions):
            start = clock()
            for _ in range(calls):
                function()
            best[index] = min(best[index], (clock() - start) / calls)
    return best


def duration(seconds: float) -> str:
    """A time in a unit that suits it."""
    unit, name = next(
        (u, n) for u, n in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if seconds >= u
    )
    return f"{seconds / unit:.3g} {name}"


def heading(title: str) -> None:
    """Start a table."""
    print(
        f"\n## {title}\n\n| Work | Ours | Rival | Result | Target | Met |"
        "\n|---|--:|--:|--:|--:|---|"
    )


def row(work: str, ours: str, rival: str, result: str, target: str, met: bool | None) -> None:
    """One line of the table."""
    outcome = "" if met is None else "yes" if met else "NO"
    print(f"| {work} | {ours} | {rival} | {result} | {target} | {outcome} |", flush=True)


def speedup(work: str, ours: float, rival: float, target: float | None = None) -> None:
    """A line that compares two times."""
    goal, met = ("", None) if target is None else (f"{target:g}x", rival / ours >= target)
    row(work, duration(ours), duration(rival), f"{rival / ours:.3g}x", goal, met)
