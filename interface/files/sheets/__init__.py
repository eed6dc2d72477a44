"""The one reader of tables: delimited text, workbooks, JSON and XML, as rows of cells."""

from dataclasses import replace
from pathlib import Path

from memvasicek.files.sheets import delimited, json_tables, workbooks, xml_tables
from memvasicek.files.sheets.budget import Budget
from memvasicek.files.sheets.table import Row, Sheet
from memvasicek.files.text import decode, read_bytes

__all__ = ["Row", "Sheet", "read_sheets"]


def read_sheets(path: Path, encoding: str | None = None, named: str = "") -> list[Sheet]:
    """The tables in a file. Its kind is told from its content, not its name.

    `encoding` and `named` are the flags --encoding and --sheet. Hidden sheets are left out, unless
    `named` is one's whole name, or part of one's name and of no visible sheet's.

    Raises ValueError if the file is empty, damaged, or past a limit in `budget.py`.
    """
    data = read_bytes(path)
    budget = Budget(path)
    if workbooks.is_workbook(data):
        sheets = workbooks.read(data, path, budget, named)
    else:
        text, notes = decode(data, path, encoding)
        sheets = [replace(sheet, notes=notes) for sheet in _from_text(text, path, budget)]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError(f"{path} is empty")
    return sheets


def _from_text(text: str, path: Path, budget: Budget) -> list[Sheet]:
    if json_tables.is_json(text):
        return json_tables.read(text, path, budget)
    if xml_tables.is_xml(text):
        return [xml_tables.read(text, path, budget)]
    return [delimited.read(text, path, budget)]
