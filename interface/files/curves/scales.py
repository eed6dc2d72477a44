"""The maturities in years, where their labels leave the scale open."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from memvasicek.files.curves.labels import Labelled
from memvasicek.files.curves.maturities import DAY, LONGEST_YEARS, MONTH, YEAR, parse_label
from memvasicek.files.curves.words import listed

MaturityUnit = Literal["years", "months", "days"]

_UNITS = {"years": YEAR, "months": MONTH, "days": DAY}
_LONGEST_PUBLISHED_YEARS = 150  # as in the curves for insurers' liabilities


def maturities_in_years(
    series: Sequence[Labelled], unit: MaturityUnit | None, notes: list[str]
) -> dict[Labelled, float]:
    """Each series' maturity. `unit` is the user's, for numbers that have none. Adds to `notes`."""
    families = defaultdict(list)
    for each in series:
        families[each.label.family].append(each)
    years = {}
    for family in families.values():
        scale = YEAR
        if _is_in_hundredths(family) and not (unit and family[0].label.unit is None):
            scale = Fraction(1, 100)
            notes.append(f"Codes such as {family[0].name:.40} were read as hundredths of a year.")
        elif not unit and all(each.label.unit is None for each in family):
            _check_could_only_be_years(family)
            notes.append("Maturities without a unit were read as years; see --maturity-unit.")
        for each in family:
            label = each.label
            if unit and not label.unit:
                label = parse_label(each.name, _UNITS[unit]) or label._replace(unit=_UNITS[unit])
            years[each] = label.number * (label.unit or YEAR) * scale
            if years[each] > LONGEST_YEARS:
                raise ValueError(
                    f"{each.sheet.source}: {each.name!r:.40} would be a maturity of over "
                    f"{LONGEST_YEARS} years"
                )
    return {each: float(length) for each, length in years.items()}


def _is_in_hundredths(family: Sequence[Labelled]) -> bool:
    """Whether codes drop the decimal point of whole quarters, as ZC025YR and ZC1000YR do."""
    labels = [each.label for each in family]
    is_one_century = len(labels) == 1 and labels[0].code_digits == "100"
    return not is_one_century and all(
        label.unit in (YEAR, None)
        and len(label.code_digits) >= 3
        and label.code_digits.isdecimal()
        and label.number % 25 == 0
        for label in labels
    )


def _check_could_only_be_years(family: Sequence[Labelled]) -> None:
    """Refuse bare numbers that are as likely to be months, days or the numbers of rows."""
    source = family[0].sheet.source
    names = listed(list(dict.fromkeys(each.name for each in family)))
    if family[0].may_be_a_count:
        raise ValueError(
            f"{source} has no maturities, unless {names} do more than number the rows or columns. "
            "If they are maturities, give --maturity-unit years, months or days"
        )
    if _could_be_months_or_days({each.label.number for each in family}):
        raise ValueError(
            f"{source}: the maturities {names} have no unit, and may not be years. "
            "Give --maturity-unit years, months or days"
        )


def _could_be_months_or_days(numbers: set[Fraction]) -> bool:
    """Whether the numbers are too long for years, or step by quarters, half-years or years."""
    longest = max(numbers)
    if longest > _LONGEST_PUBLISHED_YEARS:
        return True
    if any(number.denominator != 1 for number in numbers) or len(numbers) < 2:
        return False
    beyond_four = {number for number in numbers if number > 4}
    by_quarters = all(number % 3 == 0 for number in beyond_four) and beyond_four - {15, 30}
    by_half_years = 24 in numbers and all(number % 6 == 0 for number in numbers if number > 12)
    every_month = longest % 12 == 0 and len(numbers) >= longest - 2
    return bool(by_quarters or by_half_years or every_month)
