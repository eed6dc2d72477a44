"""Section 3: prices of bonds and bond options."""

from memvasicek.proofs_check.claim import Role
from memvasicek.proofs_check.ledger.notation import M_GENERIC, M_RESONANT, PRINTED, claim

_M_INTEGRAL = "integrate(p*exp(-(p+q)*s)*(1 - exp(-b*(t-s))), (s, 0, t))"
_BRACKET = (
    "sigma*(-C(t,T) + (p+2*q)^2*exp(q*t)*m(T-t)/(b*((p+2*q)^2*exp(2*q*t) - p^2))"
    "*(exp(q*t) - p/(p+2*q)*exp(-q*t)))"
)
_FORWARD = "F(t,x,y,T)/F(t,x,y,S)"
_D_PLUS = "1/sqrt(Sigma2)*(log(P_T/(K*P_S)) + 1/2*Sigma2)"
_PRIMITIVE = "P_T*Phi(xi - Sigma) - K*P_S*Phi(xi)"
_EDGE = "Sigma/2 - log(P_T/(K*P_S))/Sigma"

CLAIMS = (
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
    ),
    claim(
        "3.m-derived",
        "Before Theorem 3.1",
        "m is the function derived from the PDE",
        f"{_M_INTEGRAL} == m_derived(t)",
        given="0 <= t",
    ),
    claim(
        "3.theorem-1",
        "Theorem 3.1",
        "The bond price",
        f"{PRINTED['C(t,T)']} == C_derived(t,T)",
        f"{PRINTED['A(t,T)']} == A_derived(t,T)",
        f"at({PRINTED['U(t,T,J)']}, J, lam(t)*y) == D_derived(t,T)*y",
        role=Role.RESULT,
        rests_on="3.m-generic 3.m-resonant 4.conclusion 5.lemma",
        printed=r"P(t,T) = \exp\{-A(t,T) - C(t,T) r(t) + U(t,T)\}",
        reading="Section 4 is one proof. The checks here are a second: the printed A, C and U "
        "equal those derived from the PDE, with J = λ(t) u(t) by Lemma 5.1.",
    ),
    claim(
        "3.theorem-2",
        "Theorem 3.2",
        "The yield",
        "A(t,T)/(T-t) + C(t,T)/(T-t)*x - U(t,T,lam(t)*y)/(T-t) == Y_derived(t,T,x,exp(-(p+q)*t)*y)",
        given="0 <= t < T",
        role=Role.RESULT,
        rests_on="3.theorem-1",
    ),
    claim(
        "3.initial-yield",
        "(3.1)",
        "The yield at time 0",
        "A(0,T)/T + C(0,T)/T*x == Y_derived(0,T,x,0)",
        given="0 < T",
        rests_on="3.theorem-2",
    ),
    claim(
        "3.discounted-bond",
        "Proof of Proposition 3.3",
        "The discounted bond is exp V",
        "exp(-A(t,T) - C(t,T)*x + U(t,T,J))/exp(I) == exp(V(t,x,J,I))",
        rests_on="3.theorem-1",
    ),
    claim(
        "3.noise-of-v",
        "Proof of Proposition 3.3",
        "The coefficient of dW* in dV",
        f"noise(V(t,x,J,I)) == {_BRACKET}",
        rests_on="theory.ito",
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
        "at(drift(exp(V(t,x,J,I))), J, lam(t)*y) == 0",
        rests_on="theory.ito 5.lemma",
        printed=r"\gamma(t) \equiv 0",
        reading="The paper argues that the drift must vanish. Here Itô's formula computes it.",
    ),
    claim(
        "3.proposition-3",
        "Proposition 3.3",
        "The bond's volatility, (3.2) and (3.3)",
        f"noise(exp(V(t,x,J,I))) == {PRINTED['v(t,T)']}*exp(V(t,x,J,I))",
        f"{PRINTED['v(t,T)']} == v_derived(t,T)",
        role=Role.RESULT,
        rests_on="3.discounted-bond 3.noise-of-v 3.bracket 3.drift-vanishes",
        printed=r"d\tilde P(t,T) = v(t,T) \tilde P(t,T)\,dW^*(t)",
    ),
    claim(
        "3.forward-volatility",
        "Proof of Proposition 3.4",
        "The volatility of the forward price",
        f"{PRINTED['v_ST(t)']} == v(t,T) - v(t,S)",
        given="0 <= t <= S <= T",
    ),
    claim(
        "3.forward-measure",
        "Proof of Proposition 3.4",
        "The forward price is a lognormal martingale under the forward measure",
        f"noise({_FORWARD}) == v_ST(t)*({_FORWARD})",
        f"drift({_FORWARD}) + v(t,S)*noise({_FORWARD}) == 0",
        given="0 <= t <= S <= T",
        rests_on="3.proposition-3 3.forward-volatility 5.theorem-2 theory.girsanov",
        reading="The paper cites this.",
    ),
    claim(
        "3.gaussian-integral",
        "Proof of Proposition 3.4",
        "The mean of a lognormal payoff",
        f"diff({_PRIMITIVE}, xi) == (P_T*exp(Sigma*xi - Sigma^2/2) - K*P_S)*exp(-xi^2/2)/sqrt(2*pi)",
        f"at(P_T*exp(Sigma*xi - Sigma^2/2) - K*P_S, xi, {_EDGE}) == 0",
        f"P_T - K*P_S - at({_PRIMITIVE}, xi, {_EDGE}) == option_derived(log(P_T), log(P_S), K, Sigma, 1)",
        given="P_T > 0, P_S > 0, K > 0, Sigma > 0",
        reading="The paper cites this. The checks give a primitive of the payoff times the normal "
        "density, the point at which the payoff starts, and the integral from there on.",
    ),
    claim(
        "3.proposition-4",
        "Proposition 3.4",
        "The price of a call",
        "integrate(v_ST(t)^2, (t, 0, S)) == Sigma2_derived(0,S,T)",
        f"P_T*Phi({_D_PLUS}) - K*P_S*Phi({_D_PLUS} - sqrt(Sigma2))"
        " == option_derived(log(P_T), log(P_S), K, sqrt(Sigma2), 1)",
        given="0 < S < T, P_T > 0, P_S > 0, K > 0, Sigma2 > 0",
        role=Role.RESULT,
        rests_on="3.forward-measure 3.gaussian-integral ours.volatility-sign theory.gaussian",
        printed=r"\pi_C(0) = P(0,T) \Phi(d_+) - K P(0,S) \Phi(d_-)",
        reading="The subscripted P are P(0,T) and P(0,S).",
    ),
)
