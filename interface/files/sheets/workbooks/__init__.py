"""Tables in workbooks: xlsx, xlsm, xlsb, xls and ods.

We read these ourselves, for their values alone. Calamine gives error cells as blanks, and fills the
whole rectangle up to a sheet's furthest cell, which aborts the process. The libraries for single
formats have no limits on their work either.
"""

import struct
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from xml.parsers.expat import ExpatError

from memvasicek.files.sheets.budget import Budget, OverLimit
from memvasicek.files.sheets.table import Sheet
from memvasicek.files.sheets.workbooks import compound, ods, xls, xlsb, xlsx
from memvasicek.files.sheets.workbooks.archive import Archive
from memvasicek.files.sheets.workbooks.grid import UNCALCULATED, Tab

_ZIP_SIGNATURE = b"PK\x03\x04"
# A record that is cut short, or that refers to what is not there.
_BAD_RECORD = (struct.error, LookupError, OverflowError)
# RuntimeError is zipfile's, for an entry that is encrypted or in a later version of the format.
_DAMAGE = (ValueError, ExpatError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


def is_workbook(data: bytes) -> bool:
    """Whether the data starts as a workbook does."""
    return data.startswith((_ZIP_SIGNATURE, compound.SIGNATURE))


def read(data: bytes, path: Path, budget: Budget, named: str) -> list[Sheet]:
    """The visible sheets, or the hidden ones that are `named`."""
    try:
        tables = [(tab.name, tab.rows()) for tab in _chosen(_tabs(data, budget), named)]
    except OverLimit:
        raise
    except (*_BAD_RECORD, *_DAMAGE) as error:
        cause = "one of its records is damaged" if isinstance(error, _BAD_RECORD) else error
        raise ValueError(f"{path} is not a workbook that can be read: {cause!s:.200}") from None

    notes: tuple[str, ...] = ()
    if count := sum(row.cells.count(UNCALCULATED) for _, rows in tables for row in rows):
        notes = (
            f"{path} has no stored result for {count} of its formulas, which were read as "
            f"{UNCALCULATED} Recalculate it in a spreadsheet, and save it.",
        )
    return [Sheet(f"{path}, sheet {name!r}", rows, name=name, notes=notes) for name, rows in tables]


def _tabs(data: bytes, budget: Budget) -> list[Tab]:
    if data.startswith(compound.SIGNATURE):
        return xls.tabs(data, budget)
    archive = Archive(data, budget)
    if ods.CONTENT in archive:
        return ods.tabs(archive, budget)
    book = archive.workbook_part()
    read_tabs = xlsb.tabs if book.endswith(".bin") else xlsx.tabs
    return read_tabs(archive, book, budget)


def _chosen(tabs: Sequence[Tab], named: str) -> list[Tab]:
    """The tabs to read: the visible ones, unless `named` can only mean hidden ones."""
    wanted = named.lower()
    exact = [tab for tab in tabs if wanted and tab.name.lower() == wanted]
    matching = exact or [tab for tab in tabs if wanted and wanted in tab.name.lower()]
    if matching and not any(tab.is_visible for tab in matching):
        return matching
    if tabs and not any(tab.is_visible for tab in tabs):
        raise ValueError("all its sheets are hidden")
    return [tab for tab in tabs if tab.is_visible]
