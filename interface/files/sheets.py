"""The one reader of tables: delimited text, workbooks, JSON and XML, as rows of cells."""

import csv
import datetime
import io
import json
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook

from memvasicek.files.numerals import NumberStyle, Numeral
from memvasicek.files.text import MOST_BYTES, decode, read_bytes

MOST_CELLS = 5_000_000

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060]")


class Row(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """The cell's text, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """One table. `source` names its file and, in a workbook, its `name`."""

    source: str
    rows: Sequence[Row]
    delimiter: str = ""
    name: str = ""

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


def read_sheets(path: Path) -> list[Sheet]:
    """The tables in a file. Its kind is told from its content, not its name."""
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        sheets = _workbook(data, path)
    else:
        text = decode(data, path)
        is_json, is_xml = re.match(r'\s*(\[\s*)?\{\s*"', text), re.match(r"\s*<[?!\w]", text)
        sheets = [(_json if is_json else _xml if is_xml else _delimited)(text, path)]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError(f"{path} is empty")
    return sheets


def _cell(value: object) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Numeral(repr(value).removesuffix(".0"))
    if isinstance(value, Numeral):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else _INVISIBLE.sub("", str(value)).strip()


def _rows(numbered: Iterable[tuple[int, Iterable[object]]], path: Path) -> list[Row]:
    rows, count = [], 0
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
        if sum(entry.file_size for entry in archive.infolist()) > 10 * MOST_BYTES:
            raise ValueError(f"{path} unpacks to more than the limit of {MOST_BYTES // 10**5} MB")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                places = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
                width = max((int(letters, 36) - 9 for letters, _ in places), default=0)
                if width * max((int(row) for _, row in places), default=0) > 10 * MOST_CELLS:
                    raise _too_many_cells(path)


def _workbook(data: bytes, path: Path) -> list[Sheet]:
    try:
        if data.startswith(_WORKBOOK_MARKS[0]):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}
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


def _json(text: str, path: Path) -> Sheet:
    decoder, records, at = json.JSONDecoder(parse_float=Numeral, parse_int=Numeral), list[Any](), 0
    try:
        while start := re.compile(r"\S").search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            if isinstance(value, dict) and isinstance(value.get("rows"), list):
                version = {"format_version": value.get("format_version")}
                value = [version | row if isinstance(row, dict) else row for row in value["rows"]]
            records += value if isinstance(value, list) else [value]
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    if not all(isinstance(record, dict) for record in records):
        raise ValueError(f"{path} is JSON, but not a list of rows with named fields")
    return _from_records(records, path)


def _xml(text: str, path: Path) -> Sheet:
    """The records are the kind of element whose children or attributes hold the most values."""
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text), forbid_dtd=True)
    except (ElementTree.ParseError, ValueError) as error:
        raise ValueError(f"{path} is a web page, or XML that cannot be read: {error}") from None
    kinds: dict[str, list[dict[str, object]]] = {}
    for element in root.iter():
        fields = {child.tag: child.text for child in element if len(child) == 0} or element.attrib
        kinds.setdefault(element.tag, []).append(
            {name.rpartition("}")[2]: x for name, x in fields.items()}
        )

    def size(records: list[dict[str, object]]) -> int:
        return sum(bool(x) for record in records if len(record) > 1 for x in record.values())

    return _from_records(max(kinds.values(), key=size), path)


def _delimiter(lines: Sequence[str]) -> str:
    """The mark that splits most lines alike. A comma comes late, since it may be a decimal one."""
    sample = [re.sub('"[^"]*"', "", line) for line in lines if line.strip() and line[0] != "#"][
        :200
    ]
    split = {mark: Counter(line.count(mark) for line in sample if mark in line) for mark in "\t;|,"}
    most = max(counts.total() for counts in split.values())
    return next((mark for mark, counts in split.items() if 2 * counts.total() > most), " ")


def _delimited(text: str, path: Path) -> Sheet:
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter(lines)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=delimiter != "\t"
    )
    try:
        rows = _rows(((reader.line_num, cells) for cells in reader), path)
    except csv.Error as error:
        raise ValueError(f"{path}, row {reader.line_num}: {error}") from None
    return Sheet(str(path), rows, delimiter)
