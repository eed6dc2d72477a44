"""The cases: what they cover, worked out from their numbers alone, and that they are fair."""

import itertools
import math

import pytest
from support import model_of

from memvasicek.numerics.conformance.cases import CLASSICAL, LEVELS, cases, covering_cases
from memvasicek.numerics.conformance.conditioning import is_fair
from memvasicek.numerics.conformance.cover import pairwise
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.numerics.reference.regimes import standard_points

HIDING = {("sigma", "0"), ("tau", "0"), ("wait", "0"), ("tenor", "0"), ("strike", "far in")}


def moneyness(quantity, x):
    model, state = model_of(x), (x["rate"], x["t"], x["memory"])
    forward = model.bond_price(x["maturity"], *state) / model.bond_price(x["expiry"], *state)
    spread = math.sqrt(model.option_variance(x["expiry"], x["maturity"], x["t"])) or 0.03
    out = math.log(x["strike"] / forward) * (1 if quantity == "call" else -1)
    distances = {"at": 0, "in": -1.25 * spread, "out": 1.25 * spread, "far out": 2.5 * spread}
    return {name for name, z in (distances | {"far in": -0.7}).items() if abs(out - z) < 1e-5}


def settings_of(quantity, case):
    """Every (factor, level) that a case has."""
    x = {name: float(text) for name, text in case.items()}
    b, p, q = x["b"], x["p"], x["q"]
    if "expiry" in x:
        x |= {"wait": x["expiry"] - x["t"], "tenor": x["maturity"] - x["expiry"]}
    else:
        x["tau"] = x["maturity"] - x["t"]
    found = {
        (name, level)
        for name in LEVELS.keys() & x.keys() - {"strike"}
        for level in LEVELS[name]
        if level[-1].isdigit() and "q" not in level and float(level) == x[name]
    }
    related = {"near -q": -0.999999 * q, "-q / 2": -q / 2, "b - q": b - q}
    related["near b - q"] = 1.0000001 * b - q
    found |= {
        ("p", name) for name, y in related.items() if p and abs(p - y) < 1e-15 * max(abs(y), q)
    }
    found |= {("q", "b")} if q == b else set()
    return found | {("strike", name) for name in (moneyness(quantity, x) if "strike" in x else ())}


def unmet_pairs(quantity, has_memory):
    """The pairs that no case shows, and the number of all. A hidden pair is not shown."""
    rows = [
        settings_of(quantity, x) for x in covering_cases(quantity) if (x["p"] != "0") == has_memory
    ]
    factors = {name for row in rows for name, _ in row} - (set() if has_memory else {"p", "q"})
    factors -= {"a"} if quantity == "option_variance" else set()
    settings = sorted((name, level) for name in factors for level in LEVELS[name])
    pairs = {(x, y) for x, y in itertools.combinations(settings, 2) if x[0] != y[0]}
    met = {
        pair
        for row in rows
        for pair in itertools.combinations(sorted(row), 2)
        if row & HIDING <= set(pair)
    }
    return pairs - met, len(pairs)


# Outside the domain, or else at p = 0, which has its own cover. The memory is 0 at t = 0.
IMPOSSIBLE = {
    (("b", "0"), ("p", "b - q")),
    (("b", "0"), ("p", "near b - q")),
    (("b", "0"), ("q", "b")),
    (("p", "b - q"), ("q", "b")),
    *((("memory", level), ("t", "0")) for level in LEVELS["memory"][1:]),
}


@pytest.mark.parametrize("has_memory", [False, True])
@pytest.mark.parametrize("quantity", PUBLIC)
def test_every_pair_of_levels_is_met(quantity, has_memory):
    unmet, count = unmet_pairs(quantity, has_memory)
    unmet -= IMPOSSIBLE
    assert count > 300
    if PUBLIC[quantity].kind:  # an option that is worth almost nothing is no fair case
        assert len(unmet) < 0.01 * count
        unmet = {
            pair
            for pair in unmet
            if {("strike", "far out"), ("sigma", "0.002"), ("b", "40")}.isdisjoint(pair)
        }
    assert unmet == set()


def test_a_masked_row_counts_only_for_its_mask():
    levels = {"x": "012", "y": "ab", "z": "AB"}
    rows = list(
        pairwise(levels, {("x", "0"): {}}, lambda row: None if row["y"] + row["z"] == "bB" else row)
    )
    assert {row["y"] + row["z"] for row in rows if row["x"] != "0"} == {"aA", "aB", "bA"}
    assert {row["x"] + row["y"] for row in rows} == {x + y for x in "012" for y in "ab"}


@pytest.mark.parametrize("quantity", PUBLIC)
def test_the_standard_points_come_first_and_every_number_survives_a_spreadsheet(quantity):
    standard = [inputs for _, inputs in standard_points([quantity])]
    assert list(cases(quantity)[: len(standard)]) == standard
    for case in covering_cases(quantity) + covering_cases(quantity, CLASSICAL):
        assert all(float(f"{float(text):.15g}") == float(text) for text in case.values())


@pytest.mark.parametrize(
    ("quantity", "change"),
    [
        (
            "zero_yield",
            {"rate": -0.04, "sigma": 0.0, "b": 0.0, "a": 0.00800001},
        ),  # its terms cancel
        ("bond_price", {"rate": 100.0}),
        ("forward_rate", {"a": 0.0, "sigma": 0.0, "b": 100.0}),  # 0 only by underflow
        ("call", {"strike": 1.5}),
        ("bond_price", {"memory": 1.0}),
        ("bond_price", {"b": -1.0}),
    ],
)
def test_what_is_not_fair(quantity, change):
    x = {"a": 0.02, "b": 0.5, "sigma": 0.02, "p": 0.25, "q": 0.125, "t": 0.0, "memory": 0.0}
    x |= {"expiry": 4.0, "maturity": 10.0, "rate": 0.03, "strike": 0.78}
    assert is_fair(quantity, x)
    assert not is_fair(quantity, x | change)
