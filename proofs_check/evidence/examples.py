"""Examples 5.4 and 5.5: the certified formula against engines that do not use it."""

from collections.abc import Mapping
from typing import NamedTuple

from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.model import BaseModel
from memvasicek.numerics.pricing.contract import Contract, Estimate
from memvasicek.numerics.pricing.dynamics import Dynamics, State
from memvasicek.numerics.pricing.instruments import Bond, BondOption
from memvasicek.numerics.pricing.monte_carlo import estimator, paths
from memvasicek.numerics.pricing.pde import solver
from memvasicek.numerics.reference.certified import reference
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict

BOND = {
    "a": "0.12",
    "b": "1.9",
    "sigma": "0.35",
    "p": "0.034",
    "q": "0.12",
    "maturity": "1",
    "rate": "0.025",
}
OPTION = {
    "a": "0.08",
    "b": "1.5",
    "sigma": "0.3",
    "p": "0.07",
    "q": "0.08",
    "maturity": "1",
    "rate": "0.025",
    "expiry": "0.5",
}
PAPER_STRIKE, LIVE_STRIKE = "0.3", "0.98"

_STANDARD_ERRORS = 4  # a true value is missed once in 16,000 seeds
_SEED = 2015
_PDE_TOLERANCE = 1e-8
_SCHEMES = (
    ("Monte Carlo, exact steps", paths.ExactPaths, 1_000_000),
    ("Monte Carlo, 250 steps a year", paths.SteppedPaths, 50_000),
)


class Example(NamedTuple):
    """A bond, or a call if there is a strike, as the formula and the engines each need it."""

    inputs: Mapping[str, float]

    @property
    def dynamics(self) -> Dynamics:
        """The SDE."""
        return Dynamics(*(self.inputs[name] for name in PARAMETERS))

    @property
    def state(self) -> State:
        """The state at time 0."""
        return State(self.inputs["rate"])

    @property
    def contract(self) -> Contract:
        """The payments."""
        x = self.inputs
        bond = Bond(x["maturity"])
        return (BondOption(bond, x["expiry"], x["strike"]) if "strike" in x else bond).contract(0.0)

    def by_formula(self) -> float:
        """The price from the double-precision evaluator."""
        model = BaseModel(*(self.inputs[name] for name in PARAMETERS))
        arguments = {name: x for name, x in self.inputs.items() if name not in PARAMETERS}
        method = model.bond_option if "strike" in arguments else model.bond_price
        return float(method(**arguments))  # type: ignore[arg-type]

    def by_pde(self) -> Estimate:
        """The price from the PDE."""
        return solver.price(self.dynamics, self.contract, self.state, _PDE_TOLERANCE)


def example(inputs: Mapping[str, str], **changes: float) -> Example:
    """An example from the paper's decimals."""
    return Example({name: float(text) for name, text in inputs.items()} | changes)


def _row(
    case: str, method: str, value: str, error: str = "", allowed: str = "", agrees: str = ""
) -> dict[str, str]:
    return {
        "case": case,
        "method": method,
        "value": value,
        "error": error,
        "allowed": allowed,
        "agrees": agrees,
    }


def compare(case: str, inputs: Mapping[str, str], priced: Example) -> list[dict[str, str]]:
    """Table rows that set each engine's price of an example beside the certified one of `inputs`.

    The two describe the same case, unless a test has planted an error in the example.
    """
    certified = reference("call" if "strike" in inputs else "bond_price", 30, kind=None, **inputs)
    solved = priced.by_pde()
    # Each method's value, and the error that it is allowed.
    results = {
        "formula, doubles": (priced.by_formula(), 1e-14),
        "PDE": (solved.value, solved.error),
    }
    for name, scheme, count in _SCHEMES:
        simulated = estimator.price(
            priced.dynamics, priced.contract, priced.state, count, _SEED, scheme=scheme
        )
        results[name] = simulated.value, _STANDARD_ERRORS * simulated.error
    rows = [_row(case, "formula, certified", str(certified))]
    for name, (value, allowed) in results.items():
        error = value - float(certified)
        agrees = "yes" if abs(error) <= allowed else "no"
        rows.append(_row(case, name, f"{value:.12f}", f"{error:+.1e}", f"{allowed:.1e}", agrees))
    return rows


def judge_rows(rows: list[dict[str, str]]) -> Judgement:
    """`numeric` if every engine agrees."""
    agree = all(row["agrees"] != "no" for row in rows)
    working = (
        f"allowed: the PDE's own estimate, and {_STANDARD_ERRORS} standard errors of Monte Carlo",
        *(f"{name}: {count:,} paths, seed {_SEED}" for name, _, count in _SCHEMES),
    )
    return Judgement(Verdict.NUMERIC if agree else Verdict.UNDECIDED, working, table=tuple(rows))


def judge_bond_example() -> Judgement:
    """Example 5.4."""
    return judge_rows(compare("bond", BOND, example(BOND)))


def judge_option_example() -> Judgement:
    """Example 5.5, at its own strike and at one that tests the volatility."""
    rows = []
    for strike in (PAPER_STRIKE, LIVE_STRIKE):
        inputs = OPTION | {"strike": strike}
        rows += compare(f"call, K = {strike}", inputs, example(inputs))
    put = reference("put", 3, kind=None, **OPTION, strike=PAPER_STRIKE)
    return judge_rows([*rows, _row(f"put, K = {PAPER_STRIKE}", "formula, certified", str(put))])
