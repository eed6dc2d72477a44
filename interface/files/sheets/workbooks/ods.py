"""OpenDocument spreadsheets, ods, as OASIS's OpenDocument 1.3 defines them."""

import re
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import number_cell, percent_cell, text_cell, truth_cell
from memvasicek.files.sheets.workbooks.archive import Archive
from memvasicek.files.sheets.workbooks.grid import (
    LOCKED,
    OTHER_ERROR,
    UNCALCULATED,
    Area,
    Grid,
    Tab,
)
from memvasicek.files.sheets.xml_stream import elements

CONTENT = "content.xml"

_MANIFEST = "meta-inf/manifest.xml"
_CELLS = ("table-cell", "covered-table-cell")
_NOT_CELLS = ("shapes", "dde-link")  # which may have tables of their own
# A column that is too narrow shows a number as ###, which is no error.
_ERROR = re.compile(r"#[^#].*|Err:[0-9]+")
_ERROR_AS_IN_EXCEL = re.compile(r"#\w+[!?/].*")


def tabs(archive: Archive, budget: Budget) -> list[Tab]:
    """The sheets. They are all in one part, so hidden ones are read as well."""
    if _MANIFEST in archive and b"encryption-data" in archive.read(_MANIFEST):
        raise ValueError(LOCKED)
    found = []
    hidden_styles = set()
    style = None
    grid = Grid(budget)
    rows, column = range(0), 0
    for element in elements(archive.read(CONTENT), budget, whole=(*_CELLS, *_NOT_CELLS)):
        if element.tag == "style":
            style = element.get("style:name")
        elif element.get("table:display") == "false" and element.tag == "table-properties":
            hidden_styles.add(style)
        elif element.tag == "table":
            budget.sheets.spend(1)
            grid, rows = Grid(budget), range(0)
            is_visible = element.get("table:style-name", "") not in hidden_styles
            found.append(Tab(element.get("table:name", ""), is_visible, grid.rows))
        elif element.tag == "table-row":
            rows, column = range(rows.stop, rows.stop + _count(element, "rows-repeated")), 0
        elif element.tag in _CELLS:
            columns = range(column, column + _count(element, "columns-repeated"))
            _put(element, rows, columns, grid, budget)
            column = columns.stop
    return found


def _count(element: Element, of: str) -> int:
    """A count of repeats or of spanned cells, which is 1 if it is not given."""
    return max(1, int(element.get(f"table:number-{of}", "1")[:18]))


def _put(element: Element, rows: range, columns: range, grid: Grid, budget: Budget) -> None:
    """Set a cell wherever it is repeated. Empty ones are repeated to the sheet's edge, for free."""
    cell = _cell(element)
    if not cell or not rows:
        return
    budget.cells.check(len(rows) * len(columns))
    height, width = _count(element, "rows-spanned"), _count(element, "columns-spanned")
    for row, column in product(rows, columns):
        grid.put(row, column, cell)
        if height * width > 1:
            grid.merge(Area(row, row + height - 1, column, column + width - 1))


def _cell(element: Element) -> str:
    paragraphs = element.findall("p")
    shown = text_cell("\n".join("".join(_pieces(paragraph)) for paragraph in paragraphs))
    kind = element.get("office:value-type")
    has_formula = "table:formula" in element.attrib
    # The format has no kind for errors. They are stored as 0 or as no text, and only shown.
    if element.get("calcext:value-type") == "error" or (has_formula and _ERROR.fullmatch(shown)):
        # LibreOffice's own errors, and those in other languages, get a form that is known for one.
        return shown if _ERROR_AS_IN_EXCEL.fullmatch(shown) else f"{OTHER_ERROR} {shown}".strip()
    if kind == "boolean":
        return truth_cell(element.get("office:boolean-value", "").lower() == "true")
    if has_formula and shown in ("TRUE", "FALSE"):  # which may be stored as 1 or 0
        return shown
    if kind in ("float", "currency", "percentage") and (stored := element.get("office:value")):
        return (percent_cell if kind == "percentage" else number_cell)(float(stored))
    if kind == "date":
        return element.get("office:date-value", shown).partition("T")[0]
    if kind == "time":
        return shown or element.get("office:time-value", "")
    if has_formula and not paragraphs and "office:string-value" not in element.attrib:
        return UNCALCULATED
    return text_cell(element.get("office:string-value", "")) or shown


def _pieces(element: Element) -> Iterator[str]:
    """The text in a paragraph, with a space for each run of spaces, tab or break."""
    yield " " if element.tag in ("s", "tab", "line-break") else element.text or ""
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
