"""The limits on what one file may hold.

A small file can stand for a huge table: by compression, by counts of repeats, or by referring to
one long text many times. So every reader spends from one budget before it makes anything, and takes
time and memory in proportion to what it has spent. That needs nothing from the operating system.
"""

from dataclasses import dataclass
from pathlib import Path

MOST_CELLS = 5_000_000


class OverLimit(ValueError):
    """A file is too large to read, though it may be sound."""


@dataclass(slots=True)
class Allowance:
    """How many of one thing a file may have."""

    path: Path
    most: int
    unit: str
    spent: int = 0

    def spend(self, count: int) -> None:
        """Count so many more, and raise OverLimit if that makes too many."""
        self.spent += count
        if self.spent > self.most:
            raise self.refusal()

    def check(self, count: int) -> None:
        """Raise OverLimit if `count` alone is too many."""
        if count > self.most:
            raise self.refusal()

    def refusal(self) -> OverLimit:
        """The error that names this limit."""
        return OverLimit(f"{self.path} has more than the limit of {self.most:,} {self.unit}")


class Budget:
    """A file's allowances, which its sheets share."""

    def __init__(self, path: Path) -> None:
        self.sheets = Allowance(path, 10_000, "sheets")
        self.rows = Allowance(path, 2_000_000, "rows")
        self.cells = Allowance(path, MOST_CELLS, "cells")
        self.characters = Allowance(path, 100_000_000, "characters in its cells")
        self.cell_length = Allowance(path, 131_072, "characters in one cell")  # as in csv
        self.nesting = Allowance(path, 50, "levels of nesting")
        self.unpacked_bytes = Allowance(path, 200_000_000, "bytes when unpacked")
        self.elements = Allowance(path, 10_000_000, "XML elements or binary records")
