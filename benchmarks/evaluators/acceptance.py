"""How many rows of random market-like models take the direct forms.

It runs the forms with the tests' interpreter, so the folder `tests` must be on the path.
"""

import numpy as np
from interpreting import FORMS, accepted

from evaluators import workloads

MODELS, ROWS = 400, 2000
SPEEDS = ((0.01, 0.03), (0.03, 0.1), (0.1, 2))  # ranges of b


def market_like(rng: np.random.Generator) -> workloads.Parameters:
    """b from 0.01 to 2, a / b from 1% to 6%, sigma from 0.004 to 0.025, and p of either sign."""
    b, q = np.exp(rng.uniform(np.log([0.01, 0.05]), np.log([2, 1])))
    level, sigma, p_per_q = rng.uniform([0.01, 0.004, -0.7], [0.06, 0.025, 2])
    return {"a": level * b, "b": b, "sigma": sigma, "p": p_per_q * q, "q": q}


def main() -> None:
    """Print the mean share of accepted rows, for each form and each range of b."""
    rng = np.random.default_rng(0)
    models = [market_like(rng) for _ in range(MODELS)]
    fixed = {"t": 0.0, "memory": 0.0, "side": 1.0}
    points = [model | workloads.columns(model, ROWS) | fixed for model in models]
    b = np.array([model["b"] for model in models])
    print("\n## Rows that take the direct form\n")
    print("| Form |", *(f"b from {low} to {high} |" for low, high in SPEEDS), "All |")
    print("|---|" + "--:|" * (len(SPEEDS) + 1))
    for name in FORMS:
        shares = np.array([accepted(name, point)[0].mean() for point in points])
        groups = [*(shares[(low < b) & (b <= high)] for low, high in SPEEDS), shares]
        print(f"| `{name}` |", *(f"{group.mean():.1%} |" for group in groups), flush=True)


if __name__ == "__main__":
    main()
