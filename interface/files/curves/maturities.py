"""Maturities in labels such as '3M', '10 Yr', 'DGS3MO', 'BC_1YEAR', 'SVENY05' or '5年'."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

# The length of each unit in years, and its spellings.
_UNITS = {
    Fraction(1): "y|yrs?|years?|ans?|años?|anos?|anni|jahre?n?|j|年",
    Fraction(1, 12): "m|mos?|mths?|months?|mois|mes(?:es|i)?|monate?n?|[ヶケかカヵ]月",
    Fraction(7, 365): "w|wks?|weeks?|週間?",
    Fraction(1, 365): "d|days?",
}
# Such as 10, 1.5, 0,5 or 1/12, but no part of a longer number.
_NUMBER = r"(?<![0-9])(?<![0-9][.,])([0-9]{1,3}(?:[.,][0-9]+)?(?:/[1-9][0-9]?)?)"
_ANY_UNIT = "|".join(_UNITS.values())
_WITH_UNIT = re.compile(rf"{_NUMBER}[-_ ]*({_ANY_UNIT})(?![a-z])")  # 10 Yr
_UNIT_FIRST = re.compile(r"([my])([0-9]{1,3})(?![0-9a-z])")  # Y10
_BARE = re.compile(rf"([a-z][a-z0-9]*?[a-z][_ ]?)?{_NUMBER}")  # 10, or DGS10


class Label(NamedTuple):
    """What a label says."""

    years: float
    series: str  # the rest of its words, in lower case: "dgs" for DGS10
    has_unit: bool


def _value(text: str) -> Fraction:
    numerator, _, denominator = text.replace(",", ".").partition("/")
    return Fraction(numerator) / int(denominator or 1)


def _years_in(unit: str) -> Fraction:
    return next(years for years, pattern in _UNITS.items() if re.fullmatch(pattern, unit))


def unit_named(text: str) -> Fraction | None:
    """The unit that a heading such as 'months:' or 'Maturity (years)' gives to bare numbers."""
    for word in re.findall(r"[^\W\d_]+", text.lower()):
        is_long_enough = len(word) > 2 or word == "年"  # "m" or "an" may mean anything
        if is_long_enough and re.fullmatch(_ANY_UNIT, word):
            return _years_in(word)
    return None


def parse_label(text: str, bare_unit: Fraction | None = None) -> Label | None:
    """The maturity in a label, if it has one, up to 200 years.

    A number without a unit is in years, or in `bare_unit`, which is given in years.
    """
    label = " ".join(unicodedata.normalize("NFKC", text[:300]).lower().split())
    if parts := list(_WITH_UNIT.finditer(label)):
        start, end = parts[0].start(), parts[-1].end()
        before, after = label[:start], label[end:]
        # Parts that touch add up, as in 1Y6M. Others, as in '1 to 3 years', make a range.
        between = _WITH_UNIT.sub("", label[start:end])
        is_range = between.strip() or re.search(r"[0-9] ?(-|to) ?$", before)
        is_code = after[:1].isdecimal()  # such as '76 m2'
        if is_range or is_code:
            return None
        years = sum(_value(part[1]) * _years_in(part[2]) for part in parts)
        return _label(years, before + after, has_unit=True)
    if part := _UNIT_FIRST.search(label):
        rest = label[: part.start()] + label[part.end() :]
        return _label(_value(part[2]) * _years_in(part[1]), rest, has_unit=True)
    if bare := _BARE.fullmatch(label):
        return _label(_value(bare[2]) * (bare_unit or 1), bare[1] or "", has_unit=False)
    return None


def _label(years: Fraction | int, rest: str, has_unit: bool) -> Label | None:
    series = " ".join(re.findall(r"[^\W_]+", rest))
    return Label(float(years), series, has_unit) if 0 < years <= 200 else None


def name_of(years: float) -> str:
    """A short label for a maturity, such as 3M or 10Y."""
    return f"{years * 12:.3g}M" if years < 1 else f"{years:.4g}Y"
