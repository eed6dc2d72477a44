"""`memvasicek fit`: its options, the days that it chooses, and what it saves."""

import json
from pathlib import Path

import pytest
from point_tables import rows_of

from memvasicek import Fit, Model
from memvasicek.proofs_check.evidence import treasury

QUOTES = zip(treasury.MATURITIES, treasury.DAYS[0].yields.split(), strict=True)
TABLE = "maturity,yield\n" + "".join(f"{float(years)},{quote}\n" for years, quote in QUOTES)
HEAD, ROW = "Date,3M,1Y,2Y,5Y,10Y,30Y", "-0.12,0,0.41,1.05,1.62,2.3"


@pytest.mark.parametrize("quote", ["zero", "par"])
def test_a_saved_fit_reprices_to_the_residuals_shown(run, quote):
    Path("curve.csv").write_text(TABLE)
    shown = run("fit", "curve.csv", "--quote", quote, "--out", "fit.json", "--plot", "fit.png")
    loaded = Fit.load("fit.json")
    assert f"{quote} yields" in shown.out and Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert all(f"{residual:+.2f}" in shown.out for residual in loaded.residuals_bp)
    assert loaded.as_dict() == json.loads(Path("fit.json").read_text())["fits"][0]
    assert Model.load("fit.json") == loaded.model
    priced = run("price", "bond", "--maturity", 7, "--fit", "fit.json", "--json")
    assert priced.json()["value"] == loaded.model.bond_price(7, loaded.rate)
    assert "implausible volatility" in priced.err
    loaded.save("again.json")
    assert Fit.load("again.json") == loaded


def test_the_commands_options(run, refused):
    Path("curve.csv").write_text(TABLE)
    options = "--fix", "sigma=0.01,p=0", "--bounds", "b=0.5:", "--maturities", "1M,1Y,5,10 Yr"
    (found,) = run("fit", "curve.csv", *options, "--json").json()["fits"]
    assert found["maturities"] == pytest.approx([1 / 12, 1, 5, 10])
    assert (found["parameters"]["sigma"], found["parameters"]["p"]) == (0.01, 0)
    assert found["parameters"]["b"] >= 0.5
    assert "no maturity '4Y'" in refused("fit", "curve.csv", "--maturities", "4Y")
    assert "too large for a double" in refused("fit", "curve.csv", "--fix", "a=1e400")
    assert "settings such as" in refused("fit", "curve.csv", "--fix", "sigma")
    assert "would replace the input" in refused("fit", "curve.csv", "--out", "curve.csv")
    assert "--plot must name" in refused("fit", "curve.csv", "--plot", "fit.gif")


def test_choosing_days(run, refused):
    days = [f"2019-03-11,{ROW}", "2019-03-12,,,,1,1,2", f"2019-03-14,{ROW}", "2019-03-15,,,,,,"]
    Path("yields.csv").write_text("\n".join([HEAD, *days]))
    assert run("fit", "yields.csv", "--json").json()["fits"][0]["date"] == "2019-03-14"
    assert "the nearest: 2019-03-11 and 2019-03-14" in refused(
        "fit", "yields.csv", "--date", "2019-03-13"
    )
    assert "has only 3 quotes" in refused("fit", "yields.csv", "--date", "2019-03-12")
    assert "YYYY-MM-DD" in refused("fit", "yields.csv", "--date", "14/03/2019")
    assert "too few maturities" in refused("fit", "yields.csv", "--maturities", "1Y,2Y")
    result = run("fit", "yields.csv", "--all", "--plot", "all.svg")
    assert [row["date"] for row in rows_of(result.out)] == [
        "2019-03-11",
        "2019-03-14",
    ]
    assert "2 days had too few quotes: 2019-03-12 2019-03-15" in result.err
    assert run("fit", "yields.csv", "--all", "--json").json()["skipped"] == [
        "2019-03-12",
        "2019-03-15",
    ]


def test_bare_maturities_that_may_be_months_need_their_unit(run, refused):
    Path("curve.csv").write_text(f"Date,3,12,24,60,120,360\n2019-03-14,{ROW}\n")
    assert "--maturity-unit" in refused("fit", "curve.csv")
    fixed = "sigma=0.01,p=0.1,q=0.1,b=0.2"
    shown = run("fit", "curve.csv", "--maturity-unit", "months", "--fix", fixed, "--json")
    assert shown.json()["fits"][0]["maturities"] == [0.25, 1, 2, 5, 10, 30]
