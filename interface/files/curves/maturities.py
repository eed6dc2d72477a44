"""Maturities in labels such as '3M', '10 Yr', 'DGS3MO', 'BC_1YEAR', 'SVENY05', 'P6M' or '5年'."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from memvasicek.files.dates import is_date

LONGEST_YEARS = 200
YEAR, MONTH, WEEK, DAY = Fraction(1), Fraction(1, 12), Fraction(7, 365), Fraction(1, 365)

_SPELLINGS = {
    YEAR: "y|yrs?|years?|ans?|années?|años?|anos?|ann[io]|jahre?n?|j|jaar|år|lata?|rok|y[ıi]l"
    "|года?|лет|年|년",
    MONTH: "m|mos?|mths?|mnths?|months?|mois|mes(?:es|[ei])?|mês|monate?n?|maand(?:en)?"
    "|mån(?:ad(?:er)?)?|måned(?:er)?|mnd|мес(?:яц(?:а|ев)?)?|[ヶケかカヵ个個]?月|개월",
    WEEK: "w|wks?|weeks?|wochen?|semaines?|semanas?|週間?|周",
    DAY: "d|days?|tagen?|tage?|jours?|d[ií]as?|giorn[io]|дн(?:я|ей)|天",
}
_UNIT = "|".join(_SPELLINGS.values())
# Such as 10, 1.5, 0,5 or 1/12, but no part of a longer number.
_NUMBER = r"(?<![0-9])(?<![0-9][.,])([0-9]{1,5}(?:[.,][0-9]+)?(?:/[1-9][0-9]?)?)"
_WITH_UNIT = re.compile(rf"{_NUMBER}(?:[-_ ]*|\.)({_UNIT})(?![a-zа-я])")  # 10 Yr
_UNIT_FIRST = re.compile(r"([my])([0-9]{1,3}(?:\.[0-9]+)?)(?![0-9a-z])")  # Y10
_CODE = re.compile(  # DGS10, r_10, or X10 as R writes it
    r"([a-z][a-z0-9]*?[a-z][_ ]?|(?:[a-z]+_)+|x)([0-9]{1,3}(?:[.,][0-9]+)?(?:/[1-9][0-9]?)?)"
)
_BARE = re.compile(r"([0-9]{1,5}(?:[.,][0-9]+)?|\.[0-9]+)(e[-+]?[0-9]{1,2}|/[1-9][0-9]{0,2})?")
_ISO_DURATION = re.compile(r"p(?:[0-9.]+[ymwd])+")
_JOINT = re.compile(r"[ _+]*(?:(?:and|und|et) )?")  # between the parts of '1 year and 6 months'
# What comes before the last number of a range or a forward period: '1 to 3 years', 'over 10Y'.
_START_OF_RANGE = re.compile(
    rf"(?:[0-9] ?(?:{_UNIT})?[ _]?(?:[-–~xà]|to|bis)|\b(?:over|above|under|up to)|[<>≤≥]=?)[ _]?$"
)
_NOT_A_MATURITY = re.compile(r"[0-9]| ago\b")  # what follows in '76 m2' and '1 year ago'
_OVERNIGHT = re.compile(rf"[ost]/?n|overnight|0(?:[.,]0+)? ?(?:{_UNIT})?", re.IGNORECASE)


class Clarity(IntEnum):
    """How surely a label means a maturity, from least to most."""

    BARE = 0  # 10
    CODE = 1  # DGS10, which is no different from TAU2
    HEADED = 2  # 10, under the heading 'years'
    LETTER = 3  # 10Y, which is no different from the 10D that ends a code for daily data
    WORD = 4  # 10 years


class Label(NamedTuple):
    """What a label says: so many of a unit. The unit is given in years, or None if it has none."""

    number: Fraction
    unit: Fraction | None
    family: str  # the rest of its words, in lower case: "dgs" for DGS10
    clarity: Clarity
    code_digits: str = ""  # the number as written, if it is inside a code: "025" for ZC025YR

    @property
    def years(self) -> float:
        """The maturity, if a number without a unit is in years."""
        return float(self.number * (self.unit or YEAR))


@lru_cache(maxsize=4096)
def parse_label(text: str, bare_unit: Fraction | None = None) -> Label | None:
    """The one positive maturity in a label, if it has one.

    `bare_unit` is the unit, in years, that a heading gives to a number without one.
    """
    plain = " ".join(unicodedata.normalize("NFKC", text[:300]).lower().split())
    if _ISO_DURATION.fullmatch(plain):
        plain = plain[1:]
    if parts := list(_WITH_UNIT.finditer(plain)):
        label = _with_units(plain, parts)
    elif part := _UNIT_FIRST.search(plain):
        family = _words(plain[: part.start()] + plain[part.end() :])
        label = Label(_value(part[2]), _unit(part[1]), family, Clarity.LETTER, part[2])
    else:
        label = _without_unit(plain, bare_unit)
    return label if label and label.number > 0 and not is_date(text) else None


def _with_units(text: str, parts: list[re.Match[str]]) -> Label | None:
    """The label whose `parts` are each a number and a unit. It may say its maturity twice."""
    before, after = text[: parts[0].start()], text[parts[-1].end() :]
    if _START_OF_RANGE.search(before) or _NOT_A_MATURITY.match(after):
        return None

    # Parts that touch add up if their units get smaller: 1Y6M does, and the forward 5Y5Y does not.
    lengths = [_length(parts[0])]
    rest = before
    for previous, part in pairwise(parts):
        between = text[previous.end() : part.start()]
        if not _JOINT.fullmatch(between):
            lengths.append(_length(part))
            rest += between
        elif _unit(part[2]) < _unit(previous[2]):
            lengths[-1] += _length(part)
        else:
            return None
    if len(set(lengths)) > 1:
        return None

    digits, spelling = parts[0].groups()
    unit, is_code = _unit(spelling), before[-1:].isalpha() or before.endswith("_")
    if lengths[0] > LONGEST_YEARS and not is_code:  # such as '2024 year end'
        return None
    if is_code and len(parts) > len(lengths):  # T10Y3M may be a spread
        clarity = Clarity.CODE
    elif len(spelling) == 1 and spelling.isascii():
        clarity = Clarity.LETTER
    else:
        clarity = Clarity.WORD
    return Label(lengths[0] / unit, unit, _words(rest + after), clarity, digits if is_code else "")


def _without_unit(text: str, unit: Fraction | None) -> Label | None:
    if code := _CODE.fullmatch(text):
        return Label(_value(code[2]), unit, _words(code[1]), Clarity.CODE, code[2])
    if not _BARE.fullmatch(text):
        return None
    if unit == DAY and re.fullmatch(r"[1-9][0-9]?[.,](?!000)[0-9]{3}", text):  # 1,095 days
        text = re.sub("[.,]", "", text)
    label = Label(_value(text), unit, "", Clarity.HEADED if unit else Clarity.BARE)
    return label if label.number * (unit or DAY) <= LONGEST_YEARS else None


def _value(text: str) -> Fraction:
    numerator, _, denominator = text.replace(",", ".").partition("/")
    return Fraction(numerator) / int(denominator or 1)


def _unit(spelling: str) -> Fraction:
    return next(unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, spelling))


def _length(part: re.Match[str]) -> Fraction:
    return _value(part[1]) * _unit(part[2])


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))


def unit_named(heading: str) -> Fraction | None:
    """The unit that a heading such as 'months:' or 'Maturity (M)' gives to bare numbers."""
    text = unicodedata.normalize("NFKC", heading[:100]).lower()
    if re.search("[0-9]", text):  # 'Last 12 months' is about something else
        return None
    for word in re.findall(r"[^\W\d_]+", text):
        # Elsewhere, "m" or "an" may mean anything.
        is_set_apart = f"({word})" in text or f"[{word}]" in text or text.endswith(f"_{word}")
        if (len(word) > 2 or not word.isascii() or is_set_apart) and re.fullmatch(_UNIT, word):
            return _unit(word)
    return None


def labels_in(cells: Iterable[str]) -> list[Label]:
    """The different labels among some cells, in order."""
    return list(dict.fromkeys(filter(None, map(parse_label, dict.fromkeys(cells)))))


def is_round(labels: Sequence[Label]) -> bool:
    """Whether most are different whole twelfths, as bare maturities are and yields are not."""
    twelfths = [12 * label.years for label in labels]
    whole = {round(each) for each in twelfths if abs(each - round(each)) < 0.05}
    return len(labels) >= 2 and len(whole) >= 0.8 * len(labels)


def is_steep(labels: Sequence[Label]) -> bool:
    """Whether they rise, and at least fivefold, as bare maturities do and yields seldom."""
    years = [label.years for label in labels]
    return len(years) >= 2 and years == sorted(years) and years[-1] >= max(2, 5 * years[0])


def is_overnight(text: str) -> bool:
    """Whether the label is a maturity too short to fit, such as 'O/N' or '0d'."""
    return bool(_OVERNIGHT.fullmatch(text))


def name_of(years: float) -> str:
    """A short label for a maturity, such as 3M or 10Y."""
    return f"{years * 12:.3g}M" if years < 1 else f"{years:.4g}Y"
