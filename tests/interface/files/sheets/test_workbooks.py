"""Workbooks in every format: each kind of cell, hidden sheets, and damage."""

import datetime
import io
import random
from pathlib import Path
from struct import pack

import made_workbooks as made
import openpyxl
import pytest
from made_workbooks import STORED, xls_record
from point_tables import PLAIN, rows_of
from python_calamine import CalamineWorkbook

from memvasicek.files.sheets import read_sheets

FORMATS = ("xlsx", "xlsb", "xls", "ods")
KINDS = [
    ["errors", "#DIV/0!", "#N/A", "#VALUE!", "#REF!", "#NAME?"],
    ["results", "0.25", "text", "", "TRUE", ""],
    ["numbers", "0.1", "-3", "123456789.125", "1e-300", "2.75"],
    ["truths", "TRUE", "FALSE", "", "", ""],
    ["times", "2024-05-14", "2024-05-14", "12:30:00", "36:00:00", ""],
    ["percent", "2.76%", "0.001%", "2.76", "", ""],
    ["text", "10年", "Échéance", "a  b", "1,5", ""],
    ["merged title", "", "", "", "", ""],
    ["merged", "5", "5", "down", "", ""],
    ["merged", "5", "5", "down", "", ""],
]


def kinds(suffix):
    return made.kinds_xlsb() if suffix == "xlsb" else (STORED / f"kinds.{suffix}").read_bytes()


@pytest.fixture
def read(tmp_path):
    def sheets(data, named=""):
        (tmp_path / "book").write_bytes(data)
        return read_sheets(tmp_path / "book", named=named)

    return sheets


def cells_of(sheet):
    return [row.cells for row in sheet.rows]


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def points(*changes):
    """A workbook with one point and its price, and then a copy of that row for each change."""
    book = openpyxl.Workbook()
    names, values = (line.split(",") for line in PLAIN.split())
    row = dict(zip(names, map(float, values), strict=True)) | {
        "t": 0,
        "bond_price": 0.96070751670714,
    }
    book.active.append(list(row))
    for change in ({}, *changes):
        book.active.append(list((row | change).values()))
    return book


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_kind_of_cell(read, suffix):
    first, long = read(kinds(suffix))
    assert cells_of(first) == KINDS
    assert [row.number for row in first.rows] == list(range(1, 11))
    assert cells_of(long) == [[text] for text in made.LONG_TEXTS]
    # A stored number has a decimal point, though the sheet's text has a decimal comma.
    assert [first.style.number(x) for x in first.rows[5].cells[1:3]] == ["0.0276", "0.00001"]


def test_another_reader_agrees_on_the_xlsb_that_these_tests_make():
    book = CalamineWorkbook.from_filelike(io.BytesIO(made.kinds_xlsb()))
    rows = book.get_sheet_by_name("Kinds").to_python()
    assert rows[1][:3] == ["results", 0.25, "text"]
    assert rows[2] == ["numbers", 0.1, -3, 123456789.125, 1e-300, 2.75]
    assert rows[4][1] == datetime.date(2024, 5, 14)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_hidden_sheet_is_read_only_when_it_alone_is_named(read, suffix):
    for named in ("", "kind", "KINDS", "none such"):
        assert [sheet.name for sheet in read(kinds(suffix), named)] == ["Kinds", "Long"]
    for named in ("old", "kinds, OLD"):
        assert [cells_of(sheet) for sheet in read(kinds(suffix), named)] == [[["stale"]]]


def test_fit_takes_the_visible_sheet(run):
    path = STORED / "hidden_sheet.xlsx"
    sheets = {each.sheet_state: each for each in openpyxl.load_workbook(path)}
    visible, hidden = sheets.pop("visible"), *sheets.values()
    for sheet, flags in ((visible, ()), (hidden, ("--sheet", hidden.title))):
        (found,) = run("fit", path, "--json", *flags).json()["fits"]
        assert found["yields"] == pytest.approx([cell.value / 100 for cell in sheet[2][1:]])


@pytest.mark.parametrize("is_1904", [False, True])
def test_random_cells_come_back_in_their_places(read, is_1904):
    rng, book, expected = random.Random(1), openpyxl.Workbook(), {}
    if is_1904:
        book.epoch = datetime.datetime(1904, 1, 1)
    for row in range(1, 40):
        for column in range(1, 60):
            number = float(f"{rng.uniform(-1, 1):.14f}e{rng.randint(-200, 200)}")
            date = datetime.date(1950, 1, 1) + datetime.timedelta(rng.randrange(40_000))
            value = rng.choice([number, date, f"<{row}&{column}>", None])
            book.active.cell(row, column, value)
            expected[row, column] = "" if value is None else str(value).removesuffix(".0")
    (sheet,) = read(saved(book))
    found = {(row.number, n): cell for row in sheet.rows for n, cell in enumerate(row.cells, 1)}
    assert found == expected


def test_errors_fail_conform_and_are_refused_as_inputs(run, refused):
    result = run("conform", STORED / "error_results.xlsx", "--json")
    assert (result.status, result.json()["failed"], result.json()["blank"]) == (1, 2, 0)
    assert "#REF!" in refused("reference", "--input", STORED / "error_inputs.xlsx")


@pytest.mark.parametrize(
    "value", ["#NUM!", "=1/2", True, datetime.date(2024, 1, 1), datetime.time(6)]
)
@pytest.mark.parametrize("name", ["a", "t"])  # the first column, and one that may be left blank
def test_no_other_kind_of_cell_passes_for_an_input(refused, name, value):
    points({name: value}).save("points.xlsx")
    assert f"row 3, column {name!r}" in refused("reference", "--input", "points.xlsx")


def test_a_formula_without_a_result_fails_conform(run):
    points({"bond_price": "=EXP(-G3)"}).save("points.xlsx")
    result = run("conform", "points.xlsx", "--json")
    assert (result.status, result.json()["failed"]) == (1, 1)
    assert "no stored result for 1 of its formulas" in result.err


def test_a_stored_zero_is_no_result_while_the_workbook_awaits_calculation(read):
    row = "<row><c><v>0</v></c><c><f>1+1</f><v>0</v></c><c><f>1+1</f><v>2</v></c></row>"
    assert cells_of(*read(made.xlsx(row))) == [["0", "0", "2"]]
    waiting = made.xlsx(row, settings='<calcPr fullCalcOnLoad="1"/>')
    assert cells_of(*read(waiting)) == [["0", "#UNCALCULATED!", "2"]]


def test_a_merged_input_holds_for_all_its_rows(run):
    book = points({"t": 0.5}, {})
    book.active.merge_cells("H3:H4")
    book.active["G2"].number_format = "0.0%"
    book.save("points.xlsx")
    rows = rows_of(run("reference", "--input", "points.xlsx").out)
    assert [(row["t"], row["rate"]) for row in rows] == [(t, "0.025") for t in ("0", "0.5", "0.5")]


def test_fit_takes_errors_for_gaps_and_percentages_for_what_they_show(run):
    book = openpyxl.Workbook()
    yields = [0.001, 0.001, 0.002, "#N/A", 0.002, 0.003, "=B2", 0.004, 0.004]
    book.active.append(["Date", *(f"{n}Y" for n in range(1, 10))])
    book.active.append([datetime.date(2020, 8, 3), *yields])
    for cell in book.active[2][1:]:
        cell.number_format = "0.00%"
    book.save("curve.xlsx")
    (found,) = run("fit", "curve.xlsx", "--json").json()["fits"]
    assert found["maturities"] == [1, 2, 3, 5, 6, 8, 9]
    assert found["yields"] == [x for x in yields if isinstance(x, float)]


@pytest.mark.parametrize(
    ("attributes", "shown", "cell"),
    [
        ('office:value-type="float" office:value="0"', "#NUM!", "#NUM!"),
        ('office:value-type="float" office:value="0"', "Err:502", "#ERROR! Err:502"),
        ('office:value-type="float" office:value="7"', "###", "7"),
        ('calcext:value-type="error"', "#NV", "#ERROR! #NV"),
        ("", None, "#UNCALCULATED!"),
    ],
)
def test_formulas_in_ods_from_other_programs(read, attributes, shown, cell):
    paragraph = "" if shown is None else f"<text:p>{shown}</text:p>"
    xml = f'<table:table-cell table:formula="=A9" {attributes}>{paragraph}</table:table-cell>'
    assert cells_of(*read(made.ods(xml, repeats=2))) == [[cell], [cell]]


def test_xlsx_from_other_programs(read):
    rich = (
        "<x:si><x:r><x:t>10</x:t></x:r><x:r><x:t>年_x000D_</x:t></x:r><rPh><t>ネン</t></rPh></x:si>"
    )
    cells = '<x:c t="s"><x:v>0</x:v></x:c><c t="d"><v>2024-05-14T00:00:00</v></c><c><v>n/a</v></c>'
    (sheet,) = read(made.xlsx(f"<x:row/><x:row>{cells}</x:row>", rich))
    assert sheet.rows == [(2, ["10年", "2024-05-14", "n/a"])]


def test_xls_of_1995_with_a_code_page_and_a_chart(read):
    label = xls_record(0x204, pack("<4H", 0, 0, 0, 4) + "Срок".encode("cp1251"))
    chart = xls_record(0x809) + xls_record(0x203, pack("<3Hd", 0, 0, 0, 9)) + xls_record(10)
    error = xls_record(0x205, pack("<3H2B", 0, 1, 0, 0x24, 1))
    data = made.xls(label + chart + error, xls_record(0x42, pack("<H", 1251)), version=0x500)
    assert cells_of(*read(data)) == [["Срок", "#NUM!"]]


def test_a_far_note_is_read_with_the_table(read):
    book = points()
    book.active["XFD1048576"] = "note"
    (sheet,) = read(saved(book))
    assert (sheet.rows[-1].number, sheet.rows[-1].cells[-1]) == (1_048_576, "note")
    assert sheet.rows[1].cells[:2] == ["0.12", "1.9"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (made.zipped({"yields.csv": PLAIN}), "zip archive of other files; unpack it"),
        (made.compound(b"x", "EncryptedPackage"), "has a password"),
        (made.xls(b"", xls_record(0x2F)), "has a password"),
        (made.compound(b"x", "WordDocument"), "another kind of Office document"),
        (made.xlsx('<row><c t="s"><v>3</v></c></row>'), "one of its records is damaged"),
        (made.xlsx("<row>"), "mismatched tag"),
        (kinds("xls")[:20_000], "not a workbook that can be read"),
    ],
    ids=range(7),
)
def test_a_refusal_gives_the_true_reason(refused, data, message):
    Path("book").write_bytes(data)
    assert message in refused("fit", "book")
