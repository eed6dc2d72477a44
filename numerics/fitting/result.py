"""A fitted curve, and the JSON in which fits are saved."""

import datetime
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from memvasicek.files.whole_files import write_text
from memvasicek.numerics.domain import PARAMETERS, as_number, as_real
from memvasicek.numerics.fitting.quotes import CONVENTIONS
from memvasicek.numerics.fitting.ranges import NAMES
from memvasicek.numerics.model import Model

FORMAT_VERSION = 1
MOST_BYTES = 200_000_000


@dataclass(frozen=True)
class Fit:
    """The parameters a, b, sigma, p, q and rate that fit some yields, given as decimals.

    `quote` is "zero" or "par". `vasicek` is the best fit with p = 0.
    """

    parameters: dict[str, float]
    maturities: tuple[float, ...]
    yields: tuple[float, ...]
    quote: str = "zero"
    date: datetime.date | None = None
    vasicek: "Fit | None" = None
    warnings: tuple[str, ...] = ()

    @property
    def model(self) -> Model:
        """The fitted model. Its state is `rate`, at t = 0."""
        return Model(*(self.parameters[name] for name in PARAMETERS))

    @property
    def rate(self) -> float:
        """The fitted short rate."""
        return self.parameters["rate"]

    def curve(self, maturities: ArrayLike) -> Any:
        """The fitted yields at any maturities, quoted as the data were."""
        times = as_real("maturities", maturities)
        convention = CONVENTIONS[self.quote](times.ravel())
        return convention.quotes(self.model.zero_yield(convention.dates, self.rate)).reshape(
            times.shape
        )[()]

    @cached_property
    def residuals_bp(self) -> tuple[float, ...]:
        """The fitted yields less the quoted ones, in basis points."""
        return tuple((1e4 * (self.curve(self.maturities) - np.array(self.yields))).tolist())

    @property
    def rmse_bp(self) -> float:
        """The root mean square of the residuals."""
        return math.hypot(*self.residuals_bp) / math.sqrt(len(self.maturities))

    def as_dict(self) -> dict[str, Any]:
        """The fit as it is saved."""

        def summary(fit: Fit) -> dict[str, Any]:
            return {
                "parameters": fit.parameters,
                "residuals_bp": list(fit.residuals_bp),
                "rmse_bp": fit.rmse_bp,
            }

        return {
            "date": self.date and self.date.isoformat(),
            "quote": self.quote,
            "maturities": list(self.maturities),
            "yields": list(self.yields),
            **summary(self),
            "vasicek": self.vasicek and summary(self.vasicek),
            "warnings": list(self.warnings),
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit as JSON, whole or not at all."""
        write_text(Path(path), json.dumps(document([self]), indent=1, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: str | PathLike[str], date: str | datetime.date | None = None) -> "Fit":
        """A saved fit: that of the date, or the latest."""
        fits = _saved_fits(Path(path))
        if date is None:
            return max(fits, key=lambda fit: fit.date or datetime.date.min)
        wanted = as_date(date)
        if found := next((fit for fit in fits if fit.date == wanted), None):
            return found
        raise ValueError(
            f"{path} has no fit for {wanted}{nearest(wanted, (fit.date for fit in fits))}"
        )


def document(fits: Sequence[Fit]) -> dict[str, Any]:
    """The JSON of some fits."""
    return {"format_version": FORMAT_VERSION, "fits": [fit.as_dict() for fit in fits]}


def as_date(date: object) -> datetime.date:
    """A date from a date, or from ISO text."""
    try:
        return datetime.datetime.fromisoformat(str(date).strip()).date()
    except ValueError:
        raise ValueError(f"the date {date!r:.40} is not a date in the form YYYY-MM-DD") from None


def nearest(wanted: datetime.date, dates: Iterable[datetime.date | None]) -> str:
    """The end of a message, naming the dates on either side of one."""
    known = sorted(date for date in dates if date)
    sides = [x for x in known if x < wanted][-1:] + [x for x in known if x > wanted][:1]
    return f"; the nearest: {' and '.join(map(str, sides))}" if sides else "; it has no dates"


def _from_dict(saved: Mapping[str, Any]) -> Fit:
    maturities, yields = (
        tuple(as_number(key, x) for x in saved[key]) for key in ("maturities", "yields")
    )
    date = None if saved["date"] is None else as_date(saved["date"])
    if saved["quote"] not in CONVENTIONS:
        raise ValueError(f'quote must be "zero" or "par", not {saved["quote"]!r:.40}')
    if len(maturities) != len(yields):
        raise ValueError(f"it has {len(maturities)} maturities and {len(yields)} yields")

    def fit(part: Mapping[str, Any], vasicek: Fit | None = None) -> Fit:
        parameters = {name: as_number(name, part["parameters"][name]) for name in NAMES}
        warnings = tuple(map(str, part.get("warnings", ())))
        return Fit(parameters, maturities, yields, saved["quote"], date, vasicek, warnings)

    return fit(saved, saved["vasicek"] and fit(saved["vasicek"]))


def _saved_fits(path: Path) -> list[Fit]:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")
    try:
        saved = json.loads(data)
        if saved["format_version"] != FORMAT_VERSION:
            raise ValueError(
                f"it has format {saved['format_version']!r:.20}, "
                f"and this release reads {FORMAT_VERSION}"
            )
        first, *others = map(_from_dict, saved["fits"])
    except KeyError as error:
        raise ValueError(f"{path} is not a saved fit: it has no {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} is not a saved fit that can be read: {error}") from None
    return [first, *others]
