"""The speed of certified instruments and sensitivities, in CPU time."""

import time
from functools import partial

from evaluators.workloads import ORDINARY
from timing import best_times, duration, heading, row

from memvasicek import reference

TARGET = 10  # seconds

SWAP = {"expiry": 5, "maturity": 15, "frequency": 2, "rate": "0.03"}
STRIKES = ("0.02", "0.04", "0.06")


def worst(quantity: str, digits: int, strikes: tuple[str, ...], **terms: object) -> float:
    """The longest time over the ordinary models and the strikes."""
    calls = [
        partial(reference, quantity, digits, **model, **terms, strike=strike)
        for model in ORDINARY.values()
        for strike in strikes
    ]
    return max(best_times(*calls, rounds=2, clock=time.process_time))


if __name__ == "__main__":
    heading("Certified instruments and sensitivities")
    seconds = max(worst("swaption", 30, STRIKES, **SWAP, kind=k) for k in ("payer", "receiver"))
    met = seconds < TARGET
    row("30 digits of a 5y x 10y swaption", duration(seconds), "", "", f"{TARGET} s", met)
    cap = {"maturity": 10, "frequency": 4, "rate": "0.03"}
    call = {"expiry": 5, "maturity": 15, "rate": "0.03"}
    for work, arguments, terms in (
        ("200 digits of it", ("swaption", 200, ("0.04",)), SWAP),
        ("30 digits of its derivative in b", ("d_swaption_d_b", 30, ("0.04",)), SWAP),
        ("30 digits of a quarterly 10y cap", ("cap", 30, ("0.04",)), cap),
        ("30 digits of `d_call_d_b`", ("d_call_d_b", 30, ("0.7",)), call),
    ):
        row(work, duration(worst(*arguments, **terms)), "", "", "", None)
