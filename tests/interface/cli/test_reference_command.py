"""`memvasicek reference`: one value, a user's table, and the published table."""

import json
from pathlib import Path

from point_tables import PRICE, rows_of
from support import BOND, ROOT, flags


def test_one_value(run, refused):
    point = flags(**BOND, maturity=1, rate="0.025")
    assert run("reference", "bond-price", *point, "--digits", 12).out == "0.960707516707\n"
    found = run("reference", "bond-price", *point, "--digits", 5, "--json").json()
    assert (found["lower"], found["value"], found["upper"]) == ("0.96070", "0.96071", "0.96071")
    assert run("reference", "l", "--p", "-0.5", "--q", 1, "--digits", 2).out == "1.5\n"
    assert "needs a value for rate" in refused("reference", "bond-price", *point[:-2])
    assert "name a quantity" in refused("reference")
    assert "--digits" in refused("reference", "l", "--digits", "many")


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
