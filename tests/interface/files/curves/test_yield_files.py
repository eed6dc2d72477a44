"""Yield files in publishers' layouts and others. Every file here holds the same made-up curve."""

import datetime
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from memvasicek.files.curves.maturities import parse_label
from memvasicek.files.curves.reader import Hints, read_curves

YEARS = [0.25, 1, 2, 5, 10, 30]
CELLS = ["-0.12", "0", "0.41", "1.05", "1.62", "2.3"]
ROW, DAY = ",".join(CELLS), datetime.date(2019, 3, 14)
LABELS = ["3M", "1Y", "2Y", "5Y", "10Y", "30Y"]
HEAD = "Date," + ",".join(LABELS)


def each(template, separator=",", names=LABELS):
    return separator.join(
        template.format(name, cell) for name, cell in zip(names, CELLS, strict=True)
    )


def workbook():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About these curves"])
    for name, count, shift in (
        ("2. fwd curve", 6, 1),
        ("3. spot, short end", 3, 2),
        ("4. spot curve", 6, 0),
    ):
        sheet = book.create_sheet(name)
        rows = [[None, "Nominal curve"], ["Maturity"], ["years:", *YEARS[:count]], ["#VALUE!"]]
        rows += [[datetime.date(2019, 3, 13)], [43538, *(float(x) + shift for x in CELLS[:count])]]
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


XML_NAMES = ["3MONTH", "1YEAR", "2YEAR", "5YEAR", "10YEAR", "30YEAR"]
CODES = ["0.25", "01", "02", "05", "10", "30"]
FILES = {
    "treasury": f'Date,"1.5 Month","3 Mo","1 Yr","2 Yr","5 Yr","10 Yr","30 Yr"\n'
    f"03/14/2019,,{ROW}\n",
    "two-digit year": f"{HEAD}\r\n3/14/19,{ROW}\r\n",
    "day first": f"\ufeff{HEAD}\n14/03/2019,{ROW}\n",
    "feed": '<?xml version="1.0"?><feed xmlns:d="d"><title>Rates</title>'
    + "<entry><id>1</id><properties>"
    + "<d:NEW_DATE>2019-03-14T00:00:00</d:NEW_DATE>"
    + each("<d:BC_{0}>{1}</d:BC_{0}>", "", XML_NAMES)
    + "<d:BC_30YEARDISPLAY>0.00</d:BC_30YEARDISPLAY></properties></entry></feed>",
    "h15": '"Unit:",'
    + each('"Percent"')
    + '\n"Multiplier:",1,1,1,1,1,1\n"Time Period",'
    + each("RIFLGFC{}_N.B", ",", ["M03", "Y01", "Y02", "Y05", "Y10", "Y30"])
    + f"\n2019-03-13,ND,ND,ND,ND,ND,ND\n2019-03-14,{ROW}\n",
    "fred": "DATE,DFF,DGS30,DGS3MO,DGS1,DGS2,DGS5,DGS10\n"
    + "2019-03-13,2,.,.,.,.,.,.\n2019-03-14,2,2.3,"
    + ROW[:-4],
    "zero-coupon": "Note: research data\n\nZero-coupon yield,Continuously Compounded,SVENYXX\n"
    + "Date,BETA1,BETA2,BETA3,"
    + ",".join(
        each(f"{name}{{}}", ",", CODES[1:] + CODES[:1]).rpartition(",")[0]
        for name in ("SVENF", "SVENPY")
    )
    + ",SVEN3M,"
    + ",".join(f"SVENY{code}" for code in CODES[1:])
    + ",TAU1,TAU2\n2019-03-14,"
    + "9," * 13
    + f"{ROW},1,-999.99\n",
    "japan": f"Interest Rate,,,,,,(Unit : %)\n{HEAD},40Y\n2019/3/14,{ROW},-\n",
    "shift-jis": f"金利 (%)\n基準日,3ヶ月,1年,2年,5年,10年,30年\nH31.3.14,{ROW}\n".encode("cp932"),
    "workbook": workbook(),
    "german": "Datum;3 Monate;1 Jahr;2 Jahre;5 Jahre;10 Jahre;30 Jahre\n14.03.2019;"
    + ROW.replace(",", ";").replace(".", ","),
    "canadian": '"OBSERVATIONS"\ndate,'
    + each("BD.CDN.{}R.DQ.YLD").replace("3MR", "3M")
    + f"\n14 Mar 2019,{ROW}\nSource: made up\n",
    "date last": ",".join(LABELS) + f",Date\n{ROW},2019-03-14\n",
    "long": "date,tenor,yield\n" + each("2019-03-14,{},{}", "\n"),
    "transposed": "Maturity,2019-03-14\n" + each("{},{}", "\n"),
    "two columns": "maturity,yield\n" + each("{},{}", "\n"),
    "no header": each("{}\t{}%", "\n", YEARS),
    "months": "Maturity (months),Rate (bp),Volume\n"
    + "\n".join(f"{12 * T:g},{100 * float(x):g},7" for T, x in zip(YEARS, CELLS, strict=True)),
    "decimals": "years,yield\n" + each("{},{}e-2", "\n", YEARS),
    "numpy": "# maturity yield\n" + each("{:e} {}", "\n", YEARS),
    "r table": " ".join(LABELS) + "\n2019-03-14 " + " ".join(CELLS),
    "pandas array": ",0,1\n" + "\n".join(f"{n},{YEARS[n]},{CELLS[n]}" for n in range(6)),
    "spreads": f"{HEAD},T10Y3M,T10Y2Y,SP500,10Y real\n2019-03-14,{ROW},1.7,1.2,2800,0.6\n",
    "pillars": "Tenor,Maturity date,Zero rate,Discount\nON,2019-03-15,0.1,1\n"
    + each("{},2030-01-14,{},0.9", "\n")
    + "\nAverage,,1,1",
    "side by side": each("Date,{}") + "\n" + each("2019-03-14,{1}"),
    "one row": ",".join(LABELS) + f"\n{ROW}\n",
}
UNDATED = ("two columns", "no header", "months", "decimals", "one row")
UNDATED += ("numpy", "pandas array", "pillars")


def read(tmp_path, *contents, **hints):
    paths = [tmp_path / f"file{n}" for n in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_curves(paths, Hints(**hints))


@pytest.mark.parametrize("name", FILES)
def test_each_layout(tmp_path, name):
    curves = read(tmp_path, FILES[name])
    assert curves.dates[-1] == (None if name in UNDATED else DAY)
    assert curves.maturities.tolist() == YEARS
    assert curves.yields[-1].tolist() == [-0.0012, 0, 0.0041, 0.0105, 0.0162, 0.023]
    assert np.isnan(curves.yields[:-1]).all()


def test_one_file_a_maturity(tmp_path):
    names = ["3MO", "1", "2", "5", "10", "30"]
    curves = read(
        tmp_path,
        *each("observation_date,DGS{}\n2019-03-14,{}\n2019-03-15,\n", "|", names).split("|"),
    )
    assert (curves.maturities.tolist(), curves.yields[0, 2]) == (YEARS, 0.0041)


def sheets(**rows_by_name):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in rows_by_name.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def test_other_sheets_as_labels(tmp_path):
    legend = [["AB", "2-year yield"], ["CD", "10-year yield"], ["EF", "10-year forward rate"]]
    coded = sheets(Notes=legend, Data=[["Date", "CD", "AB", "EF"], [DAY, 3, 2, 4]])
    apart = sheets(**{f"{n}Y": [["Date", "Close"], [DAY, x]] for n, x in ((2, 2), (10, 3))})
    for content in coded, apart:
        curves = read(tmp_path, content)
        assert (curves.maturities.tolist(), curves.yields.tolist()) == ([2, 10], [[0.02, 0.03]])


def test_tables_side_by_side_keep_their_own_dates(tmp_path):
    text = "Date,2Y,Date,10Y\n2019-03-13,1,2019-03-14,3\n2019-03-14,2,,\n"
    np.testing.assert_array_equal(read(tmp_path, text).yields, [[0.01, np.nan], [0.02, 0.03]])


def test_columns_chooses_by_keys(tmp_path):
    curves = [("EUR", "AA", 1), ("EUR", "AAA", 2), ("USD", "AA", 3)]
    text = "currency,rating,tenor,yield\n" + "".join(
        f"{currency},{rating},{n}Y,{x}\n" for currency, rating, x in curves for n in (1, 2)
    )
    assert read(tmp_path, text, columns="eur,aa").yields.tolist() == [[0.01, 0.01]]
    assert read(tmp_path, text, columns="usd").yields.tolist() == [[0.03, 0.03]]
    with pytest.raises(ValueError, match=r"several curves \(AA, AAA\)"):
        read(tmp_path, text, columns="eur")
    with pytest.raises(ValueError, match="no 'gbp' for --columns"):
        read(tmp_path, text, columns="gbp")


def test_a_code_that_lists_parameters_is_no_maturity(tmp_path):
    head = ",Menu,Euro,Sweden\n,,EUR_LLP_20_UFR_3.45,SE_LLP_10_UFR_3.3\n,LLP,20,10\n,VA,,\n"
    text = head + "".join(f",{n},0.021{n},0.031{n}\n" for n in range(1, 6))
    curves = read(tmp_path, text, columns="sweden")
    assert (curves.maturities.tolist(), curves.yields[0, 0]) == ([1, 2, 3, 4, 5], 0.0311)


def test_forward_rates_that_are_asked_for_come_with_a_warning(tmp_path):
    notes = read(tmp_path, FILES["zero-coupon"], columns="svenf").notes
    assert "Warning, these are labelled as forward rates, not yields." in notes


def test_files_in_different_units_are_not_merged(tmp_path):
    in_decimals = "Date,1Y,2Y,5Y\n2019-03-15,0.0212,0.0223,0.0234\n"
    with pytest.raises(ValueError, match="file1 seems to be in decimals"):
        read(tmp_path, FILES["day first"], in_decimals)


SAMPLES = Path(__file__).parents[3] / "data" / "curves"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("pattern", EXPECTED)
def test_made_up_curves_in_publishers_layouts(pattern):
    curves, expected = read_curves(sorted(SAMPLES.glob(pattern)), Hints()), EXPECTED[pattern]
    last = np.flatnonzero(np.isfinite(curves.yields).any(axis=1))[-1]
    assert str(curves.dates[last]) == str(expected["date"])
    assert curves.maturities.tolist() == expected["maturities"]
    assert 100 * curves.yields[last] == pytest.approx(expected["percent"], rel=1e-12)


def test_a_dotted_date_is_read_day_first(tmp_path):
    assert read(tmp_path, f"{HEAD}\n01.02.2019,{ROW}").dates == [datetime.date(2019, 2, 1)]


def test_the_notes_and_the_hints(tmp_path):
    assert read(tmp_path, FILES["fred"]).notes == [
        "Ignored: DFF.",
        "Figures were read as percent, since they reach 2.3.",
    ]
    assert read(tmp_path, FILES["zero-coupon"], quote="par").yields.tolist() == [[0.09] * 5]
    assert read(tmp_path, FILES["zero-coupon"], columns="svenf").yields.tolist() == [[0.09] * 5]
    assert read(tmp_path, FILES["workbook"], sheet="short").maturities.tolist() == YEARS[:3]
    assert read(tmp_path, f"{HEAD}\n01/02/2019,{ROW}", date_order="dmy").dates == [
        datetime.date(2019, 2, 1)
    ]
    assert read(tmp_path, "1Y,0.2\n2Y,0.3", unit="percent").yields.tolist() == [[0.002, 0.003]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{HEAD}\n01/02/2019,{ROW}", "--date-order"),
        ("1Y,0.2\n2Y,0.3", "--unit"),
        ("1Y,-0.125\n2Y,0.015", "--unit"),
        ("tenor,yield (%)\n1Y,0.0276\n2Y,0.03", "--unit"),
        ("Date,4 WEEKS BANK DISCOUNT,4 WEEKS COUPON EQUIVALENT\n03/14/2019,2.4,2.5", "bill rates"),
        ("Date,Open,Close\n2019-03-14,101,102", "not a yield curve"),
        (f"{HEAD}\n2019-03-14,99,98,97,96,95,94", "as prices do"),
        (f"{HEAD}\n2019-03-14,210,220,230,240,250,260", "is it a price, or is --unit"),
        ("Tenor,Discount Factor\n1Y,0.97\n2Y,0.94", "holds discount factors"),
        ("Tenor,P\n1Y,0.97\n2Y,0.94\n5Y,0.85", "as discount factors do"),
        ("Tenor,P\n1Y,1.005\n2Y,1.012\n5Y,1.02", "as discount factors do"),
        ("Maturity,Forward Rate\n1,2.1\n2,2.2", "'Forward Rate' says that it holds forward rates"),
        (f"Forward curve\n{HEAD}\n2019-03-14,{ROW}", "its title says that it holds forward"),
        ("Tenor,Rate\n1Y1Y,2.1\n2Y1Y,2.2\n5Y5Y,2.5", "no row or column has maturities"),
        ("Tenor,Price (%)\n5Y,85\n10Y,70", "as prices do"),
        ("Tenor,Rate\n1Y,2\n2Y,3\nForward rates\n5Y,4", "row 4: a table with other headings"),
        (",Date,D0\n1,2019-03-14,1J\n2,2019-03-14,2J", "its only figures number the rows"),
        (",Date,D0,Value\n1,2019-03-14,1J,\n2,2019-03-14,2J,", "has maturities but no yields"),
        ("Tenor,DF,Weight\n1Y,0.97,1.5\n2Y,0.94,2.5", "which of DF, Weight has the yields"),
        ('"","x"\n"1",2.7\n"2",2.9\n"3",3.1', "number the rows.*--maturity-unit"),
        (",Date,Value\n0,2019-03-14,2.7\n1,2019-03-14,2.9\n2,2019-03-14,3", "number the rows"),
        ("Date,col1,col2,col3\n2019-03-14,2.7,2.9,3.1", "number the rows or columns"),
        ("Date,1,3,6,12,60,360\n2019-03-14," + ROW, "may not be years. Give --maturity-unit"),
        ("Date,1,3,6,12\n2019-03-14,1,2,3,4", "may not be years"),
        ("Date,a,b,c\n2019-03-14,1,2,5\n2019-03-15,1,2,5", "under Date, a, b, c, but no matur"),
        ("1Y,2Y,5Y\n2.1,2.2,2.3\n2.2,2.3,2.4", "the curve, which has no date"),
        ("Date,1Y,2Y\n2019-03-14,1,2\nDate,2Y,5Y\n2019-03-15,2,3", "row 3: a table with other"),
        ("Expiry,1Y,2Y,5Y\n1M,30,31,32\n3M,33,34,35\n1Y,35,36,37", "two maturities"),
        ("Date,1Y,2Y,3Y\n2019-03-14,2.1,2.2,45", "jumps from 2.20% at 2Y to 45.00% at 3Y"),
        ("In basis points\nDate,1Y,2Y\n2019-03-14,12,25", "percent or bp"),
        ("Date 1 Mo 3 Mo\n2019-03-14 2.1 2.2", "spaces between cells"),
        ("tenor,yield\n1Y,2,5\n2Y,2,7", "more cells than the header"),
        ("Tenor,Yield\n1M,2.o\n1Y,2.1\n2Y,2.2", "row 2, column 'Yield': '2.o' is neither"),
        ("Date,1Y\n2019-O3-13,2.1\n2019-03-14,2.2", "row 2, column 'Date'"),
        ("Date,R300Y,R310Y,R320Y\n2019-03-14,1,2,3", "over 200 years"),
        ("Date,AAA 1Y,AAA 2Y,BBB 1Y,BBB 2Y\n2019-03-14,1,2,3,4", "--columns"),
        ("tenor,bid,ask\n1Y,1,2\n2Y,1,2", "--columns"),
        (
            f"{HEAD}\n2019-03-14,{ROW}\n2019-03-14,1,{ROW[6:]}",
            "row 3, column '3M': a second, different",
        ),
        (
            f"{HEAD}\n2019-03-14,{ROW}\n2019-02-30,{ROW}",
            "row 3, column 'Date': '2019-02-30' is not a date",
        ),
        (
            f"{HEAD}\n2019-03-14,{ROW.replace('1.05', '1.o5')}",
            "row 2, column '5Y': '1.o5' is neither",
        ),
        ("maturity,yield\n1Y,1\n2Y,2\nlong,3", "row 4, column 'maturity'"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><x>&a;</x>', "XML that cannot be read"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("label", "years"),
    [
        ("1Y6M", 1.5),
        ("SR_10Y", 10),
        ("1/12", 1 / 12),
        ("13-week", 91 / 365),
        ("0,5 ans", 0.5),
        ("1-3 years", None),
        ("76 m2", None),
        ("0Y", None),
        ("P1Y6M", 1.5),
        ("1 year and 6 months", 1.5),
        ("Spot rate, 10-year maturity (SR_10Y)", 10),
        ("X3.Mo", 0.25),
        ("5 лет", 5),
        ("5Y5Y", None),
        ("AVG.1YTO3Y", None),
        ("Over 10 years", None),
        ("1 year ago", None),
        ("2019年3月14日", None),
    ],
)
def test_labels(label, years):
    found = parse_label(label)
    assert (found.years if found else None) == years
