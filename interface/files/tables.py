"""Writing tables, as CSV or JSON."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?(/\d+)?")


def _never_a_formula(cell: object) -> object:
    """The cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def as_csv(rows: Sequence[Mapping[str, object]], version: int) -> str:
    """The rows under the first row's keys, with the format's version in the last column."""
    names = list(rows[0])
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*map(_never_a_formula, names), "format_version"])
    for row in rows:
        writer.writerow([*(_never_a_formula(row.get(name, "")) for name in names), version])
    return out.getvalue()


def as_json(document: Mapping[str, object]) -> str:
    """The document as indented JSON. NaN and infinity, which JSON lacks, are refused."""
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
