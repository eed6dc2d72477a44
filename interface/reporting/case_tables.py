"""The cases as rows of a table: the template, and the inputs of the published values."""

from collections.abc import Collection, Mapping, Sequence

from memvasicek.numerics.conformance.cases import (
    CLASSICAL,
    Case,
    cases,
    covering_cases,
    first_cases,
)
from memvasicek.numerics.quantities import CERTIFIABLE, INPUTS, TERMS
from memvasicek.numerics.reference.exact import exact_inputs
from memvasicek.numerics.reference.regimes import regime

# The heading of each input.
_OUR_COLUMNS = {name: name for name in INPUTS}
_CLASSICAL_COLUMNS = {
    "b": "kappa",
    "theta": "theta",
    "sigma": "sigma",
    "rate": "r0",
    "t": "t",
    "expiry": "expiry",
    "maturity": "T",
    "strike": "strike",
}


def template_records(quantities: Collection[str], classical: bool) -> list[dict[str, str]]:
    """A row for each case. The standard points of all the quantities come first."""
    if classical:
        listed = [(name, case) for name in quantities for case in cases(name, CLASSICAL)]
        return blank_records(listed, _CLASSICAL_COLUMNS)
    covering = ((name, case) for name in quantities for case in covering_cases(name))
    return blank_records([*first_cases(quantities), *covering])


def blank_records(
    listed: Sequence[tuple[str, Case]], headings: Mapping[str, str] = _OUR_COLUMNS
) -> list[dict[str, str]]:
    """A row for each quantity and its inputs, with an empty value."""
    if any(CERTIFIABLE[quantity].is_instrument for quantity, _ in listed):
        headings = {**headings, **{name: name for name in TERMS}}
    return [
        {"regime": regime(quantity, exact_inputs(quantity, case)), "quantity": quantity}
        | {heading: case.get(name, "") for name, heading in headings.items()}
        | {"value": ""}
        for quantity, case in listed
    ]
