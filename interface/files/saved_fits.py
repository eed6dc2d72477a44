"""The JSON file in which fits are saved. docs/files.md describes the format."""

import datetime
import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from memvasicek.files.dates import iso_date, nearest_dates
from memvasicek.files.text import read_bytes
from memvasicek.files.whole_files import write_text
from memvasicek.numerics.domain import as_number
from memvasicek.numerics.fitting.quotes import CONVENTIONS
from memvasicek.numerics.fitting.ranges import NAMES
from memvasicek.numerics.fitting.result import BaseFit

FORMAT_VERSION = 1
_MOST_SAVED_BYTES = 200_000_000
# More than that many bytes hold as we write them. Denser JSON would take many gigabytes to parse.
_MOST_VALUES = 20_000_000
_MOST_CONTAINERS = 3_000_000


def _solution(fit: BaseFit) -> dict[str, Any]:
    """The keys that the fit with memory and Vasicek's fit both have."""
    return {
        "parameters": fit.parameters,
        "residuals_bp": list(fit.residuals_bp),
        "rmse_bp": fit.rmse_bp,
    }


def record(fit: BaseFit) -> dict[str, Any]:
    """One fit, as plain data."""
    return {
        "date": fit.date.isoformat() if fit.date else None,
        "quote": fit.quote,
        "maturities": list(fit.maturities),
        "yields": list(fit.yields),
        **_solution(fit),
        "vasicek": _solution(fit.vasicek) if fit.vasicek else None,
        "warnings": list(fit.warnings),
    }


def document(fits: Sequence[BaseFit]) -> dict[str, Any]:
    """A whole file of fits, as plain data."""
    return {"format_version": FORMAT_VERSION, "fits": [record(fit) for fit in fits]}


def save(fit: BaseFit, path: str | PathLike[str]) -> None:
    """Write a file that holds one fit."""
    write_text(Path(path), json.dumps(document([fit]), indent=1, allow_nan=False) + "\n")


def load(path: str | PathLike[str], date: str | datetime.date | None) -> BaseFit:
    """The file's fit for a date, or its latest fit if the date is None."""
    fits = _read_all(Path(path))
    if date is None:
        return max(fits, key=lambda fit: fit.date or datetime.date.min)
    wanted = iso_date(date)
    for fit in fits:
        if fit.date == wanted:
            return fit
    hint = nearest_dates(wanted, (fit.date for fit in fits))
    raise ValueError(f"{path} has no fit for {wanted}; {hint}")


def _read_all(path: Path) -> list[BaseFit]:
    """Every fit in a file. There is at least one."""
    data = read_bytes(path, _MOST_SAVED_BYTES)
    if data.count(b",") > _MOST_VALUES or data.count(b"[") + data.count(b"{") > _MOST_CONTAINERS:
        raise ValueError(
            f"{path} has more than the limit of {_MOST_VALUES:,} values, "
            f"or of {_MOST_CONTAINERS:,} lists and objects"
        )
    try:
        saved = json.loads(data)
        if saved["format_version"] != FORMAT_VERSION:
            raise ValueError(
                f"it has format {saved['format_version']!r:.20}, "
                f"and this release reads {FORMAT_VERSION}"
            )
        fits = [_from_record(each) for each in saved["fits"]]
        if not fits:
            raise ValueError("its list of fits is empty")
    except KeyError as error:
        raise ValueError(f"{path} is not a saved fit: it has no {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} is not a saved fit that can be read: {error}") from None
    return fits


def _from_record(saved: Mapping[str, Any]) -> BaseFit:
    """The inverse of `record`. The residuals are not read: a fit computes its own."""
    maturities = tuple(as_number("maturities", value) for value in saved["maturities"])
    yields = tuple(as_number("yields", value) for value in saved["yields"])
    date = None if saved["date"] is None else iso_date(saved["date"])
    quote = saved["quote"]
    if quote not in CONVENTIONS:
        raise ValueError(f'quote must be "zero" or "par", not {quote!r:.40}')
    if len(maturities) != len(yields):
        raise ValueError(f"it has {len(maturities)} maturities and {len(yields)} yields")

    def fit_of(solution: Mapping[str, Any], vasicek: BaseFit | None) -> BaseFit:
        parameters = {name: as_number(name, solution["parameters"][name]) for name in NAMES}
        warnings = tuple(map(str, solution.get("warnings", ())))
        return BaseFit(parameters, maturities, yields, quote, date, vasicek, warnings)

    vasicek = fit_of(saved["vasicek"], None) if saved["vasicek"] else None
    return fit_of(saved, vasicek)
