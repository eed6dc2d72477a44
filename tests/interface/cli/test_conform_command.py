"""`memvasicek conform`: its template, and the grades that it gives."""

import csv
from pathlib import Path

import pytest
import QuantLib as ql
from point_tables import PLAIN, PRICE, rows_of
from support import evaluate


def write_rows(path, rows):
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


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
