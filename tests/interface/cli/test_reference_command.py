"""`memvasicek reference`: one value, a user's table, and the published table."""

import json
from pathlib import Path

from point_tables import PRICE, rows_of
from support import BOND, ROOT, flags

from memvasicek import reference
from memvasicek.reporting import reference_tables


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


def test_an_instrument_has_the_flags_and_the_value_of_price(run, refused):
    model = flags(**BOND, rate="0.025", t="0.25", memory="0.1")
    for name, priced, terms in (
        ("coupon-bond-option", "bond-option", {"coupon": 0.04, "expiry": 1, "strike": 1}),
        ("floor", "floor", {"start": -0.1, "strike": 0.05, "fixing": 0.03}),
        ("swaption", "swaption", {"expiry": 1, "strike": 0.05, "kind": "receiver"}),
    ):
        given = [*model, *flags(maturity=2.2, frequency=2, **terms), "--json"]
        certified = run("reference", name, *given).json()
        in_doubles = run("price", priced, *given).json()
        assert abs(float(certified["value"]) - in_doubles["value"]) <= in_doubles["error"]
    cap = ["reference", "cap", *model, "--strike", "0.05"]
    assert run(*cap, "--dates", "1,2,3").out == run(*cap, "--start", 1, "--maturity", 3).out != ""
    assert "at most 200" in refused(*cap, "--maturity", 3, "--digits", 201)
    assert "at most 200" in refused("reference", "--extended", "--digits", 201)
    assert "its own points" in refused(*cap, "--extended")


def test_a_table_of_instruments_and_sensitivities(run, refused):
    model = BOND | {"rate": "0.025", "strike": "0.05", "maturity": 3}
    Path("book.csv").write_text(
        "quantity,kind,Expiry,Frequency,desk\n"
        "swaption,receiver,2,2,A\nd-cap-d-sigma,,,,B\nd_bond_option_d_b,put,1,,C\n"
    )
    result = run("reference", "--input", "book.csv", *flags(**model))
    assert [row["value"] for row in rows_of(result.out)] == [
        str(reference("receiver_swaption", **model, expiry=2, frequency=2)),
        str(reference("d_cap_d_sigma", **model)),
        str(reference("d_put_d_b", **model, expiry=1)),
    ]
    assert "not inputs: desk" in result.err
    Path("book.csv").write_text("quantity,kind,maturity\ncap,floor,3\n")
    assert "does not apply to cap" in refused("reference", "--input", "book.csv", *flags(**model))


def test_without_instruments_a_coupon_column_is_the_users_own(run):
    Path("mine.csv").write_text("Coupon,maturity\n5%,1\n")
    result = run("reference", "--input", "mine.csv", *flags(**BOND, rate="0.025"), "--digits", 20)
    (row,) = rows_of(result.out)
    assert (row["Coupon"], row["bond_price"]) == ("5%", PRICE)


def test_the_extended_table_has_todays_points_and_a_sample_is_fresh():
    published = rows_of((ROOT / "reports/reference_extended.csv").read_text())
    records, requests = reference_tables.plan_extended(50)
    assert [row | record for row, record in zip(published, records, strict=True)] == published
    for request in requests[::53]:
        assert reference_tables.certify(request).items() <= published[request.record].items()
