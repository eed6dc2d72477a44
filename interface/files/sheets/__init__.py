"""The one reader of tables: delimited text, workbooks, JSON and XML, as rows of cells."""

import csv
import datetime
import io
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from memvasicek.files.numerals import NumberStyle, Numeral
from memvasicek.files.text import MOST_BYTES, decode, read_bytes

MOST_CELLS = 5_000_000
_MOST_UNPACKED_BYTES = 10 * MOST_BYTES

_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')
_XML_START = re.compile(r"\s*<[?!\w]")
_NOT_SPACE = re.compile(r"\S")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060]")  # zero-width characters, as pasted from the web


class Row(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """The cell's text, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """One table. `source` says where it is, for messages. Only one in a workbook has a `name`.

    `notes` are what the user should be told about how its file was read. The sheets of one file
    all have the same.
    """

    source: str
    rows: Sequence[Row]
    delimiter: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()

    def below(self, header: Row) -> list[Row]:
        """The rows under a header, without any repeats of it."""
        return [
            row for row in self.rows if row.number > header.number and row.cells != header.cells
        ]

    def check_width(self, row: Row, header: Row) -> None:
        """Refuse a row that has cells beyond its header's."""
        if any(row.cells[len(header.cells) :]):
            problem = "it has more cells than the header; is a decimal comma also the separator?"
            raise self.error(row, "", problem)

    @cached_property
    def style(self) -> NumberStyle:
        """How the sheet writes its numbers."""
        return NumberStyle.of((cell for row in self.rows for cell in row.cells), self.delimiter)

    def error(self, row: Row, column: str, problem: object) -> ValueError:
        """An error that names the place."""
        place = f", column {column[:40]!r}" if column else ""
        return ValueError(f"{self.source}, row {row.number}{place}: {problem}")


def read_sheets(path: Path, encoding: str | None = None, named: str = "") -> list[Sheet]:
    """The tables in a file. Its kind is told from its content, not its name.

    `encoding` and `named` are the flags --encoding and --sheet. Hidden sheets are left out, unless
    `named` is part of their names and of no visible sheet's.
    """
    data = read_bytes(path)
    if data.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE)):
        sheets = _from_workbook(data, path, named)
    else:
        text, notes = decode(data, path, encoding)
        sheets = [replace(_from_text(text, path), notes=notes)]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError(f"{path} is empty")
    return sheets


def _from_text(text: str, path: Path) -> Sheet:
    if _JSON_START.match(text):
        return _from_json(text, path)
    if _XML_START.match(text):
        return _from_xml(text, path)
    return _from_delimited(text, path)


def _cell(value: object) -> str:
    """A value of any type as the text of a cell."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Numeral(repr(value).removesuffix(".0"))
    if isinstance(value, Numeral):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else _INVISIBLE.sub("", str(value)).strip()


def _rows(numbered: Iterable[tuple[int, Iterable[object]]], path: Path) -> list[Row]:
    """The rows that are not empty, from pairs of a row's number and its values."""
    rows = []
    count = 0
    for number, values in numbered:
        cells = [_cell(value) for value in values]
        count += len(cells)
        if count > MOST_CELLS:
            raise _too_many_cells(path)
        if any(cells):
            rows.append(Row(number, cells))
    return rows


def _too_many_cells(path: Path) -> ValueError:
    return ValueError(f"{path} has more than the limit of {MOST_CELLS:,} cells")


def _check_archive(data: bytes, path: Path) -> None:
    """Refuse a small workbook that would unpack to a huge one."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
            limit = _MOST_UNPACKED_BYTES // 10**6
            raise ValueError(f"{path} unpacks to more than the limit of {limit} MB")
        # The reader allocates every cell up to the furthest one that is filled.
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                places = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
                # Read in base 36, a column's letters overstate its number, hence the margin.
                width = max((int(letters, 36) - 9 for letters, _ in places), default=0)
                height = max((int(row) for _, row in places), default=0)
                if width * height > 10 * MOST_CELLS:
                    raise _too_many_cells(path)


def _names_to_read(book: CalamineWorkbook, named: str) -> list[str]:
    """The visible sheets, or the hidden ones that the user has named."""
    visible = [x.name for x in book.sheets_metadata if x.visible == SheetVisibleEnum.Visible]
    matching = [name for name in book.sheet_names if named.lower() in name.lower()]
    return matching if matching and set(matching).isdisjoint(visible) else visible


def _from_workbook(data: bytes, path: Path, named: str) -> list[Sheet]:
    try:
        if data.startswith(_ZIP_SIGNATURE):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in _names_to_read(book, named)
        }
    except ValueError:
        raise
    except Exception as error:  # each layer of a damaged workbook has its own exceptions
        raise ValueError(f"{path} is not a workbook that can be read: {error}") from None
    return [
        Sheet(f"{path}, sheet {name!r}", _rows(enumerate(table, start=1), path), name=name)
        for name, table in tables.items()
    ]


def _from_records(records: Sequence[Mapping[str, object]], path: Path) -> Sheet:
    """A table with one column for each key. The rows are numbered as the records are."""
    names = list(dict.fromkeys(name for record in records for name in record))
    table = ([record.get(name) for name in names] for record in records)
    return Sheet(str(path), _rows([(0, names), *enumerate(table, start=1)], path))


def _json_values(text: str) -> Iterator[Any]:
    """Each value at the top level: one in JSON, and one a line in JSON lines."""
    decoder = json.JSONDecoder(parse_float=Numeral, parse_int=Numeral)  # which keep every digit
    position = 0
    while start := _NOT_SPACE.search(text, position):
        value, position = decoder.raw_decode(text, start.start())
        yield value


def _from_json(text: str, path: Path) -> Sheet:
    """The table in a list of records, in lines of records, or under the key "rows"."""
    records: list[Any] = []
    try:
        for value in _json_values(text):
            if isinstance(value, dict) and isinstance(value.get("rows"), list):  # as we write it
                version = {"format_version": value.get("format_version")}
                records += [
                    version | row if isinstance(row, dict) else row for row in value["rows"]
                ]
            elif isinstance(value, list):
                records += value
            else:
                records.append(value)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    if not all(isinstance(record, dict) for record in records):
        raise ValueError(f"{path} is JSON, but not a list of rows with named fields")
    return _from_records(records, path)


def _from_xml(text: str, path: Path) -> Sheet:
    """The table whose rows are the kind of element that holds the most values.

    An element's fields are its childless children or, if it has none, its attributes.
    """
    try:
        # The declaration may name an encoding, but the text has been decoded already.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text), forbid_dtd=True)
    except (ElementTree.ParseError, ValueError) as error:
        raise ValueError(f"{path} is a web page, or XML that cannot be read: {error}") from None
    records_by_tag: dict[str, list[Mapping[str, object]]] = defaultdict(list)
    for element in root.iter():
        fields = {child.tag: child.text for child in element if len(child) == 0} or element.attrib
        # ElementTree writes a name as {namespace}name.
        record = {name.rpartition("}")[2]: value for name, value in fields.items()}
        records_by_tag[element.tag].append(record)

    def values_held(records: list[Mapping[str, object]]) -> int:
        return sum(bool(x) for record in records if len(record) > 1 for x in record.values())

    return _from_records(max(records_by_tag.values(), key=values_held), path)


def _guess_delimiter(lines: Sequence[str]) -> str:
    """The first of tab, semicolon, bar and comma that is in enough lines; failing those, a space.

    Enough is over half as many lines as the commonest of them is in. The comma comes last, since it
    may be a decimal one. `csv.Sniffer` is misled by those, and by titles above the table.
    """
    content = [line for line in lines if line.strip() and not line.startswith("#")]
    unquoted = [re.sub('"[^"]*"', "", line) for line in content[:200]]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in "\t;|,"}
    most = max(lines_with.values())
    return next((mark for mark, count in lines_with.items() if 2 * count > most), " ")


def _from_delimited(text: str, path: Path) -> Sheet:
    # Markdown's fences and Excel's line "sep=;" are blanked, so that rows keep their numbers.
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _guess_delimiter(lines)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=delimiter != "\t"
    )
    try:
        rows = _rows(((reader.line_num, cells) for cells in reader), path)
    except csv.Error as error:
        raise ValueError(f"{path}, row {reader.line_num}: {error}") from None
    return Sheet(str(path), rows, delimiter)
