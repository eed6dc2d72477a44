"""`memvasicek conform`: its template, and the grades that it gives."""

import csv
from pathlib import Path

import QuantLib as ql
from point_tables import PLAIN, PRICE, rows_of
from support import ROOT, evaluate

from memvasicek import conform
from memvasicek.numerics.quantities import INPUTS, PUBLIC


def write_rows(path, rows):
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def template(run, *flags):
    assert run("conform", "--template", "template.csv", *flags).status == 0
    return rows_of(Path("template.csv").read_text())


def test_the_template_starts_with_the_published_rows(run):
    published = rows_of((ROOT / "reports/reference_values.csv").read_text())
    expected = [row for row in published if row["quantity"] in PUBLIC]
    rows = template(run)
    assert len(expected) == 206 < len(rows)
    assert rows[:206] == [{name: row[name] for name in rows[0]} | {"value": ""} for row in expected]


def test_our_evaluator_conforms_and_a_planted_error_does_not(run, refused):
    rows = template(run)
    assert "would replace it" in refused("conform", "--template", "template.csv")
    assert "no results to grade" in refused("conform", "template.csv")
    for row in rows[:206] + rows[206::7]:
        row["value"] = evaluate(row["quantity"], {x: float(row[x]) for x in INPUTS if row[x]})
    write_rows("ours.csv", rows)
    assert run("conform", "ours.csv").status == 0
    assert "results with p ≠ 0" in run("conform", "ours.csv", "--classical").out

    rows[3]["value"] *= 1 + 1e-7
    rows[7]["value"] = "#NUM!"
    write_rows("ours.csv", rows)
    result = run("conform", "ours.csv", "--json")
    worst = [(row["row"], round(row["digits"])) for row in result.json()["worst"][:2]]
    assert (result.status, result.json()["failed"], worst) == (1, 2, [(9, 0), (5, 7)])
    assert result.json() == conform("ours.csv").as_dict()


def test_conform_finds_quantlibs_loss_at_small_b(run):
    rows = template(run, "--classical", "--quantity", "bond-price")
    assert not {"a", "b", "p", "q", "memory"} & rows[0].keys()
    for row in rows:
        kappa, theta, sigma, r0, t, T = (
            float(row[x]) for x in ("kappa", "theta", "sigma", "r0", "t", "T")
        )
        if kappa and sigma:
            row["value"] = ql.Vasicek(r0, kappa, theta, sigma).discountBond(t, T, r0)
    write_rows("quantlib.csv", rows)
    result = run("conform", "quantlib.csv", "--json")
    digits = {row["regime"]: row["worst_digits"] for row in result.json()["regimes"]}
    assert result.status == 1 and "have kappa < " in result.json()["diagnosis"][0]
    assert digits["small b"] < 2 and digits["classical (p = 0)"] > 12


def test_results_in_columns_named_after_quantities(run):
    header, row = PLAIN.split()
    Path("wide.csv").write_text(f"{header},Bond Price,zero-yield\n{row},{PRICE},0.04\n")
    found = run("conform", "wide.csv", "--json").json()
    assert (found["graded"], found["failed"], found["worst"][0]["quantity"]) == (2, 1, "zero_yield")
    assert run("conform", "wide.csv", "--absolute", "1e-4").status == 0
