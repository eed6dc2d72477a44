"""Users' numbers as exact rationals, within limits of size that keep the arithmetic quick."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from memvasicek.numerics.domain import PARAMETERS, DomainError, check_numbers
from memvasicek.numerics.pricing.instruments import MOST_DATES
from memvasicek.numerics.quantities import CERTIFIABLE, KINDS, Quantity
from memvasicek.numerics.reference.instruments import schedules
from memvasicek.numerics.spellings import in_our_terms

MOST_CHARACTERS = 1200
MOST_EXPONENT = 400  # of ten; every double is within it

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"[+-]?\d+/0*[1-9]\d*", re.ASCII)
_LARGEST = 10**MOST_EXPONENT
_MOST_BITS = 8 * MOST_CHARACTERS


def exact(name: str, value: object) -> Fraction:
    """The argument `name` as a fraction.

    A string, Decimal or Fraction is that exact number. A float or an mpf is its binary value.
    """
    number = _as_fraction(name, value)
    numerator, denominator = abs(number.numerator), number.denominator
    is_too_large = numerator > denominator * _LARGEST
    is_too_small = 0 < numerator * _LARGEST < denominator
    if is_too_large or is_too_small:
        raise _out_of_range(name)
    if denominator.bit_length() > _MOST_BITS:
        raise DomainError(name, f"{name} has more than {_MOST_BITS} bits")
    return number


def exact_dates(value: Any) -> list[Fraction]:
    """The argument `dates`: a time, a list of rising times, or those as text with commas."""
    if isinstance(value, str):
        value = value.split(",")
    listed = list(islice(value, MOST_DATES + 1)) if isinstance(value, Iterable) else [value]
    if not 1 <= len(listed) <= MOST_DATES:
        raise DomainError("dates", f"dates must be a list of 1 to {MOST_DATES} times")
    dates = [exact("dates", each) for each in listed]
    for index in range(1, len(dates)):
        if dates[index] <= dates[index - 1]:
            problem = f"dates = {listed[index]!s:.60} at index {index}: times must rise"
            raise DomainError("dates", problem)
    return dates


def exact_inputs(
    quantity: str, given: Mapping[str, object], dates: Sequence[Fraction] = ()
) -> dict[str, Fraction]:
    """The five parameters and the quantity's arguments, in order, exact and checked.

    `dates` are an instrument's schedule, if it is listed. `fixing` is there only if it is given.
    """
    record = CERTIFIABLE[quantity]
    names = (*PARAMETERS, *record.arguments)
    given = in_our_terms(given, (*record.parameters, *record.arguments), exact)
    if dates:
        given = _with_dates(record, given, dates)
    if record.base in KINDS["swaption"].values():  # its start and its expiry default to each other
        for name, other in (("start", "expiry"), ("expiry", "start")):
            if other in given:
                given.setdefault(name, given[other])
    for name in given:
        if name not in names:
            raise DomainError(name, f"{quantity} takes no {name}; it takes {', '.join(names)}")
    if missing := [name for name in record.needed if name not in given]:
        raise DomainError(missing[0], f"{quantity} needs a value for {', '.join(missing)}")
    values = {name: exact(name, value) for name, value in given.items()}
    # A parameter that was left out has no effect, so any admissible value will do.
    if "q" not in values:
        values["q"] = 1 + abs(values.get("p", Fraction(0)))
    if record.is_instrument:
        values.setdefault("frequency", Fraction(1))
    kept = [name for name in names if name != "fixing" or name in values]
    values = {name: values.get(name, Fraction(0)) for name in kept}

    # An instrument has its own rules for its dates and its strike.
    ruled = (*PARAMETERS, "t") if record.is_instrument else names
    shown = {name: f"{given.get(name, 0)!s:.60}" for name in ruled}
    check_numbers({name: values[name] for name in ruled}, shown)
    if record.is_instrument:
        schedules.position(record.base, values, dates)
    return values


def _with_dates(
    record: Quantity, given: Mapping[str, object], dates: Sequence[Fraction]
) -> dict[str, object]:
    """The inputs, with those that a listed schedule settles."""
    if not record.is_instrument:
        raise DomainError("dates", f"{record.name} takes no dates")
    settled = {"maturity": dates[-1], "frequency": 1}  # the frequency has no effect
    if record.base not in schedules.BONDS:
        if len(dates) < 2:
            raise DomainError("dates", "dates must give the first period's start, and its end")
        settled["start"] = dates[0]
    for name in settled:
        if name in given:
            raise DomainError(name, f"dates is the whole schedule: leave out {name}")
    return {**given, **settled}


def double(name: str, text: str) -> float:
    """The double nearest to a number that was typed."""
    try:
        return float(exact(name, text))
    except OverflowError:
        raise DomainError(name, f"{name} = {text:.40} is too large for a double") from None


def _out_of_range(name: str) -> DomainError:
    limits = f"1e-{MOST_EXPONENT} and 1e{MOST_EXPONENT}"
    return DomainError(name, f"{name} is out of range: its size must be 0 or between {limits}")


def _as_fraction(name: str, value: Any) -> Fraction:
    if isinstance(value, str | Decimal):
        return _from_text(name, str(value).strip())
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        return _from_mpf(name, value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return Fraction(*value.as_integer_ratio())  # type: ignore[attr-defined]
    raise _not_a_number(name, value)


def _not_a_number(name: str, value: object) -> DomainError:
    return DomainError(name, f"{name} must be one finite real number, not {value!r:.60}")


def _from_mpf(name: str, value: Any) -> Fraction:
    sign, mantissa, exponent, _ = value._mpf_
    if abs(exponent) > 2 * _MOST_BITS:  # refused before 2**exponent can fill the memory
        raise _out_of_range(name)
    if exponent and not mantissa:  # how mpmath stores infinities and NaN
        raise _not_a_number(name, value)
    return int(-mantissa if sign else mantissa) * Fraction(2) ** int(exponent)


def _from_text(name: str, text: str) -> Fraction:
    if len(text) > MOST_CHARACTERS:
        raise DomainError(name, f"{name} is longer than {MOST_CHARACTERS} characters")
    decimal = _DECIMAL.fullmatch(text)
    if not decimal and not _RATIO.fullmatch(text):
        examples = "such as 0.025, 2.5e-2 or 1/40"
        raise DomainError(name, f"{name} must be a number {examples}, not {text!r:.60}")
    # Refused before 10**exponent can fill the memory. No run of digits could make up for it.
    if decimal and abs(int(decimal["exponent"] or 0)) > MOST_EXPONENT + MOST_CHARACTERS:
        raise _out_of_range(name)
    return Fraction(text)
