"""Sensitivities against finite differences."""

import numpy as np
from pricing_support import MODEL, PARAMETERS
from support import model_of


def test_sensitivities_match_differences():
    arguments = {"expiry": 2, "maturity": [4, 5], "strike": 0.9, "t": 1, "kind": "put"}
    point = dict(
        zip(("rate", "memory", "a", "b", "sigma", "p", "q"), (0.03, 0.2, *PARAMETERS), strict=True)
    )

    def put(x):
        return model_of(x).bond_option(rate=x["rate"], memory=x["memory"], **arguments)

    found = MODEL.sensitivities("bond_option", rate=0.03, memory=0.2, **arguments)
    for name, value in point.items():
        slope = (put(point | {name: value + 1e-7}) - put(point | {name: value - 1e-7})) / 2e-7
        np.testing.assert_allclose(getattr(found, name), slope, rtol=1e-5)
