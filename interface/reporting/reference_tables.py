"""Filling a table of points with certified values.

A plan comes first: the rows of the output, and a request for each value. So a bad row is refused
before any slow work, and the requests can go to an executor.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from memvasicek.files.points import PointTable
from memvasicek.files.sheets import Row
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import (
    CERTIFIABLE,
    INPUTS,
    INSTRUMENTS,
    OPTIONAL,
    PUBLIC,
    QUANTITIES,
    SENSITIVITIES,
    TERMS,
    canonical,
)
from memvasicek.numerics.reference.certified import checked_digits, reference
from memvasicek.numerics.reference.exact import exact_inputs
from memvasicek.numerics.reference.instruments.standard import extended_points
from memvasicek.numerics.reference.regimes import standard_points
from memvasicek.numerics.spellings import CLASSICAL_INPUTS, supplies
from memvasicek.reporting.case_tables import blank_records

Record = dict[str, str]  # a row of the output, by column

_ENCLOSURE = ("value", "lower", "upper")


@dataclass(frozen=True)
class Request:
    """One value to certify, and the cells of the output that it fills."""

    place: str  # for an error message
    quantity: str
    inputs: Mapping[str, Fraction]
    digits: int
    record: int  # the index of its row
    cells: Mapping[str, str]  # a column for each of value, lower and upper that is wanted


def certify(request: Request) -> Record:
    """The cells that a request fills."""
    try:
        found = reference(request.quantity, request.digits, kind=None, **request.inputs).as_dict()
    except ArithmeticError as error:
        raise ArithmeticError(f"{request.place}: {error}") from None
    return {column: found[part] for part, column in request.cells.items()}


def filled(
    records: list[Record], requests: Sequence[Request], results: Iterable[Record]
) -> list[Record]:
    """The records with the results in their cells."""
    for request, cells in zip(requests, results, strict=True):
        records[request.record].update(cells)
    return records


def plan_standard(digits: int) -> tuple[list[Record], list[Request]]:
    """The standard table, for every quantity."""
    return _plan_own(blank_records(list(standard_points(QUANTITIES))), digits)


def plan_extended(digits: int) -> tuple[list[Record], list[Request]]:
    """The extended table, for every instrument and sensitivity."""
    records = [
        {"quantity": quantity} | {name: inputs.get(name, "") for name in (*INPUTS, *TERMS)}
        for quantity, inputs in extended_points(INSTRUMENTS | SENSITIVITIES)
    ]
    return _plan_own(records, digits)


def _plan_own(records: list[Record], digits: int) -> tuple[list[Record], list[Request]]:
    """A table of our own points, each of which gets its value and enclosure."""
    cells = {part: part for part in _ENCLOSURE}
    requests = []
    for index, record in enumerate(records):
        quantity = record["quantity"]
        checked_digits(digits, quantity)
        given = {name: record[name] for name in (*INPUTS, *TERMS) if record.get(name)}
        inputs = exact_inputs(quantity, given)
        requests.append(Request(f"row {index + 2}", quantity, inputs, digits, index, cells))
    return records, requests


def _kept_columns(table: PointTable, has_instruments: bool) -> dict[str, int]:
    """The columns to copy to the output, under distinct names: those with a heading or a value."""
    # Without instruments, a column such as Coupon is the user's own, and keeps its heading.
    meanings = {
        index: name for name, index in table.columns.items() if has_instruments or name not in TERMS
    }
    kept = {}
    seen = set()
    for index, heading in enumerate(table.header.cells):
        name = meanings.get(index, heading)
        is_empty = not name and not any(row.cell(index) for row in table.rows)
        if is_empty or name == "format_version":  # the output gets its own
            continue
        is_distinct = name and name not in seen
        kept[name if is_distinct else f"{name} (column {index + 1})".strip()] = index
        seen.add(name)
    return kept


def _copied_records(table: PointTable, has_instruments: bool) -> list[Record]:
    """The user's rows, with their inputs as plain decimals and all else as it is written."""
    columns = _kept_columns(table, has_instruments)
    return [
        {
            name: table.number(row, name)
            if name in (*INPUTS, *CLASSICAL_INPUTS)
            else row.cell(index)
            for name, index in columns.items()
        }
        for row in table.rows
    ]


def _unfilled_column(name: str, records: Sequence[Record]) -> str:
    """The column for a result: `name`, unless that would replace something of the user's."""
    while any(record.get(name) for record in records):
        name = f"certified_{name}"
    return name


def _quantities_to_fill(table: PointTable, flags: Mapping[str, str]) -> list[str]:
    """The table's own result columns, or else every quantity that its inputs are enough for."""
    known = {*map(supplies, (*table.columns, *flags)), *OPTIONAL, "p", "q"}
    enough = [
        name for name, record in PUBLIC.items() if known >= {*record.parameters, *record.arguments}
    ]
    return table.result_columns() or enough or ["bond_price"]


def _has_instruments(table: PointTable, quantity: str | None) -> bool:
    names = (
        table.quantity(row, table.text(row, "quantity") or quantity or "") for row in table.rows
    )
    return any(CERTIFIABLE[name].is_instrument for name in names)


def plan_table(
    table: PointTable, quantity: str | None, flags: Mapping[str, str], digits: int
) -> tuple[list[Record], list[Request]]:
    """A user's table. `flags` give the inputs that a row leaves blank.

    If `quantity` or a column names the quantity, each row gets its value and enclosure. Otherwise
    each row gets the values of several quantities, in a column each.
    """
    is_named = quantity is not None or "quantity" in table.columns
    results = _ENCLOSURE if is_named else _quantities_to_fill(table, flags)
    if is_named:
        has_instruments = _has_instruments(table, quantity)
    else:
        has_instruments = any(CERTIFIABLE[canonical(name)].is_instrument for name in results)
    records = _copied_records(table, has_instruments)
    column_for = {name: _unfilled_column(name, records) for name in results}

    def request(index: int, row: Row, name: str, cells: Mapping[str, str]) -> Request:
        wanted = table.quantity(row, name)
        checked_digits(digits, wanted)
        taken = (*PARAMETERS, *CERTIFIABLE[wanted].arguments)
        cells_given = table.inputs(row, wanted)
        open_to_flags = set(taken) - set(map(supplies, cells_given))
        given = {key: text for key, text in flags.items() if supplies(key) in open_to_flags}
        given |= cells_given
        with table.errors_at(row):
            inputs = exact_inputs(wanted, given)
        records[index].update(given)  # so that the output shows the flags that were used
        place = f"{table.sheet.source}, row {row.number}"
        return Request(place, wanted, inputs, digits, index, cells)

    requests = []
    for index, (row, record) in enumerate(zip(table.rows, records, strict=True)):
        for name in flags:
            record.setdefault(name, "")
        if is_named:
            record["quantity"] = record.get("quantity") or quantity or ""
            requests.append(request(index, row, record["quantity"], column_for))
        else:
            for name, column in column_for.items():
                requests.append(request(index, row, name, {"value": column}))
    return records, requests
