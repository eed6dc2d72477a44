"""Writing tables, as CSV or JSON."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?(/\d+)?")


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    is_formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if is_formula and not _NUMBER.fullmatch(str(cell)) else cell


def as_csv(rows: Sequence[Mapping[str, object]], version: int) -> str:
    """The rows under the first row's keys, with the format's version in the last column."""
    out, names = io.StringIO(), [*rows[0]]
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*map(_inert, names), "format_version"])
    writer.writerows([*(_inert(row.get(name, "")) for name in names), version] for row in rows)
    return out.getvalue()


def as_json(document: Mapping[str, object]) -> str:
    """Strict JSON, indented."""
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
