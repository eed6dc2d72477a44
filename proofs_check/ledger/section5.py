"""Section 5: the associated Markov process."""

from memvasicek.proofs_check.claim import Claim, Computed, Role
from memvasicek.proofs_check.evidence.examples import judge_bond_example, judge_option_example
from memvasicek.proofs_check.ledger.notation import PRINTED, SHORTHAND, claim, corrected

_R_REWRITTEN = (
    "(p*exp(-p*s) - p*exp(-(p+2*q)*s))/l(s)"
    " + (p*exp(-(p+2*q)*s)/(p+2*q) - exp(-p*s))*(diff(1/l(s), s) + p)"
)
_G = "G(t,x,y)"
_EVERY_G = (
    "G is any quadratic in x and y plus any multiple of t, which can match the derivatives of "
    "every smooth function at a point."
)
_ENGINES = "Certified formula against the PDE and two Monte Carlo schemes"


def _first_line(rate: str) -> tuple[str, str]:
    return (
        f"exp(q*t)*drift(Z) == exp(-p*t)/l(t)*drift(y) - p*exp(-{rate}*t)*y",
        "exp(q*t)*noise(Z) == exp(-p*t)/l(t)*noise(y)",
    )


def _first_line_latex(rate: str) -> str:
    return rf"e^{{qt}} dZ(t) = \{{e^{{-pt}}/l(t)\}}\,du(t) - p e^{{-{rate}t}} u(t)\,dt"


def _by_parts(id: str, weight: str, rate: str) -> Claim:
    """The integral of exp(weight s) dZ, where exp(weight s) exp(-k s) = exp(-rate s)."""
    boundary = f"exp(-{rate}*t)/l(t)"
    return claim(
        id,
        "Proof of Lemma 5.1",
        f"The integral of exp({weight}s) dZ, by parts",
        f"exp({weight}*t)*drift(Z) == drift({boundary}*y) - diff({boundary}, t)*y - p*exp(-{rate}*t)*y",
        f"exp({weight}*t)*noise(Z) == noise({boundary}*y)",
        given="0 <= t",
        rests_on="5.first-line theory.ito",
        reading="Both sides are 0 at t = 0, and these are their differentials.",
    )


CLAIMS = (
    claim(
        "5.z-from-u",
        "Before (5.1)",
        "Z in terms of u",
        "p*exp(-(p+q)*(s-tau))*l(tau) == p*exp(-(p+q)*s)*(exp((p+q)*tau)*l(tau))",
        given="0 <= tau <= s",
        printed=r"Z(t) = W^*(t) - \int_0^t p e^{-(p+q)s} u(s)\,ds",
        reading="The two sides are the weights on dW*(τ) in the inner integral of (2.2) and here.",
    ),
    claim(
        "5.markov-sde",
        "(5.1)",
        "The SDE of (r, u), which is Markov",
        "drift(x) == a - (b*x + sigma*p*exp(-(p+q)*t)*y)",
        "drift(y) == 0",
        "noise(x) == sigma",
        "noise(y) == exp((p+q)*t)*l(t)",
        given="0 <= t",
        rests_on="5.z-from-u theory.markov",
    ),
    corrected(
        claim(
            "5.first-line",
            "Proof of Lemma 5.1",
            "dZ in terms of du",
            *_first_line("q"),
            given="0 <= t",
            rests_on="5.markov-sde",
            printed=_first_line_latex("q"),
        ),
        "The last term has exp(−pt), not exp(−qt)",
        *_first_line("p"),
        printed=_first_line_latex("p"),
    ),
    _by_parts("5.parts-plus", "q", "p"),
    _by_parts("5.parts-minus", "-q", "(p+2*q)"),
    claim(
        "5.combined",
        "Proof of Lemma 5.1",
        "The two integrals combined, with the remainder R",
        "j(t)*drift(Z) == drift(lam(t)*y) + R(t)*y",
        "j(t)*noise(Z) == noise(lam(t)*y)",
        given="0 <= t",
        rests_on="5.parts-plus 5.parts-minus",
        reading="Both sides are 0 at t = 0, and these are their differentials.",
    ),
    claim(
        "5.r-rewritten",
        "Proof of Lemma 5.1",
        "R rearranged",
        f"R(s) == {_R_REWRITTEN}",
        given="0 <= s",
    ),
    claim(
        "5.l-equation",
        "Proof of Lemma 5.1",
        "The differential equation for 1/l",
        "(p*exp(-(p+2*q)*s)/(p+2*q) - exp(-p*s))*diff(1/l(s), s) == 2*q*exp(-p*s)*(1/l(s) - 1)",
        given="0 <= s",
    ),
    claim(
        "5.r-vanishes",
        "Proof of Lemma 5.1",
        "R is identically 0",
        f"{PRINTED['R(s)']} == 0",
        given="0 <= s",
        rests_on="5.r-rewritten 5.l-equation",
    ),
    claim(
        "5.lemma",
        "Lemma 5.1",
        "The integral in U is a multiple of u(t)",
        f"kernel({SHORTHAND['j(s)']}, s, w, t) == {SHORTHAND['lam(t)']}*(exp((p+q)*w)*l(w))",
        given="0 <= w <= t",
        role=Role.RESULT,
        rests_on="5.combined 5.r-vanishes 2.z-kernel",
        printed=r"\int_0^t \left(e^{qs} - \frac{p}{p+2q} e^{-qs}\right) dZ(s) = \frac{e^{-pt}}{l(t)} \left(1 - \frac{p e^{-2qt}}{p+2q}\right) u(t)",
        reading="The check is a second proof: both sides have the same weight on dW*(w).",
    ),
    claim(
        "5.u-affine",
        "Proof of Theorem 5.2",
        "U = D·u",
        f"U(t,T,lam(t)*y) == {PRINTED['D(t,T)']}*y",
        rests_on="5.lemma",
    ),
    claim(
        "5.theorem-2",
        "Theorem 5.2",
        "The affine term structure, (5.2)",
        f"{PRINTED['D(t,T)']} == D_derived(t,T)",
        f"exp(-A(t,T) - C(t,T)*x + U(t,T,lam(t)*y)) == {PRINTED['F(t,x,y,T)']}",
        role=Role.RESULT,
        rests_on="3.theorem-1 5.u-affine",
        printed="P(t,T) = F(t, r(t), u(t); T)",
    ),
    claim(
        "5.generator",
        "Proof of Proposition 5.3",
        "The operator of (5.3) is the generator of (5.1), less the rate",
        f"drift({_G}) == diff({_G}, t) + L({_G}) + x*{_G}",
        f"noise({_G}) == Delta({_G})",
        given="0 <= t",
        rests_on="5.markov-sde theory.ito",
        printed=r"dG = r(t) G\,dt + \Delta G\,dW^*(t)",
        reading=f"By (5.3) the first two terms of the drift cancel. {_EVERY_G}",
    ),
    claim(
        "5.proposition-3",
        "Proposition 5.3",
        "The term-structure equation gives the price, (5.5)",
        f"drift(exp(-I)*{_G}) == exp(-I)*(diff({_G}, t) + L({_G}))",
        f"noise(exp(-I)*{_G}) == exp(-I)*Delta({_G})",
        given="0 <= t",
        role=Role.RESULT,
        rests_on="5.generator theory.martingale",
        printed=r"E^Q\left[e^{-\int_t^S r(s) ds} g(r(S), u(S)) \mid \mathcal{F}_t\right] = G(t, r(t), u(t))",
        reading="By (5.3) the discounted G has no drift, and by (5.4) it is a martingale.",
    ),
    claim(
        "5.f-solves-pde",
        "Example 5.4",
        "F solves (5.3) with the final value 1",
        "diff(F(t,x,y,T), t) + L(F(t,x,y,T)) == 0",
        "F(T,x,y,T) == 1",
    ),
    Claim(
        "5.example-4",
        "Example 5.4",
        "The PDE reproduces the bond price",
        (Computed("G(0, r(0), 0) = P(0, 1)", _ENGINES, judge_bond_example),),
        rests_on=("5.proposition-3", "5.f-solves-pde"),
        role=Role.RESULT,
        reading="The example does not give r(0). This takes r(0) = 0.025, as Example 5.5 does.",
    ),
    Claim(
        "5.example-5",
        "Example 5.5",
        "The PDE reproduces the option price",
        (Computed(r"G(0, r(0), 0) = \pi_C(0)", _ENGINES, judge_option_example),),
        rests_on=("5.proposition-3", "3.proposition-4"),
        role=Role.RESULT,
        reading="The example does not give S. This takes S = 0.5. At the paper's K = 0.3 the call "
        "is so deep in the money, as the value of its put shows, that it cannot test the "
        "volatility. So K = 0.98 is checked too.",
    ),
)
