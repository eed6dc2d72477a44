"""Tables of points at which to evaluate the model.

A row has a column for each input. Its results are either in the column `value`, beside one that
names the `quantity`, or in columns that are named after quantities.

A classical name, such as kappa or r0, counts only for an input that nothing else gives. So a table
in the model's own names may use those headings for anything.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from memvasicek.files.sheets import Row, Sheet, read_sheets
from memvasicek.files.sheets.budget import MOST_CELLS
from memvasicek.numerics.domain import PARAMETERS, DomainError
from memvasicek.numerics.quantities import (
    CERTIFIABLE,
    INPUTS,
    INSTRUMENTS,
    KINDS,
    PUBLIC,
    SENSITIVITIES,
    TERMS,
    canonical,
    has_kinds,
)
from memvasicek.numerics.spellings import CLASSICAL_INPUTS, classical_meaning, letters_of, supplies

FORMAT_VERSION = 1
MOST_ROWS = 100_000

_RESULTS = (*PUBLIC, *INSTRUMENTS, *SENSITIVITIES, *KINDS)
_KNOWN = (*INPUTS, *TERMS, *_RESULTS, "quantity", "kind", "value", "format_version")
_OTHER_SPELLINGS = {"σ": "sigma", "result": "value", "shortrate": "rate", "r": "rate"}
_BY_LETTERS = {name.replace("_", ""): name for name in _KNOWN} | _OTHER_SPELLINGS
_OF_T_ALONE = [name for name, record in CERTIFIABLE.items() if record.arguments == ("t",)]
_ROWS_TO_SEARCH = 50  # for the header


def _column_name(heading: str) -> str | None:
    """The column that a heading such as "Short rate" or "maturity (years)" means, if any."""
    return _BY_LETTERS.get(letters_of(heading).lower())


@dataclass(frozen=True)
class PointTable:
    """The rows under a header, and the position of each column that has a meaning.

    `notes` are what the user should be told about how the table was read.
    """

    sheet: Sheet
    header: Row
    columns: Mapping[str, int]
    rows: list[Row]
    notes: tuple[str, ...] = ()

    def text(self, row: Row, name: str) -> str:
        """A cell as it is written; empty if there is no such column."""
        return row.cell(self.columns[name]) if name in self.columns else ""

    @contextmanager
    def errors_at(self, row: Row, name: str = "") -> Iterator[None]:
        """Add the row and the column to any error about an input."""
        try:
            yield
        except (ValueError, ArithmeticError) as error:
            name = error.argument if isinstance(error, DomainError) else name
            is_t_alone = "t" in self.columns and {"maturity", "tau"}.isdisjoint(self.columns)
            hint = "; t is the time of valuation, and T the maturity"
            problem = f"{error}{hint}" if name == "maturity" and is_t_alone else error
            raise self.sheet.error(row, self.heading(name), problem) from None

    def heading(self, name: str) -> str:
        """The user's heading for the column that gives an input, or else the input's own name."""
        columns = (key for key in self.columns if name in (key, supplies(key)))
        return self.text(self.header, next(columns, name)) or name

    def number(self, row: Row, name: str) -> str:
        """A cell as a plain decimal if it is one, and otherwise as it is written."""
        with self.errors_at(row, name):
            return self.sheet.style.number(self.text(row, name)) or self.text(row, name)

    def quantity(self, row: Row, name: str) -> str:
        """The quantity that a name means in this row, which may give an option's kind."""
        with self.errors_at(row):
            reads_kind = has_kinds(name) or CERTIFIABLE[canonical(name)].is_instrument
            kind = self.text(row, "kind").lower() if reads_kind else ""
            return canonical(name, kind or None)

    def inputs(self, row: Row, quantity: str) -> dict[str, str]:
        """The row's inputs to a quantity, without those that are blank."""
        record = CERTIFIABLE[quantity]
        needed = (*record.parameters, *record.arguments)
        classical = (name for name in CLASSICAL_INPUTS if supplies(name) in needed)
        names = (*classical, *PARAMETERS, *record.arguments)
        return {name: self.number(row, name) for name in names if self.text(row, name)}

    def result_columns(self) -> list[str]:
        """The columns that are named after a quantity."""
        return [name for name in self.columns if name in _RESULTS]

    def ignored_columns(self) -> list[str]:
        """The headings that have no meaning here."""
        used = self.columns.values()
        return [text for index, text in enumerate(self.header.cells) if text and index not in used]


def read_points(
    path: Path,
    encoding: str | None = None,
    given: Collection[str] = (),
    quantity: str | None = None,
) -> PointTable:
    """The table in a file. Titles above its header, comments and repeated headers are skipped.

    `given` are the inputs that flags give, and `quantity` is that of rows that name none.
    """
    return points_in(read_sheets(path, encoding), str(path), given, quantity)


def points_in(
    sheets: Sequence[Sheet], source: str, given: Collection[str] = (), quantity: str | None = None
) -> PointTable:
    """The table in one of some sheets, as for `read_points`. `source` is for messages."""
    sheet, header = _find_header(sheets, source)
    columns: dict[str, int] = {}
    for index, heading in enumerate(header.cells):
        name = "T" if letters_of(heading) == "T" else _column_name(heading)
        if name in columns:
            raise sheet.error(header, heading, f"a second column for {name}; remove one")
        if name:
            columns[name] = index
    rows = [row for row in sheet.below(header) if not _is_comment(row)]
    table = PointTable(sheet, header, columns, rows, sheet.notes)
    if "T" in columns:
        table = _with_capital_t(table, "maturity" in (*columns, *given), quantity)
    table = _without_stray_caps(_with_classical_columns(table, given), given)
    _check_shape(table)
    return table


def _without_stray_caps(table: PointTable, given: Collection[str]) -> PointTable:
    """A column named cap or floor is a price only in a table that could be of nothing else."""
    is_of_others = not {*PUBLIC, "bond_option", "value", "expiry"}.isdisjoint(table.columns)
    if "strike" in (*table.columns, *given) and not is_of_others:
        return table
    kept = {name: index for name, index in table.columns.items() if name not in ("cap", "floor")}
    return replace(table, columns=kept)


def _with_capital_t(table: PointTable, has_maturity: bool, quantity: str | None) -> PointTable:
    """The table with its column T as the maturity or, if it has no use for that, as t."""
    columns = dict(table.columns)
    index = columns.pop("T")
    quantities = {(table.text(row, "quantity") or quantity or "").lower() for row in table.rows}
    takes_t_alone = [name in _OF_T_ALONE for name in quantities]
    has_tau = "tau" in map(classical_meaning, table.header.cells)

    def ambiguity(reason: str) -> ValueError:
        problem = f"T is ambiguous, as {reason}: call it t, expiry or maturity"
        return table.sheet.error(table.header, table.header.cell(index), problem)

    if "t" in columns:
        if has_maturity:
            raise ambiguity("both t and the maturity are given besides")
        return replace(table, columns=columns | {"maturity": index})
    if all(takes_t_alone) or (has_maturity and "".join(table.header.cells).isupper()):
        return replace(table, columns=columns | {"t": index})
    if has_maturity:
        note = "T was read as t, the time of valuation, since the maturity is given besides."
        return replace(table, columns=columns | {"t": index}, notes=(*table.notes, note))
    if has_tau or any(takes_t_alone):
        raise ambiguity("there is a time to maturity" if has_tau else "l and m take only t")
    return replace(table, columns=columns | {"maturity": index})


def _with_classical_columns(table: PointTable, given: Collection[str]) -> PointTable:
    """The table with a meaning for each classical heading whose input nothing else gives."""
    columns, notes = dict(table.columns), list(table.notes)
    for index, heading in enumerate(table.header.cells):
        name = classical_meaning(heading)
        if not name or index in columns.values() or supplies(name) in table.columns:
            continue
        if supplies(name) in given:
            notes.append(f"The column {heading} was ignored, since --{supplies(name)} is given.")
        elif columns.setdefault(name, index) != index:
            raise table.sheet.error(
                table.header, heading, f"a second column for {name}; remove one"
            )
    # S and K are common letters, so they count only in a table that has classical names besides.
    meant = {
        name for name, index in columns.items() if _column_name(table.header.cell(index)) != name
    }
    if meant <= {"expiry", "strike", "t"}:
        return replace(table, notes=tuple(notes))
    return replace(table, columns=columns, notes=tuple(notes))


def _likeness_to_a_header(row: Row) -> tuple[int, int]:
    """How many inputs a row names. Two or more of our own names outweigh any classical ones."""
    own = {_column_name(cell) for cell in row.cells} & set(INPUTS)
    classical = {classical_meaning(cell) for cell in row.cells} - {None, "maturity"}
    return (len(own), 0) if len(own) > 1 else (0, len(own | classical))


def _find_header(sheets: Sequence[Sheet], source: str) -> tuple[Sheet, Row]:
    """The first row that names the most inputs, and its sheet."""
    candidates = [(sheet, row) for sheet in sheets for row in sheet.rows[:_ROWS_TO_SEARCH]]
    most = max(_likeness_to_a_header(row) for _, row in candidates)
    if not any(most):
        names = f"{', '.join(INPUTS)}; or kappa, theta, r0, T"
        raise ValueError(f"{source} has no header row that names inputs: {names}")
    (sheet, header), *others = (
        pair for pair in candidates if _likeness_to_a_header(pair[1]) == most
    )
    for other, _ in others:
        if other is not sheet:
            raise ValueError(
                f"{sheet.source} and {other.source} both hold points: save each on its own"
            )
    return sheet, header


def _is_comment(row: Row) -> bool:
    """Whether the row starts with #, other than in a spreadsheet's error such as #NUM!."""
    first = row.cells[0].replace("#¡", "#")  # in Spanish, #¡NUM!
    return first.startswith("#") and not first[:2].isupper()


def _check_shape(table: PointTable) -> None:
    """Refuse no rows, too many rows or cells, a row wider than the header, and a later format."""
    if not table.rows:
        raise ValueError(f"{table.sheet.source} has a header but no rows")
    if len(table.rows) > MOST_ROWS:
        raise ValueError(f"{table.sheet.source} has more than the limit of {MOST_ROWS:,} rows")
    if len(table.rows) * len(table.header.cells) > MOST_CELLS:  # short rows are filled out
        raise ValueError(f"{table.sheet.source} has more than the limit of {MOST_CELLS:,} cells")
    for row in table.rows:
        table.sheet.check_width(row, table.header)
        version = re.sub(r"\.0*$", "", table.number(row, "format_version"))  # 1 re-saved as 1.0
        if version not in ("", str(FORMAT_VERSION)):
            problem = f"this release reads format {FORMAT_VERSION}, not {version!r}"
            problem += "; upgrade memvasicek" if version.isdigit() else ""
            raise table.sheet.error(row, "format_version", problem)
