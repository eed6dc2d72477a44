"""Excel's workbooks of 1995 to 2003, xls, as Microsoft's [MS-XLS] defines them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from struct import iter_unpack, unpack_from

from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.cells import text_cell, truth_cell
from memvasicek.files.sheets.table import Row
from memvasicek.files.sheets.workbooks import compound
from memvasicek.files.sheets.workbooks.excel import Styles, error_cell, rk_number
from memvasicek.files.sheets.workbooks.grid import LOCKED, Area, Grid, Tab

# The kinds of record.
_BEGIN, _END, _CONTINUE = 0x809, 0x0A, 0x3C
_PASSWORD, _CODE_PAGE, _DATE_MODE = 0x2F, 0x42, 0x22
_SHEET, _STRINGS, _FORMAT, _STYLE = 0x85, 0xFC, 0x41E, 0xE0
_DOUBLE, _RK, _SEVERAL_RK, _BOOLEAN_OR_ERROR = 0x203, 0x27E, 0xBD, 0x205
_SHARED_TEXT, _TEXT, _RICH_TEXT = 0xFD, 0x204, 0xD6
_FORMULA, _FORMULA_TEXT, _MERGED = 0x06, 0x207, 0xE5
_CELLS = (_DOUBLE, _RK, _BOOLEAN_OR_ERROR, _SHARED_TEXT, _TEXT, _RICH_TEXT, _FORMULA)

_EXCEL_97 = 0x600  # the version from which text is Unicode
_CODE_PAGES = {367: "ascii", 10000: "mac_roman", 32768: "mac_roman", 32769: "cp1252"}


def tabs(data: bytes, budget: Budget) -> list[Tab]:
    """The worksheets in an xls file."""
    stream = compound.stream(data, ("workbook",)) or compound.stream(data, ("book",))
    if not stream:
        is_locked = compound.stream(data, ("encryptedpackage",))  # an xlsx file with a password
        raise ValueError(LOCKED if is_locked else "it is another kind of Office document")

    is_unicode = unpack_from("<H", stream, 4)[0] >= _EXCEL_97
    code_page = None if is_unicode else "cp1252"
    sheets, strings, format_ids, codes = [], [], [], {}
    is_1904 = False
    for kind, pieces in _records(stream, 0, budget):
        body = pieces[0]
        if kind == _PASSWORD:
            raise ValueError(LOCKED)
        if kind == _CODE_PAGE and not is_unicode:
            (number,) = unpack_from("<H", body)
            code_page = _CODE_PAGES.get(number, f"cp{number}")
        elif kind == _DATE_MODE:
            is_1904 = bool(body[0])
        elif kind == _FORMAT:
            code = _Cursor(pieces, 2).text(code_page, length_size=2 if is_unicode else 1)
            codes[unpack_from("<H", body)[0]] = code
        elif kind == _STYLE:
            format_ids.append(unpack_from("<H", body, 2)[0])
        elif kind == _STRINGS:
            cursor = _Cursor(pieces, 8)
            while not cursor.is_at_end():
                budget.elements.spend(1)
                strings.append(text_cell(cursor.text(code_page)))
        elif kind == _SHEET and body[5] == 0:  # and not a chart or a macro
            budget.sheets.spend(1)
            name = _Cursor(pieces, 6).text(code_page, length_size=1)
            sheets.append((name, body[4] & 3 == 0, unpack_from("<I", body)[0]))

    book = _Book(stream, budget, strings, Styles(format_ids, codes, is_1904), code_page)
    return [Tab(name, is_visible, partial(book.rows, start)) for name, is_visible, start in sheets]


def _records(stream: bytes, position: int, budget: Budget) -> Iterator[tuple[int, list[bytes]]]:
    """The records of the section that begins at a position, without those of charts inside it.

    Each comes as its kind and its pieces, since a long one is continued in the records after it.
    """
    if unpack_from("<H", stream, position)[0] != _BEGIN:
        raise ValueError("one of its sheets is missing")
    depth = 0
    while True:
        (kind,) = unpack_from("<H", stream, position)
        pieces: list[bytes] = []
        while not pieces or int.from_bytes(stream[position : position + 2], "little") == _CONTINUE:
            (size,) = unpack_from("<H", stream, position + 2)
            budget.elements.spend(1)
            budget.unpacked_bytes.spend(size)  # many sheets may name one section
            pieces.append(stream[position + 4 : position + 4 + size])
            position += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if depth == 0:
            return
        if depth == 1:
            yield kind, pieces


@dataclass
class _Cursor:
    """A place in the pieces of a record."""

    pieces: list[bytes]
    position: int
    piece: int = 0

    def is_at_end(self) -> bool:
        return self.piece == len(self.pieces) - 1 and self._left_in_piece() <= 0

    def text(self, code_page: str | None, length_size: int = 2) -> str:
        """A text that starts with its length. It is Unicode if there is no code page."""
        length = self._number(length_size)
        if code_page:
            return self._take(length).decode(code_page, "replace")
        flags = self._number(1)
        runs = self._number(2) if flags & 8 else 0
        phonetic_size = self._number(4) if flags & 4 else 0
        units = []  # in UTF-16
        while length:
            if self._left_in_piece() <= 0:  # each piece says anew how wide its characters are
                flags = self._number(1)
            width = 2 if flags & 1 else 1
            count = min(length, -(-self._left_in_piece() // width))
            taken = self._take(count * width)
            units.append(taken if width == 2 else taken.decode("latin-1").encode("utf-16-le"))
            length -= count
        self._take(4 * runs + phonetic_size)
        return b"".join(units).decode("utf-16-le", "replace")

    def _left_in_piece(self) -> int:
        return len(self.pieces[self.piece]) - self.position

    def _number(self, size: int) -> int:
        return int.from_bytes(self._take(size), "little")

    def _take(self, size: int) -> bytes:
        taken = []
        while size:
            if self._left_in_piece() <= 0:
                self.piece, self.position = self.piece + 1, 0
            taken.append(self.pieces[self.piece][self.position : self.position + size])
            self.position += len(taken[-1])
            size -= len(taken[-1])
        return b"".join(taken)


@dataclass(frozen=True)
class _Book:
    """What the sheets of a workbook share."""

    stream: bytes
    budget: Budget
    strings: list[str]
    styles: Styles
    code_page: str | None

    def rows(self, start: int) -> list[Row]:
        """Read the worksheet that begins at a position in the stream."""
        grid = Grid(self.budget)
        row = column = 0
        for kind, pieces in _records(self.stream, start, self.budget):
            body = pieces[0]
            if kind in _CELLS:
                row, column, style = unpack_from("<3H", body)
                grid.put(row, column, self._cell(kind, pieces, style))
            elif kind == _FORMULA_TEXT:  # the result of the formula before it
                grid.put(row, column, text_cell(_Cursor(pieces, 0).text(self.code_page)))
            elif kind == _SEVERAL_RK:
                row, first = unpack_from("<2H", body)
                for column, (style, packed) in enumerate(iter_unpack("<Hi", body[4:-2]), first):
                    grid.put(row, column, self.styles.cell(rk_number(packed), style))
            elif kind == _MERGED:
                for edges in iter_unpack("<4H", body[2:]):
                    grid.merge(Area(*edges))
        return grid.rows()

    def _cell(self, kind: int, pieces: list[bytes], style: int) -> str:
        """A cell, from a record that has six bytes for its place and style, and then its value."""
        value = pieces[0][6:14]
        if kind == _FORMULA and value.endswith(b"\xff\xff"):  # its result is not a number
            results = {1: truth_cell(bool(value[2])), 2: error_cell(value[2])}
            return results.get(value[0], "")
        if kind in (_DOUBLE, _FORMULA):
            return self.styles.cell(unpack_from("<d", value)[0], style)
        if kind == _RK:
            return self.styles.cell(rk_number(unpack_from("<i", value)[0]), style)
        if kind == _BOOLEAN_OR_ERROR:
            return error_cell(value[0]) if value[1] else truth_cell(bool(value[0]))
        if kind == _SHARED_TEXT:
            index: int = unpack_from("<I", value)[0]
            return self.strings[index]
        return text_cell(_Cursor(pieces, 6).text(self.code_page))
