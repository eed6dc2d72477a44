"""The names of classical Vasicek, dr = kappa (theta - r) dt + sigma dW, and their usual spellings.

Tables, `reference` and the functions that `conform` calls all read names by these rules.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

from memvasicek.numerics.domain import DomainError

# Classical inputs that are none of ours, and the one that each replaces: b = kappa,
# a = kappa * theta and maturity = t + tau.
_REPLACED = {"kappa": "b", "theta": "a", "tau": "maturity"}
CLASSICAL_INPUTS = tuple(_REPLACED)

_CAPITALS = {"T": "maturity", "S": "expiry", "K": "strike"}  # the paper's; t and k are not these
_SPELLINGS = {
    "kappa": "kappa κ k speed meanreversion reversionspeed meanreversionspeed",
    "theta": "theta θ mu μ longrunmean longtermmean meanlevel",
    "sigma": "σ vol volatility",
    "rate": "r r0 rt shortrate initialrate",
    "tau": "tau τ ttm timetomaturity",
}
_BY_LETTERS = {letters: name for name, listed in _SPELLINGS.items() for letters in listed.split()}
_DECORATION = re.compile(r"[\s_*:#-]|\((years?|yrs?|y)\)", re.IGNORECASE)


def letters_of(name: str) -> str:
    """A name without spaces, underscores or its unit: "r_0" is "r0", and "T (years)" is "T"."""
    return _DECORATION.sub("", unicodedata.normalize("NFKC", name[:100]))  # no name is longer


def classical_meaning(name: str) -> str | None:
    """The input that a name such as "r0", "T" or "Mean reversion" means, if any."""
    letters = letters_of(name)
    return _CAPITALS.get(letters) or _BY_LETTERS.get(letters.lower())


def supplies(name: str) -> str:
    """The model's input that this one settles: b for kappa, and rate for rate."""
    return _REPLACED.get(name, name)


def in_our_terms(
    given: Mapping[str, object], needed: Collection[str], exact: Callable[[str, object], Fraction]
) -> dict[str, object]:
    """The inputs under the model's own names. Names that mean nothing are left as they are.

    `needed` are the inputs that the quantity depends on. `exact(name, value)` reads a number.
    """
    inputs = _renamed(given, needed)
    for name in ("kappa", "tau"):
        if name in inputs and exact(name, inputs[name]) < 0:
            rule = f"is outside the domain: the rule is {name} >= 0"
            raise DomainError(name, f"{name} = {inputs[name]!s:.60} {rule}")
    if "kappa" in inputs:
        inputs["b"] = inputs.pop("kappa")
        if "a" in needed and "a" not in inputs and "theta" not in inputs:
            raise DomainError("theta", "kappa needs a value for theta, the long-run mean")
    if "theta" in inputs:
        if "b" not in inputs:
            raise DomainError("kappa", "theta needs a value for kappa, the speed of mean reversion")
        inputs["a"] = exact("b", inputs["b"]) * exact("theta", inputs.pop("theta"))
    if "tau" in inputs:
        inputs["maturity"] = exact("t", inputs.get("t", 0)) + exact("tau", inputs.pop("tau"))
    # Without p and q the model is classical. The paper's l and m, which lack sigma, have no use
    # but with memory, so they go on needing both.
    if "sigma" in needed and "p" not in inputs and "q" not in inputs:
        inputs["p"] = 0
    if "p" in inputs and exact("p", inputs["p"]) == 0:
        inputs.setdefault("q", 1)  # it has no effect
    return inputs


def _renamed(given: Mapping[str, object], needed: Collection[str]) -> dict[str, object]:
    """The inputs with one spelling each. One that is given twice is refused."""
    inputs = {}
    source_of: dict[str, str] = {}
    for written, value in given.items():
        name = classical_meaning(written) or written
        if name == "tau" and "expiry" in needed:
            problem = "could run to an option's expiry or to its bond's maturity: give those two"
            raise DomainError(written, f"{written} {problem}")
        if (earlier := source_of.setdefault(supplies(name), written)) != written:
            problem = f"{earlier} and {written} both give {supplies(name)}"
            hint = " (a = kappa * theta and b = kappa)" if supplies(name) in ("a", "b") else ""
            raise DomainError(written, f"{problem}{hint}: leave one out")
        inputs[name] = value
    return inputs
