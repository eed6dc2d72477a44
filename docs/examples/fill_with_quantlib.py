"""Fills in a classical template with QuantLib's bond prices: fill_with_quantlib.py TEMPLATE OUT."""

import csv
import sys
from pathlib import Path

import QuantLib as ql

rows = list(csv.DictReader(Path(sys.argv[1]).read_text().splitlines()))
for row in rows:
    kappa, theta, sigma, r0, t, T = (
        float(row[name]) for name in ("kappa", "theta", "sigma", "r0", "t", "T")
    )
    if kappa > 0 and sigma > 0:  # QuantLib refuses the others
        row["value"] = repr(ql.Vasicek(r0, kappa, theta, sigma).discountBond(t, T, r0))

with Path(sys.argv[2]).open("w", newline="") as file:
    writer = csv.DictWriter(file, rows[0])
    writer.writeheader()
    writer.writerows(rows)
