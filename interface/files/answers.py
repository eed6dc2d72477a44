"""Another implementation's results, from a table of points that it has filled in."""

import math
import re
from dataclasses import replace

from memvasicek.files.points import PointTable
from memvasicek.files.sheets import Row
from memvasicek.numerics.conformance.grading import Answer, Submission
from memvasicek.numerics.reference.exact import double, exact, exact_inputs
from memvasicek.numerics.spellings import letters_of

_OVERFLOW = re.compile(r"\+?inf(inity)?", re.IGNORECASE)
# What languages and spreadsheets write for a result that is not a number.
_FAILURE = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|∞|1\.#\w+)|#.*|err(or)?\b.*", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"(?P<mantissa>.*[0-9.])[eE](?P<exponent>[+-]?[0-9]{1,40})")


def read_answers(
    table: PointTable, quantity: str | None, as_doubles: bool
) -> tuple[list[Submission], int]:
    """The results in a table, and the number of result cells that are blank.

    `quantity` says what the column `value` holds, in rows that do not say. With `as_doubles`, the
    inputs are rounded to doubles, as the other implementation will have rounded them.
    """
    source = table.sheet.source
    columns = table.result_columns()
    if "value" in table.columns:
        if not quantity and "quantity" not in table.columns:
            raise ValueError(
                f"{source} needs a quantity column, or --quantity, to say what value is"
            )
        columns.append("value")
    if not columns:
        wanted = "a column named value, or after a quantity such as bond_price"
        raise ValueError(f"{source} has no results to grade: it needs {wanted}")

    cells = []
    for row in table.rows:
        quantity_of_value = table.text(row, "quantity") or quantity or ""
        for column in columns:
            if table.text(row, column):
                name = quantity_of_value if column == "value" else column
                cells.append(_read_cell(table, row, column, name, as_doubles))
    if not cells:
        raise ValueError(f"{source} has no results to grade: fill in {' or '.join(columns)}")
    return cells, len(columns) * len(table.rows) - len(cells)


def with_everyday_results(table: PointTable, quantity: str | None) -> PointTable:
    """A table that has no other results, with a meaning for a column named price or yield."""
    if table.result_columns() or "value" in table.columns:
        return table
    everyday = {"price": "bond_price", "yield": "zero_yield"}
    headings = (letters_of(heading).lower() for heading in table.header.cells)
    found = {everyday[name]: index for index, name in enumerate(headings) if name in everyday}
    # Only of a zero-coupon bond does such a heading say enough. Otherwise it is as good as value.
    is_of_bonds = {"quantity", "strike", "expiry", "coupon"}.isdisjoint(
        table.columns
    ) and not quantity
    if not is_of_bonds:
        found = {"value": found.popitem()[1]} if len(found) == 1 else {}
    return replace(table, columns={**table.columns, **found})


def _read_cell(table: PointTable, row: Row, column: str, name: str, as_doubles: bool) -> Submission:
    quantity = table.quantity(row, name)
    text = table.number(row, column)
    written_inputs = table.inputs(row, quantity)
    with table.errors_at(row, column):
        inputs = exact_inputs(quantity, written_inputs)
        if as_doubles:  # kappa and theta are each rounded, and their product is not
            doubles = {key: double(key, number) for key, number in written_inputs.items()}
            inputs = exact_inputs(quantity, doubles)
        return Submission(row.number, quantity, written_inputs, inputs, text, _answer(column, text))


def _answer(column: str, text: str) -> Answer:
    if _OVERFLOW.fullmatch(text):
        return Answer(math.inf)
    if _FAILURE.fullmatch(text):
        return Answer(math.nan)
    # The exponent is kept apart, since a result may be far smaller or larger than any input.
    if parts := _SCIENTIFIC.fullmatch(text):
        return Answer(exact(column, parts["mantissa"]), int(parts["exponent"]))
    return Answer(exact(column, text))
