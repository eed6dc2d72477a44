"""Tables of points: reading them as spreadsheets save them, filling them in, and grading them."""

import csv
import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
import QuantLib as ql
from support import BOND, ROOT, evaluate, flags

from memvasicek.files import text as text_files
from memvasicek.files.numerals import NumberStyle
from memvasicek.files.whole_files import write_text

PLAIN = "a,b,sigma,p,q,maturity,rate\n0.12,1.9,0.35,0.034,0.12,1,0.025\n"
PRICE = "0.96070751670713981471"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def write_rows(path, rows):
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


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
        ("t,T,b\n0,1,1\n", "call T maturity"),
        ("b,maturity,format_version\n1,1,2\n", "upgrade memvasicek"),
        ("b,maturity,format_version\n1,1,10\n", "reads format 1, not '10'"),
        (PLAIN.split()[0], "no rows"),
        ("1,2,3\n", "no header row"),
        ("", "is empty"),
        ("PK\x03\x04 damaged", "not a workbook"),
        ('{"a": ', "not valid JSON"),
    ],
)
def test_an_error_names_its_place_and_nothing_is_written(refused, text, message):
    Path("points.csv").write_text(text)
    assert message in refused("reference", "--input", "points.csv", "--out", "filled.csv")
    assert not Path("filled.csv").exists()


def test_size_limits(refused):
    Path("big.csv").write_bytes(b"0" * (text_files.MOST_BYTES + 1))
    assert "limit of 20 MB" in refused("conform", "big.csv")
    with zipfile.ZipFile("sparse.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="XFD1048576"><v>1</v></c>')
    assert "limit of 5,000,000 cells" in refused("conform", "sparse.xlsx")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(UnicodeEncodeError):
        write_text(tmp_path / "kept", "new \udc80")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_filling_keeps_the_users_cells_and_keeps_text_as_text(run):
    Path("mine.csv").write_text('note,maturity,value\n"=HYPERLINK(1)",1,0.96\n')
    result = run(
        "reference",
        "bond-price",
        "--input",
        "mine.csv",
        "--digits",
        20,
        *flags(**BOND, rate="0.025"),
    )
    (row,) = rows_of(result.out)
    assert (row["note"], row["value"], row["certified_value"]) == ("'=HYPERLINK(1)", "0.96", PRICE)


def test_the_published_table_is_fresh_covers_every_regime_and_opens(run):
    published = ROOT / "reports/reference_values"
    assert (
        run("reference", "--standard", "--digits", 50).out
        == published.with_suffix(".csv").read_text()
    )
    rows = json.loads(published.with_suffix(".json").read_text())["rows"]
    assert [row | {"format_version": "1"} for row in rows] == rows_of(
        published.with_suffix(".csv").read_text()
    )
    assert len({row["regime"] for row in rows}) == 11
    graded = run(
        "conform", published.with_suffix(".json"), "--exact-inputs", "--tolerance", "1e-49"
    )
    assert graded.status == 0


@pytest.fixture
def template(run):
    assert run("conform", "--template", "template.csv").status == 0
    rows = rows_of(Path("template.csv").read_text())
    names = ("a", "b", "sigma", "p", "q", "expiry", "maturity", "strike", "rate", "t", "memory")
    return [(row, {name: float(row[name]) for name in names if row[name]}) for row in rows]


def test_our_evaluator_conforms_and_a_planted_error_does_not(run, refused, template):
    assert "would replace it" in refused("conform", "--template", "template.csv")
    assert "no results to grade" in refused("conform", "template.csv")
    rows = [row | {"value": evaluate(row["quantity"], x)} for row, x in template]
    write_rows("ours.csv", rows)
    assert run("conform", "ours.csv").status == 0

    rows[3]["value"] *= 1 + 1e-7
    rows[7]["value"] = "#NUM!"
    write_rows("ours.csv", rows)
    result = run("conform", "ours.csv", "--json")
    worst = [(row["row"], round(row["digits"])) for row in result.json()["worst"][:2]]
    assert (result.status, result.json()["failed"], worst) == (1, 2, [(9, 0), (5, 7)])


def test_conform_finds_quantlibs_loss_at_small_b(run, template):
    for row, x in template:
        if row["quantity"] == "bond_price" and x["p"] == 0 and x["b"] > 0:
            model = ql.Vasicek(x["rate"], x["b"], x["a"] / x["b"], x["sigma"])
            row["value"] = model.discountBond(x["t"], x["maturity"], x["rate"])
    write_rows("quantlib.csv", [row for row, _ in template])
    result = run("conform", "quantlib.csv", "--json")
    digits = {row["regime"]: row["worst_digits"] for row in result.json()["regimes"]}
    assert result.status == 1
    assert digits["small b"] < 2 and digits["classical (p = 0)"] > 13


def test_results_in_columns_named_after_quantities(run):
    header, row = PLAIN.split()
    Path("wide.csv").write_text(f"{header},Bond Price,zero-yield\n{row},{PRICE},0.04\n")
    found = run("conform", "wide.csv", "--json").json()
    assert (found["graded"], found["failed"], found["worst"][0]["quantity"]) == (2, 1, "zero_yield")
    assert run("conform", "wide.csv", "--absolute", "1e-4").status == 0
