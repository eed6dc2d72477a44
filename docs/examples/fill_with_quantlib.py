"""Fills in a template with QuantLib's bond prices: fill_with_quantlib.py TEMPLATE RESULTS."""

import csv
import sys
from pathlib import Path

import QuantLib as ql

rows = list(csv.DictReader(Path(sys.argv[1]).read_text().splitlines()))
for row in rows:
    if row["quantity"] == "bond_price" and float(row["p"]) == 0 and float(row["b"]) > 0:
        a, b, sigma, t, maturity, rate = (
            float(row[name]) for name in ("a", "b", "sigma", "t", "maturity", "rate")
        )
        row["value"] = repr(ql.Vasicek(rate, b, a / b, sigma).discountBond(t, maturity, rate))

with Path(sys.argv[2]).open("w", newline="") as file:
    writer = csv.DictWriter(file, rows[0])
    writer.writeheader()
    writer.writerows(rows)
