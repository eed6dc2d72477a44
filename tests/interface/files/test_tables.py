"""Tables of points, as spreadsheets save them."""

import io
from pathlib import Path

import openpyxl
import pytest
from point_tables import PLAIN, PRICE, rows_of

from memvasicek.files.numerals import NumberStyle


def workbook():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Points")
    for row in (
        ["My points"],
        [],
        PLAIN.split()[0].split(","),
        [0.12, 1.9, 0.35, 0.034, 0.12, 1, 0.025],
    ):
        sheet.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.replace("\n", "\r").encode(),
        ("Données d'été;;\n\n" + PLAIN.replace(",", ";").replace(".", ",") + ";;\n").encode(
            "cp1252"
        ),
        ("sep=|\n" + PLAIN.replace(",", "|")).encode(),
        PLAIN.upper().replace(",", " , ").encode(),
        PLAIN.replace(",", "   ").encode(),
        PLAIN.replace("0.025", "2.5%").replace("sigma", "σ").encode(),
        PLAIN.replace("0.025", "2.5E-02").replace("\n", ",,\n").encode(),
        b'[{"a":0.12,"b":1.9,"sigma":0.35,"p":0.034,"q":0.12,"maturity":1,"rate":"0.025"}]',
        workbook(),
        PLAIN.replace("rate", "rate,format_version").replace("0.025", "0.025,1.0").encode(),
    ],
    ids=range(13),
)
def test_every_way_of_saving_gives_the_same_value(run, content):
    Path("points").write_bytes(content)
    (row,) = rows_of(run("reference", "--input", "points", "--digits", 20).out)
    assert row["bond_price"] == PRICE


@pytest.mark.parametrize(
    ("cells", "delimiter", "number"),
    [
        (["1,234", "0,5"], ",", "1.234"),
        (["1,234", "0.5"], ",", "1234"),
        (["1.234", "0,5"], ";", "1234"),
        (["1,234"], ";", "1.234"),
        (["1.234"], ";", "1.234"),
        (["−1 234,5"], ";", "-1234.5"),
        (["(0.5)"], ",", "-0.5"),
        (["1.5D-3"], ",", "1.5e-3"),
        (["1.2.3"], ",", None),
    ],
)
def test_numbers(cells, delimiter, number):
    assert NumberStyle.of(cells, delimiter).number(cells[0]) == number


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "\n0.12,oops,0.35,0.034,0.12,1,0\n", "row 4, column 'b': b must be a number"),
        (PLAIN.replace("1.9", "-1").upper(), "row 2, column 'B': b = -1 is outside the domain"),
        (PLAIN.replace("0.025", ""), "row 2, column 'rate': bond_price needs a value for rate"),
        (PLAIN.replace("0.025", "0,025"), "row 2: it has more cells than the header"),
        (
            PLAIN.replace("0.35", '"0,35"').replace("1.9", "1.900"),
            "row 2, column 'b': '1.900' is ambiguous",
        ),
        ("t,T,maturity\n0,1,1\n", "T is ambiguous"),
        ("b,maturity,format_version\n1,1,2\n", "upgrade memvasicek"),
        ("b,maturity,format_version\n1,1,10\n", "reads format 1, not '10'"),
        (PLAIN.split()[0], "no rows"),
        ("1,2,3\n", "no header row"),
        (
            PLAIN.replace("rate", "rate,note").replace("25", '25,"open') + PLAIN,
            "row 2: a quotation",
        ),
        (PLAIN + "#¡REF!,1.9,0.35,0.034,0.12,1,0\n", "row 3, column 'a'"),
        ("", "is empty"),
        ("PK\x03\x04 damaged", "not a workbook"),
        ('{"a": ', "not valid JSON"),
    ],
)
def test_an_error_names_its_place_and_nothing_is_written(refused, text, message):
    Path("points.csv").write_text(text)
    assert message in refused("reference", "--input", "points.csv", "--out", "filled.csv")
    assert not Path("filled.csv").exists()
