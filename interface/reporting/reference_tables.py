"""Filling a table of points with certified values."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from memvasicek.files.points import PointTable
from memvasicek.files.sheets import Row
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import INPUTS, OPTIONAL, PUBLIC, QUANTITIES
from memvasicek.numerics.reference.certified import reference
from memvasicek.numerics.reference.exact import exact_inputs
from memvasicek.numerics.reference.regimes import regime, standard_points

Record = dict[str, str]

_ENCLOSURE = ("value", "lower", "upper")


@dataclass(frozen=True)
class Request:
    """One value to certify, and the cells of the output that it fills."""

    place: str
    quantity: str
    inputs: Mapping[str, Fraction]
    digits: int
    record: int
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


def standard_records(quantities: Collection[str]) -> list[Record]:
    """The standard points, with an empty value."""
    return [
        {"regime": regime(quantity, exact_inputs(quantity, inputs)), "quantity": quantity}
        | {name: inputs.get(name, "") for name in INPUTS}
        | {"value": ""}
        for quantity, inputs in standard_points(quantities)
    ]


def plan_standard(digits: int) -> tuple[list[Record], list[Request]]:
    """The standard table, for every quantity."""
    records, requests = standard_records(QUANTITIES), []
    for index, record in enumerate(records):
        inputs = exact_inputs(record["quantity"], {x: record[x] for x in INPUTS if record[x]})
        cells = {part: part for part in _ENCLOSURE}
        requests.append(
            Request(f"row {index + 2}", record["quantity"], inputs, digits, index, cells)
        )
    return records, requests


def _headings(table: PointTable) -> Iterator[tuple[int, str]]:
    """A distinct name for each column that has a heading or a value."""
    meanings, seen = {index: name for name, index in table.columns.items()}, set()
    for index, heading in enumerate(table.header.cells):
        name = meanings.get(index, heading)
        if name != "format_version" and (name or any(row.cell(index) for row in table.rows)):
            yield (
                index,
                name if name and name not in seen else f"{name} (column {index + 1})".strip(),
            )
            seen.add(name)


def _wide_columns(table: PointTable, flags: Mapping[str, str]) -> list[str]:
    """The table's own result columns, or else every quantity that its inputs are enough for."""
    known = {*table.columns, *flags, *OPTIONAL}
    enough = [
        name for name, record in PUBLIC.items() if known >= {*record.parameters, *record.arguments}
    ]
    return table.result_columns() or enough or ["bond_price"]


def plan_table(
    table: PointTable, quantity: str | None, flags: Mapping[str, str], digits: int
) -> tuple[list[Record], list[Request]]:
    """Check every row, and list the work. Flags give the inputs that a row leaves blank."""
    headings = list(_headings(table))
    records = [
        {name: table.number(row, name) if name in INPUTS else row.cell(i) for i, name in headings}
        for row in table.rows
    ]
    is_long = quantity is not None or "quantity" in table.columns
    targets = {}
    for name in _ENCLOSURE if is_long else _wide_columns(table, flags):
        targets[name] = name
        while any(record.get(targets[name]) for record in records):  # keep what is there
            targets[name] = f"certified_{targets[name]}"

    def request(index: int, row: Row, name: str, cells: Mapping[str, str]) -> Request:
        wanted = table.quantity(row, name)
        taken = (*PARAMETERS, *QUANTITIES[wanted].arguments)
        given = {key: text for key, text in flags.items() if key in taken} | table.inputs(
            row, wanted
        )
        with table.errors_at(row):
            inputs = exact_inputs(wanted, given)
        records[index].update(given)
        return Request(
            f"{table.sheet.source}, row {row.number}", wanted, inputs, digits, index, cells
        )

    requests = []
    for index, (row, record) in enumerate(zip(table.rows, records, strict=True)):
        record.update({name: record.get(name, "") for name in flags})
        if is_long:
            record["quantity"] = record.get("quantity") or quantity or ""
            requests.append(request(index, row, record["quantity"], targets))
        else:
            requests += [
                request(index, row, name, {"value": column}) for name, column in targets.items()
            ]
    return records, requests
