"""Excel's XML workbooks, xlsx and xlsm, as ECMA-376 defines them."""

import re
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import text_cell, truth_cell
from memvasicek.files.sheets.table import Row
from memvasicek.files.sheets.workbooks.archive import Archive
from memvasicek.files.sheets.workbooks.excel import Styles
from memvasicek.files.sheets.workbooks.grid import OTHER_ERROR, UNCALCULATED, Area, Grid, Tab
from memvasicek.files.sheets.xml_stream import elements

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,8})")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")  # as _x000D_ for a carriage return
_TRUE = ("1", "true")


def tabs(archive: Archive, part: str, budget: Budget) -> list[Tab]:
    """The worksheets that the workbook's main `part` lists."""
    sheets = []
    is_1904 = awaits_calculation = False
    for element in elements(archive.read(part), budget):
        if element.tag == "sheet":
            budget.sheets.spend(1)
            sheets.append(element)
        is_1904 |= element.get("date1904") in _TRUE
        awaits_calculation |= element.get("fullCalcOnLoad") in _TRUE

    strings = []
    for element in elements(archive.companion(part, "sharedStrings"), budget, whole=("si",)):
        if element.tag == "si":
            strings.append(_rich_text(element))
            budget.cells.check(len(strings))
    styles = _styles(archive.companion(part, "styles"), is_1904, budget)
    book = _Book(archive, budget, strings, styles, awaits_calculation)

    links = archive.links(part)
    found = []
    for sheet in sheets:
        link = links[next((x for name, x in sheet.items() if name.endswith(":id")), "")]
        if link.kind == "worksheet":  # and not a chart
            is_visible = sheet.get("state", "visible") == "visible"
            found.append(Tab(sheet.get("name", ""), is_visible, partial(book.rows, link.part)))
    return found


def _styles(data: bytes, is_1904: bool, budget: Budget) -> Styles:
    format_ids, codes = [], {}
    section = ""
    for element in elements(data, budget):
        if element.tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = element.tag
        elif (section, element.tag) == ("numFmts", "numFmt"):
            budget.rows.spend(1)
            codes[int(element.get("numFmtId", ""))] = element.get("formatCode", "")
        elif (section, element.tag) == ("cellXfs", "xf"):
            format_ids.append(int(element.get("numFmtId", "0")))
    return Styles(format_ids, codes, is_1904)


def _rich_text(element: Element) -> str:
    """A string's text, in one piece or in runs, without the phonetic guides of Japanese."""
    pieces = (
        piece.text or "" for run in (element, *element.findall("r")) for piece in run.findall("t")
    )
    return text_cell(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), "".join(pieces)))


def _place(reference: str) -> tuple[int, int]:
    """The row and the column, from 0, of a reference such as AB12."""
    parts = _REFERENCE.fullmatch(reference)
    if not parts:
        raise ValueError(f"{reference!r:.20} is not the place of a cell")
    column = 0
    for letter in parts[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(parts[2]) - 1, column - 1


@dataclass(frozen=True)
class _Book:
    """What the sheets of a workbook share."""

    archive: Archive
    budget: Budget
    strings: list[str]
    styles: Styles
    awaits_calculation: bool  # it asks to be calculated when it is opened

    def rows(self, part: str) -> list[Row]:
        """Read a worksheet. A row or a cell that does not give its place follows the last."""
        grid = Grid(self.budget)
        row = column = -1
        for element in elements(self.archive.read(part), self.budget, whole=("c",)):
            if element.tag == "c":
                reference = element.get("r")
                row, column = _place(reference) if reference else (row, column + 1)
                grid.put(row, column, self._cell(element))
            elif element.tag == "row":
                row, column = int(element.get("r", row + 2)) - 1, -1
            elif element.tag == "mergeCell":
                first, _, last = element.get("ref", "").partition(":")
                (top, left), (bottom, right) = _place(first), _place(last or first)
                grid.merge(Area(top, bottom, left, right))
        return grid.rows()

    def _cell(self, element: Element) -> str:
        kind, stored = element.get("t", "n"), element.findtext("v")
        if (inline := element.find("is")) is not None:
            return _rich_text(inline)
        if element.find("f") is not None and not self._is_result(kind, stored):
            return UNCALCULATED
        if kind == "e":
            return text_cell(stored or "") or OTHER_ERROR
        if not stored:
            return ""
        if kind == "s":
            return self.strings[abs(int(stored))]
        if kind == "b":
            return truth_cell(stored.strip() in _TRUE)
        if kind == "d":
            return stored.partition("T")[0]
        if kind == "n":
            try:
                return self.styles.cell(float(stored), int(element.get("s", "0")))
            except ValueError:  # some programs mark no cell as text
                pass
        return text_cell(stored)

    def _is_result(self, kind: str, stored: str | None) -> bool:
        """Whether a formula's value is its result. openpyxl stores none, and XlsxWriter 0."""
        if not stored:
            return kind == "str" and stored is not None  # the empty text
        return not (self.awaits_calculation and stored == "0")
