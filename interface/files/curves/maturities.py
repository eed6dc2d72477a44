"""Maturities in labels such as '3M', '10 Yr', 'DGS3MO', 'BC_1YEAR', 'SVENY05' or '5年'."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

_UNITS = {
    Fraction(1): "y|yrs?|years?|ans?|años?|anos?|anni|jahre?n?|j|年",
    Fraction(1, 12): "m|mos?|mths?|months?|mois|mes(?:es|i)?|monate?n?|[ヶケかカヵ]月",
    Fraction(7, 365): "w|wks?|weeks?|週間?",
    Fraction(1, 365): "d|days?",
}
_NUMBER = r"(?<![0-9])(?<![0-9][.,])([0-9]{1,3}(?:[.,][0-9]+)?(?:/[1-9][0-9]?)?)"
_ANY_UNIT = "|".join(_UNITS.values())
_WITH_UNIT = re.compile(rf"{_NUMBER}[-_ ]*({_ANY_UNIT})(?![a-z])")
_UNIT_FIRST = re.compile(r"([my])([0-9]{1,3})(?![0-9a-z])")
_BARE = re.compile(rf"([a-z][a-z0-9]*?[a-z][_ ]?)?{_NUMBER}")


class Label(NamedTuple):
    """A maturity in years, what is left of the label without it, and whether it had a unit."""

    years: float
    series: str
    has_unit: bool


def _value(text: str) -> Fraction:
    above, _, below = text.replace(",", ".").partition("/")
    return Fraction(above) / int(below or 1)


def _length(unit: str) -> Fraction:
    return next(years for years, pattern in _UNITS.items() if re.fullmatch(pattern, unit))


def unit_named(text: str) -> Fraction | None:
    """The unit that a heading such as 'months:' or 'Maturity (years)' gives to bare numbers."""
    words = (
        word for word in re.findall(r"[^\W\d_]+", text.lower()) if len(word) > 2 or word == "年"
    )
    return next((_length(word) for word in words if re.fullmatch(_ANY_UNIT, word)), None)


def parse_label(text: str, bare_unit: Fraction | None = None) -> Label | None:
    """The maturity in a label, if it has one. A number without a unit is in years by default."""
    label = " ".join(unicodedata.normalize("NFKC", text[:300]).lower().split())
    if found := list(_WITH_UNIT.finditer(label)):
        # Parts that touch add up, as in 1Y6M. Others, as in '1 to 3 years', make a range.
        rest = label[: found[0].start()] + label[found[-1].end() :]
        between = _WITH_UNIT.sub("", label[found[0].start() : found[-1].end()])
        is_code = label[found[-1].end() :][:1].isdecimal()
        if between.strip() or is_code or re.search(r"[0-9] ?(-|to) ?$", label[: found[0].start()]):
            return None
        years, has_unit = sum(_value(x[1]) * _length(x[2]) for x in found), True
    elif first := _UNIT_FIRST.search(label):
        years, has_unit = _value(first[2]) * _length(first[1]), True
        rest = label[: first.start()] + label[first.end() :]
    elif bare := _BARE.fullmatch(label):
        years, rest, has_unit = _value(bare[2]) * (bare_unit or 1), bare[1] or "", False
    else:
        return None
    series = " ".join(re.findall(r"[^\W_]+", rest))
    return Label(float(years), series, has_unit) if 0 < years <= 200 else None


def name_of(years: float) -> str:
    """A short label for a maturity."""
    return f"{years * 12:.3g}M" if years < 1 else f"{years:.4g}Y"
