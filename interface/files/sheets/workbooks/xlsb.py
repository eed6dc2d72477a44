"""Excel's binary workbooks, xlsb, as Microsoft's [MS-XLSB] defines them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from struct import unpack_from

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import text_cell, truth_cell
from memvasicek.files.sheets.table import Row
from memvasicek.files.sheets.workbooks.archive import Archive
from memvasicek.files.sheets.workbooks.excel import Styles, error_cell, rk_number
from memvasicek.files.sheets.workbooks.grid import Area, Grid, Tab

# The kinds of record. A formula's record starts as that of a constant does.
_ROW = 0
_RK, _SHARED_TEXT, _RICH_TEXT = 2, 7, 62
_ERROR, _BOOLEAN, _DOUBLE, _TEXT = (3, 11), (4, 10), (5, 9), (6, 8)  # a constant, and a formula
_CELLS = (*range(1, 12), _RICH_TEXT)
_SHORT_CELLS = range(12, 19)  # as kinds 1 to 7, but in the next column, which they do not give
_STRING, _FORMAT, _STYLE = 19, 44, 47
_PROPERTIES, _SHEET, _MERGED = 153, 156, 176
_BEGIN_CELL_STYLES, _END_CELL_STYLES = 617, 618


def tabs(archive: Archive, part: str, budget: Budget) -> list[Tab]:
    """The worksheets that the workbook's main `part` lists."""
    sheets = []
    is_1904 = False
    for kind, body in _records(archive.read(part), budget):
        if kind == _PROPERTIES:
            is_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            budget.sheets.spend(1)
            link_id, end = _text_at(body, 8)
            sheets.append((_text_at(body, end)[0], body[0] == 0, link_id))

    strings = []
    for kind, body in _records(archive.companion(part, "sharedStrings"), budget):
        if kind == _STRING:
            strings.append(text_cell(_text_at(body, 1)[0]))
            budget.cells.check(len(strings))
    book = _Book(
        archive, budget, strings, _styles(archive.companion(part, "styles"), is_1904, budget)
    )
    links = archive.links(part)
    return [
        Tab(name, is_visible, partial(book.rows, links[link_id].part))
        for name, is_visible, link_id in sheets
        if links[link_id].kind == "worksheet"
    ]


def _records(data: bytes, budget: Budget) -> Iterator[tuple[int, bytes]]:
    """The kind and the body of each record in a part."""
    position = 0
    while position < len(data):
        budget.elements.spend(1)
        kind, position = _varint_at(data, position)
        size, start = _varint_at(data, position)
        position = start + size
        if position > len(data):
            raise ValueError("it is cut short")
        yield kind, data[start:position]


def _varint_at(data: bytes, position: int) -> tuple[int, int]:
    """A number in up to four bytes of seven bits, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, position


def _text_at(body: bytes, position: int) -> tuple[str, int]:
    """A text that starts with its length, and where it ends."""
    (length,) = unpack_from("<I", body, position)
    end = position + 4 + 2 * length
    return body[position + 4 : end].decode("utf-16-le", "replace"), end


def _styles(data: bytes, is_1904: bool, budget: Budget) -> Styles:
    format_ids, codes = [], {}
    is_for_cells = False
    for kind, body in _records(data, budget):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text_at(body, 2)[0]
        elif kind in (_BEGIN_CELL_STYLES, _END_CELL_STYLES):
            is_for_cells = kind == _BEGIN_CELL_STYLES
        elif kind == _STYLE and is_for_cells:
            format_ids.append(unpack_from("<H", body, 2)[0])
    return Styles(format_ids, codes, is_1904)


@dataclass(frozen=True)
class _Book:
    """What the sheets of a workbook share."""

    archive: Archive
    budget: Budget
    strings: list[str]
    styles: Styles

    def rows(self, part: str) -> list[Row]:
        """Read a worksheet."""
        grid = Grid(self.budget)
        row, column = 0, -1
        for kind, body in _records(self.archive.read(part), self.budget):
            if kind == _ROW:
                row, column = unpack_from("<I", body)[0], -1
            elif kind in _CELLS:
                (column,) = unpack_from("<I", body)
                grid.put(row, column, self._cell(kind, body[4:]))
            elif kind in _SHORT_CELLS:
                column += 1
                grid.put(row, column, self._cell(kind - 11, body))
            elif kind == _MERGED:
                grid.merge(Area(*unpack_from("<4I", body)))
        return grid.rows()

    def _cell(self, kind: int, body: bytes) -> str:
        """A cell, from four bytes for its style and then its value."""
        style = int.from_bytes(body[:3], "little")
        if kind in _DOUBLE:
            return self.styles.cell(unpack_from("<d", body, 4)[0], style)
        if kind == _RK:
            return self.styles.cell(rk_number(unpack_from("<i", body, 4)[0]), style)
        if kind == _SHARED_TEXT:
            index: int = unpack_from("<I", body, 4)[0]
            return self.strings[index]
        if kind in _TEXT or kind == _RICH_TEXT:
            return text_cell(_text_at(body, 5 if kind == _RICH_TEXT else 4)[0])
        if kind in _BOOLEAN:
            return truth_cell(bool(body[4]))
        return error_cell(body[4]) if kind in _ERROR else ""
