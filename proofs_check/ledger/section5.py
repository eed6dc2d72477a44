"""Section 5: the associated Markov process."""

from memvasicek.proofs_check.claim import Claim, Computed, Role
from memvasicek.proofs_check.evidence.examples import judge_bond_example, judge_option_example
from memvasicek.proofs_check.ledger.notation import (
    Relation,
    by_ito,
    by_martingale,
    by_weights,
    claim,
    corrected,
)
from memvasicek.proofs_check.ledger.notation.definitions import (
    INTEGRAL_IN_U,
    OUR_FUNCTIONS,
    PAPER_FUNCTIONS,
    WIDE_DOMAIN,
)

_R_REWRITTEN = (
    "(p*exp(-p*s) - p*exp(-(p+2*q)*s))/l(s)"
    " + (p*exp(-(p+2*q)*s)/(p+2*q) - exp(-p*s))*(diff(1/l(s), s) + p)"
)
_LEMMA = f"{INTEGRAL_IN_U} == {OUR_FUNCTIONS['lam(t)']}*u(t)"
_G = "G(t,r(t),u(t))"
_DISCOUNT = "exp(-integrate(r(s), (s, 0, t)))"
_EVERY_G = (
    "The claim is about every solution G of (5.3). Itô's formula uses only G's derivatives at one "
    "point, so the prover is given a G that solves (5.3) at the time s = t and whose derivatives "
    "in x and y are arbitrary."
)
_CALL = "option_derived(log(P_T), log(P_S), K, Sigma, 1)"
_D_PLUS = "log(P_T/(K*P_S))/Sigma + Sigma/2"
_ENGINES = "Certified formula against the PDE and two Monte Carlo schemes"


def _first_line(rate: str) -> Relation:
    return by_ito(f"exp(q*t)*d(Z(t)) == exp(-p*t)/l(t)*d(u(t)) - p*exp(-{rate}*t)*u(t)*dt")


def _by_parts(id: str, growth: str, decay: str) -> Claim:
    """The integral of exp(growth s) dZ(s), where decay = p + q - growth."""
    return claim(
        id,
        "Proof of Lemma 5.1",
        f"The integral of exp({growth}s) dZ, by parts",
        by_ito(
            f"exp({growth}*t)*d(Z(t)) == d(exp(-{decay}*t)/l(t)*u(t))"
            f" - diff(exp(-{decay}*t)/l(t), t)*u(t)*dt - p*exp(-{decay}*t)*u(t)*dt"
        ),
        given="0 <= t",
        rests_on="5.first-line",
        reading="The paper has the integral of this from 0 to t, where u(0) = 0.",
    )


def _condition(end: str, function: str) -> str:
    """The LaTeX of condition (5.4)."""
    integrand = rf"e^{{-2 \int_0^t r(s) ds}} {{\{{\Delta {function}(t, r(t), u(t))\}}}}^2"
    return rf"\int_0^{end} E^Q\left[{integrand}\right] dt < \infty"


CLAIMS = (
    claim(
        "5.z-from-u",
        "Before (5.1)",
        "Z in terms of u",
        by_weights("Z(t) == W(t) - integrate(p*exp(-(p+q)*s)*u(s), (s, 0, t))"),
        given="0 <= t",
        where="u",
        rests_on="2.z-kernel",
        trusted="The equation holds along whole paths, so that dZ can be read from it. That dZ is "
        "typed into the derivations, and every use of Itô's formula here starts from it.",
    ),
    claim(
        "5.markov-sde",
        "(5.1)",
        "The SDE of (r, u), which is Markov",
        by_ito("d(r(t)) == (a - (b*r(t) + sigma*p*exp(-(p+q)*t)*u(t)))*dt + sigma*d(W(t))"),
        by_ito("d(u(t)) == exp((p+q)*t)*l(t)*d(W(t))"),
        given="0 <= t",
        rests_on="5.z-from-u theory.markov",
        trusted="(r, u) solves this SDE, by (2.4) and the definition of u, and so is Markov. The "
        "checks show only that (5.1) is the SDE from which the derivations start.",
    ),
    corrected(
        claim(
            "5.first-line",
            "Proof of Lemma 5.1",
            "dZ in terms of du",
            _first_line("q"),
            given="0 <= t",
            rests_on="5.markov-sde",
        ),
        "The last term has exp(−pt), not exp(−qt)",
        _first_line("p"),
        reading="The paper's next display already uses the corrected term.",
    ),
    _by_parts("5.parts-plus", "q", "p"),
    _by_parts("5.parts-minus", "-q", "(p+2*q)"),
    claim(
        "5.combined",
        "Proof of Lemma 5.1",
        "The two integrals combined, with the remainder R",
        by_weights(f"{_LEMMA} + integrate(R(s)*u(s), (s, 0, t))"),
        given="0 <= t",
        where="R",
        rests_on="5.parts-plus 5.parts-minus",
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
        f"{PAPER_FUNCTIONS['R(s)']} == 0",
        given="0 <= s",
        rests_on="5.r-rewritten 5.l-equation",
    ),
    claim(
        "5.lemma",
        "Lemma 5.1",
        "The integral in U is a multiple of u(t)",
        by_weights(_LEMMA),
        given="0 <= t",
        role=Role.RESULT,
        rests_on="5.combined 5.r-vanishes 2.z-kernel",
        reading="The steps before this are the paper's proof. The check here is a second.",
    ),
    claim(
        "5.u-affine",
        "Proof of Theorem 5.2",
        "U = D·u",
        by_weights(f"U(t,T) == {PAPER_FUNCTIONS['D(t,T)']}*u(t) == D(t,T)*u(t)"),
        rests_on="5.lemma",
    ),
    claim(
        "5.theorem-2",
        "Theorem 5.2",
        "The affine term structure, (5.2)",
        "P(t,T) == F(t,r(t),u(t),T)",
        "D(t,T) == D_derived(t,T)",
        role=Role.RESULT,
        where="F D",
        rests_on="3.theorem-1 5.u-affine",
    ),
    claim(
        "5.generator",
        "Proof of Proposition 5.3",
        "The differential of a solution of (5.3)",
        by_ito(f"d({_G}) == r(t)*{_G}*dt + Delta({_G})*d(W(t))"),
        by_ito(f"d({_DISCOUNT}*{_G}) == {_DISCOUNT}*Delta({_G})*d(W(t))"),
        given="0 <= t, s == t",
        where="generator Delta G Q",
        rests_on="5.markov-sde",
        reading=_EVERY_G,
    ),
    claim(
        "5.proposition-3",
        "Proposition 5.3",
        "The term-structure equation gives the price, (5.5)",
        by_martingale(f"price(payoff(r(S),u(S)), S) == {_G}"),
        given="0 <= t <= S, s == t",
        role=Role.RESULT,
        where="payoff",
        rests_on="5.generator",
        reading=f"{_EVERY_G} The proposition assumes (5.4), which makes the discounted G a "
        "martingale.",
    ),
    claim(
        "5.f-solves-pde",
        "Example 5.4",
        "F solves (5.3) with the final value 1",
        "diff(F(t,x,y,T), t) + generator(F(t,x,y,T)) == 0",
        "F(T,x,y,T) == 1",
        role=Role.OURS,
    ),
    claim(
        "5.condition-bond",
        "(5.4)",
        "The bond meets condition (5.4)",
        "Delta(P(t,T)) == v_derived(t,T)*P(t,T)",
        by_ito(
            "d(P_tilde(t,T)^2) == P_tilde(t,T)^2*(v_derived(t,T)^2*dt + 2*v_derived(t,T)*d(W(t)))"
        ),
        parameters=WIDE_DOMAIN,
        role=Role.OURS,
        rests_on="5.markov-sde theory.lognormal",
        quotation=_condition("T", "F"),
        trusted="By the checks, the integrand of (5.4) is v² times the mean of a lognormal "
        "process. So the integral is P(0,T)² (exp ∫v² − 1), which is finite as v is continuous "
        "on [0, T].",
        reading="Example 5.4 needs this, and the paper does not check it. P is the derived "
        "formula, which is F; nothing here uses that it is a price.",
    ),
    claim(
        "5.condition-call",
        "(5.4)",
        "The call meets condition (5.4)",
        f"diff({_CALL}, P_T) == Phi({_D_PLUS})",
        f"diff({_CALL}, P_S) == -K*Phi({_D_PLUS} - Sigma)",
        "(x + y)^2 <= 2*x^2 + 2*y^2",
        given="P_T > 0, P_S > 0, K > 0, Sigma > 0",
        parameters="",
        role=Role.OURS,
        rests_on="5.condition-bond ours.option-price",
        quotation=_condition("S", "G"),
        trusted="Before the expiry, the call's price G depends on the state through the two bond "
        "prices alone. By the chain rule, and as Φ lies between 0 and 1, (ΔG)² is at most "
        "2 (ΔP(t,T))² + 2K² (ΔP(t,S))². Both bonds meet (5.4).",
        reading="Example 5.5 needs this, and the paper does not check it. The subscripted P are "
        "P(t,T) and P(t,S).",
    ),
    Claim(
        "5.example-4",
        "Example 5.4",
        "Our PDE solver reproduces the bond price",
        (Computed("G(0, r(0), 0) = P(0, 1)", _ENGINES, judge_bond_example),),
        rests_on=("5.proposition-3", "5.f-solves-pde", "5.condition-bond"),
        role=Role.RESULT,
        reading="The example does not give r(0). This takes r(0) = 0.025, as Example 5.5 does.",
    ),
    Claim(
        "5.example-5",
        "Example 5.5",
        "Our PDE solver reproduces the option price",
        (Computed(r"G(0, r(0), 0) = \pi_C(0)", _ENGINES, judge_option_example),),
        rests_on=("5.proposition-3", "3.proposition-4", "5.condition-call"),
        role=Role.RESULT,
        reading="The example does not give S. This takes S = 0.5. At the paper's K = 0.3 the call "
        "is so deep in the money, as the value of its put shows, that it cannot test the "
        "volatility. So K = 0.98 is checked too.",
    ),
)
