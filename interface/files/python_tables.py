"""Tables that are Python objects: a list of dicts, a dict of columns, or a DataFrame."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from memvasicek.files.numerals import Numeral
from memvasicek.files.sheets import Row, Sheet
from memvasicek.numerics.quantities import INPUTS, TERMS
from memvasicek.numerics.spellings import classical_meaning

_SOURCE = "the table"


def as_sheet(table: Any) -> Sheet:
    """The table as rows of text, numbered from 1. None is a blank, and so is NaN for an input."""
    records = _records(table)
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [Row(0, [str(name) for name in names])]
    for number, record in enumerate(records, start=1):
        rows.append(Row(number, [_text(str(name), record.get(name)) for name in names]))
    if not names:
        raise ValueError(f"{_SOURCE} is empty")
    return Sheet(_SOURCE, [row for row in rows if any(row.cells)])


def _records(table: Any) -> list[Mapping[Any, Any]]:
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        names = list(table if isinstance(table, Mapping) else table.columns)
        # A single value, such as one sigma, stands for a whole column.
        columns = [np.atleast_1d(np.asarray(table[name], dtype=object)) for name in names]
        if len({column.shape for column in columns} - {(1,)}) > 1 or any(
            x.ndim > 1 for x in columns
        ):
            raise ValueError(f"the columns of {_SOURCE} must be flat, and of one length")
        rows = zip(*np.broadcast_arrays(*columns), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]
    records = list(table) if isinstance(table, Iterable) else [table]
    if not all(isinstance(record, Mapping) for record in records):
        kinds = "a function, a path, a list of dicts, a dict of columns or a DataFrame"
        raise ValueError(f"conform takes {kinds}, not {table!r:.60}")
    return records


def _text(name: str, value: object) -> str:
    if not isinstance(value, float | np.floating):
        return "" if value is None else str(value).strip()
    # pandas holds a blank as NaN. But a result that is NaN must fail, and not be skipped.
    is_input = name in (*INPUTS, *TERMS, "kind") or classical_meaning(name)
    return "" if is_input and np.isnan(value) else Numeral(repr(float(value)))
