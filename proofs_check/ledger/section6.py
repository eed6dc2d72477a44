"""Section 6: estimation of parameters."""

from memvasicek.proofs_check.claim import Claim, Computed, Role
from memvasicek.proofs_check.evidence import treasury

_METHOD = "Errors certified in ball arithmetic, and a global search in the paper's domain"
_PRINTED = r"\mathrm{RMSE}(\text{printed})"

CLAIMS = (
    Claim(
        "6.beats-vasicek",
        "Section 6",
        "The model fits the three curves better than Vasicek's",
        (
            Computed(
                _PRINTED + r" < \min_{p = 0} \mathrm{RMSE}", _METHOD, treasury.judge_beats_vasicek
            ),
        ),
        rests_on=("3.initial-yield",),
        role=Role.RESULT,
        reading="The last column is the long-run standard deviation of the short rate, in percentage "
        "points. These fits get their shape from a volatility that no market has, so they should "
        "not be used to price options.",
    ),
    Claim(
        "6.least-squares",
        "Section 6",
        "The printed parameters minimise the squared error",
        (
            Computed(
                _PRINTED + r" \le \mathrm{RMSE}(a, b, \sigma, p, q, r(0))",
                _METHOD,
                treasury.judge_minimal,
            ),
        ),
        rests_on=("3.initial-yield",),
        reading="The errors are in basis points.",
        correction=Claim(
            "6.least-squares",
            "Section 6",
            "On each day other parameters fit better, and rounding does not explain it",
            (
                Computed(
                    r"\mathrm{RMSE}(\text{best found}) < \min_{\text{rounds to printed}} \mathrm{RMSE}",
                    _METHOD,
                    treasury.judge_improvement,
                ),
            ),
        ),
    ),
)
