"""Section 6: estimation of parameters."""

from memvasicek.proofs_check.claim import Claim, Computed, Role
from memvasicek.proofs_check.evidence import treasury

_METHOD = "Errors certified in ball arithmetic, against a search that is not certified"
_PRINTED = r"\mathrm{RMSE}(\text{printed})"
_BEST = r"\mathrm{RMSE}(\text{best found})"
_VASICEK = r"\mathrm{RMSE}(\text{best Vasicek})"
_UNROUNDED = r"\mathrm{RMSE}(\text{best within its rounding})"

CLAIMS = (
    Claim(
        "6.beats-vasicek",
        "Section 6",
        "The printed parameters fit the three curves better than the best Vasicek fit found",
        (Computed(f"{_PRINTED}\n{{}}< {_VASICEK}", _METHOD, treasury.judge_beats_vasicek),),
        rests_on=("3.initial-yield",),
        role=Role.RESULT,
        reading="The comparison is in sample, with six parameters against four. The last column "
        "is the long-run standard deviation of the short rate, in percentage points. It is several "
        "times the rate itself, so these fits should not be used to price options.",
    ),
    Claim(
        "6.least-squares",
        "Section 6",
        "On each day, other parameters fit better than the printed estimates",
        (
            Computed(
                f"{_BEST}\n{{}}< {_UNROUNDED}\n{{}}\\le {_PRINTED}",
                _METHOD,
                treasury.judge_better_fits,
            ),
        ),
        rests_on=("3.initial-yield",),
        role=Role.OURS,
        reading="This is our observation, and no erratum. The paper describes a search and calls "
        "its values estimates; it does not say that they are the minimum. The best fit found "
        "among the values that round to the printed ones does not close the gap.",
    ),
)
