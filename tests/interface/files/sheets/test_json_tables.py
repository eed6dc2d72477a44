"""Tables in JSON, as pandas writes them and as web services do."""

import json
from pathlib import Path

import pandas as pd
import pytest
from point_tables import PLAIN, PRICE, rows_of

from memvasicek.files.sheets import read_sheets

DATES = ["2024-05-13", "2024-05-14"]
TENORS = ["3M", "6M", "1Y", "2Y", "5Y", "10Y", "30Y"]
PERCENT = [[2.51, 2.58, 2.7, 2.89, 3.26, 3.54, 3.85], [2.56, 2.63, 2.75, 2.94, 3.31, 3.59, 3.9]]
CURVES = {
    date: dict(zip(TENORS, row, strict=True)) for date, row in zip(DATES, PERCENT, strict=True)
}
HISTORY = pd.DataFrame(PERCENT, pd.to_datetime(DATES).rename("date"), TENORS)
POINT = dict(zip(PLAIN.split()[0].split(","), map(float, PLAIN.split()[1].split(",")), strict=True))

# pandas goes on writing dates as milliseconds by default, though it warns of it.
pytestmark = pytest.mark.filterwarnings("ignore:.*epoch")


def by_tenor(curve):
    return [{"tenor": tenor, "yield": value} for tenor, value in curve.items()]


def latest_curve(run, text, *flags):
    Path("curves.json").write_text(text)
    result = run("fit", "curves.json", "--json", "--fix", "b=0.5,p=0.1,q=0.2", *flags)
    assert result.status == 0, result.err
    (found,) = result.json()["fits"]
    return found["date"], found["maturities"], [round(100 * x, 9) for x in found["yields"]]


LATEST = DATES[1], [0.25, 0.5, 1, 2, 5, 10, 30], PERCENT[1]


@pytest.mark.parametrize("orient", ["split", "columns", "index", "table", "records"])
@pytest.mark.parametrize("dates", ["iso", None])
def test_a_history_from_pandas(run, orient, dates):
    frame = HISTORY.reset_index() if orient == "records" else HISTORY
    assert latest_curve(run, frame.to_json(orient=orient, date_format=dates)) == LATEST


@pytest.mark.parametrize(
    "orient", ["split", "columns", "index", "table", "records", "list", "tight"]
)
@pytest.mark.parametrize("count", [1, 2, len(POINT)])  # the last makes the table square
def test_points_from_pandas(run, orient, count):
    frame = pd.DataFrame([POINT] * count)
    is_dict = orient in ("list", "tight")
    Path("p").write_text(
        json.dumps(frame.to_dict(orient)) if is_dict else frame.to_json(orient=orient)
    )
    rows = rows_of(run("reference", "--input", "p", "--digits", 20).out)
    assert [row["bond_price"] for row in rows] == [PRICE] * count
    assert list(rows[0])[: len(POINT)] == list(POINT)


@pytest.mark.parametrize(
    "document",
    [
        [["date", *TENORS], *([date, *curve.values()] for date, curve in CURVES.items())],
        {"dates": DATES, "terms": TENORS, "rows": PERCENT},
        {"set": {"column_names": ["Date", *TENORS], "data": [[DATES[1], *PERCENT[1]]]}},
        {"status": "ok", "result": {"data": [{"date": d} | x for d, x in CURVES.items()]}},
        {"links": [{"href": "next"}], "rates": CURVES},
        [{"date": date, "rates": curve} for date, curve in CURVES.items()],
        {"obs": [{"d": d} | {k: {"v": str(x)} for k, x in c.items()} for d, c in CURVES.items()]},
        [{"date": date, "points": by_tenor(curve)} for date, curve in CURVES.items()],
        {"date": DATES[1], "tenor": TENORS, "yield": PERCENT[1], "meta": {"source": "ours"}},
        {"date": DATES[1], "curve": by_tenor(CURVES[DATES[1]])},
    ],
    ids=range(10),
)
def test_shapes_of_web_services(run, document):
    assert latest_curve(run, json.dumps(document)) == LATEST


def test_bare_values_have_no_header(tmp_path):
    (tmp_path / "v").write_text(pd.DataFrame([[1, 2.5], [2, None]]).to_json(orient="values"))
    assert read_sheets(tmp_path / "v")[0].rows == [(1, ["1", "2.5"]), (2, ["2", ""])]


def test_several_tables_are_sheets(run, refused):
    other = {date: {k: x + 1 for k, x in curve.items()} for date, curve in CURVES.items()}
    text = json.dumps({"north": other, "south": CURVES})
    assert latest_curve(run, text, "--sheet", "south") == LATEST
    assert "--sheet" in refused("fit", "curves.json")


@pytest.mark.parametrize("beside", [{"t": 0.5}, {"t": [0.5]}, {"state": {"t": 0.5}}])
def test_an_input_beside_the_rows_holds_for_them_all(run, beside):
    Path("p").write_text(json.dumps(beside | {"points": [POINT, POINT | {"t": 0.25}]}))
    assert [row["t"] for row in rows_of(run("reference", "--input", "p").out)] == ["0.5", "0.25"]


def test_every_digit_is_kept_and_only_numbers_are_numbers(tmp_path):
    (tmp_path / "v").write_text('{"x": 0.12345678901234567890123, "y": true, "z": NaN}')
    (sheet,) = read_sheets(tmp_path / "v")
    assert sheet.rows[1].cells == ["0.12345678901234567890123", "TRUE", "NaN"]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"x": DATES, "y": TENORS[:2], "z": [[1, 2], [3, 4]]}, "could head its columns"),
        ({"columns": ["t", "t"], "data": [[1, 2]]}, "2 columns named 't'"),
        ({"tenor": TENORS, "yield": PERCENT[0][1:]}, "has 6 values and another has 7"),
        ([POINT, 3], "'3' where a row should be"),
    ],
)
def test_a_shape_with_two_readings_or_none_is_refused(refused, document, message):
    Path("p").write_text(json.dumps(document))
    assert message in refused("fit", "p")
