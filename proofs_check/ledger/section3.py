"""Section 3: prices of bonds and bond options."""

from memvasicek.proofs_check.claim import Role
from memvasicek.proofs_check.ledger.notation import by_ito, claim, in_case
from memvasicek.proofs_check.ledger.notation.definitions import (
    M_GENERIC,
    M_RESONANT,
    PAPER_FUNCTIONS,
)

_M_INTEGRAL = "integrate(p*exp(-(p+q)*s)*(1 - exp(-b*(t-s))), (s, 0, t))"
_BRACKET = (
    "sigma*(-C(t,T) + (p+2*q)^2*exp(q*t)*m(T-t)/(b*((p+2*q)^2*exp(2*q*t) - p^2))"
    "*(exp(q*t) - p/(p+2*q)*exp(-q*t)))"
)
_FORWARD = "P(t,T)/P(t,S)"
_PAYOFF = "P_T*exp(Sigma*xi - Sigma^2/2) - K*P_S"
_PRIMITIVE = "P_T*Phi(xi - Sigma) - K*P_S*Phi(xi)"
_EDGE = "Sigma/2 - log(P_T/(K*P_S))/Sigma"


def _scaled_rho(time: str) -> str:
    """rho times a positive factor, which leaves a constant plus a multiple of exp(-2 q time)."""
    return f"((p+2*q)^2 - p^2*exp(-2*q*{time}))*rho({time})"


CLAIMS = (
    claim(
        "3.not-markov",
        "Start of section 3",
        "If p ≠ 0, r alone is not a Markov process",
        f"{_scaled_rho('t')} == sigma^2*p*(p+2*q)*((p+2*q)*(q-b) + p*(b+q)*exp(-2*q*t))",
        in_case(f"{_scaled_rho('t')} < {_scaled_rho('s')}", "p != 0"),
        "k_r(t,t) == sigma",
        in_case("k_r(t,s) == sigma*exp(-b*t)*exp(b*s)", "p == 0"),
        given="0 <= s < t",
        where="rho k_r",
        rests_on="2.solution 4.filtrations theory.gaussian-markov",
        reading="The paper states this without proof, and leaves p ≠ 0 understood. By (2.4) and "
        "(4.2), r carries the same information as W*. If r were Markov, its weight would be a "
        "function of t times a function of w, and ρ would be 0 at all times. By the inequality, ρ "
        "is 0 at one time at most, also where q = b or p + q = b. At p = 0 the weight is such a "
        "product.",
    ),
    claim(
        "3.m-generic",
        "Before Theorem 3.1",
        "m(t) when p + q ≠ b",
        f"{_M_INTEGRAL} == {M_GENERIC}",
        given="p + q - b != 0, 0 <= t",
    ),
    claim(
        "3.m-resonant",
        "Before Theorem 3.1",
        "m(t) when p + q = b",
        f"{_M_INTEGRAL} == {M_RESONANT}",
        given="p + q - b == 0, 0 <= t",
    ),
    claim(
        "3.m-limit",
        "Before Theorem 3.1",
        "The second form of m is the limit of the first",
        f"limit({M_GENERIC}, b, p+q) == {M_RESONANT}",
        given="p + q - b == 0, 0 <= t",
        role=Role.OURS,
    ),
    claim(
        "3.m-derived",
        "Before Theorem 3.1",
        "m is the function derived from the PDE",
        f"{_M_INTEGRAL} == m_derived(t)",
        given="0 <= t",
        role=Role.OURS,
    ),
    claim(
        "3.theorem-1",
        "Theorem 3.1",
        "The bond price",
        "P(t,T) == exp(-A(t,T) - C(t,T)*r(t) + U(t,T))",
        "A(t,T) == A_derived(t,T)",
        "C(t,T) == C_derived(t,T)",
        role=Role.RESULT,
        where="C A U J",
        rests_on="3.m-generic 3.m-resonant 4.conclusion 5.lemma ours.bond-price",
        reading="Section 4, once corrected, is the paper's proof. The checks here are a second: "
        "P is the price derived from the SDE, and J is a multiple of u(t) by Lemma 5.1.",
    ),
    claim(
        "3.theorem-2",
        "Theorem 3.2",
        "The yield",
        "Y(t,T) == A(t,T)/(T-t) + C(t,T)/(T-t)*r(t) - U(t,T)/(T-t)",
        given="0 <= t < T",
        role=Role.RESULT,
        where="Y",
        rests_on="3.theorem-1",
    ),
    claim(
        "3.initial-yield",
        "(3.1)",
        "The yield at time 0",
        "Y(0,T) == A(0,T)/T + C(0,T)/T*r(0)",
        given="0 < T",
        rests_on="3.theorem-2",
    ),
    claim(
        "3.discounted-bond",
        "Proof of Proposition 3.3",
        "The discounted bond is exp V",
        "P_tilde(t,T) == exp(V(t))",
        where="V",
        rests_on="3.theorem-1",
        trusted="Theorem 3.1 gives P(t,T) for each t, almost surely. That its formula holds along "
        "whole paths, so that Itô's formula applies, means taking the continuous version of P.",
    ),
    claim(
        "3.noise-of-v",
        "Proof of Proposition 3.3",
        "The coefficient of dW* in dV",
        f"noise(V(t)) == {_BRACKET}",
        rests_on="5.markov-sde 5.lemma theory.ito",
        reading="The drift, which the paper calls Φ(t) and then β(t), is not specified.",
    ),
    claim(
        "3.bracket",
        "Proof of Proposition 3.3",
        "That coefficient is v(t,T)",
        f"{_BRACKET} == v(t,T)",
    ),
    claim(
        "3.drift-vanishes",
        "Proof of Proposition 3.3",
        "The discounted bond has no drift",
        "drift(exp(V(t))) == 0",
        rests_on="5.markov-sde 5.lemma theory.ito",
        reading="The paper calls this drift γ(t), and argues that it must vanish. Here Itô's "
        "formula computes it.",
    ),
    claim(
        "3.proposition-3",
        "Proposition 3.3",
        "The bond's volatility, (3.2) and (3.3)",
        by_ito("d(P_tilde(t,T)) == v(t,T)*P_tilde(t,T)*d(W(t))"),
        "v(t,T) == v_derived(t,T)",
        role=Role.RESULT,
        where="v P_tilde B",
        rests_on="3.discounted-bond 3.noise-of-v 3.bracket 3.drift-vanishes",
    ),
    claim(
        "3.forward-volatility",
        "Proof of Proposition 3.4",
        "The volatility of the forward price",
        f"{PAPER_FUNCTIONS['v_ST(t)']} == v(t,T) - v(t,S)",
        given="0 <= t <= S <= T",
    ),
    claim(
        "3.forward-measure",
        "Proof of Proposition 3.4",
        "The forward price is a lognormal martingale under the forward measure",
        by_ito(f"d({_FORWARD}) == v_ST(t)*({_FORWARD})*(d(W(t)) - v(t,S)*dt)"),
        given="0 <= t <= S <= T",
        rests_on="3.proposition-3 3.forward-volatility theory.girsanov theory.lognormal",
        reading="The paper cites this. The last factor is the increment of a Brownian motion "
        "under the forward measure of S.",
    ),
    claim(
        "3.gaussian-integral",
        "Proof of Proposition 3.4",
        "The mean of a lognormal payoff",
        f"diff({_PRIMITIVE}, xi) == ({_PAYOFF})*exp(-xi^2/2)/sqrt(2*pi)",
        f"at({_PAYOFF}, xi, {_EDGE}) == 0",
        f"0 < diff({_PAYOFF}, xi)",
        f"P_T - K*P_S - at({_PRIMITIVE}, xi, {_EDGE}) == option_derived(log(P_T), log(P_S), K, Sigma, 1)",
        given="P_T > 0, P_S > 0, K > 0, Sigma > 0",
        parameters="",
        rests_on="theory.calculus",
        reading="The paper cites this. The checks give a primitive of the payoff times the normal "
        "density, the point beyond which the payoff is positive, and the integral from there to "
        "infinity, where Φ is 1.",
    ),
    claim(
        "3.proposition-4",
        "Proposition 3.4",
        "The price of a call",
        "pi_C == P_0T*Phi(d_plus) - K*P_0S*Phi(d_minus)",
        "integrate(v_ST(t)^2, (t, 0, S)) == Sigma2_derived(0,S,T)",
        given="0 < S < T, P_0T > 0, P_0S > 0, K > 0, Sigma2_S > 0",
        role=Role.RESULT,
        where="d_plus d_minus v_ST",
        rests_on="3.forward-measure 3.gaussian-integral ours.volatility-sign",
        reading="The left side of the price is the mean of the lognormal payoff, as derived. The "
        "price is judged for all positive values of the two bond prices and of Σ²(S). The "
        "integral is the paper's Σ²(S), which is the variance of the log of the forward price.",
    ),
)
