"""Writes a summary of fitting every day of the Treasury's history: history.py FOLDER FILE."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from memvasicek import fit_many
from memvasicek.cli.workers import executor_for
from memvasicek.files.curves.maturities import name_of
from memvasicek.files.curves.reader import Hints, read_curves
from memvasicek.files.whole_files import write_text
from memvasicek.numerics.evaluators.threads import cores
from memvasicek.numerics.fitting.diagnostics import count_by_kind, long_run_deviation
from memvasicek.reporting.drawing import as_svg
from memvasicek.reporting.fit_figures import history

LEFT_OUT = (0.5, 2, 5, 10)


def comparison(name: str, errors: np.ndarray) -> str:
    """A row of the table, from errors in bp with memory and without."""
    gain = errors[:, 1] - errors[:, 0]
    medians, tails = (
        " | ".join(f"{x:.2f}" for x in np.percentile(errors, level, axis=0)) for level in (50, 95)
    )
    shares = f"{np.mean(gain > 0.1):.1%} | {np.mean(gain < -0.1):.1%}"
    return f"| {name} | {len(errors)} | {shares} | {medians} | {tails} |"


if __name__ == "__main__":
    folder, curves = Path(sys.argv[1]), read_curves([Path(sys.argv[2])], Hints())
    with executor_for(cores(), None) as executor:
        found = fit_many(curves.maturities, curves.yields, executor=executor)
        fits = [
            replace(fit, date=date) for fit, date in zip(found, curves.dates, strict=True) if fit
        ]
        rows = [
            comparison("RMSE, in sample", np.array([[x.rmse_bp, x.vasicek.rmse_bp] for x in fits]))
        ]
        for T in LEFT_OUT:
            column = curves.maturities.tolist().index(T)
            without = fit_many(
                curves.maturities,
                np.where(curves.maturities == T, np.nan, curves.yields),
                executor=executor,
            )
            pairs = [
                (fit, quote)
                for fit, quote in zip(without, curves.yields[:, column], strict=True)
                if fit
            ]
            errors = np.array(
                [
                    [1e4 * abs(x.curve(T) - quote) for x in (fit, fit.vasicek)]
                    for fit, quote in pairs
                ]
            )
            rows.append(
                comparison(f"Error at {name_of(T)}, left out", errors[np.isfinite(errors[:, 0])])
            )
    warned = count_by_kind(fits)
    deviation = np.median([long_run_deviation(fit.model) for fit in fits])
    skipped = [str(date) for fit, date in zip(found, curves.dates, strict=True) if not fit]
    write_text(folder / "history.svg", as_svg(history(fits)))
    text = f"""\
# Memory against Vasicek, {fits[0].date} to {fits[-1].date}

Each day of the US Treasury's Daily Treasury Yield Curve Rates was fitted with the defaults of
`memvasicek fit`, which reads them as zero yields, as the paper does. Of {len(found)} rows,
{len(fits)} were fitted. Too few quotes: {", ".join(skipped) or "none"}.

Two more parameters can only help in sample. So each day was also fitted with one maturity left
out, and both models were asked for that maturity. Errors are in basis points, and "better" means
by more than 0.1.

| Measure | Days | Memory better | Worse | Median | Vasicek's | 95th percentile | Vasicek's |
|---|--:|--:|--:|--:|--:|--:|--:|
{chr(10).join(rows)}

![The RMSE of both models on each day](history.svg)

The fits describe curves, and not how rates move. The median long-run standard deviation of the
short rate that they imply is {100 * deviation:.0f} percentage points.
The share of days with each warning:
{"; ".join(f"{kind}, {count / len(fits):.0%}" for kind, count in warned.most_common())}.

Reproduce with `python benchmarks/history.py reports FILE`, where FILE is the Treasury's archive
of par yield curve rates for those years.
"""
    write_text(folder / "history.md", text)
